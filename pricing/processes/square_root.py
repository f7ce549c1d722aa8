"""The Cox–Ingersoll–Ross process, with exponential jumps."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pricing.arrays import Floats, FloatsLike
from pricing.numerics.decay import duration
from pricing.processes.distributions import PoissonGamma, StateDistribution
from pricing.processes.process import Process, Transform, bridge_integral, draw_jumps

# Andersen's switch between his two branches, on ψ = variance / mean².
_QUADRATIC_UP_TO = 1.5
# Below this an antithetic pair cancels the noise to rounding, so a control variate would divide by zero.
_FAINT_VOLATILITY = 1e-3
# Beyond this many degrees of freedom SciPy's non-central chi-square is slow and inexact.
_MOST_DEGREES = 1e8
# The grid reaches this many decay lengths into the state's exponential tail, with some room beyond.
_TAIL_LENGTHS = 10
_GRID_ROOM = 1.25
_LEAST_GRID_TOP = 1e-4
_TINY = 1e-300
_TINY_SQUARE = 1e-200


@dataclass(frozen=True)
class ExponentialJumps:
    intensity: float
    mean: float

    @property
    def second_moment(self) -> float:
        return 2 * self.mean**2

    def excess(self, levels: Floats) -> Floats:
        return self.mean * np.exp(-np.maximum(levels, 0) / self.mean) - np.minimum(levels, 0)

    def sizes(self, count: int, generator: np.random.Generator) -> Floats:
        return generator.exponential(self.mean, count)


@dataclass(frozen=True)
class SquareRoot(Process):
    """dx = mean_reversion·(long_run_mean − x)·dt + volatility·√x·dW + jumps. The Feller bound need not hold."""

    initial: float
    mean_reversion: float
    long_run_mean: float
    volatility: float
    jump_intensity: float = 0.0
    jump_mean: float = 0.0

    @property
    def jumps(self) -> ExponentialJumps | None:
        return ExponentialJumps(self.jump_intensity, self.jump_mean) if self.jump_intensity * self.jump_mean else None

    def drift(self, state: Floats) -> Floats:
        return self.mean_reversion * (self.long_run_mean - state)

    def diffusion(self, state: Floats) -> Floats:
        return self.volatility * np.sqrt(state)

    def grid(self, horizon: float, fractions: Floats) -> Floats:
        loading = float(duration(self.mean_reversion, horizon))
        typical = max(self.initial, self.long_run_mean) + self.jump_intensity * self.jump_mean * loading
        tail = self.volatility**2 * loading / 2 + (self.jump_mean if self.jumps else 0.0)
        top = _GRID_ROOM * (math.sqrt(typical) + math.sqrt(_TAIL_LENGTHS * tail)) ** 2 + _LEAST_GRID_TOP
        # Nodes crowd at zero, where the process lingers once the Feller bound is broken.
        return top * fractions**2

    def step(
        self, state: Floats, length: float, normals: Floats, generator: np.random.Generator
    ) -> tuple[Floats, Floats]:
        # Half the jumps before the diffusion and half after keep the error of second order.
        before = self._jumped(state, length / 2, generator)
        after = self._diffused(before, length, normals)
        integral = bridge_integral(before, after, length, self.mean_reversion, self.long_run_mean)
        return self._jumped(after, length / 2, generator), integral

    def step_means(self, times: Floats) -> Floats | None:
        means = [self.initial]
        for length in np.diff(times).tolist():
            jumped = self.jump_intensity * self.jump_mean * length / 2
            gap = means[-1] + jumped - self.long_run_mean
            means.append(self.long_run_mean + gap * math.exp(-self.mean_reversion * length) + jumped)
        return np.array(means) if self.volatility > _FAINT_VOLATILITY or self.jumps else None

    def _jumped(self, state: Floats, length: float, generator: np.random.Generator) -> Floats:
        if self.jumps is None:
            return state
        paths, sizes = draw_jumps(self.jumps, len(state), length, generator)
        return state + np.bincount(paths, sizes, len(state))

    def _diffused(self, state: Floats, length: float, normals: Floats) -> Floats:
        """Andersen's quadratic-exponential step, which matches the exact mean and variance."""
        loading = float(duration(self.mean_reversion, length))
        kept = state * math.exp(-self.mean_reversion * length)
        gained = self.long_run_mean * self.mean_reversion * loading
        mean = kept + gained
        psi = self.volatility**2 * loading * (kept + gained / 2) / np.maximum(mean * mean, _TINY_SQUARE)
        # The quadratic branch, as mean·(√c + √(1 − c)·Z)², which stays finite as the volatility vanishes.
        centre = np.sqrt(1 - np.minimum(psi, _QUADRATIC_UP_TO) / 2)
        after: Floats = mean * (np.sqrt(centre) + np.sqrt(1 - centre) * normals) ** 2
        # The exponential branch: the state is 0, or with this probability exponentially distributed.
        near_zero = np.flatnonzero(psi > _QUADRATIC_UP_TO)
        probability = 2 / (psi[near_zero] + 1)
        exponentials = np.log(probability / np.maximum(ndtr(-normals[near_zero]), _TINY))
        after[near_zero] = mean[near_zero] / probability * np.maximum(exponentials, 0)
        return after

    def transform(self, horizons: FloatsLike, scale: float = 1.0) -> Transform:
        """Solves B' = scale − κB − σ²B²/2 and A' = κθB + ℓμB/(1 + μB) from zero.

        With γ² = κ² + 2σ²·scale, c = (γ − κ)/2 and E = (1 − exp(−γt))/γ, B is scale·E/(1 − cE).
        """
        gamma = math.sqrt(self.mean_reversion**2 + 2 * self.volatility**2 * scale)
        c = (gamma - self.mean_reversion) / 2
        e = duration(gamma, horizons)

        def integral(weight: float, pole: float) -> Floats:
            """weight·∫ E/(1 − pole·E) dt."""
            if weight == 0:
                return np.zeros_like(e)
            z = np.where(pole * e == 0, _TINY, pole * e)
            return weight / (gamma - pole) * (horizons + e * (np.log1p(-z) / z))

        reverting = integral(scale * self.mean_reversion * self.long_run_mean, c)
        jumping = integral(scale * self.jump_intensity * self.jump_mean, c - scale * self.jump_mean)
        return Transform(reverting + jumping, scale * e / (1 - c * e))

    def transform_slope(self, horizons: FloatsLike, scale: float = 1.0) -> Transform:
        b = self.transform(horizons, scale).loading
        jumping = self.jump_intensity * self.jump_mean * b / (1 + self.jump_mean * b)
        return Transform(
            self.mean_reversion * self.long_run_mean * b + jumping,
            scale - self.mean_reversion * b - (self.volatility * b) ** 2 / 2,
        )

    def forward_law(self, horizon: float, scale: float = 1.0) -> StateDistribution:
        """A scaled non-central chi-square. Its mean is what is kept of today's state plus what reversion gains."""
        loading = float(self.transform(horizon, scale).loading) / scale
        slope = float(self.transform_slope(horizon, scale).loading) / scale
        size = self.volatility**2 * loading / 2
        kept = self.initial * max(slope, 0.0)
        gained = self.mean_reversion * self.long_run_mean * loading
        if self.jumps or gained + kept >= _MOST_DEGREES * size:
            return super().forward_law(horizon, scale)
        return PoissonGamma(gained / size, kept / size, size)
