"""The terms that indices, tranches and baskets share with a CDS."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

import numpy as np

from pricing.calibration.cds_quotes import CdsQuotes
from pricing.errors import Step
from pricing.instruments.cds.trades import CdsTrades
from pricing.market.pool import Pool
from schemas.core.scalars import NonNegativeRate, PositiveAmount, choice
from schemas.core.scope import Locate, Scope
from schemas.core.table import Table
from schemas.core.times import Point
from schemas.market.credits.base import CreditInput
from schemas.terms.cds import Cds, CdsConvention, CdsStyle, Side, build_cds_trades


class ProtectionTerms(CdsStyle):
    """Protection on many names, from today to a maturity."""

    side: Annotated[Side, choice(Side)]
    """Whether we buy or sell protection."""
    notional: PositiveAmount
    """The original notional in money, before any default."""
    coupon: NonNegativeRate
    """The running premium a year on the outstanding notional, as a decimal: 0.01 is 100 bp."""
    maturity: Point
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""


def build_contracts(scope: Scope, terms: Table[Any], locate: Locate) -> CdsTrades:
    """Contracts of one convention, read as CDS that pay 1 for each unit of loss."""
    columns = {member: terms[member] for member in ProtectionTerms.model_fields}
    as_cds = Table(Cds, terms.size, columns | {"fixed_payout": [1.0] * terms.size})
    return build_cds_trades(scope, as_cds, np.full(terms.size, np.nan), locate)


def warn_of_mixed_conventions(
    scope: Scope, convention: CdsConvention, credits: Iterable[CreditInput], *path: Step
) -> None:
    """One warning if any of the names is quoted in another convention than the contract at `path`."""
    for credit in credits:
        if credit.quote_convention(scope) not in (None, convention):
            credit.warn_of_other_convention(scope, convention, *path, "convention")
            return


def warn_of_pool_conventions(
    scope: Scope, convention: CdsConvention, pool: Pool, credits: Mapping[str, CreditInput], *path: Step
) -> None:
    """One warning if a pool is quoted in another convention than the contract at `path`.

    If it has quotes of its own, only their convention matters.
    """
    if pool.quotes is None:
        warn_of_mixed_conventions(scope, convention, (credits[name] for name in pool.references), *path)
        quoted = pool.like_credit_convention
    else:
        assert isinstance(pool.quotes, CdsQuotes)
        quoted = CdsConvention.ISDA if pool.quotes.schedules.standard else CdsConvention.TEXTBOOK
    if quoted not in (None, convention):
        detail = f"The pool's quotes are in the {quoted} convention, so a {convention} trade does not give them back."
        scope.warn("mixed_conventions", detail, *path, "convention")
