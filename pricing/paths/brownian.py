"""Brownian motions that can be read on any day, at a cost that does not depend on the number of days.

Sobol points set each motion on a few days. The detail between those comes from a stock of short Brownian paths, of
one interval between knots each. In every interval a path borrows another member of the stock, and a drift that is
constant between the Sobol days makes it arrive where the Sobol points put it. That is a Brownian bridge.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import lapack

from pricing.arrays import Floats, Integers
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.paths.sobol import BRIDGE_DAYS, GROUPS, brownian_bridge
from pricing.paths.views import MOST_TICKS, PathSpace, PathValues, PathView

Mixture = tuple[tuple[str, float], ...]
"""A Brownian motion as a weighted sum of independent ones, by name."""

# Of each scrambling. Each member is followed by its mirror image.
_STOCK_PAIRS = 256
_STOCK_SIZE = 2 * _STOCK_PAIRS
# Beyond this many drivers the later dimensions of one Sobol sequence are no better than a sequence of their own.
_MOST_JOINT_DRIVERS = 20


class BrownianSource:
    """The Brownian motions of a block. Each depends only on the seed, its name and the list of the market's drivers."""

    def __init__(self, space: PathSpace, market_drivers: Sequence[str]) -> None:
        self.space = space
        self._joint_drivers = list(market_drivers[:_MOST_JOINT_DRIVERS])
        self._independent: dict[str, tuple[PathValues, PathValues]] = {}

    def motion(self, mixture: Mixture) -> "BrownianMotion":
        bridges, stocks = zip(*(self._independent_parts(name) for name, _ in mixture), strict=True)
        if len(mixture) == 1:
            return BrownianMotion(self, mixture[0][1] * bridges[0], mixture[0][1] * stocks[0])
        weights = [weight for _, weight in mixture]
        on_bridge_days = sum(weight * bridge for weight, bridge in zip(weights, bridges, strict=True))
        stock = sum(weight * stock for weight, stock in zip(weights, stocks, strict=True))
        return BrownianMotion(self, np.asarray(on_bridge_days), np.asarray(stock))

    def _independent_parts(self, name: str) -> tuple[PathValues, PathValues]:
        """A motion on the bridge's days, and its stock."""
        if name in self._independent:
            return self._independent[name]
        last_day = int(self.space.clock.knot_days[-1])
        on_bridge_days = brownian_bridge(self._normals(name), last_day).astype(self.space.precision)
        parts = on_bridge_days / math.sqrt(DAYS_PER_YEAR), self._stock(name)
        if name in self._joint_drivers:
            self._independent[name] = parts
        return parts

    @cached_property
    def _joint_normals(self) -> Floats:
        return self.space.block.normals("market", len(BRIDGE_DAYS) * len(self._joint_drivers))

    def _normals(self, name: str) -> Floats:
        """The drivers take turns at the Sobol dimensions, so that each gets some of the best."""
        if name in self._joint_drivers:
            return self._joint_normals[self._joint_drivers.index(name) :: len(self._joint_drivers)]
        return self.space.block.normals(f"bridge:{name}", len(BRIDGE_DAYS), shuffled=True)

    def _stock(self, name: str) -> PathValues:
        """Random walks with steps of variance 1, (ticks + 1, scramblings, pairs).

        A small stock serves many paths, so its steps are given exactly the right second moments.
        """
        generators = self.space.block.generators(f"stock:{name}")
        steps = np.array([one.standard_normal((MOST_TICKS, _STOCK_PAIRS), np.float32) for one in generators])
        moments = steps @ steps.swapaxes(1, 2) / _STOCK_PAIRS
        walks = np.zeros((MOST_TICKS + 1, len(generators), _STOCK_PAIRS), self.space.precision)
        for place, root in enumerate(np.linalg.cholesky(moments)):
            matching, _ = lapack.strtri(root, lower=True)
            walks[1:, place] = matching.cumsum(axis=0) @ steps[place]
        return walks

    @cached_property
    def _first_members(self) -> Integers:
        """By interval and group: where the members that it borrows start in a tick's row of a laid-out stock."""
        block = self.space.block
        count = len(self.space.clock.tick_counts)
        shifts = [2 * np.resize(generator.permutation(_STOCK_PAIRS), count) for generator in block.generators("loans")]
        scrambling, group = np.divmod(np.arange(block.groups), GROUPS)
        members = (np.transpose(shifts)[:, scrambling] + group * block.group_size) % _STOCK_SIZE
        first_members: Integers = scrambling * (_STOCK_SIZE + block.group_size) + members
        return first_members

    @cached_property
    def scales(self) -> Floats:
        """By interval, what its walks are multiplied by: the root of a tick's length, and a sign.

        After 256 intervals a path meets the same member again, and the signs keep the two uncorrelated. They
        are Walsh functions, so any two laps agree on half of the intervals.
        """
        tick_lengths = self.space.clock.tick_lengths
        laps, places = np.divmod(np.arange(len(tick_lengths)), _STOCK_PAIRS)
        is_mirrored = np.bitwise_count(laps & places) % 2 == 1
        return np.where(is_mirrored, -1.0, 1.0) * np.sqrt(tick_lengths)

    def borrowed(self, intervals: Integers, places: Integers, groups: Integers) -> Integers:
        """The rows of a laid-out stock that the groups borrow at those ticks of those intervals."""
        tick_size = self.space.block.scramblings * (_STOCK_SIZE + self.space.block.group_size)
        return places * tick_size + self._first_members[intervals, groups]

    def borrowed_in(self, view: PathView) -> Integers:
        return self.borrowed(view.intervals, self.space.clock.tick_places[view.ticks], view.group_numbers)

    def laid_out(self, stock: PathValues) -> PathValues:
        """One long array, in which the members that a group borrows follow one another."""
        group_size = self.space.block.group_size
        members = np.empty((*stock.shape[:2], _STOCK_SIZE + group_size), stock.dtype)
        members[..., 0:_STOCK_SIZE:2] = stock
        members[..., 1:_STOCK_SIZE:2] = -stock
        members[..., _STOCK_SIZE:] = members[..., :group_size]
        return members.ravel()


