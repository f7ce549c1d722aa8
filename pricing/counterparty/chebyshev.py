"""Prices as Chebyshev series in a simulated state, so that they are worked out on a few nodes and not on each path."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import iv

from pricing.arrays import Floats, FloatsLike, Integers
from pricing.errors import InputError
from pricing.processes.factor import Factor

TRUNCATION = 1e-7
"""Terms below this share of a trade's largest are left out."""

_NODE_COUNTS = np.arange(3, 65, 2)
_STEEPEST = 20.0
_NODES_WITHOUT_A_FORMULA = 33


@dataclass(frozen=True)
class ChebyshevAxis:
    """An odd number of nodes, so that one lies in the centre. A rate that is not random has only that one."""

    centre: float = 0.0
    radius: float = 1.0
    size: int = 1

    @classmethod
    def covering(cls, factor: Factor | None, time: float, longest: float) -> "ChebyshevAxis":
        """For the states up to `time`, and prices of payments up to `longest` years later."""
        if factor is None:
            return cls()
        low, high = factor.process.grid(time, np.array([0.0, 1.0])).tolist()
        if not factor.process.is_affine:
            return cls((low + high) / 2, (high - low) / 2, _NODES_WITHOUT_A_FORMULA)
        steepness = float(factor.process.transform(longest, factor.scale).loading) * (high - low) / 2
        if not steepness < _STEEPEST:
            raise InputError(
                "Prices vary too widely over the paths to be simulated. Check the volatilities and mean reversions.",
                code="not_computable",
            )
        # The series of exp(z·y) has the Bessel functions Iₙ(z) as its terms.
        size = _NODE_COUNTS[np.argmax(iv(_NODE_COUNTS, steepness) < TRUNCATION / 100)]
        return cls((low + high) / 2, (high - low) / 2, int(size))

    @cached_property
    def nodes(self) -> Floats:
        return self.centre + self.radius * np.asarray(chebyshev.chebpts1(self.size), dtype=np.float64)

    @cached_property
    def to_series(self) -> Floats:
        """Multiplies values on the nodes from the right."""
        return np.asarray(np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(self.size), self.size - 1)).T, float)

    def fill(self, rows: Floats, state: FloatsLike) -> Floats:
        """Writes T₀, T₁, … of each path's state into the rows."""
        rows[0] = 1.0
        if len(rows) > 1:
            np.clip((state - self.centre) * (1 / self.radius), -1, 1, out=rows[1])
            twice = 2 * rows[1]
            for degree in range(2, len(rows)):
                np.multiply(twice, rows[degree - 1], out=rows[degree])
                rows[degree] -= rows[degree - 2]
        return rows


def terms_that_matter(series: Floats) -> Integers:
    """The terms to keep of (trades, terms). The first always is."""
    sizes = np.abs(series)
    kept = (sizes > TRUNCATION * sizes.max(axis=1, keepdims=True)).any(axis=0)
    return np.flatnonzero(kept | (np.arange(len(kept)) == 0))
