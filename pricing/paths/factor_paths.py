"""Paths of a rate or an intensity, moved on one step at a time."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.numerics.term_structure import TermStructure
from pricing.processes.factor import Factor, deterministic_part


@dataclass(eq=False)
class FactorPaths:
    """The state and the running integral of a short rate or an intensity on a grid of times.

    Without a factor both are plain numbers, read off the curve.
    """

    factor: Factor | None
    times: Floats
    certain: Floats
    """The integral of the deterministic part over each step."""
    state: FloatsLike
    integral: FloatsLike = 0.0

    @classmethod
    def start(cls, curve: TermStructure, factor: Factor | None, times: Floats, paths: int) -> "FactorPaths":
        return cls(
            factor,
            times,
            deterministic_part(curve, factor, times),
            np.full(paths, factor.process.start) if factor else 0.0,
        )

    def advance(self, step: int, normals: Floats | None, generator: np.random.Generator) -> FloatsLike:
        """Moves from times[step] to the next, and returns the integral over that step."""
        gained: FloatsLike = float(self.certain[step])
        if self.factor is not None:
            assert normals is not None
            length = float(self.times[step + 1] - self.times[step])
            self.state, level = self.factor.process.step(np.asarray(self.state), length, normals, generator)
            gained = gained + self.factor.scale * level
        self.integral = self.integral + gained
        return gained
