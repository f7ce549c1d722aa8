"""The standard converter between a quoted spread and an upfront, through one flat hazard rate."""

import numpy as np

from pricing.arrays import Floats
from pricing.calibration.bootstrap import TargetUpfronts, bootstrap
from pricing.instruments.cds.legs import CleanLegs
from pricing.instruments.cds.quote_kernel import quote_kernel
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.rates.curves import Rates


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
