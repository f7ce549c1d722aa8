"""The hazard curves that fit a table of CDS quotes: which quotes failed, and how the curves follow the market."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Booleans, Floats, FloatsLike, Integers
from pricing.calibration.bootstrap import (
    HIGHEST_HAZARD,
    HazardSolution,
    TargetUpfronts,
    bootstrap,
    solve_lower_triangular,
)
from pricing.calibration.quote_table import QuoteKind, QuoteTable
from pricing.credit.credit import HazardCurve
from pricing.errors import CalibrationError, Notice
from pricing.instruments.cds.legs import CleanLegs
from pricing.instruments.cds.quote_kernel import LegValues, QuoteKernel, quote_kernel
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import Rates

# The residuals are smooth to the last digits, so a one-sided bump this small gives seven digits of a derivative.
_BUMP = 2.0**-24
_SAME_TIME = 1e-12
_LEAST_ANNUITY = 1e-12


@dataclass(frozen=True, eq=False)
class BootstrappedCurves:
    """Each name has a row of hazard rates, but that of a name in `errors` must not be used."""

    table: QuoteTable
    rates: Rates
    kernel: QuoteKernel
    targets: TargetUpfronts
    solution: HazardSolution
    horizons: FloatsLike = math.inf
    """How far each name's curve is needed. A hazard rate depends on no longer quote, so those beyond need not fit."""

    @property
    def curve(self) -> HazardCurve:
        return HazardCurve(StepCurve(self.table.schedules.maturities, self.solution.hazard_rates))

    @cached_property
    def last_needed(self) -> Integers:
        """For each name, the first contract that ends at or after its horizon, or else the longest."""
        inner_maturities = self.table.schedules.maturities[:-1]
        return inner_maturities.searchsorted(np.atleast_1d(self.horizons) - _SAME_TIME)

    @cached_property
    def errors(self) -> dict[int, CalibrationError]:
        """By name, the first needed quote that no hazard rate fits."""
        solution = self.solution
        is_unfit = solution.too_high | (solution.too_low & ~self._is_floored) | np.isnan(self.targets.upfronts)
        if not np.count_nonzero(is_unfit):
            return {}
        is_unfit &= self._is_needed
        failed_names = np.flatnonzero(is_unfit.any(axis=1)).tolist()
        return {name: self._error(name, int(is_unfit[name].argmax())) for name in failed_names}

    @cached_property
    def notices(self) -> dict[int, list[Notice]]:
        """By name, a warning for each needed quote whose hazard rate was floored at zero."""
        notices: dict[int, list[Notice]] = {}
        if not np.count_nonzero(self._is_floored):
            return notices
        for name, contract in np.argwhere(self._is_floored & self._is_needed).tolist():
            given = self.table.quotes[name, contract]
            lowest, _ = self._quotes_that_fit(name, contract)
            detail = (
                f"It needs a negative hazard rate. With the floor at zero the curve gives {lowest:.6g}, not {given:g}."
            )
            notices.setdefault(name, []).append(Notice("floored", detail, ("quotes", int(self.table.order[contract]))))
        return notices

    @property
    def _is_needed(self) -> Booleans:
        return np.arange(len(self.table.order)) <= self.last_needed[:, None]

    @cached_property
    def _is_floored(self) -> Booleans:
        return self.solution.too_low & self.table.floor_at_zero[:, None]

    def _quotes_that_fit(self, name: int, contract: int) -> Floats:
        """The lowest and the highest quote of this kind that some hazard rate fits, after the shorter quotes."""
        trials = np.repeat(self.solution.hazard_rates[name : name + 1], 2, axis=0)
        trials[:, contract] = 0.0, HIGHEST_HAZARD
        protection, risky_annuity = self.kernel.at(trials).legs
        legs = CleanLegs(protection[:, contract], risky_annuity[:, contract])
        loss_given_default = np.full(2, self.targets.loss_given_default[name, 0])
        coupons = np.full(2, self.targets.coupons[name, contract])

        kind = self.table.kinds[name, contract]
        if kind == QuoteKind.PAR_SPREAD:
            legs = legs._replace(risky_annuity=np.maximum(legs.risky_annuity, _LEAST_ANNUITY))
            return legs.par_spreads(loss_given_default)
        upfronts = legs.upfronts(loss_given_default, coupons)
        if kind == QuoteKind.UPFRONT:
            return upfronts
        return self.table.converter(contract, self.rates).spreads(loss_given_default, coupons, upfronts)

    def _error(self, name: int, contract: int) -> CalibrationError:
        kind = QuoteKind(self.table.kinds[name, contract]).name.lower().replace("_", " ")
        quote = self.table.quotes[name, contract]
        lowest, highest = self._quotes_that_fit(name, contract)
        if self.solution.too_low[name, contract] or quote < lowest:
            fault = "would need a negative hazard rate. Check the quote, or set floor_at_zero"
        else:
            fault = "is more than any hazard rate gives. Check the quote and the recovery rate"
        reach = f"from {lowest:.8g} to {highest:.8g}" if np.isfinite(highest) else f"from {lowest:.8g} up"
        detail = f"The {kind} {quote:g} {fault}. After the shorter quotes, {kind}s {reach} would fit."
        return CalibrationError(detail, "quotes", int(self.table.order[contract]))

    @cached_property
    def _leg_values(self) -> LegValues:
        return self.kernel.at(self.solution.hazard_rates)

    def longest_contract_legs(self) -> tuple[Floats, Floats]:
        """Today's unit legs of the longest contract, (names, 2), and ∂leg/∂hazard rate, (names, 2, hazard rates)."""
        schedules = self.table.schedules
        protection, risky_annuity = self._leg_values.legs
        legs = np.column_stack((protection[:, -1], risky_annuity[:, -1] + schedules.accrued[-1]))
        discount_factor = self.rates.discount_factor(np.array(schedules.settlement_time))
        return discount_factor * legs, discount_factor * self._leg_values.leg_derivatives[:, :, -1]

    @cached_property
    def hazard_derivatives(self) -> Floats:
        """∂hazard rate/∂input, with the shape (inputs, names, hazard rates).

        The inputs are each quote's spread in the order given, then all zero rates, and then the recovery rate.
        The residuals R stay zero, so ∂λ/∂x = −(∂R/∂λ)⁻¹·∂R/∂x, and no curve is solved again.
        """
        table = self.table
        legs = self._leg_values.legs
        residuals = self.targets.residuals(legs)

        # A quote enters its own contract's residual alone, so one bump of them all gives every derivative.
        wider = table.with_spread_shift(self.rates, _BUMP).targets(self.rates)
        by_spread = wider.residuals(legs) - residuals
        changes = [by_spread * (table.order == quote) for quote in range(len(table.order))]

        higher_rates = self.rates.shifted(_BUMP)
        legs_at_higher_rates = quote_kernel(table.schedules, higher_rates).at(self.solution.hazard_rates).legs
        changes.append(table.targets(higher_rates).residuals(legs_at_higher_rates) - residuals)

        higher_recovery = table.with_recovery_shift(_BUMP).targets(self.rates)
        changes.append(higher_recovery.residuals(legs) - residuals)
        return self.hazard_changes(np.array(changes) / _BUMP)

    def hazard_changes(self, residual_changes: Floats) -> Floats:
        """The changes in the hazard rates that undo small changes in the residuals, (…, names, contracts)."""
        jacobian = self._leg_values.jacobian(self.targets.loss_given_default, self.targets.coupons)
        # A hazard rate that was floored at zero stays there.
        jacobian = np.where(self._is_floored[..., None], np.eye(len(self.table.order)), jacobian)
        return solve_lower_triangular(jacobian, np.where(self._is_floored, 0.0, -residual_changes))


def bootstrap_curves(table: QuoteTable, rates: Rates, horizons: FloatsLike = math.inf) -> BootstrappedCurves:
    """Flat hazard rates between the maturities, which give every quote back."""
    kernel = quote_kernel(table.schedules, rates)
    targets = table.targets(rates)
    return BootstrappedCurves(table, rates, kernel, targets, bootstrap(kernel, targets), horizons)