class BrownianMotion:
    """W(t) on the paths of a block. A time τ after a knot it has moved by drift·τ + scale·walk."""

    def __init__(self, source: BrownianSource, on_bridge_days: PathValues, stock: PathValues) -> None:
        self._source = source
        self._stock = stock
        self.laid_out_walks = source.laid_out(stock)
        self._walks = sliding_window_view(self.laid_out_walks, source.space.block.group_size)
        """Row i holds the members that a group borrows if it starts at place i."""
        self.space = source.space
        self.scales = source.scales
        clock, block = self.space.clock, self.space.block
        intervals = np.arange(len(clock.tick_counts))[:, None]
        self._end_rows = source.borrowed(intervals, clock.tick_counts[:, None], np.arange(block.groups))

        bridge_knots = np.flatnonzero(np.isin(clock.knot_days, (0, *BRIDGE_DAYS)))
        self._stretches = np.repeat(np.arange(len(bridge_knots) - 1), np.diff(bridge_knots))
        """For each interval, the stretch between two of the bridge's days that it lies in."""
        self._drifts = np.diff(on_bridge_days, axis=0).reshape(-1, block.groups, block.group_size)
        for drifts, (first, last) in zip(self._drifts, pairwise(bridge_knots), strict=True):
            walks = self._walks[self._end_rows[first:last]]
            borrowed_move = np.tensordot(self.scales[first:last].astype(walks.dtype), walks, 1)
            np.divide(drifts - borrowed_move, float(clock.knot_times[last] - clock.knot_times[first]), out=drifts)

    @cached_property
    def _walk_integrals(self) -> PathValues:
        """Of the stock's walks over their ticks, by the trapezoidal rule."""
        trapezoids = (np.tri(MOST_TICKS + 1) - np.eye(MOST_TICKS + 1) / 2).astype(self._stock.dtype)
        integrals = self._source.laid_out(np.tensordot(trapezoids, self._stock, 1))
        return sliding_window_view(integrals, self.space.block.group_size)

    def drifts_in(self, interval: int) -> PathValues:
        drifts: PathValues = self._drifts[self._stretches[interval]]
        return drifts

    def over_interval(self, interval: int) -> tuple[PathValues, PathValues, PathValues]:
        """The borrowed walks at its end, their integrals over its ticks, and the drifts."""
        rows = self._end_rows[interval]
        return self._walks[rows], self._walk_integrals[rows], self.drifts_in(interval)

    def increments(self) -> Iterator[PathValues]:
        """The move over each interval in turn, as a new array of (groups, group size)."""
        clock = self.space.clock
        for interval, length in enumerate(np.diff(clock.knot_times[: clock.interval_count + 1]).tolist()):
            move = self._walks[self._end_rows[interval]]
            move *= float(self.scales[interval])
            move += length * self.drifts_in(interval)
            yield move

    def drift_rows(self, view: PathView) -> tuple[PathValues, Integers]:
        """A table with a row of drifts for each stretch and group, and the rows that the view sees."""
        return view.flat_rows(self._drifts, self._stretches[view.intervals])

    def walk_rows(self, view: PathView) -> tuple[PathValues, PathValues, Integers]:
        """The tables of the walks and of their integrals over the ticks since the knot, and the rows that it sees."""
        return self._walks, self._walk_integrals, self._source.borrowed_in(view)

    def move(self, view: PathView, multiple: float = 1.0) -> PathValues:
        """multiple × (W(t) − W(knot)), as a new array."""
        move = self._walks[self._source.borrowed_in(view)]
        move *= view.on_paths(multiple * self.scales[view.intervals])
        drifted = view.rows_of(self._drifts, self._stretches[view.intervals])
        drifted *= view.on_paths(multiple * self.space.clock.since_knot[view.ticks])
        move += drifted
        return move
