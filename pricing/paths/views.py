"""The clock of a simulation, and views of its paths at any times.

Paths are stored on knots that lie up to 64 days apart. Between two knots the market moves in ticks of a day or less,
and its state at a tick is worked out only when a view asks for it.
"""

import copy
import math
from collections.abc import Callable, Container, Hashable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pricing.arrays import Floats, Integers, ragged_indices
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.paths.sobol import BRIDGE_DAYS, SobolBlock, bridge_day_after

PathValues = NDArray[Any]
"""Numbers on paths, usually in single precision. In a view they are (rows, groups, group size)."""

MOST_TICKS = 64
"""Between two knots."""
_VALUES_IN_CACHE = 21_000

Owner = TypeVar("Owner")
Remembered = TypeVar("Remembered")


@dataclass(frozen=True)
class PathClock:
    """Knots every `step_days`, a power of 2, and on `extra_days`. A longer horizon only adds knots at the end."""

    horizon: float
    step_days: int = MOST_TICKS
    extra_days: tuple[int, ...] = ()

    @cached_property
    def knot_days(self) -> Integers:
        """They run on to one of the Brownian bridge's days."""
        last_day = bridge_day_after(self.horizon * DAYS_PER_YEAR + 1)
        days = np.union1d(np.arange(0, last_day, self.step_days), (*BRIDGE_DAYS, *self.extra_days))
        return days[days <= last_day]

    @cached_property
    def knot_times(self) -> Floats:
        return self.knot_days / DAYS_PER_YEAR

    @cached_property
    def interval_count(self) -> int:
        """How many of the intervals between knots a view can fall in."""
        return int(self.knot_days.searchsorted(self.horizon * DAYS_PER_YEAR + 1))

    @cached_property
    def tick_counts(self) -> Integers:
        """By interval: its days times a power of 2, so that every day ends on a tick."""
        days = np.diff(self.knot_days)
        return days * 2 ** np.floor(np.log2(MOST_TICKS / days)).astype(np.int64)

    @cached_property
    def tick_lengths(self) -> Floats:
        """By interval, in years."""
        return np.diff(self.knot_times) / self.tick_counts

    @cached_property
    def _ticks(self) -> tuple[Integers, Integers]:
        """Each tick's interval and its place there. A knot is the last tick of the interval before it."""
        intervals, places = ragged_indices(self.tick_counts[: self.interval_count])
        return np.append(0, intervals), np.append(0, places + 1)

    @property
    def tick_intervals(self) -> Integers:
        return self._ticks[0]

    @property
    def tick_places(self) -> Integers:
        return self._ticks[1]

    @cached_property
    def since_knot(self) -> Floats:
        """By tick, the years since its interval began."""
        return self.tick_places * self.tick_lengths[self.tick_intervals]

    @cached_property
    def tick_times(self) -> Floats:
        return self.knot_times[self.tick_intervals] + self.since_knot

    @cached_property
    def _tick_boundaries(self) -> Floats:
        return (self.tick_times[:-1] + self.tick_times[1:]) / 2

    def nearest_ticks(self, times: Floats) -> Integers:
        return self._tick_boundaries.searchsorted(times)


@dataclass(frozen=True, eq=False)
class PathSpace:
    """The paths of a block on a clock, and the precision that they are held in."""

    block: SobolBlock
    clock: PathClock
    precision: type[np.floating[Any]] = np.float32

    def view(self, times: Floats) -> "PathView":
        """All paths at each of those times, or with (rows, groups) times, each group at times of its own."""
        return PathView(self, times[:, None] if times.ndim == 1 else times)

    def zeros(self, rows: int) -> PathValues:
        return np.zeros((rows, self.block.groups, self.block.group_size), self.precision)


