"""Forwards and European options on a traded asset, in the base currency."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from pricing.arrays import Floats, FloatsLike, Integers
from pricing.execution import Executor
from pricing.instruments.rates import cost
from pricing.instruments.trades import MarketTrades
from pricing.market.currencies import rates_driver
from pricing.market.market import Market
from pricing.numerics.black import black
from pricing.processes.gaussian import log_variance


@dataclass(frozen=True, eq=False)
class AssetForwards(MarketTrades):
    """Purchases of one asset at the strikes. A sale has a negative quantity."""

    asset: str
    quantities: Floats
    strikes: Floats
    expiries: Floats

    @property
    def maturities(self) -> Floats:
        return self.expiries

    def take(self, trades: Integers) -> Self:
        columns: dict[str, Any] = {
            name: column[trades] for name, column in vars(self).items() if isinstance(column, np.ndarray)
        }
        return replace(self, **columns)

    def delivery_prices(self, market: Market) -> Floats:
        """The price today of one unit of the asset at each expiry."""
        asset = market.assets[self.asset]
        return asset.spot * np.exp(-asset.dividend_yield * self.expiries)

    def strike_prices(self, market: Market) -> Floats:
        """The price today of each strike."""
        return self.strikes * market.rates.discount_factor(self.expiries)

    def values(self, market: Market, executor: Executor) -> Floats:
        return self.quantities * (self.delivery_prices(market) - self.strike_prices(market))

    def seconds(self, market: Market) -> float:
        return cost.PER_BATCH + cost.PER_OPTION * len(self)


@dataclass(frozen=True, eq=False)
class AssetOptions(AssetForwards):
    """Rights to such purchases or sales, under a curve or Gaussian rates. A sold option has a negative quantity."""

    signs: Floats
    """1 for a call and −1 for a put."""

    def variances(self, market: Market, time: FloatsLike) -> Floats:
        """Of the logarithm of the asset's forward price, from `time` to each expiry."""
        correlation = market.correlations.between(rates_driver(None), self.asset)
        volatility = market.assets[self.asset].volatility
        return log_variance(volatility, market.rates.noise, correlation, self.expiries, time)

    def values(self, market: Market, executor: Executor) -> Floats:
        variances = self.variances(market, 0.0)
        return self.quantities * black(self.delivery_prices(market), self.strike_prices(market), variances, self.signs)
