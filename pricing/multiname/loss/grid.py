"""The grid of amounts on which the distribution of a sum of losses is built."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pricing.arrays import Floats, Integers

_MOST_POINTS = 2**15
_FEWEST_INTERPOLATED_POINTS = 64
# An exact grid of up to this size is taken without looking for a cheaper one.
_SMALL_EXACT_GRID = 600
# A point of an interpolated grid costs about this many points of an exact one.
_INTERPOLATION_COST = 3
_WHOLE_NUMBER_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class LossGrid:
    """The amounts 0, u, 2u, … up to a cap, and how far along them each name's default moves the sum."""

    shortfalls: Floats
    """(cap − amount)⁺ at each point."""
    steps: Integers
    """By name, the fewest points by which its default moves the sum."""
    shares: Floats | None = None
    """(names, 3): the parts of the probability that move by `steps`, by one point more, and by two more.

    None on an exact grid, where all of it moves by `steps`.
    """

    @classmethod
    def exact(cls, sizes: Floats, cap: float, unit: float) -> Self:
        """For sizes that are all multiples of the unit, or else large enough to reach the cap alone."""
        points = math.ceil(cap / unit)
        steps = np.where(sizes >= cap, points, np.rint(sizes / unit))
        return cls(cap - unit * np.arange(points, dtype=np.float64), steps.astype(np.int64))

    @classmethod
    def interpolated(cls, sizes: Floats, cap: float, intervals: int) -> Self:
        """Spreads each size over three points, by quadratic Lagrange weights, which keep its first two moments."""
        unit = cap / intervals
        in_units = np.minimum(sizes / unit, intervals + 2)
        middle = np.maximum(np.rint(in_units), 1)
        x = in_units - middle
        shares = np.column_stack((x * (x - 1) / 2, 1 - x * x, x * (x + 1) / 2))
        shortfalls = unit * np.arange(intervals, -1, -1, dtype=np.float64)
        shortfalls[-1] = unit / 12  # The Euler–Maclaurin correction for the kink at the cap.
        return cls(shortfalls, middle.astype(np.int64) - 1, shares)

    @property
    def points(self) -> int:
        return len(self.shortfalls)

    @cached_property
    def distinct_steps(self) -> set[int]:
        return {step for moves in self.moves for step, _ in moves}

    @cached_property
    def moves(self) -> list[list[tuple[int, float]]]:
        """By name, each number of points that its default can move the sum by within the grid, with its share."""
        points = self.points
        if self.shares is None:
            return [[(step, 1.0)] if step < points else [] for step in self.steps.tolist()]
        return [
            [(step + offset, share) for offset, share in enumerate(shares) if step + offset < points and share]
            for step, shares in zip(self.steps.tolist(), self.shares.tolist(), strict=True)
        ]


def common_unit(sizes: Floats, smallest: float) -> float | None:
    """The largest amount that all the sizes are multiples of, by Euclid's algorithm. None if it is under `smallest`."""
    unit = float(sizes.min())
    while unit >= smallest:
        multiples = np.rint(sizes / unit)
        remainders = np.abs(sizes - multiples * unit)
        remainders = remainders[remainders > _WHOLE_NUMBER_TOLERANCE * unit]
        if not remainders.size:
            return float(sizes.sum() / multiples.sum())
        unit = float(remainders.min())
    return None


def choose_grid(sizes: Floats, cap: float, tolerance: float, evaluate: Callable[[LossGrid], Floats]) -> LossGrid:
    """The cheapest grid that is exact, or whose results from `evaluate` agree with those of the next two finer ones."""
    below_cap = sizes[(sizes > 0) & (sizes < cap)]
    unit = common_unit(below_cap, cap / _MOST_POINTS) if below_cap.size else cap
    if unit is not None and cap / unit <= _SMALL_EXACT_GRID:
        return LossGrid.exact(sizes, cap, unit)

    intervals = max(_FEWEST_INTERPOLATED_POINTS, math.ceil(2 * cap / below_cap.mean()))
    grids: list[LossGrid] = []
    results: list[Floats] = []
    while True:
        if unit is not None and cap / unit <= _INTERPOLATION_COST * intervals:
            return LossGrid.exact(sizes, cap, unit)
        grids.append(LossGrid.interpolated(sizes, cap, intervals))
        if intervals >= _MOST_POINTS:
            return grids[-1]
        results.append(evaluate(grids[-1]))
        if len(results) >= 3 and np.ptp(results[-3:], axis=0).max() <= tolerance:
            return grids[-3]
        intervals *= 2
