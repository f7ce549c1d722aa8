"""Trades that depend on the short rate alone: interest-rate swaps and fixed cash flows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from pricing.arrays import NO_TIMES, Floats, Integers, sum_by
from pricing.counterparty.chebyshev import ChebyshevAxis, terms_that_matter
from pricing.counterparty.market import RATES, Driver, Market
from pricing.counterparty.market_paths import Snapshot
from pricing.counterparty.pillars import Pillars
from pricing.counterparty.position import Earlier, Position, Valuer, Values
from pricing.counterparty.timeline import SAME_TIME, Flows, Splits, Timeline, spans
from pricing.execution import Executor
from pricing.instruments.coupon_schedules import CouponPeriods

_STEPS_AT_ONCE = 16
_ROUNDING = 1e-9


class Floating(NamedTuple):
    """Coupons not yet fixed: notional × (1/P(start, end) − 1), paid at the end."""

    trade_index: Integers = np.empty(0, np.int64)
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
        cls,
        places: Integers,
        notionals: Floats,
        rates: Floats,
        fixings: Floats,
        fixed: CouponPeriods,
        floating: CouponPeriods,
    ) -> "RateTrades":
        """`notionals` are positive for the payer of the fixed rate. `fixings` are NaN where there is none."""
        accruals = notionals[fixed.trade_index] * fixed.fractions
        trade_index, starts, _, paid, fractions = floating
        is_set = (starts <= 0) & ~np.isnan(fixings[trade_index])
        known = Flows.joined(
            Flows(fixed.trade_index, fixed.paid, -accruals * rates[fixed.trade_index]),
            Flows(trade_index[is_set], paid[is_set], ((notionals * fixings)[trade_index] * fractions)[is_set]),
        )
        unset = Floating(trade_index[~is_set], starts[~is_set], paid[~is_set], notionals[trade_index[~is_set]])
        return cls(places, known, unset, Flows(fixed.trade_index, fixed.paid, np.abs(accruals)))

    @cached_property
    def flows(self) -> Flows:
        """Until it is fixed, a floating coupon is worth its notional at its start less the same at its end."""
        trade_index, starts, ends, notionals = self.floating
        return Flows.joined(self.known, Flows(trade_index, starts, notionals), Flows(trade_index, ends, -notionals))

    @cached_property
    def maturities(self) -> Floats:
        return self.flows.last_times(len(self))

    def jumps(self, market: Market) -> Flows:
        trade_index, starts, ends, notionals = self.floating
        # A start is the end of the coupon before, but for a swap that has not begun.
        first = np.diff(trade_index, prepend=-1) != 0
        coupons = notionals * np.expm1(market.rates.integral(ends) - market.rates.integral(starts))
        return Flows.joined(
            self.known, Flows(trade_index, ends, coupons), Flows(trade_index[first], starts[first], coupons[first])
        )

    def values_today(self, market: Market, executor: Executor) -> Floats:
        trade_index, times, amounts = self.flows
        return sum_by(trade_index, amounts * market.rates.discount_factor(times), len(self))

    def running_payments(self, market: Market) -> Flows | None:
        return self.accruals

    def seconds_a_step(self, market: Market, steps: int, paths: int) -> float:
        # Each reset that an open coupon looks back to adds three terms to the series of every trade.
        periods = self.floating.ends - self.floating.starts
        resets = min(float(periods.sum()), steps * float(periods.max(initial=0.0))) / float(self.maturities.max())
        return 2e-4 + 1e-6 * len(self) + paths * (3e-8 + 8e-10 * len(self) + resets * (6e-9 + 1e-10 * len(self)))

    def valuers(self, market: Market, timeline: Timeline) -> Iterator[Valuer]:
        tables = _Tables(self, Driver.of(market.rates), timeline)
        for first in range(0, len(timeline), _STEPS_AT_ONCE):
            yield from tables.valuers(np.arange(first, min(first + _STEPS_AT_ONCE, len(timeline))))


class _Open(NamedTuple):
    """Coupons that are fixed but not paid, once for each step in which they are."""

    rows: Integers
    trade_index: Integers
    coupons: Integers
    values: Floats
    """On the nodes, if the short rate had not moved since the fixing."""


class _Moves(NamedTuple):
    """What open coupons gain by the short rate's move d since a reset."""

    rows: Integers
    trade_index: Integers
    resets: Floats
    terms: Floats
    """The weights of d, d·T₁(x) and d²."""


