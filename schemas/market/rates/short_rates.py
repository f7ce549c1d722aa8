"""Random short rates with a term structure of their own: Vasicek and Cox–Ingersoll–Ross."""

from typing import Literal

from pricing.processes.factor import Factor
from pricing.rates.curves import Rates, ShortRate
from schemas.core.scalars import NonNegativeRate, Rate
from schemas.core.scope import Scope
from schemas.market.processes import CirTerms, VasicekTerms
from schemas.market.rates.base import RatesInput


class VasicekRates(RatesInput, VasicekTerms):
    """A Gaussian short rate: dr = mean_reversion·(long_run_mean − r)·dt + volatility·dW."""

    type: Literal["vasicek"] = "vasicek"
    initial: Rate
    """The short rate today, as a decimal."""
    long_run_mean: Rate
    """The rate that it reverts to, as a decimal."""

    def build(self, scope: Scope) -> Rates:
        return _short_rate(scope, self)


class CirRates(RatesInput, CirTerms):
    """A square-root short rate: dr = mean_reversion·(long_run_mean − r)·dt + volatility·√r·dW."""

    type: Literal["cir"] = "cir"
    initial: NonNegativeRate
    """The short rate today, as a decimal."""
    long_run_mean: NonNegativeRate
    """The rate that it reverts to, as a decimal."""

    def build(self, scope: Scope) -> Rates:
        return _short_rate(scope, self)


def _short_rate(scope: Scope, terms: VasicekTerms | CirTerms) -> Rates:
    scope.warn_if_in_percent(terms.initial, "initial")
    scope.warn_if_in_percent(terms.long_run_mean, "long_run_mean")
    return ShortRate(Factor(terms.process(scope)))
