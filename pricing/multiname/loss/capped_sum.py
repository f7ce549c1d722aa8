"""E[min(L, K)] for a sum L of losses under the one-factor Gaussian copula, and its derivatives.

At most values of the factor L is almost surely on one side of the cap K, and min(L, K) is simply K or L. The
distribution is built only at the other nodes, which Bennett's inequality picks out.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from pricing.arrays import Floats
from pricing.multiname.loss.factor import FactorQuadrature
from pricing.multiname.loss.grid import LossGrid, choose_grid
from pricing.multiname.loss.recursion import binomial_shortfall, shortfall, shortfall_and_impacts

_CELLS_A_BATCH = 2**21
# The kink of a low cap is smoothed by the first few defaults beyond it as well.
_EXTRA_DEFAULTS = 3
_LOOSEST_QUADRATURE = 1e-4
_TAIL_SHARE_OF_TOLERANCE = 0.2
_ROUNDING = 1e-15


class CappedSumSlopes(NamedTuple):
    """E[min(L, K)] and its derivatives. The last axis of each array runs over the times."""

    values: Floats
    by_probability: Floats
    """With respect to each name's default probability, (names, times). Like names all move together."""
    after_default: Floats
    """What the value would be if each name had defaulted already, (names, times)."""
    by_correlation: Floats


