"""Simulated paths of a short rate or an intensity. Every simulation in the project takes them from here.

`FactorPaths` moves on one step at a time, with normals that the caller supplies, and keeps no history.
`simulate_integrals` runs it over a whole grid, for a factor that is independent of everything else.
"""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.numerics.term_structure import TermStructure
from pricing.paths.blocks import Block
from pricing.processes.factor import Factor, deterministic_part


@dataclass(eq=False)
class FactorPaths:
    """The state of a short rate or an intensity on each path, and the rate's integral since today.

    exp(−integral) is the path's discount factor, or its survival probability.
    Without a factor the rate is deterministic, and both are plain numbers.
    """

    factor: Factor | None
    times: Floats
    deterministic_integrals: Floats
    """The integral of the rate's deterministic part over each step."""
    state: FloatsLike
    integral: FloatsLike = 0.0

    @classmethod
    def start(cls, curve: TermStructure, factor: Factor | None, times: Floats, paths: int) -> "FactorPaths":
        """The paths today, at times[0] = 0. The curve is read only where there is no factor."""
        state = np.full(paths, factor.process.start) if factor else 0.0
        return cls(factor, times, deterministic_part(curve, factor, times), state)

    def advance(self, step: int, normals: Floats | None, generator: np.random.Generator) -> FloatsLike:
        """Moves from times[step] to times[step + 1], and returns the rate's integral over that step.

        `normals` holds one standard normal for each path. The generator draws the jumps, if there are any.
        """
        step_integral: FloatsLike = float(self.deterministic_integrals[step])
        if self.factor is not None:
            assert normals is not None
            start, end = self.times[step : step + 2].tolist()
            process = self.factor.process.during(start, end)
            self.state, process_integral = process.step(np.asarray(self.state), end - start, normals, generator)
            step_integral = step_integral + self.factor.scale * process_integral
        self.integral = self.integral + step_integral
        return step_integral


def simulate_integrals(factor: Factor, times: Floats, block: Block, generator: np.random.Generator) -> Floats:
    """The integral of an independent factor from today to each time, (times, paths), in antithetic pairs."""
    paths = FactorPaths.start(factor, factor, times, block.size)
    integrals = np.zeros((len(times), block.size))
    for step in range(len(times) - 1):
        paths.advance(step, block.normals(generator), generator)
        integrals[step + 1] = paths.integral
    return integrals
