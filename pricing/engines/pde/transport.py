"""Drift and diffusion, the terms of a PDE that move value between nodes. Values are (columns, *nodes)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgttrf, dgttrs

from pricing.arrays import Floats, FloatsLike
from pricing.engines.pde.axes import Dynamics
from pricing.engines.pde.stencil import Stencil
from pricing.processes.correlations import Correlations

# The Hundsdorfer–Verwer weight θ, by the number of dimensions. In one dimension it damps a jump in the payoff at
# once. In two it has to be larger, to keep the drift and a mixed derivative stable.
_THETA = {1: 1 - math.sqrt(0.5), 2: 0.5 + math.sqrt(3) / 6}


def along(values: Floats, dimension: int, dimensions: int) -> Floats:
    """Reshapes a vector to lie along one dimension of the grid."""
    return values.reshape([-1 if other == dimension else 1 for other in range(dimensions)])


@dataclass(frozen=True, eq=False)
class Tridiagonal:
    """A tridiagonal operator along one dimension of the grid. In its coefficients, that dimension comes last."""

    dimension: int
    below: Floats
    centre: Floats
    above: Floats

    @classmethod
    def drift_and_diffusion(
        cls, dimension: int, stencil: Stencil, drift: FloatsLike, variance: FloatsLike, shape: tuple[int, ...]
    ) -> "Tridiagonal":
        """drift·∂/∂x + ½·variance·∂²/∂x² on a grid of that shape."""
        drifts = np.broadcast_to(drift, shape).swapaxes(dimension, -1).copy()
        variances = np.broadcast_to(variance, shape).swapaxes(dimension, -1)
        # Nothing is known beyond the grid, so at its ends only a drift that points inwards counts.
        drifts[..., 0] = np.maximum(drifts[..., 0], 0)
        drifts[..., -1] = np.minimum(drifts[..., -1], 0)
        diffusion = np.maximum(variances - stencil.spurious_variance, 0) / 2
        weights = zip(stencil.first, stencil.second, strict=True)
        return cls(dimension, *(drifts * first + diffusion * second for first, second in weights))

    @classmethod
    def inner_slope(cls, dimension: int, stencil: Stencil) -> "Tridiagonal":
        """∂/∂x, and 0 at the two ends. Two of these make a mixed derivative."""
        weights = stencil.first.copy()
        weights[:, [0, -1]] = 0
        return cls(dimension, *weights)

    def apply(self, values: Floats) -> Floats:
        values = values.swapaxes(self.dimension + 1, -1)
        result = self.centre * values
        result[..., 1:] += self.below[..., 1:] * values[..., :-1]
        result[..., :-1] += self.above[..., :-1] * values[..., 1:]
        return result.swapaxes(self.dimension + 1, -1)


class ImplicitSolver:
    """Solves (1 − weight·operator)·x = values, with all the grid's lines laid end to end as one system."""

    def __init__(self, operator: Tridiagonal, weight: float) -> None:
        self._axis = operator.dimension + 1
        below = -weight * operator.below.ravel()[1:]
        above = -weight * operator.above.ravel()[:-1]
        self._factorisation = dgttrf(below, 1 - weight * operator.centre.ravel(), above)[:5]

    def solve(self, values: Floats) -> Floats:
        values = values.swapaxes(self._axis, -1)
        solved: Floats = dgttrs(*self._factorisation, values.reshape(len(values), -1).T)[0]
        return solved.T.reshape(values.shape).swapaxes(self._axis, -1)


def _covariance(first: Dynamics, second: Dynamics, correlations: Correlations) -> FloatsLike:
    """The covariance a year of two coordinates."""
    total: FloatsLike = 0.0
    for driver, loading in first.loadings.items():
        for other_driver, other_loading in second.loadings.items():
            correlation = 1.0 if driver == other_driver else correlations.between(driver, other_driver)
            total = total + loading * other_loading * correlation
    return total


class Transport:
    """One time step of drift and diffusion by the Hundsdorfer–Verwer ADI scheme, which is of second order.

    `alive` is 0 on the nodes past a default barrier, where nothing moves, and 1 elsewhere.
    """

    def __init__(
        self,
        stencils: Sequence[Stencil],
        dynamics: Sequence[Dynamics],
        correlations: Correlations,
        length: float,
        alive: FloatsLike,
    ) -> None:
        shape = tuple(len(stencil.axis.nodes) for stencil in stencils)
        self._length = length
        self._weight = _THETA[len(stencils)] * length
        self._operators = []
        for dimension, (stencil, own) in enumerate(zip(stencils, dynamics, strict=True)):
            variance = alive * _covariance(own, own, correlations)
            operator = Tridiagonal.drift_and_diffusion(dimension, stencil, alive * own.drift, variance, shape)
            self._operators.append(operator)
        self._solvers = [ImplicitSolver(operator, self._weight) for operator in self._operators]
        self._covariance = alive * _covariance(dynamics[0], dynamics[1], correlations) if len(dynamics) == 2 else 0.0
        self._slopes = []
        if np.any(self._covariance):
            self._slopes = [Tridiagonal.inner_slope(dimension, stencil) for dimension, stencil in enumerate(stencils)]

    def _apply(self, values: Floats) -> tuple[Floats, list[Floats]]:
        """The whole operator applied to the values, and each dimension's own part of that."""
        parts = [operator.apply(values) for operator in self._operators]
        total = parts[0] if len(parts) == 1 else parts[0] + parts[1]
        if self._slopes:
            total += self._covariance * self._slopes[0].apply(self._slopes[1].apply(values))
        return total, parts

    def _implicit_corrections(self, values: Floats, parts: list[Floats]) -> Floats:
        for solver, part in zip(self._solvers, parts, strict=True):
            values = solver.solve(values - self._weight * part)
        return values

    def roll_back(self, values: Floats, barrier_change: FloatsLike) -> Floats:
        """The values one step earlier. `barrier_change` is added on the nodes past a default barrier."""
        change, parts = self._apply(values)
        explicit = values + self._length * change + barrier_change
        predicted = self._implicit_corrections(explicit, parts)
        new_change, new_parts = self._apply(predicted)
        return self._implicit_corrections(explicit + self._length / 2 * (new_change - change), new_parts)
