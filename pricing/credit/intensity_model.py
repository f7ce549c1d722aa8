"""The joint model of a random intensity with the rates and an asset."""

from pricing.arrays import Floats
from pricing.credit.model import Model
from pricing.errors import NotApplicableError
from pricing.numerics.decay import duration, duration_integral
from pricing.processes import gaussian
from pricing.processes.covariances import Gaussian
from pricing.processes.factor import Factor


def gaussian_noise(factor: Factor | None) -> Gaussian:
    """The noise of a factor that is correlated with another. Only a Gaussian one has a formula."""
    if factor is None or factor.gaussian is None:
        raise NotApplicableError("Correlated factors have a formula only if both are Gaussian.")
    return factor.gaussian


class IntensityModel(Model):
    """Closed-form covariances between an intensity and whatever it is correlated with, where both are Gaussian."""

    def _shared_noises(self) -> tuple[Gaussian, Gaussian] | None:
        """The part of the rate's noise that the intensity's driver explains, and the intensity's noise.

        None if the two are independent.
        """
        correlation = self.correlations.between("rates", "credit")
        if not (correlation and self.rates.is_random and self.credit.is_random):
            return None
        return gaussian_noise(self.rates.factor).scaled(correlation), gaussian_noise(self.credit.factors[0])

    def covariance(self, times: Floats, paid: Floats) -> Floats | float:
        return self.covariance_after(0.0, times, paid)

    def covariance_after(self, start: Floats | float, times: Floats, paid: Floats) -> Floats | float:
        noises = self._shared_noises()
        return gaussian.integral_covariance(*noises, times, paid, start) if noises else 0.0

    def rate_covariance(self, times: Floats) -> Floats | float:
        noises = self._shared_noises()
        return gaussian.state_covariance(*noises, times) if noises else 0.0

    def intensity_covariance(self, times: Floats) -> Floats | float:
        noises = self._shared_noises()
        if noises is None:
            return 0.0
        rate_noise, intensity_noise = noises
        return gaussian.state_covariance(intensity_noise, rate_noise, times)

    def fixing_covariance(self, starts: Floats, ends: Floats) -> Floats | float:
        noises = self._shared_noises()
        if noises is None:
            return 0.0
        rate_noise, intensity_noise = noises
        # The coupon passes on a shock to the rate before the fixing, which so affects only the discounting up to it.
        before_fixing = gaussian.integral_covariance(intensity_noise, rate_noise, starts, ends)
        after_fixing = gaussian.integral_covariance(rate_noise, intensity_noise, ends, ends, start=starts)
        return before_fixing + after_fixing

    def asset_covariances(self, times: Floats) -> tuple[Floats | float, Floats | float]:
        correlation = self.correlations.between("credit", "asset")
        if not (correlation and self.asset and self.asset.volatility and self.credit.is_random):
            return 0.0, 0.0
        noise = gaussian_noise(self.credit.factors[0])
        covariance_rate = correlation * self.asset.volatility * noise.volatility
        with_integral = covariance_rate * duration_integral(noise.mean_reversion, times)
        with_intensity = covariance_rate * duration(noise.mean_reversion, times)
        return with_integral, with_intensity
