"""The part of a PDE that moves value between nodes: drift, diffusion and jumps. Values are (columns, *nodes)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import expm
from scipy.linalg.lapack import dgttrf, dgttrs

from pricing.arrays import Booleans, Floats, FloatsLike
from pricing.engines.pde.axes import Axis, Motion
from pricing.processes.correlations import Correlations

# Hundsdorfer–Verwer weights. In one dimension the first damps a jump in the payoff at once;
# in two, the second is what keeps drift and a mixed derivative stable.
_THETA = {1: 1 - math.sqrt(0.5), 2: 0.5 + math.sqrt(3) / 6}


def along(values: Floats, dimension: int, dimensions: int) -> Floats:
    """Lays a vector along one dimension of the grid."""
    return values.reshape([-1 if other == dimension else 1 for other in range(dimensions)])


@dataclass(frozen=True, eq=False)
class _Bands:
    """A tridiagonal operator along one dimension, with that dimension last in its coefficients."""

    dimension: int
    below: Floats
    centre: Floats
    above: Floats

    def apply(self, values: Floats) -> Floats:
        values = values.swapaxes(self.dimension + 1, -1)
        result = self.centre * values
        result[..., 1:] += self.below[..., 1:] * values[..., :-1]
        result[..., :-1] += self.above[..., :-1] * values[..., 1:]
        return result.swapaxes(self.dimension + 1, -1)


class _Solver:
    """Solves (1 − weight·bands)·x = values, with all the grid's lines laid end to end as one system."""

    def __init__(self, bands: _Bands, weight: float) -> None:
        self._axis = bands.dimension + 1
        below, above = -weight * bands.below.ravel()[1:], -weight * bands.above.ravel()[:-1]
        self._factors = dgttrf(below, 1 - weight * bands.centre.ravel(), above)[:5]

    def solve(self, values: Floats) -> Floats:
        values = values.swapaxes(self._axis, -1)
        solved: Floats = dgttrs(*self._factors, values.reshape(len(values), -1).T)[0]
        return solved.T.reshape(values.shape).swapaxes(self._axis, -1)


class Stencil:
    """Three-point derivatives and the jump operator of one axis."""

    def __init__(self, axis: Axis) -> None:
        self.axis = axis
        gaps = np.diff(axis.nodes)
        down, up = gaps[:-1], gaps[1:]
        self.first, self.second = np.zeros((2, 3, len(axis.nodes)))
        self.first[:, 1:-1] = -up / (down * (down + up)), (up - down) / (down * up), down / (up * (down + up))
        self.second[:, 1:-1] = 2 / (down * (down + up)), -2 / (down * up), 2 / (up * (down + up))
        self.first[1:, 0], self.first[:2, -1] = np.array([-1, 1]) / gaps[0], np.array([-1, 1]) / gaps[-1]
        self._propagators: dict[float, Floats] = {}

    @cached_property
    def _landing(self) -> Floats:
        """Where a jump from each node lands, shared out linearly between nodes."""
        jumps, nodes = self.axis.jumps, self.axis.nodes
        assert jumps is not None
        beyond = -np.diff(jumps.excess(nodes - nodes[:, None]), axis=1) / np.diff(nodes)
        return -np.diff(beyond, axis=1, prepend=1.0, append=0.0)

    @cached_property
    def spurious_variance(self) -> Floats:
        """What sharing a jump between two nodes adds to the variance a year. The diffusion gives it back."""
        jumps, nodes = self.axis.jumps, self.axis.nodes
        if jumps is None:
            return np.zeros(len(nodes))
        spread: Floats = (self._landing * (nodes - nodes[:, None]) ** 2).sum(axis=1)
        return jumps.intensity * np.maximum(spread - jumps.second_moment, 0)

    def propagator(self, length: float, dead: Booleans | None) -> Floats:
        """The matrix that rolls values back through the jumps of a time of that length."""
        assert self.axis.jumps is not None
        if (key := round(length, 12)) not in self._propagators:
            generator = self.axis.jumps.intensity * (self._landing - np.eye(len(self._landing)))
            self._propagators[key] = expm(length * (generator if dead is None else generator * ~dead[:, None]))
        return self._propagators[key]


class Transport:
    """One step of drift and diffusion by the Hundsdorfer–Verwer scheme, which is of second order."""

    def __init__(
        self,
        stencils: Sequence[Stencil],
        motions: Sequence[Motion],
        correlations: Correlations,
        length: float,
        alive: FloatsLike,
    ) -> None:
        def covariance(first: Motion, second: Motion) -> FloatsLike:
            pairs = [(a, x, b, y) for a, x in first.loadings.items() for b, y in second.loadings.items()]
            return alive * sum(x * y * (1.0 if a == b else correlations.between(a, b)) for a, x, b, y in pairs)

        self._shape = tuple(len(stencil.axis.nodes) for stencil in stencils)
        self._length, self._weight = length, _THETA[len(stencils)] * length
        self._bands = [
            self._bands_of(dimension, stencil, alive * motion.drift, covariance(motion, motion))
            for dimension, (stencil, motion) in enumerate(zip(stencils, motions, strict=True))
        ]
        self._solvers = [_Solver(bands, self._weight) for bands in self._bands]
        self._mixed = covariance(*motions) if len(motions) == 2 else 0.0
        self._slopes = []
        for dimension, stencil in enumerate(stencils if np.any(self._mixed) else ()):
            inner = stencil.first.copy()
            inner[:, [0, -1]] = 0
            self._slopes.append(_Bands(dimension, *inner))

    def _bands_of(self, dimension: int, stencil: Stencil, drift: FloatsLike, variance: FloatsLike) -> _Bands:
        drifts = np.broadcast_to(drift, self._shape).swapaxes(dimension, -1).copy()
        variances = np.broadcast_to(variance, self._shape).swapaxes(dimension, -1)
        # At the edges value may flow in from the grid, but nothing is known beyond it.
        drifts[..., 0], drifts[..., -1] = np.maximum(drifts[..., 0], 0), np.minimum(drifts[..., -1], 0)
        diffusion = np.maximum(variances - stencil.spurious_variance, 0) / 2
        return _Bands(
            dimension,
            *(drifts * a + diffusion * b for a, b in zip(stencil.first, stencil.second, strict=True)),
        )

    def _rates(self, values: Floats) -> tuple[Floats, list[Floats]]:
        parts = [bands.apply(values) for bands in self._bands]
        total = parts[0] if len(parts) == 1 else parts[0] + parts[1]
        if self._slopes:
            total += self._mixed * self._slopes[0].apply(self._slopes[1].apply(values))
        return total, parts

    def _correct(self, values: Floats, parts: list[Floats]) -> Floats:
        for solver, part in zip(self._solvers, parts, strict=True):
            values = solver.solve(values - self._weight * part)
        return values

    def roll_back(self, values: Floats, imposed: FloatsLike) -> Floats:
        """`imposed` is the change forced on the nodes that are not alive."""
        rate, parts = self._rates(values)
        explicit = values + self._length * rate + imposed
        new_rate, new_parts = self._rates(self._correct(explicit, parts))
        return self._correct(explicit + self._length / 2 * (new_rate - rate), new_parts)
