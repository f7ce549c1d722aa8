"""Traded assets, such as the share behind an option or a convertible."""

from pricing.processes.asset import Asset
from schemas.core.base import Input
from schemas.core.scalars import PositiveAmount, Rate, Volatility
from schemas.core.scope import SUSPICIOUS_VOLATILITY, Scope


class TradedAsset(Input):
    """A traded asset with a log-normal price."""

    spot: PositiveAmount
    """Its price today, in money."""
    volatility: Volatility
    """Of its price, a year: 0.25 is 25%."""
    dividend_yield: Rate = 0.0
    """Continuously compounded, as a decimal."""

    def build(self, scope: Scope) -> Asset:
        scope.warn_if_in_percent(self.dividend_yield, "dividend_yield")
        scope.warn_if_in_percent(self.volatility, "volatility", above=SUSPICIOUS_VOLATILITY)
        return Asset(self.spot, self.volatility, self.dividend_yield)