@dataclass(frozen=True, eq=False)
class PathView:
    """Paths at some times. The market is seen at the nearest tick, and payments count by the times themselves."""

    space: PathSpace
    times: Floats
    """(rows, groups), or (rows, 1) if all groups are seen at the same times."""
    groups: slice = field(default_factory=lambda: slice(None))
    """Which of the block's groups are seen."""
    whole: "PathView | None" = None
    """The view of all groups that this one is a part of."""
    memo: dict[tuple[Hashable, Hashable], Any] = field(default_factory=dict)
    """What has been worked out in this view, by who did so and by what it is."""
    lagged: dict[float, "PathView"] = field(default_factory=dict)
    """The views that `earlier` has made."""

    @cached_property
    def group_numbers(self) -> Integers:
        return np.arange(*self.groups.indices(self.space.block.groups))

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        return len(self.times), len(self.group_numbers), self.space.block.group_size

    @cached_property
    def ticks(self) -> Integers:
        return self.space.clock.nearest_ticks(self.times)

    @cached_property
    def intervals(self) -> Integers:
        return self.space.clock.tick_intervals[self.ticks]

    @cached_property
    def market_times(self) -> Floats:
        return self.space.clock.tick_times[self.ticks]

    @cached_property
    def earliest(self) -> float:
        return float(self.times.min())

    @cached_property
    def latest(self) -> float:
        return float(self.times.max())

    def flat_rows(self, table: PathValues, rows: Integers) -> tuple[PathValues, Integers]:
        """Flattens a table of (any number, groups, group size) to two axes, and gives the index of `rows` in it."""
        return table.reshape(-1, self.space.block.group_size), rows * self.space.block.groups + self.group_numbers

    def rows_of(self, table: PathValues, rows: Integers) -> PathValues:
        """From (any number, groups, group size), each path's entry in those rows, which have the shape of `times`."""
        flat_table, flat_rows = self.flat_rows(table, rows)
        return flat_table.take(flat_rows, axis=0, mode="clip")

    def at_last_knot(self, by_knot: PathValues) -> PathValues:
        """From (knots, groups, group size), each path's value where its interval begins."""
        return self.rows_of(by_knot, self.intervals)

    def row_batches(self) -> list[slice]:
        """Splits the rows into batches that fit in the processor's cache."""
        rows = len(self.times)
        size = math.ceil(rows / math.ceil(math.prod(self.shape) / _VALUES_IN_CACHE))
        return [slice(start, min(start + size, rows)) for start in range(0, rows, size)]

    def on_paths(self, values: Floats) -> PathValues:
        """Numbers of the shape of `times`, ready to be combined with path values."""
        return values.astype(self.space.precision)[..., None]

    def by_tick(self, table: Floats) -> PathValues:
        """The same, looked up in a table with an entry for each tick."""
        return self.on_paths(table[self.ticks])

    def zeros(self) -> PathValues:
        return np.zeros(self.shape, self.space.precision)

    def earlier(self, lag: float) -> "PathView":
        """The same paths that long before, but not before today."""
        if not lag:
            return self
        if lag not in self.lagged:
            self.lagged[lag] = PathView(self.space, np.maximum(self.times - lag, 0.0), self.groups)
        return self.lagged[lag]

    def for_one_use(self) -> "PathView":
        """A copy that knows all that this view does, but adds nothing to it."""
        copied = copy.copy(self)
        lagged = {lag: view.for_one_use() for lag, view in self.lagged.items()}
        vars(copied).update(memo=dict(self.memo), lagged=lagged)
        return copied

    def keep_only(self, owners: Container[Hashable]) -> None:
        """Forgets what anything but those owners has worked out, which frees its memory for the next use."""
        for key in [key for key in self.memo if key[0] not in owners]:
            del self.memo[key]
        for view in self.lagged.values():
            view.keep_only(owners)

    @property
    def nbytes(self) -> int:
        """Roughly the memory of what has been worked out in it."""
        arrays = [value for value in self.memo.values() if isinstance(value, np.ndarray)]
        return sum(array.nbytes for array in arrays) + sum(view.nbytes for view in self.lagged.values())

    def first_rows(self, count: int) -> "PathView":
        """A view of only those, which starts with the arrays that this one has worked out."""
        memo = {key: value[:count] for key, value in self.memo.items() if isinstance(value, np.ndarray)}
        lagged = {lag: view.first_rows(count) for lag, view in self.lagged.items()}
        return PathView(self.space, self.times[:count], self.groups, memo=memo, lagged=lagged)

    def of_groups(self, groups: slice) -> "PathView":
        """Some of the groups of a view in which each has times of its own."""
        return PathView(self.space, self.times[:, groups], groups, whole=self)


def positive_part(values: PathValues, out: PathValues | None = None) -> PathValues:
    """max(values, 0). NumPy compares with an array of zeros three times as fast as with the number."""
    return np.maximum(values, np.zeros(values.shape[-2:], values.dtype), out=out)


def once_a_view(method: Callable[[Owner, PathView], Remembered]) -> Callable[[Owner, PathView], Remembered]:
    """Keeps a method's result with the view that it is for. Callers must not change that result.

    An array must have the view's rows and groups as its first axes, since a part of the view takes a slice of it.
    """

    @wraps(method)
    def remembering(owner: Owner, view: PathView, /) -> Remembered:
        key = owner, method
        if key not in view.memo:
            of_whole = view.whole.memo.get(key) if view.whole else None
            view.memo[key] = of_whole[:, view.groups] if isinstance(of_whole, np.ndarray) else method(owner, view)
        result: Remembered = view.memo[key]
        return result

    return remembering
