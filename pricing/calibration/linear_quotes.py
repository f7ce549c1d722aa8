"""A hazard rate that is linear between the maturities of CDS quotes, and level before the first and after the last.

Each quote still adds one unknown, the hazard rate at its maturity, and depends on no later one. So the bootstrap of
flat hazard rates serves, with another kernel.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import roots_legendre

from pricing.arrays import Floats
from pricing.calibration.bootstrap import bootstrap
from pricing.calibration.bootstrapped_curves import BootstrappedCurves
from pricing.calibration.quote_table import NameQuotes, QuoteTable
from pricing.credit.credit import NO_SHIFT, CreditShift, CreditSource
from pricing.credit.hazards import LinearHazard
from pricing.errors import Notice
from pricing.instruments.cds.legs import CleanLegs
from pricing.instruments.cds.quote_grid import QuoteGrid
from pricing.instruments.cds.quote_kernel import LegValues, QuoteKernel
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.rates.curves import Rates

_ROOTS, _ROOT_WEIGHTS = roots_legendre(6)
_LONGEST_INTERVAL = 0.25
# Intervals shrink towards today, where a very high first hazard rate puts all the defaults.
_FIRST_NODES = _LONGEST_INTERVAL * 0.5 ** np.arange(1, 10)


class _LinearKernel(QuoteKernel):
    """Every leg as a weighted sum of survival probabilities S, at the grid's times and at Gauss points between them.

    For a discounted amount g paid at default, ∫ g·(−dS) = g(a)·S(a) − g(b)·S(b) + ∫ g′·S over each interval [a, b].
    """

    def __init__(self, schedules: CdsSchedules, rates: Rates) -> None:
        maturities = schedules.maturities
        even_nodes = np.arange(0, maturities[-1], _LONGEST_INTERVAL)
        super().__init__(
            schedules, rates, QuoteGrid(schedules, np.concatenate((rates.nodes, even_nodes, _FIRST_NODES)))
        )
        times = self.grid.times
        widths = np.diff(times)[:, None]
        fractions = (1 + _ROOTS) / 2
        points = times[:-1, None] + widths * fractions
        to_settlement = rates.discount_factor(np.array(schedules.settlement_time))
        discounts = (rates.discount_factor(times) / to_settlement)[:, None]

        at_starts, growths = self.grid.default_amounts
        at_times = self.survival_weights.copy()
        at_times[:-1] += at_starts * discounts[:-1]
        at_times[1:] -= (at_starts + growths) * discounts[1:]
        amounts = at_starts[:, None] + growths[:, None] * fractions[:, None]
        slopes = growths[:, None] - (widths * rates.rate(points))[..., None] * amounts
        at_points = slopes * (rates.discount_factor(points) / to_settlement * _ROOT_WEIGHTS / 2)[..., None]

        self.sample_weights = np.concatenate((at_times, at_points.reshape(points.size, -1)))
        """(samples, legs)."""
        samples = np.append(times, points)
        self.years_by_sample = np.array(
            [LinearHazard(maturities, unit).integral(samples) for unit in np.eye(len(maturities))]
        )
        """∂Λ(t)/∂hazard rate: (hazard rates, samples)."""

    def at(self, hazard_rates: Floats) -> LegValues:
        return _LinearLegValues(self, hazard_rates)


class _LinearLegValues(LegValues):
    def __init__(self, kernel: _LinearKernel, hazard_rates: Floats) -> None:
        self._linear_kernel = kernel
        self._survival = np.exp(-hazard_rates @ kernel.years_by_sample)
        protection, premium = np.split(self._survival @ kernel.sample_weights, 2, axis=1)
        self.legs = CleanLegs(protection, premium - kernel.schedules.accrued)

    @cached_property
    def leg_derivatives(self) -> Floats:
        kernel = self._linear_kernel
        by_rate = -(self._survival[:, None] * kernel.years_by_sample) @ kernel.sample_weights
        names, contracts = by_rate.shape[:2]
        derivatives: Floats = by_rate.swapaxes(1, 2).reshape(names, 2, contracts, contracts)
        return derivatives

    def approximate_jacobian(self, loss_given_default: Floats, coupons: Floats) -> Floats:
        return self.jacobian(loss_given_default, coupons)


@dataclass(frozen=True, eq=False)
class _QuotedLinearHazard(LinearHazard):
    floored: tuple[Notice, ...]

    def notices(self, horizon: float) -> list[Notice]:
        return list(self.floored)


class LinearCdsQuotes(NameQuotes, CreditSource):
    """Quotes that are bootstrapped anew to a linear hazard rate under any rates and after any shift."""

    @property
    def quote_count(self) -> int:
        return len(self.quotes)

    def build(self, rates: Rates, shift: CreditShift = NO_SHIFT, /) -> LinearHazard:
        table = QuoteTable.of([self]).with_recovery_shift(shift.recovery)
        table = table.with_spread_shift(rates, shift.spread, shift.factor)
        kernel = _LinearKernel(table.schedules, rates)
        targets = table.targets(rates)
        fit = BootstrappedCurves(table, rates, kernel, targets, bootstrap(kernel, targets), shift.horizon)
        if fit.errors:
            raise fit.errors[0]
        needed = slice(int(fit.last_needed[0]) + 1)
        hazard_rates = fit.solution.hazard_rates[0, needed]
        return _QuotedLinearHazard(table.schedules.maturities[needed], hazard_rates, tuple(fit.notices.get(0, ())))
