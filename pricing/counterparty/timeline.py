"""The steps of the integral over the default time, and where payments fall among them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Integers, ragged_indices, sum_by

SAME_TIME = 1e-12
"""Times closer than this differ only by rounding."""

_INSTANT = 1e-10
_LEAST_STEPS, _LEAST_STEPS_OF_A_TRADE, _GROWTH = 48, 16, 1 / 8
_SHORTEST_SCALE = 1e-3
# Exposure starts as the square root of time, which the midpoint rule follows only on shrinking steps.
_GRADING = np.array([1 / 8, 1 / 2])
_FEW_DATES, _MOST_DATES = 128, 1000
# Set against fine grids, for a bias of about 0.2% on swaps.
_LIFE_FOR_YEARLY_STEPS, _MOST_STEPS_OF_A_LIFE = 21, 150
_LARGE_SHARE = 0.09
_MOST_OF_THE_DEFAULTS, _SHORTEST_HALVED = 1 / 24, 1e-6


class Flows(NamedTuple):
    """Amounts at times, each belonging to a trade."""

    trade_index: Integers
    times: Floats
    amounts: Floats

    @classmethod
    def joined(cls, *parts: "Flows") -> "Flows":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def last_times(self, count: int) -> Floats:
        times = np.zeros(count)
        np.maximum.at(times, self.trade_index, self.times)
        return times


class Placement(NamedTuple):
    """The step that each of some times lies in, −1 for today, and the share of that step that has passed by then."""

    steps: Integers
    shares: Floats

    def take(self, entries: Integers) -> "Placement":
        return Placement(self.steps[entries], self.shares[entries])

    def outstanding(self, steps: Integers | int) -> Floats:
        """The share of those steps in which a payment at each time is still to come."""
        return np.where(self.steps == steps, self.shares, self.steps > steps)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Step k runs from edges[k] to edges[k + 1], and is valued at times[k]. One of no length is a point in time."""

    edges: Floats
    times: Floats
    resets: Floats
    """When floating rates can be fixed."""

    @classmethod
    def between(cls, edges: Floats) -> "Timeline":
        return cls(edges, (edges[:-1] + edges[1:]) / 2, edges)

    def __len__(self) -> int:
        return len(self.times)

    def until(self, horizon: float) -> "Timeline":
        return Timeline.between(self.edges[: self.edges.searchsorted(horizon - SAME_TIME) + 1])

    def cut_at(self, times: Floats) -> "Timeline":
        """Each of the times must lie inside a step."""
        return Timeline.between(np.sort(np.append(self.edges, times)))

    def following(self, survival: Callable[[Floats], Floats]) -> "Timeline":
        """With each step halved until that curve falls by little within it."""
        edges = self.edges
        heavy = (np.abs(np.diff(survival(edges))) > _MOST_OF_THE_DEFAULTS) & (np.diff(edges) > _SHORTEST_HALVED)
        return self.cut_at(self.times[heavy]).following(survival) if heavy.any() else self

    def earlier(self, lag: float) -> "Timeline":
        """The same steps that long before, but none before today. A last step, never valued, reaches the horizon."""
        edges = np.append(np.maximum(self.edges - lag, 0), self.edges[-1])
        return Timeline(edges, np.maximum(self.times - lag, 0), self.resets)

    def place(self, times: Floats) -> Placement:
        steps = self.edges.searchsorted(times - SAME_TIME) - 1
        starts, ends = self.edges[steps], self.edges[steps + 1]
        inside = (steps >= 0) & (times < ends - SAME_TIME)
        return Placement(steps, np.where(inside, (times - starts) / np.where(inside, ends - starts, 1.0), 1.0))


