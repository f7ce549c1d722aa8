"""Credit default swaps on one reference, whose spreads move and which can itself default."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.counterparty.chebyshev import ChebyshevAxis, terms_that_matter
from pricing.counterparty.market import COMMON, RATES, Driver, Market
from pricing.counterparty.market_paths import Snapshot
from pricing.counterparty.pillars import Pillars
from pricing.counterparty.position import Position, Valuer, Values
from pricing.counterparty.timeline import SAME_TIME, Flows, Timeline, spans
from pricing.engines.choice import run_plans
from pricing.execution import Executor
from pricing.instruments.cds.trades import CdsTrades
from pricing.instruments.term_structure import survival_curve
from pricing.payments.recovery import DefaultPayments
from pricing.processes.correlations import Correlations
from pricing.processes.gaussian import integral_covariance

_TYPICAL_MOVE = 0.001


@dataclass(frozen=True, eq=False)
class CreditTrades(Position):
    reference: str
    swaps: CdsTrades

    @property
    def underlying(self) -> str:
        return self.reference

    @property
    def maturities(self) -> Floats:
        return self.swaps.maturities

    def jumps(self, market: Market) -> Flows:
        coupons, notionals = self.swaps.schedules.premium[0], np.abs(self.swaps.notionals)
        sizes = (notionals * (self.swaps.coupons + _TYPICAL_MOVE))[coupons.trade_index] * coupons.amounts
        starts = Flows(np.arange(len(self)), self.swaps.schedules.protection.starts, _TYPICAL_MOVE * notionals)
        return Flows.joined(Flows(coupons.trade_index, coupons.times, sizes), starts)

    def values_today(self, market: Market, executor: Executor) -> Floats:
        correlation = Correlations((("rates", "credit", market.correlations.between(RATES, self.reference)),))
        model = market.references[self.reference].alone().join(market.rates, None, correlation)
        (estimate,) = run_plans([self.swaps.plan(model)], executor)
        return estimate.totals

    def running_payments(self, market: Market) -> Flows:
        coupons = self.swaps.schedules.premium[0]
        model = market.references[self.reference].alone().join(market.rates)
        alive = survival_curve(model, float(self.maturities.max())).survival_probability(coupons.times)
        return Flows(
            coupons.trade_index,
            coupons.paid,
            np.abs(self.swaps.notionals)[coupons.trade_index] * coupons.amounts * alive,
        )

    def seconds_a_step(self, market: Market, steps: int, paths: int) -> float:
        terms: int = 5 ** sum(driver.factor is not None for driver in _drivers(market, self))
        return 1e-3 + steps * (1e-6 + 5e-8 * terms) + paths * terms * (5e-9 + 1e-10 * len(self))

    def valuers(self, market: Market, timeline: Timeline) -> Iterator[Valuer]:
        return map(_Tables(self, market, timeline).valuer, range(len(timeline)))


class _Three(NamedTuple):
    """What a swap's value depends on."""

    rates: Driver
    own: Driver
    common: Driver


def _drivers(market: Market, trades: CreditTrades) -> _Three:
    reference = market.references[trades.reference]
    common = (
        Driver(reference.common, reference.common) if reference.common else Driver(reference.credit.without_default())
    )
    return _Three(Driver.of(market.rates), Driver.of(reference.credit, float(trades.maturities.max())), common)


def _mean_by_step(payments: DefaultPayments, weights: Floats, timeline: Timeline) -> Floats:
    """What a default in each step pays each trade on average, (trades, steps)."""
    edges, count = timeline.edges, len(timeline.edges) - 1
    first = edges.searchsorted(payments.starts + SAME_TIME, "right") - 1
    entries, steps = spans(first, timeline.place(payments.times).steps)
    starts, trade_index = payments.starts[entries], payments.trade_index[entries]
    low, high = np.maximum(starts, edges[steps]), np.minimum(payments.times[entries], edges[steps + 1])
    amounts = payments.amounts[entries] + payments.slopes[entries] * ((low + high) / 2 - starts)
    shares = (high - low) / np.maximum(np.diff(edges)[steps], SAME_TIME)
    return sum_by(trade_index * count + steps, weights[trade_index] * amounts * shares, len(weights) * count).reshape(
        -1, count
    )


