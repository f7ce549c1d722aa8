"""The Black–Karasinski intensity: its logarithm is an Ornstein–Uhlenbeck process. Survival has no closed form."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Floats
from pricing.processes.gaussian import OrnsteinUhlenbeck
from pricing.processes.process import Process

# An intensity of exp(200) already means default at once, and a higher state could overflow.
_HIGHEST_STATE = 200.0


@dataclass(frozen=True)
class LogNormal(Process):
    """The state is ln(level), and reverts to ln(long_run_level)."""

    initial: float
    mean_reversion: float
    long_run_level: float
    volatility: float

    @cached_property
    def _logarithm(self) -> OrnsteinUhlenbeck:
        return OrnsteinUhlenbeck(self.start, self.mean_reversion, math.log(self.long_run_level), self.volatility)

    @property
    def start(self) -> float:
        return math.log(self.initial)

    def level(self, state: Floats) -> Floats:
        return np.exp(np.minimum(state, _HIGHEST_STATE))

    def drift(self, state: Floats) -> Floats:
        return self._logarithm.drift(state)

    def diffusion(self, state: Floats) -> Floats:
        return self._logarithm.diffusion(state)

    def grid(self, horizon: float, fractions: Floats) -> Floats:
        return self._logarithm.grid(horizon, fractions)

    def step(
        self, state: Floats, length: float, normals: Floats, generator: np.random.Generator
    ) -> tuple[Floats, Floats]:
        after, _ = self._logarithm.step(state, length, normals, generator)
        trapezoid = (self.level(state) + self.level(after)) * (length / 2)
        return after, trapezoid