class _Tables:
    """Each trade's value in each step, as a series in the short rate's state x.

    A coupon fixed in the state x + d is worth exp(loading·d) times what it would be had it been fixed in x. Since d
    is the move within one period, three terms do for that: in d, d·x and d². For a coupon that starts inside a
    step, the state at the fixing is interpolated between the step's ends.

    If any payment lies inside a step, each trade has a second series: its surplus in the first part of a split step.
    """

    def __init__(self, trades: RateTrades, rates: Driver, timeline: Timeline) -> None:
        self._trades, self._rates, self._timeline = trades, rates, timeline
        trade_index, times, amounts = trades.flows
        prices = Flows(trade_index, times, amounts * np.exp(-rates.curve.integral(times)))
        self._pillars, placement = Pillars.of(prices, len(trades), timeline), timeline.place(times)
        inside = np.flatnonzero(placement.shares < 1)
        self._inside = trade_index[inside], placement.take(inside), prices.amounts[inside]
        shape = len(timeline.edges) - 1, len(trades)
        self._splits = Splits.of(trade_index, placement, shape) if inside.size else None
        _, starts, ends, notionals = trades.floating
        self._starts, self._ends = timeline.place(starts), timeline.place(ends)
        at_zero, at_one = rates.integral_given(starts, ends, np.array([[0.0], [1.0]]))
        self._loadings, self._sizes = at_one - at_zero, notionals * np.exp(at_zero - rates.curve.integral(ends))

    def valuers(self, steps: Integers) -> Iterator[Valuer]:
        times, count = self._timeline.times[steps], len(self._trades)
        longest = max(float(self._trades.maturities.max() - times[0]), 1.0)
        axis, pillars = (
            ChebyshevAxis.covering(self._rates.factor, times[-1], longest),
            self._pillars.from_step(steps[0]),
        )
        prices = self._relative_prices(times, pillars.times, axis)
        running = self._open(steps, pillars, prices, axis)
        values = pillars.values(steps, prices)
        if self._splits:
            values = np.hstack((values, self._surpluses(self._splits, steps, pillars, prices)))
        width = values.shape[1]
        values += _added(running.rows * width + running.trade_index, running.values, values.shape)
        series = values @ axis.to_series
        moves = self._moves(running, times, axis)
        for row, step in enumerate(steps.tolist()):
            live = np.flatnonzero(self._trades.maturities > self._timeline.edges[step] + SAME_TIME)
            split = np.flatnonzero(self._splits.shares[step, live]) if self._splits else live[:0]
            wanted = np.append(live, count + live[split])
            own = series[row, wanted]
            own = own[:, : max(terms_that_matter(own)[-1] + 1, min(axis.size, 2))]
            mine = moves.rows == row
            resets, reset = np.unique(moves.resets[mine], return_inverse=True)
            moved = _added(moves.trade_index[mine] * len(resets) + reset, moves.terms[mine], (width, 3 * len(resets)))
            weights, earlier = np.hstack((own, moved[wanted])), None
            if self._splits and split.size:
                even = self._splits.shares[step, live[split], None] * weights[split]
                earlier = Earlier(split, even + weights[len(live) :])
            yield partial(_values, live, weights[: len(live)], earlier, axis, resets.tolist())

    def _surpluses(self, splits: Splits, steps: Integers, pillars: Pillars, prices: Floats) -> Floats:
        """(steps, trades, nodes), without the open coupons."""
        trade_index, placement, amounts = self._inside
        now = np.flatnonzero((steps[0] <= placement.steps) & (placement.steps <= steps[-1]))
        trade_index, placement, count = trade_index[now], placement.take(now), len(self._trades)
        rows, sizes = placement.steps - steps[0], amounts[now] * splits.surplus(trade_index, placement, placement.steps)
        values = sizes[:, None] * pillars.interpolated(prices, rows, placement)
        return _added(rows * count + trade_index, values, (len(steps), count, prices.shape[-1]))

    def _relative_prices(self, times: Floats, pillars: Floats, axis: ChebyshevAxis) -> Floats:
        """P(time, pillar)/P(0, pillar) on the nodes. Unlike a price, it is smooth across the curve's own pillars."""
        ends = np.maximum(pillars, times[:, None])[..., None]
        return np.exp(
            self._rates.curve.integral(ends) - self._rates.integral_given(times[:, None, None], ends, axis.nodes)
        )

    def _open(self, steps: Integers, pillars: Pillars, prices: Floats, axis: ChebyshevAxis) -> _Open:
        first = self._starts.steps + (self._starts.shares == 1)
        coupons, when = spans(np.maximum(first, steps[0]), np.minimum(self._ends.steps, steps[-1]))
        trade_index, starts, ends = (
            self._trades.floating.trade_index[coupons],
            self._starts.take(coupons),
            self._ends.take(coupons),
        )
        shares = ends.outstanding(when) - starts.outstanding(when)
        if self._splits:
            surplus = self._splits.surplus(trade_index, ends, when) - self._splits.surplus(trade_index, starts, when)
            again = np.flatnonzero(surplus)
            trade_index, shares = (
                np.append(trade_index, len(self._trades) + trade_index[again]),
                np.append(shares, surplus[again]),
            )
            coupons, when = np.append(coupons, coupons[again]), np.append(when, when[again])
        rows, growth = when - steps[0], np.exp(self._loadings[coupons, None] * axis.nodes)
        paid = pillars.interpolated(prices, rows, self._ends.take(coupons))
        return _Open(rows, trade_index, coupons, (self._sizes[coupons] * shares)[:, None] * growth * paid)

    def _moves(self, running: _Open, times: Floats, axis: ChebyshevAxis) -> _Moves:
        rows, trade_index, coupons, values = running
        loadings, starts, resets = self._loadings[coupons], self._trades.floating.starts[coupons], self._timeline.resets
        level, slope = values[:, axis.size // 2], values @ axis.to_series[:, min(1, axis.size - 1)]
        terms = loadings[:, None] * np.column_stack((level, slope, level * loadings / 2))
        last = resets.searchsorted(starts + SAME_TIME, "right") - 1
        ends = np.array((resets[last], np.minimum(resets.take(last + 1, mode="clip"), times[rows])))
        later = np.clip((starts - ends[0]) / np.maximum(ends[1] - ends[0], SAME_TIME), 0, 1)
        shares = np.array((1 - later, later))
        side, entry = np.nonzero((shares > _ROUNDING) & (ends < times[rows] - SAME_TIME) & (axis.size > 1))
        return _Moves(rows[entry], trade_index[entry], ends[side, entry], shares[side, entry, None] * terms[entry])


def _added(cells: Integers, rows: Floats, shape: tuple[int, ...]) -> Floats:
    """An array of that shape, each of whose cells holds the sum of its rows."""
    width = rows.shape[1]
    places = cells[:, None] * width + np.arange(width)
    return sum_by(places.ravel(), rows.ravel(), math.prod(shape)).reshape(shape)


def _values(
    live: Integers, weights: Floats, earlier: Earlier | None, axis: ChebyshevAxis, resets: list[float], market: Snapshot
) -> Values:
    features, state = np.empty((weights.shape[1], market.paths)), market.states[RATES]
    terms = len(features) - 3 * len(resets)
    axis.fill(features[:terms], state)
    for reset, (move, tilted, squared) in zip(resets, features[terms:].reshape(-1, 3, market.paths), strict=True):
        np.subtract(market.past_rates[reset], state, out=move)
        np.multiply(move, features[1], out=tilted)
        np.multiply(move, move, out=squared)
    return Values(live, weights, features, earlier)
