"""Simulated paths of a whole intensity: its deterministic part, its independent processes, and its loading on r."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.default_time import DefaultTime
from pricing.paths.factor_paths import FactorPaths


class IntensityPaths:
    """`integral` is Λ(t) on each path, or a plain number while nothing in it is random."""

    def __init__(self, credit: DefaultTime, times: Floats, paths: int) -> None:
        self._rate_loading = credit.rate_loading
        self._deterministic_integrals = np.diff(credit.deterministic_integral(times))
        # The deterministic part already holds each factor's shifts.
        unshifted = {driver: replace(factor, shifts=()) for driver, factor in credit.factors_by_driver.items()}
        self._factors = {driver: FactorPaths.start(one, one, times, paths) for driver, one in unshifted.items()}
        self.integral: FloatsLike = 0.0

    @property
    def states(self) -> list[FloatsLike]:
        """Of each process, in the order of the credit's `factors`."""
        return [paths.state for paths in self._factors.values()]

    def advance(
        self, step: int, normals: Mapping[str, Floats], interest: FloatsLike, generator: np.random.Generator
    ) -> FloatsLike:
        """Moves on one step, and returns the intensity's integral over it. `interest` is that of the short rate."""
        step_integral: FloatsLike = float(self._deterministic_integrals[step])
        for driver, paths in self._factors.items():
            step_integral = step_integral + paths.advance(step, normals[driver], generator)
        if self._rate_loading:
            step_integral = step_integral + self._rate_loading * interest
        self.integral = self.integral + step_integral
        return step_integral
