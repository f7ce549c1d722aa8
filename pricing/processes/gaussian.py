"""The Ornstein–Uhlenbeck process behind Vasicek and Hull–White, and the covariances that prices under it need."""

import math
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.errors import NotApplicableError
from pricing.numerics.decay import duration, duration_product_integral
from pricing.processes import covariances
from pricing.processes.covariances import Gaussian
from pricing.processes.process import Process, Transform, bridge_integral

_GRID_DEVIATIONS = 5.5
# Keeps a grid from collapsing to a point where there is no volatility.
_LEAST_GRID_MARGIN = 1e-4


def integral_covariance(
    first: Gaussian, second: Gaussian, t: FloatsLike, later: FloatsLike, start: FloatsLike = 0.0
) -> Floats:
    """Cov(∫ first to `later`, ∫ second to `t`) from `start`, where one Brownian motion drives both and t ≤ later."""
    shared = covariances.of_integrals(first, second, start, t)
    gap = later - t
    if np.count_nonzero(gap):
        return shared + first.loading(gap) * covariances.of_state_and_integral(first, second, start, t)
    return shared


def state_covariance(first: Gaussian, second: Gaussian, t: FloatsLike) -> Floats:
    """Cov(first at t, ∫₀ᵗ second) where one Brownian motion drives both."""
    return covariances.of_state_and_integral(first, second, 0.0, t)


def log_variance(
    volatility: float, rates: Gaussian, correlation: float, t: FloatsLike, start: FloatsLike = 0.0
) -> Floats:
    """The variance at t, seen from `start`, of the logarithm of an asset that earns a Gaussian short rate."""
    shared = covariances.of_state_and_integral(Gaussian.constant(volatility), rates, start, t)
    return volatility**2 * (t - start) + 2 * correlation * shared + covariances.of_integrals(rates, rates, start, t)


@dataclass(frozen=True)
class OrnsteinUhlenbeck(Process):
    """dx = mean_reversion·(long_run_mean − x)·dt + volatility·dW."""

    initial: float
    mean_reversion: float
    long_run_mean: float
    volatility: float

    @property
    def gaussian(self) -> Gaussian:
        return Gaussian.constant(self.volatility, self.mean_reversion)

    def mean(self, times: FloatsLike, state: FloatsLike) -> Floats:
        return self.long_run_mean + (state - self.long_run_mean) * np.exp(np.multiply(-self.mean_reversion, times))

    def deviation(self, times: FloatsLike) -> Floats:
        return self.volatility * np.sqrt(duration(2 * self.mean_reversion, times))

    def drift(self, state: Floats) -> Floats:
        return self.mean_reversion * (self.long_run_mean - state)

    def diffusion(self, state: Floats) -> Floats:
        return np.full_like(state, self.volatility)

    def grid(self, horizon: float, fractions: Floats) -> Floats:
        ends = self.initial, float(self.mean(horizon, self.initial))
        travel = abs(ends[1] - ends[0])
        margin = _GRID_DEVIATIONS * float(self.deviation(horizon)) + travel / 4 + _LEAST_GRID_MARGIN
        # Discounting favours low states: it pulls the mean down by this much.
        pull = (self.volatility * float(duration(self.mean_reversion, horizon))) ** 2 / 2
        low = min(ends) - margin - min(pull, margin)
        high = max(ends) + margin
        return low + (high - low) * fractions

    def step(
        self, state: Floats, length: float, normals: Floats, generator: np.random.Generator
    ) -> tuple[Floats, Floats]:
        after = self.mean(length, state) + self.deviation(length) * normals
        return after, bridge_integral(state, after, length, self.mean_reversion, self.long_run_mean)

    def transform(self, horizons: FloatsLike, scale: float = 1.0) -> Transform:
        loading = duration(self.mean_reversion, horizons)
        variance = self.volatility**2 * duration_product_integral(self.mean_reversion, self.mean_reversion, horizons)
        return Transform(scale * self.long_run_mean * (horizons - loading) - scale**2 * variance / 2, scale * loading)

    def transform_slope(self, horizons: FloatsLike, scale: float = 1.0) -> Transform:
        loading = scale * duration(self.mean_reversion, horizons)
        constant = self.mean_reversion * self.long_run_mean * loading - (self.volatility * loading) ** 2 / 2
        return Transform(constant, scale - self.mean_reversion * loading)


@dataclass(frozen=True)
class SteppedOrnsteinUhlenbeck(Process):
    """dx = −mean_reversion·x·dt + σ(t)·dW, where σ is constant between nodes.

    Its dynamics depend on the time, so an engine moves it by `during`, one step at a time.
    """

    noise: Gaussian
    initial: float = 0.0

    @property
    def mean_reversion(self) -> float:
        return self.noise.mean_reversion

    @property
    def volatility(self) -> float:
        return self.noise.volatility

    @property
    def gaussian(self) -> Gaussian:
        return self.noise

    @property
    def is_random(self) -> bool:
        return self.noise.is_random

    @property
    def nodes(self) -> Floats:
        return np.array(self.noise.nodes)

    def during(self, start: float, end: float) -> OrnsteinUhlenbeck:
        """With the one volatility that gives the state the same variance over that time."""
        if any(start < node < end for node in self.noise.nodes):
            variance = max(float(self.noise.variance(start, end)), 0.0)
            return self._with_volatility(math.sqrt(variance / float(duration(2 * self.mean_reversion, end - start))))
        return self._with_volatility(self.noise.volatility_after(start))

    def _with_volatility(self, volatility: float) -> OrnsteinUhlenbeck:
        return OrnsteinUhlenbeck(self.initial, self.mean_reversion, 0.0, volatility)

    def drift(self, state: Floats) -> Floats:
        return -self.mean_reversion * state

    def diffusion(self, state: Floats) -> Floats:
        return self._with_volatility(self.volatility).diffusion(state)

    def grid(self, horizon: float, fractions: Floats) -> Floats:
        """Wide enough for the time at which the state is most spread out, which is a node or the horizon."""
        times = np.minimum(np.append(self.nodes, horizon), horizon)
        widest = float(self.noise.variance(0.0, times).max())
        volatility = math.sqrt(widest / float(duration(2 * self.mean_reversion, horizon))) if widest > 0 else 0.0
        return self._with_volatility(volatility).grid(horizon, fractions)

    def step(
        self, state: Floats, length: float, normals: Floats, generator: np.random.Generator
    ) -> tuple[Floats, Floats]:
        raise NotApplicableError("This needs one constant volatility, and the rates have a curve of them.")

    def transform(self, horizons: FloatsLike, scale: float = 1.0) -> Transform:
        return self.transform_between(0.0, horizons, scale)

    def transform_between(self, start: FloatsLike, ends: FloatsLike, scale: float = 1.0) -> Transform:
        variance = covariances.of_integrals(self.noise, self.noise, start, ends)
        return Transform(-(scale**2) * variance / 2, scale * self.noise.loading(ends - start))

    def transform_slope(self, horizons: FloatsLike, scale: float = 1.0) -> Transform:
        constant = -(scale**2) * state_covariance(self.noise, self.noise, horizons)
        return Transform(constant, scale * np.exp(np.multiply(-self.mean_reversion, horizons)))
