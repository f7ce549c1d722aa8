"""Trades that depend on the short rate alone: interest-rate swaps and fixed cash flows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from pricing.arrays import NO_TIMES, Floats, Integers, sum_by
from pricing.counterparty.chebyshev import Axis, terms_that_matter
from pricing.counterparty.market import RATES, Driver, Market
from pricing.counterparty.market_paths import Snapshot
from pricing.counterparty.pillars import Pillars
from pricing.counterparty.position import Position, Valuer, Values
from pricing.counterparty.timeline import SAME_TIME, Flows, Timeline, spans
from pricing.execution import Executor
from pricing.instruments.coupon_schedules import Coupons

_STEPS_AT_ONCE = 16
_TYPICAL_COUPON = 0.03


class Floating(NamedTuple):
    """Coupons not yet fixed: notional × (1/P(start, end) − 1), paid at the end."""

    owners: Integers = np.empty(0, np.int64)
    starts: Floats = NO_TIMES
    ends: Floats = NO_TIMES
    notionals: Floats = NO_TIMES


@dataclass(frozen=True, eq=False)
class RateTrades(Position):
    known: Flows
    floating: Floating = Floating()  # noqa: RUF009
    accruals: Flows | None = None
    """Notional × year fraction of a swap's fixed coupons."""

    @classmethod
    def swaps(
        cls, places: Integers, notionals: Floats, rates: Floats, fixings: Floats, fixed: Coupons, floating: Coupons
    ) -> "RateTrades":
        """`notionals` are positive for the payer of the fixed rate. `fixings` are NaN where there is none."""
        accruals = notionals[fixed.owners] * fixed.fractions
        owners, starts, _, paid, fractions = floating
        is_set = (starts <= 0) & ~np.isnan(fixings[owners])
        known = Flows.joined(
            Flows(fixed.owners, fixed.paid, -accruals * rates[fixed.owners]),
            Flows(owners[is_set], paid[is_set], ((notionals * fixings)[owners] * fractions)[is_set]),
        )
        unset = Floating(owners[~is_set], starts[~is_set], paid[~is_set], notionals[owners[~is_set]])
        return cls(places, known, unset, Flows(fixed.owners, fixed.paid, np.abs(accruals)))

    @cached_property
    def flows(self) -> Flows:
        """Until it is fixed, a floating coupon is worth its notional at its start less the same at its end."""
        owners, starts, ends, notionals = self.floating
        return Flows.joined(self.known, Flows(owners, starts, notionals), Flows(owners, ends, -notionals))

    @cached_property
    def maturities(self) -> Floats:
        return self.flows.last_times(len(self))

    def jumps(self, market: Market) -> Flows:
        owners, starts, ends, notionals = self.floating
        # A start is the end of the coupon before, but for a swap that has not begun.
        first = np.diff(owners, prepend=-1) != 0
        coupons = _TYPICAL_COUPON * notionals * (ends - starts)
        return Flows.joined(
            self.known, Flows(owners, ends, coupons), Flows(owners[first], starts[first], coupons[first])
        )

    def values_today(self, market: Market, executor: Executor) -> Floats:
        owners, times, amounts = self.flows
        return sum_by(owners, amounts * market.rates.discount_factor(times), len(self))

    def running_payments(self, market: Market) -> Flows | None:
        return self.accruals

    def seconds_a_step(self, market: Market, steps: int, paths: int) -> float:
        return 2e-4 + 1e-6 * len(self) + paths * (3e-8 + 8e-10 * len(self))

    def valuers(self, market: Market, timeline: Timeline) -> Iterator[Valuer]:
        tables = _Tables(self, Driver.of(market.rates), timeline)
        for first in range(0, len(timeline), _STEPS_AT_ONCE):
            yield from tables.valuers(np.arange(first, min(first + _STEPS_AT_ONCE, len(timeline))))


class _Open(NamedTuple):
    """Coupons that are fixed but not paid, once for each step in which they are."""

    rows: Integers
    owners: Integers
    resets: Floats
    loadings: Floats
    values: Floats
    """On the nodes, if the short rate had not moved since the reset."""


