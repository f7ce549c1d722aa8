"""The standard converter between a quoted spread and an upfront, through one flat hazard rate."""

import numpy as np

from pricing.arrays import Floats
from pricing.calibration.bootstrap import TargetUpfronts, bootstrap
from pricing.instruments.cds.legs import CleanLegs
from pricing.instruments.cds.quote_kernel import quote_kernel
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.rates.curves import Rates

# Chebyshev points within 6% of 1. Through them, a spread is interpolated to about thirteen digits.
_SAMPLE_MULTIPLES = 1 - 0.06 * np.cos(np.linspace(0, np.pi, 8))
_DIAGONAL = np.eye(len(_SAMPLE_MULTIPLES), dtype=np.bool_)
# Of hazard rate × maturity. Below the first the samples differ by rounding, and above the second they curve too much.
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
        self, loss_given_default: Floats, coupons: Floats, upfronts: Floats, near_spreads: Floats | None = None
    ) -> Floats:
        """The flat hazard rates that give the upfronts. The search starts at the credit triangle of `near_spreads`."""
        guess = None
        if near_spreads is not None:
            guess = (near_spreads * self._kernel.premium_a_year / loss_given_default)[:, None]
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
        self, loss_given_default: Floats, coupons: Floats, upfronts: Floats, near_spreads: Floats | None = None
    ) -> Floats:
        """From upfronts to quoted spreads. `near_spreads`, such as the par spreads, only shorten the search."""
        hazard_rates = self.hazard_rates(loss_given_default, coupons, upfronts, near_spreads)
        return self.legs(hazard_rates).par_spreads(loss_given_default)

    def spread_near(self, loss_given_default: float, coupon: float, upfront: float, near_spread: float) -> float:
        """One quoted spread. If it lies close to `near_spread`, one look at a few hazard rates replaces the search."""
        hazard_rate = near_spread * self._kernel.premium_a_year / loss_given_default
        if _LEAST_SAMPLED_HAZARD < hazard_rate * self._kernel.grid.times[-1] < _MOST_SAMPLED_HAZARD:
            legs = self.legs(hazard_rate * _SAMPLE_MULTIPLES)
            gaps = legs.upfronts(loss_given_default, coupon) - upfront
            if gaps[0] < 0 < gaps[-1]:
                # Lagrange's polynomial for the spread as a function of the gap, at a gap of 0.
                factors = np.where(_DIAGONAL, 1.0, gaps) / (gaps - gaps[:, None] + _DIAGONAL)
                return float(factors.prod(axis=1) @ legs.par_spreads(loss_given_default))
        return self.spreads(*np.array([[loss_given_default], [coupon], [upfront], [near_spread]])).item()
