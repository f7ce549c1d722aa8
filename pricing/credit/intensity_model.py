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

    def _shared_noises(self) -> list[tuple[Gaussian, Gaussian]]:
        """For each driver that moves both: the noise that it gives the short rate, and the noise of the intensity."""
        correlation = self.correlations.between("rates", "credit")
        if not (correlation and self.rates.is_random and self.credit.is_random):
            return []
        return [(gaussian_noise(self.rates.factor).scaled(correlation), gaussian_noise(self.credit.factors[0]))]

    def covariance(self, times: Floats, paid: Floats) -> Floats | float:
        return self.covariance_after(0.0, times, paid)

    def covariance_after(self, start: Floats | float, times: Floats, paid: Floats) -> Floats | float:
        return sum((gaussian.integral_covariance(*pair, times, paid, start) for pair in self._shared_noises()), 0.0)

    def rate_covariance(self, times: Floats) -> Floats | float:
        return sum((gaussian.state_covariance(*pair, times) for pair in self._shared_noises()), 0.0)

    def intensity_covariance(self, times: Floats) -> Floats | float:
        pairs = self._shared_noises()
        return sum((gaussian.state_covariance(intensity, rate, times) for rate, intensity in pairs), 0.0)

    def fixing_covariance(self, starts: Floats, ends: Floats) -> Floats | float:
        total: Floats | float = 0.0
        for rate, intensity in self._shared_noises():
            # The coupon passes on a shock to the rate before the fixing, so that counts only up to the fixing.
            before_fixing = gaussian.integral_covariance(intensity, rate, starts, ends)
            after_fixing = gaussian.integral_covariance(rate, intensity, ends, ends, start=starts)
            total = total + before_fixing + after_fixing
        return total

    def asset_covariances(self, times: Floats) -> tuple[Floats | float, Floats | float]:
        correlation = self.correlations.between("credit", "asset")
        if not (correlation and self.asset and self.asset.volatility and self.credit.is_random):
            return 0.0, 0.0
        noise = gaussian_noise(self.credit.factors[0])
        covariance_rate = correlation * self.asset.volatility * noise.volatility
        with_integral = covariance_rate * duration_integral(noise.mean_reversion, times)
        with_intensity = covariance_rate * duration(noise.mean_reversion, times)
        return with_integral, with_intensity
