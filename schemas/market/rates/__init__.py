"""The kinds of `rates`. Importing this package completes their union."""

from schemas.market.rates import hull_white, market_quotes, short_rates
from schemas.market.rates.base import RateCurveInput, RatesInput
from schemas.market.rates.curves import log_linear

__all__ = ["RateCurveInput", "RatesInput", "hull_white", "log_linear", "market_quotes", "short_rates"]
