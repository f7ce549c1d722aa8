"""The hazard multipliers with which the names of a pool together give back the index's own quotes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.calibration.quote_table import QuoteKind, QuoteTable
from pricing.errors import CalibrationError
from pricing.instruments.cds.legs import CleanLegs, price_of_upfront
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.multiname.legs import LegWeights
from pricing.multiname.name_curves import NameCurves
from pricing.multiname.roots import solve_rising
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import Rates

_HIGHEST_MULTIPLIER = 1e9
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class IndexAdjustment:
    """Solves one multiplier for each quote, shortest first. Each holds from the maturity before to the quote's own."""

    curves: NameCurves
    shares: Floats
    """Each name's share of the live notional."""
    recovery_rates: Floats
    rates: Rates
    quotes: QuoteTable
    quoted_by_price: Sequence[bool]

    def multipliers(self) -> StepCurve:
        """For the quotes up to the first that reaches the curves' horizon."""
        maturities = self.quotes.schedules.maturities
        pillars = maturities[: maturities[:-1].searchsorted(self.curves.horizon - 1e-12) + 1]
        nodes = self.curves.multiplied(StepCurve(pillars, np.ones((1, len(pillars))))).integration_nodes
        multipliers = self._solve(pillars, nodes)
        # Large multipliers can make the curves so steep that the integrals need a finer grid.
        finer_nodes = self.curves.multiplied(multipliers).integration_nodes
        return multipliers if len(finer_nodes) == len(nodes) else self._solve(pillars, finer_nodes)

    def _solve(self, pillars: Floats, nodes: Floats) -> StepCurve:
        targets = self.quotes.targets(self.rates)
        solved = np.zeros(len(pillars))
        for quote in range(len(pillars)):
            schedule = self.quotes.schedules.take(np.array([quote]))
            weights = LegWeights.of(schedule, self.rates, nodes)
            only_this_step = np.arange(len(pillars)) == quote
            earlier, own = (
                self.curves.multiplied(StepCurve(pillars, multipliers[None])).cumulative_hazards(weights.times)
                for multipliers in (solved, only_this_step.astype(np.float64))
            )
            step = _MultiplierStep(self, schedule, weights, earlier, own)
            coupon = float(targets.coupons[0, quote])
            upfront = float(targets.upfronts[0, quote])
            reach = step.legs_at_the_bounds()
            lowest, highest = reach.upfronts(1.0, coupon)
            if not lowest - _ROUNDING <= upfront < highest + _ROUNDING:
                raise self._out_of_reach(quote, reach, coupon)
            solved[quote] = step.solve(coupon, upfront)
        return StepCurve(pillars, solved[None])

    def _out_of_reach(self, quote: int, reach: CleanLegs, coupon: float) -> CalibrationError:
        index = int(self.quotes.order[quote])
        kind = QuoteKind(self.quotes.kinds[0, quote])
        noun = kind.name.lower().replace("_", " ")
        given = float(self.quotes.quotes[0, quote])
        bounds = reach.upfronts(1.0, coupon)
        # A scenario's spread shift has turned a price into a quoted spread.
        if self.quoted_by_price[index] and kind == QuoteKind.UPFRONT:
            noun = "price"
            given = float(price_of_upfront(given))
            bounds = np.sort(price_of_upfront(bounds))
        elif kind == QuoteKind.PAR_SPREAD:
            bounds = reach.par_spreads(1.0)
        elif kind == QuoteKind.QUOTED_SPREAD:
            loss_given_default = np.full(2, 1 - self.quotes.recovery_rates[0])
            bounds = self.quotes.converter(quote, self.rates).spreads(loss_given_default, np.full(2, coupon), bounds)
        low, high = bounds.tolist()
        extent = f"from {low:.8g} to {high:.8g}" if np.isfinite(high) else f"from {low:.8g} up"
        after = "After the shorter quotes, " if quote else "With these recovery rates, "
        detail = f"No hazard rates of the pool's names give the {noun} {given:g}. {after}{noun}s {extent} would fit."
        return CalibrationError(detail, "quotes", index)


class _MultiplierStep:
    """One quoted contract as a function of its own multiplier m, under which Λ = `earlier` + m × `own`."""

    def __init__(
        self, pool: IndexAdjustment, schedule: CdsSchedules, weights: LegWeights, earlier: Floats, own: Floats
    ) -> None:
        self._earlier = earlier
        self._own = own
        settlement_discount = float(pool.rates.discount_factor(np.array(schedule.settlement_time)))
        self._protection = np.outer(pool.shares * (1 - pool.recovery_rates), weights.protection / settlement_discount)
        self._lost_premium = np.outer(pool.shares, weights.lost_premium / settlement_discount)
        self._riskless_annuity = weights.riskless_premium / settlement_discount - schedule.accrued.item()

    def legs_at_the_bounds(self) -> CleanLegs:
        """At a multiplier of 0, and at the highest."""
        defaulted = [-np.expm1(-self._earlier - m * self._own) for m in (0.0, _HIGHEST_MULTIPLIER)]
        protection = np.array([np.vdot(self._protection, one) for one in defaulted])
        lost_premium = np.array([np.vdot(self._lost_premium, one) for one in defaulted])
        return CleanLegs(protection, self._riskless_annuity - lost_premium)

    def solve(self, coupon: float, upfront: float) -> float:
        weights = self._protection + coupon * self._lost_premium
        slope_weights = weights * self._own
        riskless_residual = -coupon * self._riskless_annuity - upfront

        def residual(multiplier: Floats) -> tuple[Floats, Floats]:
            survival_less_one = np.expm1(-self._earlier - multiplier * self._own)
            value = riskless_residual - np.vdot(weights, survival_less_one)
            slope = slope_weights.sum() + np.vdot(slope_weights, survival_less_one)
            return np.array(value), np.array(slope)

        # The upfront is concave in the multiplier, so Newton's method rises from 0 to the root without overshooting.
        return float(solve_rising(residual, np.zeros(()), 0.0, _HIGHEST_MULTIPLIER))
