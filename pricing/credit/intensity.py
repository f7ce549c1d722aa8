"""Default as the first jump of a Cox process whose intensity follows any process."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from pricing.arrays import Floats
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, CreditSource
from pricing.credit.model import Model
from pricing.errors import InputError, NotApplicableError, Notice, pointing_at
from pricing.processes import gaussian
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.processes.covariances import Gaussian
from pricing.processes.factor import Factor
from pricing.processes.process import Process
from pricing.rates.curves import Rates

_NEGATIVE_OFTEN = 0.05


@dataclass(frozen=True)
class Intensity(Credit):
    """`curve` is the one that the factor was fitted to, if any.

    With `fits_bond_prices`, joining it to correlated rates keeps the curve's risky bond prices
    instead of its survival probabilities.
    """

    intensity: Factor
    curve: Credit | None = None
    fits_bond_prices: bool = False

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
        return _IntensityModel(rates, credit, asset, correlations)

    def correlated(self, rates: Rates, correlation: float) -> "Intensity":
        """The intensity once its correlation with the rates is known, which a fit to bond prices depends on."""
        if not (self.fits_bond_prices and correlation and rates.is_random and self.is_random):
            return self
        noises = rates.factor.gaussian if rates.factor else None, self.intensity.process.gaussian
        if noises[0] is None or noises[1] is None:
            raise InputError("Bond prices can be fitted only under Gaussian rates.", "fitted_to", code="not_supported")
        shifts = (*self.intensity.shifts, _CovarianceShift(noises[0], noises[1], correlation))
        return Intensity(replace(self.intensity, shifts=shifts), self.curve)

    def notices(self, horizon: float) -> list[Notice]:
        inherited = [notice.under("curve") for notice in self.curve.notices(horizon)] if self.curve else []
        times = np.union1d(np.linspace(0, horizon, 41)[1:], self.nodes[self.nodes < horizon] + 1e-6)
        if noise := self.intensity.gaussian:
            return inherited + self._negative_intensity(noise, times)
        shift = self.intensity.shift(times)
        if self.curve is None or shift.min() > -1e-12:
            return inherited
        detail = (
            f"The shift that fits the curve falls to {shift.min():.4g} at {times[shift.argmin()]:.3g} years, so the "
            "intensity can be negative. Lower initial or long_run_mean to avoid that."
        )
        return [*inherited, Notice("negative_shift", detail)]

    def _negative_intensity(self, noise: Gaussian, times: Floats) -> list[Notice]:
        mean = self.rate(times) + gaussian.state_covariance(noise, noise, times)
        deviation = noise.volatility * np.sqrt(gaussian.duration(2 * noise.mean_reversion, times))
        chances = ndtr(-mean / deviation) if noise.volatility else (mean < 0).astype(float)
        if chances.max() < _NEGATIVE_OFTEN:
            return []
        detail = (
            f"This Gaussian intensity is negative with probability {chances.max():.0%} at "
            f"{times[chances.argmax()]:.3g} years. It is priced as it is, so default probabilities and "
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

    def build(self, rates: Rates, move: CreditShift = NO_SHIFT) -> Intensity:
        with pointing_at("curve"):
            curve = self.curve.build(rates, move)
            if curve.factor or curve.has_defaulted or not self.curve.has_spreads:
                raise InputError(
                    "An intensity is fitted to a curve of hazard rates, and this is none.", code="not_a_curve"
                )
        return Intensity(Factor.fitted(self.process, curve), curve, self.fits_bond_prices)


@dataclass(frozen=True)
class _CovarianceShift:
    """Takes back what the covariance of rate and intensity adds to a risky bond's price."""

    rates: Gaussian
    intensity: Gaussian
    correlation: float

    @property
    def nodes(self) -> Floats:
        return np.array(self.rates.nodes)

    def integral(self, times: Floats) -> Floats:
        return self.correlation * gaussian.integral_covariance(self.rates, self.intensity, times, times)

    def rate(self, times: Floats) -> Floats:
        pairs = (self.rates, self.intensity), (self.intensity, self.rates)
        return self.correlation * np.add(*(gaussian.state_covariance(*pair, times) for pair in pairs))


class _IntensityModel(Model):
    """A correlation has a closed form where both sides are Gaussian."""

    def _noise(self, factor: Factor | None) -> Gaussian:
        if factor is None or factor.gaussian is None:
            raise NotApplicableError("Correlated factors have a formula only if both are Gaussian.")
        return factor.gaussian

    def _with_rates(self) -> tuple[Gaussian, Gaussian] | None:
        """The two noises, the first carrying the correlation, or None if they are independent."""
        correlation = self.correlations.between("rates", "credit")
        if not (correlation and self.rates.is_random and self.credit.is_random):
            return None
        rates = self._noise(self.rates.factor)
        return rates.scaled(correlation), self._noise(self.credit.factor)

    def covariance(self, times: Floats, paid: Floats) -> Floats | float:
        noises = self._with_rates()
        return gaussian.integral_covariance(*noises, times, paid) if noises else 0.0

    def covariance_after(self, start: float, times: Floats, paid: Floats) -> Floats | float:
        noises = self._with_rates()
        return gaussian.integral_covariance(*noises, times, paid, start) if noises else 0.0

    def rate_covariance(self, times: Floats) -> Floats | float:
        noises = self._with_rates()
        return gaussian.state_covariance(*noises, times) if noises else 0.0

    def intensity_covariance(self, times: Floats) -> Floats | float:
        noises = self._with_rates()
        return gaussian.state_covariance(noises[1], noises[0], times) if noises else 0.0

    def fixing_covariance(self, starts: Floats, ends: Floats) -> Floats | float:
        if not (noises := self._with_rates()):
            return 0.0
        # Shocks before the fixing count up to it; those after it count within the period.
        before = gaussian.integral_covariance(noises[1], noises[0], starts, ends)
        return before + gaussian.integral_covariance(*noises, ends, ends, start=starts)

    def asset_covariances(self, times: Floats) -> tuple[Floats | float, Floats | float]:
        shared = self.correlations.between("credit", "asset") * (self.asset.volatility if self.asset else 0.0)
        if not (shared and self.credit.is_random):
            return 0.0, 0.0
        noise = self._noise(self.credit.factor)
        size, reversion = shared * noise.volatility, noise.mean_reversion
        return size * gaussian.duration_integral(reversion, times), size * gaussian.duration(reversion, times)
