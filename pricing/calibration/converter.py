"""The standard converter between a quoted spread and an upfront, through one flat hazard rate."""

import numpy as np

from pricing.arrays import Floats
from pricing.calibration.bootstrap import TargetUpfronts, bootstrap
from pricing.instruments.cds.legs import CleanLegs
from pricing.instruments.cds.quote_kernel import quote_kernel
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.rates.curves import Rates

# Chebyshev points within 6% of 1. A spread interpolated through them is right to 1e-13.
_SAMPLE_MULTIPLES = 1 - 0.06 * np.cos(np.linspace(0, np.pi, 8))
_DIAGONAL = np.eye(len(_SAMPLE_MULTIPLES), dtype=np.bool_)
# Interpolation is used while hazard rate × maturity lies between these. Below, the samples differ only by rounding.
# Above, the upfront curves too much.
_LEAST_SAMPLED_HAZARD = 1e-5
_MOST_SAMPLED_HAZARD = 1.0


class Converter:
    """Converts many quotes on one contract's dates. A quote that no hazard rate explains comes back as NaN."""

    def __init__(self, schedule: CdsSchedules, rates: Rates) -> None:
        self._kernel = quote_kernel(schedule, rates)

    def legs(self, hazard_rates: Floats) -> CleanLegs:
        """The contract's legs under each flat hazard rate."""
        protection, risky_annuity = self._kernel.at(hazard_rates[:, None]).legs
        return CleanLegs(protection[:, 0], risky_annuity[:, 0])

    def hazard_rates(
        self, loss_given_default: Floats, coupons: Floats, upfronts: Floats, guess: Floats | None = None
    ) -> Floats:
        """The flat hazard rates that give the upfronts. The search starts at `guess`, (quotes, 1), if there is one."""
        targets = TargetUpfronts(loss_given_default[:, None], coupons[:, None], upfronts[:, None])
        solution = bootstrap(self._kernel, targets, guess)
        return np.where(solution.too_low | solution.too_high, np.nan, solution.hazard_rates)[:, 0]

    def hazard_rates_of_spreads(self, loss_given_default: Floats, spreads: Floats) -> Floats:
        """The flat hazard rates at which the quoted spreads are par spreads."""
        return self.hazard_rates(loss_given_default, spreads, np.zeros(len(spreads)))

    def upfronts(self, loss_given_default: Floats, coupons: Floats, spreads: Floats) -> Floats:
        """From quoted spreads to upfronts."""
        hazard_rates = self.hazard_rates_of_spreads(loss_given_default, spreads)
        return self.legs(hazard_rates).upfronts(loss_given_default, coupons)

    def spreads(
        self, loss_given_default: Floats, coupons: Floats, upfronts: Floats, guess: Floats | None = None
    ) -> Floats:
        """From upfronts to quoted spreads. `guess` is as for `hazard_rates`."""
        hazard_rates = self.hazard_rates(loss_given_default, coupons, upfronts, guess)
        return self.legs(hazard_rates).par_spreads(loss_given_default)

    def spread_near(self, loss_given_default: float, coupon: float, upfront: float, near_spread: float) -> float:
        """The quoted spread of one upfront, given a spread close to it, such as the par spread.

        It is interpolated between a few hazard rates around that of `near_spread`. If the upfront lies outside
        theirs, Newton's method finds it.
        """
        hazard_rate = near_spread * self._kernel.premium_a_year / loss_given_default
        if _LEAST_SAMPLED_HAZARD < hazard_rate * self._kernel.grid.times[-1] < _MOST_SAMPLED_HAZARD:
            legs = self.legs(hazard_rate * _SAMPLE_MULTIPLES)
            gaps = legs.upfronts(loss_given_default, coupon) - upfront
            if gaps[0] < 0 < gaps[-1]:
                # Lagrange's polynomial for the spread as a function of the gap, at a gap of 0.
                factors = np.where(_DIAGONAL, 1.0, gaps) / (gaps - gaps[:, None] + _DIAGONAL)
                return float(factors.prod(axis=1) @ legs.par_spreads(loss_given_default))
        guess = np.array([[hazard_rate]])
        return self.spreads(np.array([loss_given_default]), np.array([coupon]), np.array([upfront]), guess).item()