@dataclass(frozen=True, eq=False)
class Splits:
    """Where payments inside a step part it in two for their trade, whose exposure differs before and after them."""

    shares: Floats
    """Of the step that comes first, (steps, trades); 0 where it is whole."""

    @classmethod
    def of(cls, trade_index: Integers, placement: Placement, shape: tuple[int, int]) -> "Splits":
        inside = placement.shares < 1
        cells, size = (placement.steps * shape[1] + trade_index)[inside], shape[0] * shape[1]
        counts = np.maximum(np.bincount(cells, minlength=size), 1)
        return cls((sum_by(cells, placement.shares[inside], size) / counts).reshape(shape))

    def surplus(self, trade_index: Integers, placement: Placement, steps: Integers) -> Floats:
        """How much more of each payment is due in the first part of those steps than that part's even share."""
        first, due = self.shares[steps, trade_index], placement.outstanding(steps)
        surplus: Floats = np.minimum(due, first) - first * due
        return surplus


def spans(first: Integers, last: Integers) -> tuple[Integers, Integers]:
    """Each entry, once for every step from its first to its last, and those steps."""
    entries, place = ragged_indices(np.maximum(last - first + 1, 0))
    return entries, first[entries] + place


def distinct(times: Floats) -> Floats:
    ordered = np.sort(times)
    return ordered[np.diff(ordered, prepend=-np.inf) > SAME_TIME]


class Cuts(NamedTuple):
    """The payment dates that end a step, and the longest step that the other payments allow up to some time."""

    dates: Floats
    longest_step: float = math.inf
    until: float = 0.0


def cuts_for(jumps: Flows, *, collateralised: bool) -> Cuts:
    """All dates, or if they are many, those on which the most is paid.

    Any other payment counts for the share of its step in which it is still due. That keeps the value's mean but
    loses a little of the net value's spread: the more, the shorter the trades and the longer the steps.
    """
    dates, date = np.unique(np.round(jumps.times, 9), return_inverse=True)
    sizes = sum_by(date, jumps.amounts**2, len(dates))
    if len(dates) <= _FEW_DATES or not sizes.any():
        return Cuts(jumps.times)
    life = 2 * float(np.average(dates, weights=sizes))
    longest = max((life / _LIFE_FOR_YEARLY_STEPS) ** 2, life / _MOST_STEPS_OF_A_LIFE)
    if len(dates) <= (_MOST_DATES if collateralised else _FEW_DATES + life / longest):
        return Cuts(jumps.times)
    largest = np.zeros(jumps.trade_index.max() + 1)
    np.maximum.at(largest, jumps.trade_index, jumps.amounts**2)
    least = 0.0 if collateralised else _LARGE_SHARE * largest.sum()
    chosen = np.argsort(-np.round(sizes / sizes.max(), 9), kind="stable")[:_MOST_DATES]
    return Cuts(jumps.times[np.isin(date, chosen[sizes[chosen] >= least])], longest, 2 * life)


def lay_out(horizons: Floats, steps_per_year: int, cuts: Cuts, *, scale: float, lag: float, points: Floats) -> Timeline:
    """Regular steps, cut at the dates, and finer where they would be long beside `scale`, the shortest life.

    Today, the `points` and the instant before each horizon are steps of their own.
    """
    horizon = float(horizons.max())
    scale = max(scale, _SHORTEST_SCALE * horizon)
    edges = np.arange(math.ceil(horizon * steps_per_year) + 1) / steps_per_year
    while True:
        edges = edges[: edges.searchsorted(horizon) + 1]
        longest = np.minimum(np.maximum(_GROWTH * edges[:-1], scale / _LEAST_STEPS_OF_A_TRADE), horizon / _LEAST_STEPS)
        longest = np.where(edges[:-1] < cuts.until, np.minimum(longest, cuts.longest_step), longest)
        if not (long := np.diff(edges) > longest + SAME_TIME).any():
            break
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[long] / 2)
    graded = edges[1] * _GRADING, lag * np.append(_GRADING, 1)
    edges = distinct(
        np.concatenate((edges, *graded, cuts.dates, cuts.dates + lag, points, horizons - _INSTANT, horizons))
    )
    edges = edges[edges <= horizon + SAME_TIME]
    doubled = np.union1d(0, edges.searchsorted(points - SAME_TIME))
    return Timeline.between(np.sort(np.append(edges, edges[doubled])))