@dataclass(frozen=True, eq=False)
class CappedSum:
    """Methods take the names' default cutoffs, (names, times). The cap lies between 0 and the largest possible sum."""

    sizes: Floats
    """What each name's default adds to the sum."""
    copies: int
    """The number of like names that the only row stands for, or else 1."""
    cap: float
    tolerance: float
    quadrature: FactorQuadrature
    grid: LossGrid | None
    """None for like names, whose number of defaults is binomial."""

    @classmethod
    def of(cls, sizes: Floats, copies: int, cap: float, correlation: float, tolerance: float, probe: Floats) -> Self:
        """`probe` holds the cutoffs at a few times up to the last. A grid that cannot be exact is tried out on them."""
        positive = sizes[sizes > 0]
        names = copies * len(positive)
        default_share = (cap / positive.min() + _EXTRA_DEFAULTS) / names
        expected_sum = copies * float(sizes @ ndtr(probe[:, -1]))
        quadrature = FactorQuadrature.resolving(
            correlation,
            names,
            default_share,
            tolerance=min(tolerance / max(cap, expected_sum), _LOOSEST_QUADRATURE),
            tail_probability=tolerance / (copies * float(sizes.sum())) * _TAIL_SHARE_OF_TOLERANCE,
        )
        without_grid = cls(sizes, copies, cap, tolerance, quadrature, None)
        if len(sizes) == 1:
            return without_grid
        grid = choose_grid(sizes, cap, tolerance, lambda trial: replace(without_grid, grid=trial).values(probe))
        return replace(without_grid, grid=grid)

    def values(self, cutoffs: Floats) -> Floats:
        """E[min(L, K)] at each time."""
        return np.concatenate([self._values(batch) for batch in self._batches(cutoffs)])

    def slopes(self, cutoffs: Floats) -> CappedSumSlopes:
        parts = [self._slopes(batch) for batch in self._batches(cutoffs)]
        return CappedSumSlopes(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))

    def _batches(self, cutoffs: Floats) -> list[Floats]:
        times_a_batch = max(_CELLS_A_BATCH // (len(cutoffs) * len(self.quadrature.nodes)), 1)
        return [cutoffs[:, first : first + times_a_batch] for first in range(0, cutoffs.shape[1], times_a_batch)]

    def _values(self, cutoffs: Floats) -> Floats:
        """E[L] − E[(L − K)⁺]. The overshoot falls as the factor rises, so the nodes are taken until it has gone."""
        quadrature = self.quadrature
        overshoots = np.zeros((cutoffs.shape[1], len(quadrature.nodes)))
        doubtful_probabilities = []
        doubtful_cells = []
        times = np.arange(len(overshoots))
        for nodes in quadrature.bands():
            probabilities = quadrature.default_probabilities(cutoffs[:, times], nodes)
            means, variances = self._moments(probabilities)
            excess = means - self.cap
            bounds = self._overshoot_bounds(np.abs(excess), variances)
            in_doubt = bounds * quadrature.weights[nodes] > self.tolerance
            # Where the distribution is built, its shortfall is added below: (L − K)⁺ = L − K + (K − L)⁺.
            overshoots[times, nodes] = excess * (in_doubt | (excess > 0))
            rows, columns = np.nonzero(in_doubt)
            doubtful_cells.append((times[rows], nodes.start + columns))
            doubtful_probabilities.append(probabilities[:, rows, columns])
            times = times[(excess[:, -1] > 0) | (bounds[:, -1] > self.tolerance)]
            if not times.size:
                break
        overshoots[tuple(np.hstack(doubtful_cells))] += self._shortfall(np.hstack(doubtful_probabilities))
        values: Floats = self.copies * self.sizes @ ndtr(cutoffs) - overshoots @ quadrature.weights
        return values

    def _slopes(self, cutoffs: Floats) -> CappedSumSlopes:
        quadrature = self.quadrature
        distances = quadrature.distances(cutoffs)
        probabilities = ndtr(distances)
        means, variances = self._moments(probabilities)
        # Fixing one name's fate moves the mean by up to its size.
        gaps = np.maximum(np.abs(means - self.cap) - self.sizes.max(), 0.0)
        in_doubt = self._overshoot_bounds(gaps, variances) * quadrature.weights > self.tolerance

        # A name's impact is the rise in E[min(L, K) | z] from its survival to its default.
        capped = np.minimum(means, self.cap)
        impacts = self.sizes[:, None, None] * (means < self.cap)
        shortfalls, impacts[:, in_doubt] = self._shortfall_and_impacts(probabilities[:, in_doubt])
        capped[in_doubt] = self.cap - shortfalls
        values = capped @ quadrature.weights

        densities = quadrature.default_densities(distances)
        weighted_impacts = densities * impacts
        by_probability = weighted_impacts.sum(axis=-1) / densities.sum(axis=-1)
        after_default = values + ((1 - probabilities) * impacts) @ quadrature.weights
        # ∂d/∂ρ = d / (2(1 − ρ)) − z / (2√(ρ(1 − ρ)))
        rho = quadrature.correlation
        through_distance = np.einsum("ntz,ntz->t", weighted_impacts, distances) / (2 * (1 - rho))
        through_factor = weighted_impacts.sum(axis=0) @ quadrature.nodes / (2 * math.sqrt(rho * (1 - rho)))
        by_correlation = through_distance - through_factor
        return CappedSumSlopes(values, self.copies * by_probability, after_default, self.copies * by_correlation)

    def _moments(self, probabilities: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of the sum given the factor, (times, nodes)."""
        by_name = probabilities.reshape(len(probabilities), -1)
        squared_sizes = self.sizes**2
        means = self.sizes @ by_name
        variances = squared_sizes @ by_name - squared_sizes @ (by_name * by_name)
        shape = probabilities.shape[1:]
        return self.copies * means.reshape(shape), self.copies * variances.reshape(shape)

    def _overshoot_bounds(self, gaps: Floats, variances: Floats) -> Floats:
        """Upper bounds on the expected amount by which the sum crosses a level that lies `gaps` from its mean.

        With b the largest size and x = b·gap/σ², Bennett's inequality gives
        b / (e·ln(1 + x)) × exp(−σ²/b² × ((1 + x)·ln(1 + x) − x)).
        """
        largest = float(self.sizes.max())
        scaled_variances = np.maximum(variances / largest**2, _ROUNDING)
        x = gaps / largest / scaled_variances
        log_term = np.log1p(x)
        tail_bound = np.exp(-scaled_variances * ((1 + x) * log_term - x))
        bounds: Floats = largest / math.e * tail_bound / np.maximum(log_term, _ROUNDING)
        return bounds

    def _shortfall(self, probabilities: Floats) -> Floats:
        if self.grid is None:
            return binomial_shortfall(self.copies, self.sizes.item(), self.cap, probabilities[0])
        return shortfall(self.grid, probabilities)

    def _shortfall_and_impacts(self, probabilities: Floats) -> tuple[Floats, Floats]:
        if self.grid is not None:
            return shortfall_and_impacts(self.grid, probabilities)
        size = self.sizes.item()
        after_survival = binomial_shortfall(self.copies - 1, size, self.cap, probabilities)
        after_default = binomial_shortfall(self.copies - 1, size, self.cap - size, probabilities)
        return self._shortfall(probabilities), after_survival - after_default
