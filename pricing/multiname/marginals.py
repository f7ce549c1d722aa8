"""Each name's own model of default, built with the rates only if it depends on them."""

from typing import NoReturn

from pricing.credit.credit import Credit, CreditSource
from pricing.credit.risk_premium import check_firm_has_curve
from pricing.rates.curves import Rates


class _RatesNeededError(Exception):
    """The credit asked something of the rates."""


class _AbsentRates(Rates):
    """Stands for rates that were not given. Any use of them raises `_RatesNeededError`."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise _RatesNeededError

    integral = rate = shifted = _refuse

    @property
    def nodes(self) -> NoReturn:
        self._refuse()

    @property
    def factor(self) -> NoReturn:
        self._refuse()

    @property
    def steps(self) -> NoReturn:
        self._refuse()


def build_marginal(source: CreditSource, rates: Rates) -> Credit:
    """The name's credit. A firm enters by its survival curve, so one that has none is refused."""
    credit = source.build(rates)
    check_firm_has_curve(credit, rates)
    return credit


def build_marginal_without_rates(source: CreditSource) -> Credit | None:
    """The name's credit, or None if it depends on the rates, as quotes and firms do."""
    try:
        return build_marginal(source, _AbsentRates())
    except _RatesNeededError:
        return None