class _Tables:
    """Each swap's value in each step, as a series in the states of the rates, the name and the common factor."""

    def __init__(self, trades: CreditTrades, market: Market, timeline: Timeline) -> None:
        self._name, self._maturities, self._timeline = trades.reference, trades.maturities, timeline
        self._drivers, self._correlation = _drivers(market, trades), market.correlations.between(RATES, self._name)
        schedules, (protection, premium) = trades.swaps.schedules, trades.swaps.leg_weights
        coupons, accrual = schedules.premium
        prices = premium[coupons.trade_index] * coupons.amounts * market.rates.discount_factor(coupons.paid)
        self._coupons = Pillars.of(Flows(coupons.trade_index, coupons.times, prices), len(trades), timeline)
        self._at_default = _mean_by_step(schedules.protection, protection, timeline)
        self._at_default += _mean_by_step(accrual, premium, timeline)
        self._end = int(timeline.place(self._maturities).steps.max()) + 1

    def valuer(self, step: int) -> Valuer:
        if step >= self._end:
            return lambda market: Values(np.empty(0, np.int64), None, np.empty((0, market.paths)))
        time = float(self._timeline.times[step])
        axes = [
            ChebyshevAxis.covering(driver.factor, time, float(self._timeline.edges[self._end]) - time)
            for driver in self._drivers
        ]
        live = np.flatnonzero(self._maturities > self._timeline.edges[step] + SAME_TIME)
        values = self._on_nodes(step, time, axes)[live].reshape(len(live), *(axis.size for axis in axes))
        for axis in axes:
            values = np.tensordot(values, axis.to_series, (1, 0))
        terms = terms_that_matter(series := values.reshape(len(live), -1))
        return partial(self._values, live, series[:, terms], axes, np.unravel_index(terms, values.shape[1:]))

    def _on_nodes(self, step: int, time: float, axes: list[ChebyshevAxis]) -> Floats:
        coupons, edges = self._coupons.from_step(step), np.maximum(self._timeline.edges[step : self._end + 1], time)
        paid, middles = np.maximum(coupons.times, time), (edges[:-1] + edges[1:]) / 2
        observed, discounted = np.concatenate((paid, edges[:-1], edges[1:])), np.concatenate((paid, middles, middles))
        prices = self._survival_prices(time, observed, discounted, axes)
        relative = prices[: len(paid)] * np.exp(self._drivers.rates.curve.integral(paid))[:, None]
        before, after = np.split(prices[len(paid) :], 2)
        premium: Floats = coupons.values(np.array([step]), relative[None])[0]
        return premium + self._at_default[:, step : self._end] @ (before - after)

    def _survival_prices(self, time: float, observed: Floats, paid: Floats, axes: list[ChebyshevAxis]) -> Floats:
        """The price of 1 at `paid` if the name is alive at `observed`, (payments, nodes)."""
        rates, own, common = (
            np.exp(-driver.integral_given(time, ends[:, None], axis.nodes))
            for driver, ends, axis in zip(self._drivers, (paid, observed, observed), axes, strict=True)
        )
        rates *= np.exp(self._covariance(observed - time, paid - time))[:, None]
        return (rates[:, :, None, None] * own[:, None, :, None] * common[:, None, None, :]).reshape(len(paid), -1)

    def _covariance(self, observed: Floats, paid: Floats) -> Floats:
        rates, own = (driver.factor and driver.factor.gaussian for driver in self._drivers[:2])
        if not (self._correlation and rates and own):
            return np.zeros(len(paid))
        first, last = np.minimum(observed, paid), np.maximum(observed, paid)
        return self._correlation * np.where(
            observed <= paid, integral_covariance(rates, own, first, last), integral_covariance(own, rates, first, last)
        )

    def _values(
        self,
        live: Integers,
        weights: Floats,
        axes: list[ChebyshevAxis],
        degrees: tuple[Integers, ...],
        market: Snapshot,
    ) -> Values:
        features = np.tile(market.alive[self._name].astype(np.float64), (weights.shape[1], 1))
        for name, axis, used in zip((RATES, self._name, COMMON), axes, degrees, strict=True):
            if used.any():
                features *= axis.fill(np.empty((used.max() + 1, market.paths)), market.states[name])[used]
        return Values(live, weights, features)
