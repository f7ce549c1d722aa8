"""Default as the first jump of a Cox process: given a path of the intensity λ, Q(τ > t) = exp(−∫₀ᵗ λ)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from pricing.arrays import Floats
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, CreditSource
from pricing.credit.intensity_model import IntensityModel
from pricing.credit.model import Model
from pricing.errors import InputError, Notice, pointing_at
from pricing.processes import gaussian
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.processes.covariances import Gaussian
from pricing.processes.factor import Factor
from pricing.processes.process import Process
from pricing.rates.curves import Rates

_NOTABLE_PROBABILITY = 0.05
_TIMES_CHECKED = 40
_JUST_AFTER = 1e-6
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Intensity(Credit):
    """An intensity that follows one process, plus a deterministic shift."""

    intensity: Factor
    curve: Credit | None = None
    """The curve that the shift was fitted to, if any."""
    fits_bond_prices: bool = False
    """Whether, under correlated rates, to keep the curve's risky bond prices instead of its survival probabilities."""

    @property
    def factor(self) -> Factor:
        return self.intensity

    @property
    def nodes(self) -> Floats:
        return self.intensity.nodes

    def integral(self, times: Floats) -> Floats:
        return self.intensity.integral(times)

    def rate(self, times: Floats) -> Floats:
        return self.intensity.rate(times)

    def scaled(self, factor: float) -> "Intensity":
        return replace(self, intensity=replace(self.intensity, scale=factor * self.intensity.scale))

    def shifted(self, amount: float) -> "Intensity":
        return replace(self, intensity=self.intensity.shifted(amount))

    def bumped(self, amount: float) -> "Intensity":
        return replace(self, intensity=self.intensity.bumped(amount))

    def join(self, rates: Rates, asset: Asset | None = None, correlations: Correlations = UNCORRELATED) -> Model:
        with pointing_at("credit"):
            credit = self.correlated(rates, correlations.between("rates", "credit"))
        return IntensityModel(rates, credit, asset, correlations)

    def correlated(self, rates: Rates, correlation: float) -> "Intensity":
        """Completes a fit to bond prices, which depends on the correlation with the rates."""
        if not (self.fits_bond_prices and correlation and rates.is_random and self.is_random):
            return self
        rate_noise = rates.factor.gaussian if rates.factor else None
        intensity_noise = self.intensity.process.gaussian
        if rate_noise is None or intensity_noise is None:
            raise InputError("Bond prices can be fitted only under Gaussian rates.", "fitted_to", code="not_supported")
        shifts = (*self.intensity.shifts, _CovarianceShift(rate_noise, intensity_noise, correlation))
        return Intensity(replace(self.intensity, shifts=shifts), self.curve)

    def notices(self, horizon: float) -> list[Notice]:
        inherited = [notice.under("curve") for notice in self.curve.notices(horizon)] if self.curve else []
        times = times_to_check(horizon, self.nodes)
        noise = self.intensity.gaussian
        if noise is None:
            return inherited + self._negative_shift_notices(times)
        # The hazard rate is the mean intensity among survivors, which is lower than the mean by this covariance.
        means = self.rate(times) + gaussian.state_covariance(noise, noise, times)
        deviations = np.sqrt(noise.variance(0.0, times))
        return inherited + negative_intensity_notices(times, means, deviations)

    def _negative_shift_notices(self, times: Floats) -> list[Notice]:
        shift = self.intensity.shift(times)
        if self.curve is None or shift.min() > -_ROUNDING:
            return []
        detail = (
            f"The shift that fits the curve falls to {shift.min():.4g} at {times[shift.argmin()]:.3g} years, so the "
            "intensity can be negative. Lower initial or long_run_mean to avoid that."
        )
        return [Notice("negative_shift", detail)]


def times_to_check(horizon: float, nodes: Floats) -> Floats:
    """Where to look for a negative intensity: at even steps up to the horizon, and just after each node."""
    even_steps = np.linspace(0, horizon, _TIMES_CHECKED + 1)[1:]
    return np.union1d(even_steps, nodes[nodes < horizon] + _JUST_AFTER)


def negative_intensity_notices(times: Floats, means: Floats, deviations: Floats) -> list[Notice]:
    """A warning, if a normal intensity with these means and standard deviations is negative often enough to matter."""
    probabilities = ndtr(-means / deviations) if deviations.all() else (means < 0).astype(float)
    if probabilities.max() < _NOTABLE_PROBABILITY:
        return []
    detail = (
        f"This intensity is negative with probability {probabilities.max():.0%} at "
        f"{times[probabilities.argmax()]:.3g} years. It is priced as it is, so default probabilities and "
        "adjustments can come out too low, or negative. A cir intensity stays positive."
    )
    return [Notice("negative_intensity", detail)]


@dataclass(frozen=True)
class FittedIntensity(CreditSource):
    """A process, shifted so that its survival probabilities are those of a deterministic curve."""

    process: Process
    curve: CreditSource
    fits_bond_prices: bool = False

    @property
    def quote_count(self) -> int:
        return self.curve.quote_count

    def build(self, rates: Rates, shift: CreditShift = NO_SHIFT, /) -> Intensity:
        with pointing_at("curve"):
            curve = self.curve.build(rates, shift)
            if curve.factors or curve.rate_loading or curve.has_defaulted or not self.curve.has_spreads:
                detail = "An intensity can be fitted only to a curve of deterministic hazard rates."
                raise InputError(detail, code="not_a_curve")
        return Intensity(Factor.fitted(self.process, curve), curve, self.fits_bond_prices)


@dataclass(frozen=True)
class _CovarianceShift:
    """A shift of the intensity whose integral is Cov(∫₀ᵗ r, ∫₀ᵗ λ).

    Correlation multiplies the price of a risky bond by the exponential of that covariance, and this shift undoes it.
    """

    rates: Gaussian
    intensity: Gaussian
    correlation: float

    @property
    def nodes(self) -> Floats:
        return np.array(self.rates.nodes)

    def integral(self, times: Floats) -> Floats:
        return self.correlation * gaussian.integral_covariance(self.rates, self.intensity, times, times)

    def rate(self, times: Floats) -> Floats:
        from_rate = gaussian.state_covariance(self.rates, self.intensity, times)
        from_intensity = gaussian.state_covariance(self.intensity, self.rates, times)
        return self.correlation * (from_rate + from_intensity)
