"""Forwards and European options on one asset."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pricing.arrays import Floats, FloatsLike, Integers
from pricing.counterparty.market import RATES, Driver, Market
from pricing.counterparty.market_paths import Snapshot
from pricing.counterparty.position import Position, Valuer, Values
from pricing.counterparty.rate_trades import RateTrades
from pricing.counterparty.timeline import Flows, Timeline
from pricing.execution import Executor
from pricing.numerics.black import black
from pricing.payments.options import log_variance

_TYPICAL_MOVE = 0.3
_OPTIONS_AT_ONCE = 8


@dataclass(frozen=True, eq=False)
class _AssetTrades(Position):
    asset: str
    quantities: Floats
    strikes: Floats
    expiries: Floats

    @property
    def underlying(self) -> str:
        return self.asset

    @property
    def maturities(self) -> Floats:
        return self.expiries

    def jumps(self, market: Market) -> Flows:
        sizes = _TYPICAL_MOVE * market.assets[self.asset].spot * self.quantities
        return Flows(np.arange(len(self)), self.expiries, sizes)

    def _prepaid(self, market: Market, time: float) -> Floats:
        """The price at that time of the asset at each expiry, were it still at today's spot."""
        asset = market.assets[self.asset]
        return asset.spot * np.exp(-asset.dividend_yield * np.maximum(self.expiries - time, 0))


class Forwards(_AssetTrades):
    @cached_property
    def _payments(self) -> RateTrades:
        return RateTrades(self.places, Flows(np.arange(len(self)), self.expiries, -self.quantities * self.strikes))

    def values_today(self, market: Market, executor: Executor) -> Floats:
        return self.quantities * self._prepaid(market, 0.0) + self._payments.values_today(market, executor)

    def seconds_a_step(self, market: Market, steps: int, paths: int) -> float:
        return self._payments.seconds_a_step(market, steps, paths)

    def valuers(self, market: Market, timeline: Timeline) -> Iterator[Valuer]:
        expiries = timeline.place(self.expiries)
        for step, payments in enumerate(self._payments.valuers(market, timeline)):
            held = self.quantities * expiries.outstanding(step) * self._prepaid(market, timeline.times[step])
            yield partial(self._values, payments, held)

    def _values(self, payments: Valuer, held: Floats, market: Snapshot) -> Values:
        paid, growth = payments(market), np.broadcast_to(np.exp(market.log_returns[self.asset]), market.paths)
        assert paid.weights is not None
        return Values(
            paid.trades, np.column_stack((paid.weights, held[paid.trades])), np.vstack((paid.features, growth))
        )


@dataclass(frozen=True, eq=False)
class Options(_AssetTrades):
    signs: Floats
    """1 for a call and −1 for a put."""

    def values_today(self, market: Market, executor: Executor) -> Floats:
        return self.quantities * self._prices(market, np.arange(len(self)), 0.0, market.rates.state_today, 1.0)[:, 0]

    def seconds_a_step(self, market: Market, steps: int, paths: int) -> float:
        return 2e-4 + len(self) * (3e-5 + 7e-8 * paths)

    def valuers(self, market: Market, timeline: Timeline) -> Iterator[Valuer]:
        expiries = timeline.place(self.expiries)
        for step in range(len(timeline)):
            yield partial(self._values, market, self.quantities * expiries.outstanding(step))

    def _prices(self, market: Market, options: Integers, time: float, state: FloatsLike, growth: FloatsLike) -> Floats:
        """(options, paths)."""
        expiries = np.maximum(self.expiries[options, None], time)
        correlation = market.correlations.between(RATES, self.asset)
        variances = log_variance(market.assets[self.asset], market.rates, correlation, expiries - time)
        bonds = np.exp(-Driver.of(market.rates).integral_given(time, expiries, state))
        prepaid = self._prepaid(market, time)[options, None] * growth
        return black(prepaid, self.strikes[options, None] * bonds, variances, self.signs[options, None])

    def _values(self, market: Market, held: Floats, now: Snapshot) -> Values:
        live, growth = np.flatnonzero(held), np.exp(now.log_returns[self.asset])
        values = np.empty((len(live), now.paths))
        for first in range(0, len(live), _OPTIONS_AT_ONCE):
            some = live[first : first + _OPTIONS_AT_ONCE]
            prices = self._prices(market, some, now.time, now.states[RATES], growth)
            values[first : first + len(some)] = held[some, None] * prices
        return Values(live, None, values)
