"""Hull–White rates, which fit a given curve."""

from typing import Any, Literal

from pricing.errors import Path
from pricing.processes.factor import Factor
from pricing.rates.curves import Rates, ShortRate
from schemas.core.scope import Scope
from schemas.market.processes import HullWhiteTerms
from schemas.market.rates.base import RateCurveInput, RatesInput


class HullWhiteRates(RatesInput, HullWhiteTerms):
    """A Gaussian short rate that fits today's curve."""

    type: Literal["hull_white"] = "hull_white"
    curve: RateCurveInput
    """Today's rates."""

    def currency_code(self) -> str | None:
        return self.curve.currency

    def currency_path(self) -> Path:
        return "curve", "currency"

    def build(self, scope: Scope) -> Rates:
        with scope.at("curve"):
            curve = self.curve.build(scope)
        return ShortRate(Factor.fitted(self.process(scope), curve), curve)

    def bumped(self, scope: Scope, rates: Rates) -> Rates:
        assert isinstance(rates, ShortRate)
        assert rates.curve is not None
        with scope.at("curve"):
            return self.curve.bumped(scope, rates.curve)

    def calibrated(self, rates: Rates) -> dict[str, Any]:
        return self.as_sent() | {"curve": self.curve.calibrated(rates)}
