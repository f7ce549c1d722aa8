"""The roots of many falling functions at once, where each evaluation is costly and a good first guess is known.

SciPy's vectorised solvers need a bracket first, which would double the evaluations.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from pricing.arrays import Booleans, Floats, Integers

# Where the secant gives no usable slope, the last one is flattened by this factor, so that the steps grow.
_FLATTENING = 4
_NARROWEST_BRACKET = 1e-14


@dataclass(frozen=True, eq=False)
class FallingRoots:
    """The state of the secant method. It bisects whenever a step would leave what is known to hold the root."""

    points: Floats
    """Where to evaluate next."""
    slopes: Floats
    lows: Floats
    highs: Floats
    last_points: Floats
    last_values: Floats
    is_solved: Booleans

    @classmethod
    def start(cls, guesses: Floats, slopes: Floats, lows: Floats, highs: Floats) -> Self:
        unknown = np.full(len(guesses), np.nan)
        return cls(guesses, slopes, lows, highs, unknown, unknown, np.full(len(guesses), False))

    def take(self, entries: Integers) -> Self:
        return type(self)(*(getattr(self, field.name)[entries] for field in fields(self)))

    @property
    def is_open(self) -> Booleans:
        return ~self.is_solved & (self.highs - self.lows > _NARROWEST_BRACKET)

    @property
    def solutions(self) -> Floats:
        """NaN where no root has been found."""
        return np.where(self.is_solved, self.points, np.nan)

    def improved(self, values: Floats, tolerance: float) -> Self:
        """The next state, given the functions' values at `points`. A root is found once they are within tolerance."""
        is_below_root = ~(values < 0)
        lows = np.where(is_below_root, self.points, self.lows)
        highs = np.where(is_below_root, self.highs, self.points)
        with np.errstate(all="ignore"):
            secants = (values - self.last_values) / (self.points - self.last_points)
            fallback = np.where(np.isnan(self.last_points), self.slopes, self.slopes / _FLATTENING)
            slopes = np.where(np.isfinite(secants) & (secants < 0), secants, fallback)
            points = self.points - values / slopes
            is_inside = (lows <= points) & (points <= highs)
            # The secant method's next error is about the product of the last two.
            will_be_within = is_inside & (np.abs(values) * np.fmin(np.abs(self.last_values), 1) < tolerance)
        is_solved = self.is_solved | will_be_within
        points = np.where(self.is_solved, self.points, np.where(is_inside, points, (lows + highs) / 2))
        return type(self)(points, slopes, lows, highs, self.points, values, is_solved)
