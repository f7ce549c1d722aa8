"""Each name's own model of default, built with the rates only if it depends on them."""

from typing import NoReturn

from pricing.credit.credit import Credit, CreditSource
from pricing.credit.risk_premium import check_firm_has_curve
from pricing.errors import InputError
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


def check_marginal(credit: Credit, rates: Rates) -> None:
    """Refuses a name whose default depends on random rates, and a firm that has no survival curve to enter by."""
    check_firm_has_curve(credit, rates)
    if credit.rate_loading:
        detail = "Its intensity moves with the rates, but the defaults of many names are taken as independent of them."
        raise InputError(detail, code="not_a_curve")


def build_marginal(source: CreditSource, rates: Rates) -> Credit:
    credit = source.build(rates)
    check_marginal(credit, rates)
    return credit


def build_marginal_without_rates(source: CreditSource) -> Credit | None:
    """The name's credit, or None if it depends on the rates, as quotes and firms do."""
    try:
        return build_marginal(source, _AbsentRates())
    except _RatesNeededError:
        return None
