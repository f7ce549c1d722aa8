"""Interpolation across maturities, which lets a few bonds stand in for any number of payments."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from pricing.arrays import Floats

_SEARCH_POINTS = np.linspace(0, 1, 257) ** 2


@dataclass(frozen=True, eq=False)
class MaturityPillars:
    """Polynomial interpolation in a rising function of the maturity, through pillars at Chebyshev's points."""

    coordinate: Callable[[Floats], Floats]
    """Of the years from `start` to a maturity. It is 0 at 0."""
    start: float
    end: float
    count: int

    def _scaled(self, maturities: Floats) -> Floats:
        """The coordinate, from −1 at the start to 1 at the end."""
        return 2 * self.coordinate(maturities - self.start) / self.coordinate(np.array(self.end - self.start)) - 1

    @cached_property
    def maturities(self) -> Floats:
        candidates = self.start + (self.end - self.start) * _SEARCH_POINTS
        return np.interp(chebyshev.chebpts1(self.count), self._scaled(candidates), candidates)

    @cached_property
    def _to_series(self) -> Floats:
        return np.linalg.inv(chebyshev.chebvander(self._scaled(self.maturities), self.count - 1)).astype(np.float64)

    def weights(self, maturities: Floats) -> Floats:
        """(maturities, pillars): a smooth function's values there are these weights times its values on the pillars."""
        weights: Floats = chebyshev.chebvander(self._scaled(maturities), self.count - 1) @ self._to_series
        return weights

    @cached_property
    def derivative(self) -> Floats:
        """(pillars, pillars): turns a function's values on the pillars into its slopes there."""
        step = 1e-5 * (self.end - self.start)
        return (self.weights(self.maturities + step) - self.weights(self.maturities - step)) / (2 * step)