class _Tables:
    """Each trade's value in each step, as a series in the short rate's state x.

    A coupon fixed in the state x + d is worth exp(loading·d) times what it would be had it been fixed in x. Since d
    is the move within one period, three terms do for that: in d, d·x and d². A coupon that starts inside a step
    is fixed at the forward rate seen at that step's start, which has the same price.
    """

    def __init__(self, trades: RateTrades, rates: Driver, timeline: Timeline) -> None:
        self._trades, self._rates, self._timeline = trades, rates, timeline
        owners, times, amounts = trades.flows
        prices = Flows(owners, times, amounts * np.exp(-rates.curve.integral(times)))
        self._pillars = Pillars.of(prices, len(trades), timeline)
        _, starts, ends, notionals = trades.floating
        self._starts, self._ends = timeline.place(starts), timeline.place(ends)
        self._resets = timeline.resets[timeline.resets.searchsorted(starts + SAME_TIME, "right") - 1]
        to_start, to_end = rates.integral_given(self._resets, np.array([[starts], [ends]]), np.array([[0.0], [1.0]]))
        at_zero, at_one = to_end - to_start
        self._loadings, self._sizes = at_one - at_zero, notionals * np.exp(at_zero - rates.curve.integral(ends))

    def valuers(self, steps: Integers) -> Iterator[Valuer]:
        times, count = self._timeline.times[steps], len(self._trades)
        longest = max(float(self._trades.maturities.max() - times[0]), 1.0)
        axis, pillars = Axis.covering(self._rates.factor, times[-1], longest), self._pillars.from_step(steps[0])
        prices = self._relative_prices(times, pillars.times, axis)
        running = self._open(steps, pillars, prices, axis)
        values = pillars.values(steps, prices)
        values += _added(running.rows * count + running.owners, running.values, values.shape)
        series = values @ axis.to_series
        bounds = running.rows.searchsorted(np.arange(len(steps) + 1))
        moves = _move_terms(running, axis)
        for row, step in enumerate(steps.tolist()):
            live = np.flatnonzero(self._trades.maturities > self._timeline.edges[step] + SAME_TIME)
            own = series[row, live]
            own = own[:, : max(terms_that_matter(own)[-1] + 1, min(axis.size, 2))]
            coupons = slice(bounds[row], bounds[row + 1] if axis.size > 1 else bounds[row])
            resets, reset = np.unique(running.resets[coupons], return_inverse=True)
            moved = _added(running.owners[coupons] * len(resets) + reset, moves[coupons], (count, 3 * len(resets)))
            yield partial(_values, live, np.hstack((own, moved[live])), axis, resets.tolist())

    def _relative_prices(self, times: Floats, pillars: Floats, axis: Axis) -> Floats:
        """P(time, pillar)/P(0, pillar) on the nodes. Unlike a price, it is smooth across the curve's own pillars."""
        ends = np.maximum(pillars, times[:, None])[..., None]
        return np.exp(
            self._rates.curve.integral(ends) - self._rates.integral_given(times[:, None, None], ends, axis.nodes)
        )

    def _open(self, steps: Integers, pillars: Pillars, prices: Floats, axis: Axis) -> _Open:
        first = self._starts.steps + (self._starts.shares == 1)
        coupons, when = spans(np.maximum(first, steps[0]), np.minimum(self._ends.steps, steps[-1]))
        order = np.argsort(when, kind="stable")
        coupons, when = coupons[order], when[order]
        ends, rows, loadings = self._ends.take(coupons), when - steps[0], self._loadings[coupons]
        sizes = self._sizes[coupons] * (ends.outstanding(when) - self._starts.take(coupons).outstanding(when))
        values = sizes[:, None] * np.exp(loadings[:, None] * axis.nodes) * pillars.interpolated(prices, rows, ends)
        return _Open(rows, self._trades.floating.owners[coupons], self._resets[coupons], loadings, values)


def _move_terms(running: _Open, axis: Axis) -> Floats:
    """The weights of d, d·T₁(x) and d², for each open coupon."""
    level = running.values[:, axis.size // 2] * running.loadings
    slope = running.values @ axis.to_series[:, min(1, axis.size - 1)] * running.loadings
    return np.column_stack((level, slope, level * running.loadings / 2))


def _added(cells: Integers, rows: Floats, shape: tuple[int, ...]) -> Floats:
    """An array of that shape, each of whose cells holds the sum of its rows."""
    width = rows.shape[1]
    places = cells[:, None] * width + np.arange(width)
    return sum_by(places.ravel(), rows.ravel(), int(np.prod(shape))).reshape(shape)


def _values(live: Integers, weights: Floats, axis: Axis, resets: list[float], market: Snapshot) -> Values:
    features, state = np.empty((weights.shape[1], market.paths)), market.states[RATES]
    terms = len(features) - 3 * len(resets)
    axis.fill(features[:terms], state)
    for reset, (move, tilted, squared) in zip(resets, features[terms:].reshape(-1, 3, market.paths), strict=True):
        np.subtract(market.past_rates[reset] if reset <= market.time + SAME_TIME else state, state, out=move)
        np.multiply(move, features[1], out=tilted)
        np.multiply(move, move, out=squared)
    return Values(live, weights, features)
