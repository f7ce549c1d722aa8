"""The distribution of an affine process's state at one time, as far as an option on bonds needs it."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import chndtr, ndtr

from pricing.arrays import Floats

# In standard deviations.
_SCAN = np.linspace(-9, 9, 37)
# SciPy needs some degrees of freedom, and a process that is absorbed at zero has none.
_LEAST_DEGREES = 1e-14


class StateDistribution(Protocol):
    @property
    def scan(self) -> Floats:
        """A rising grid over all likely states, on which to look for an exercise boundary."""

    def log_mean(self, loadings: Floats) -> Floats:
        """ln E[exp(−loading·x)]."""

    def chance_below(self, loadings: Floats, level: float) -> Floats:
        """The probability that x ≤ level, once each state is weighted by exp(−loading·x)."""


class StandardNormal:
    scan = _SCAN

    def log_mean(self, loadings: Floats) -> Floats:
        return loadings**2 / 2

    def chance_below(self, loadings: Floats, level: float) -> Floats:
        chances: Floats = ndtr(level + loadings)
        return chances


@dataclass(frozen=True)
class PoissonGamma:
    """A gamma variable whose shape is `shape` plus a Poisson count: a scaled non-central chi-square."""

    shape: float
    mean_count: float
    scale: float

    @property
    def scan(self) -> Floats:
        roots = math.sqrt(self.shape + self.mean_count) + _SCAN
        return self.scale * np.unique(np.maximum(roots, 0)) ** 2

    def log_mean(self, loadings: Floats) -> Floats:
        tilt = loadings * self.scale
        return -self.shape * np.log1p(tilt) - self.mean_count * tilt / (1 + tilt)

    def chance_below(self, loadings: Floats, level: float) -> Floats:
        # The weighting divides both the scale and the mean count by this.
        divisor = 1 + loadings * self.scale
        degrees = max(2 * self.shape, _LEAST_DEGREES)
        non_centrality = 2 * self.mean_count / divisor
        return np.asarray(chndtr(2 * level * divisor / self.scale, degrees, non_centrality), np.float64)
