"""The Ornstein–Uhlenbeck process behind Vasicek and Hull–White, and the integrals that its covariances need."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.numerics.decay import exponential_tail, mean_decay
from pricing.processes.process import Gaussian, Process, Transform, bridge_integral

_GRID_DEVIATIONS = 5.5


def duration(a: float, t: FloatsLike) -> Floats:
    """B(t) = (1 − exp(−at))/a: how much a shock to the state adds to its integral over the next t years."""
    return t * mean_decay(a * t)


def duration_integral(a: float, t: FloatsLike) -> Floats:
    """∫₀ᵗ B(u) du."""
    return t * t * exponential_tail(a * t, 2)


def duration_product_integral(a: float, b: float, t: FloatsLike) -> Floats:
    """∫₀ᵗ Bₐ(u)·B_b(u) du, in a form that holds as either mean reversion goes to zero."""
    x, y = a * t, b * t
    total = x + y
    small = total < 2e-3
    first = exponential_tail(x, 2)
    second = first if a == b else exponential_tail(y, 2)
    closed: Floats = (first + second - (1 - x * first) * (1 - y * second)) / (total + small)
    if np.count_nonzero(small):
        terms = (a + b) / 8, (2 * (a + b) ** 2 - a * b) / 60, (a + b) * ((a + b) ** 2 - a * b) / 144
        closed = np.where(small, 1 / 3 - t * (terms[0] - t * (terms[1] - t * terms[2])), closed)
    return t * t * t * closed


def integral_covariance(first: Gaussian, second: Gaussian, t: FloatsLike, later: FloatsLike) -> Floats:
    """Cov(∫₀^later first, ∫₀ᵗ second) where one Brownian motion drives both, for t ≤ later."""
    a, b, gap = first.mean_reversion, second.mean_reversion, later - t
    shared = duration_product_integral(a, b, t)
    if np.count_nonzero(gap):
        shared = np.exp(-a * gap) * shared + duration(a, gap) * duration_integral(b, t)
    return first.volatility * second.volatility * shared


def state_covariance(first: Gaussian, second: Gaussian, t: FloatsLike) -> Floats:
    """Cov(first at t, ∫₀ᵗ second) where one Brownian motion drives both."""
    a, b = first.mean_reversion, second.mean_reversion
    shared = duration_integral(b, t) - a * duration_product_integral(a, b, t)
    return first.volatility * second.volatility * shared


def log_variance(volatility: float, rates: Gaussian, correlation: float, t: FloatsLike) -> Floats:
    """The variance after t years of the logarithm of an asset that earns a Gaussian short rate."""
    shared = correlation * volatility * rates.volatility * duration_integral(rates.mean_reversion, t)
    return volatility**2 * t + 2 * shared + integral_covariance(rates, rates, t, t)


@dataclass(frozen=True)
class OrnsteinUhlenbeck(Process):
    """dx = mean_reversion·(long_run_mean − x)·dt + volatility·dW."""

    initial: float
    mean_reversion: float
    long_run_mean: float
    volatility: float

    @property
    def gaussian(self) -> Gaussian:
        return Gaussian(self.volatility, self.mean_reversion)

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
        margin = _GRID_DEVIATIONS * float(self.deviation(horizon)) + 0.25 * abs(ends[1] - ends[0]) + 1e-4
        # Discounting favours low states: it pulls the mean down by this much.
        pull = (self.volatility * float(duration(self.mean_reversion, horizon))) ** 2 / 2
        low, high = min(ends) - margin - min(pull, margin), max(ends) + margin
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
