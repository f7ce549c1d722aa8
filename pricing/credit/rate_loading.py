"""The joint models of a random short rate r and an intensity that contains β·r."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.intensity_model import IntensityModel
from pricing.credit.model import Model, ModelCredit
from pricing.errors import InputError, NotApplicableError
from pricing.processes import covariances
from pricing.processes.asset import Asset
from pricing.processes.correlations import Correlations
from pricing.processes.covariances import Gaussian
from pricing.processes.factor import Factor
from pricing.processes.square_root import SquareRoot
from pricing.rates.curves import Rates

# Stand-ins for 0 in ratios that have a limit there.
_NO_WEIGHT = 1e-12
_TINY = 1e-300


def weighted_rate(rates: Rates, weight: float) -> Factor:
    """weight·r, whose `integral` is −ln E[exp(−weight·∫₀ᵗ r)]."""
    assert rates.factor is not None
    return replace(rates.factor, scale=weight * rates.factor.scale)


def check_rate_loading(rates: Rates, loading: float) -> None:
    """Under a square-root rate, E[exp(−β∫r)] becomes infinite at some time unless κ² + 2σ²β is positive."""
    process = rates.factor.process if rates.factor else None
    if loading < 0 and isinstance(process, SquareRoot):
        lowest = -(process.mean_reversion**2) / (2 * process.volatility**2)
        if loading <= lowest:
            detail = (
                f"Under these cir rates the loading, with any multiplier, must be above {lowest:.6g}, got {loading:g}. "
                "Below that the expected survival grows without bound."
            )
            raise InputError(detail, "rate_loading", code="out_of_range")


def loaded_model(rates: Rates, credit: ModelCredit, asset: Asset | None, correlations: Correlations) -> Model:
    is_gaussian = rates.factor is not None and rates.factor.gaussian is not None
    model_type = _GaussianLoadedModel if is_gaussian else _SquareRootLoadedModel
    return model_type(rates, credit, asset, correlations)


class _GaussianLoadedModel(IntensityModel):
    """β·r is one more Gaussian part of the intensity, and shares the rates' driver entirely."""

    @property
    def _loaded_noise(self) -> Gaussian:
        return self.rates.noise.scaled(self.credit.rate_loading)

    def _shared_noises(self) -> list[tuple[Gaussian, Gaussian]]:
        return [*super()._shared_noises(), (self.rates.noise, self._loaded_noise)]

    def asset_covariances(self, times: Floats) -> tuple[Floats | float, Floats | float]:
        with_integral, with_intensity = super().asset_covariances(times)
        volatility = self.asset.volatility if self.asset else 0.0
        explained = Gaussian.constant(self.correlations.between("rates", "asset") * volatility)
        return (
            with_integral + covariances.of_state_and_integral(explained, self._loaded_noise, 0.0, times),
            with_intensity + covariances.of_states(explained, self._loaded_noise, 0.0, times),
        )


class _WeightedState(NamedTuple):
    """The square-root state x(t) when paths are weighted by exp(−weight·∫₀ᵗ x): a scaled non-central chi-square."""

    kept: Floats
    """The part of its mean that is left of today's state."""
    gained: Floats
    """The part of its mean that comes from the reversion."""
    size: Floats

    @classmethod
    def of(cls, process: SquareRoot, weight: float, times: Floats) -> "_WeightedState":
        weight = weight or _NO_WEIGHT
        loading = process.transform(times, weight).loading / weight
        slope = process.transform_slope(times, weight).loading / weight
        return cls(
            kept=process.initial * slope,
            gained=process.mean_reversion * process.long_run_mean * loading,
            size=process.volatility**2 * loading / 2,
        )

    def laplace_exponent(self, u: FloatsLike) -> Floats:
        """−ln E[exp(−u·x)] = (gained/size)·ln(1 + u·size) + kept·u/(1 + u·size)."""
        z = np.where(u * self.size == 0, _TINY, u * self.size)
        exponent: Floats = u * (self.gained * (np.log1p(z) / z) + self.kept / (1 + z))
        return exponent


class _SquareRootLoadedModel(Model):
    """While the name is at risk, a payment is discounted at (1 + β)·r, and afterwards at r. Both are affine.

    Each "covariance" here is the logarithm of the exact price over the price under independence.
    """

    @property
    def _process(self) -> SquareRoot:
        if self.credit.is_random and self.correlations.between("rates", "credit"):
            raise NotApplicableError("Correlated factors have a formula only if both are Gaussian.")
        assert self.rates.factor is not None
        assert isinstance(self.rates.factor.process, SquareRoot)
        return self.rates.factor.process

    @property
    def _risky_rate(self) -> Factor:
        """(1 + β)·r."""
        return weighted_rate(self.rates, 1 + self.credit.rate_loading)

    def _loaded_hazard(self, times: Floats) -> Floats:
        """The part of the credit's cumulative hazard that comes from β·r."""
        return weighted_rate(self.rates, self.credit.rate_loading).integral(times)

    def _risky_exponent(self, times: Floats, state_loadings: Floats) -> Floats:
        """−ln E[exp(−(1 + β)·∫₀ᵗ r − loading·x(t))]."""
        state = _WeightedState.of(self._process, self._risky_rate.scale, times)
        return self._risky_rate.integral(times) + state.laplace_exponent(state_loadings)

    def covariance(self, times: Floats, paid: Floats) -> Floats:
        bond_constants = -self.rates.log_bond_price(times, paid, 0.0)
        bond_loadings = self._process.transform(paid - times).loading
        exact = self._risky_exponent(times, bond_loadings) + bond_constants
        return self._loaded_hazard(times) + self.rates.integral(paid) - exact

    def covariance_after(self, start: Floats | float, times: Floats, paid: Floats) -> Floats:
        raise NotApplicableError("With a loading on cir rates, the dependence still to come varies with the rate.")

    def rate_covariance(self, times: Floats) -> Floats:
        """The forward rate, less the mean of r(t) when paths are weighted by their discount factor and survival."""
        state = _WeightedState.of(self._process, self._risky_rate.scale, times)
        mean_rate = state.kept + state.gained + weighted_rate(self.rates, 1.0).shift(times)
        return self.rates.rate(times) - mean_rate

    def fixing_covariance(self, starts: Floats, ends: Floats) -> Floats:
        """At the fixing, the payment is worth the risky bond for the period over the default-free one."""
        periods = ends - starts
        risky_constants = self._risky_rate.integral_given(starts, ends, 0.0)
        constants = risky_constants + self.rates.log_bond_price(starts, ends, 0.0)
        risky_loadings = self._process.transform(periods, self._risky_rate.scale).loading
        loadings = risky_loadings - self._process.transform(periods).loading
        exact = self._risky_exponent(starts, loadings) + constants
        return self._loaded_hazard(ends) + self.rates.integral(starts) - exact
