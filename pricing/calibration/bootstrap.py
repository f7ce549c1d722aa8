"""Solves for the hazard rates that give CDS upfronts back, for many names at once."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtrtrs

from pricing.arrays import Booleans, Floats, Integers
from pricing.instruments.cds.legs import CleanLegs
from pricing.instruments.cds.quote_kernel import QuoteKernel
from pricing.numerics.decay import mean_decay

HIGHEST_HAZARD = 1e7
_MOST_NEWTON_STEPS = 12
_HAZARD_TOLERANCE = 1e-12
# A step in the hazard rates this small changes the approximate Jacobian by no more than its own error.
_SMALL_STEP = 1e-4
_UPFRONT_TOLERANCE = 1e-13
# Keeps the first guess finite on a step that the name will hardly reach.
_LEAST_ANNUITY = 1e-3


@dataclass(frozen=True, eq=False)
class TargetUpfronts:
    """What each name's contracts must be worth. Arrays have the shape (names, contracts)."""

    loss_given_default: Floats
    """(names, 1)."""
    coupons: Floats
    upfronts: Floats

    def take(self, names: Integers) -> "TargetUpfronts":
        return TargetUpfronts(self.loss_given_default[names], self.coupons[names], self.upfronts[names])

    def residuals(self, legs: CleanLegs) -> Floats:
        """The upfronts that the legs give, less the targets."""
        return legs.upfronts(self.loss_given_default, self.coupons) - self.upfronts


@dataclass(frozen=True, eq=False)
class HazardSolution:
    """Where no hazard rate fits a quote, the nearest one stands in its place: 0, or `HIGHEST_HAZARD`."""

    hazard_rates: Floats
    too_low: Booleans
    """Whether the quote would need a negative hazard rate."""
    too_high: Booleans

    @classmethod
    def of(cls, hazard_rates: Floats) -> "HazardSolution":
        """With no quote marked as unfit."""
        return cls(hazard_rates, np.zeros(hazard_rates.shape, np.bool_), np.zeros(hazard_rates.shape, np.bool_))


def bootstrap(kernel: QuoteKernel, targets: TargetUpfronts, guess: Floats | None = None) -> HazardSolution:
    """Newton's method on all names and all maturities together. Names on which it fails go quote by quote."""
    hazard_rates, has_converged = _solve_by_newton(
        kernel, targets, _first_guess(kernel, targets) if guess is None else guess
    )
    solution = HazardSolution.of(hazard_rates)
    if not has_converged.all():
        names = np.flatnonzero(~has_converged)
        bracketed = _solve_quote_by_quote(kernel, targets.take(names))
        solution.hazard_rates[names] = bracketed.hazard_rates
        solution.too_low[names] = bracketed.too_low
        solution.too_high[names] = bracketed.too_high
    return solution


def _first_guess(kernel: QuoteKernel, targets: TargetUpfronts) -> Floats:
    """Each step's hazard rate is the protection that it adds over the annuity that it adds.

    Both legs are approximated with the flat hazard rate of the credit triangle, spread / loss given default.
    """
    maturities = kernel.schedules.maturities
    flat_hazard_rates = targets.coupons * kernel.premium_a_year / targets.loss_given_default
    annuities = maturities * mean_decay(flat_hazard_rates * maturities + kernel.interest_to_maturities)
    protection = flat_hazard_rates * annuities + targets.upfronts / targets.loss_given_default
    protection[:, 1:] -= protection[:, :-1].copy()
    annuities[:, 1:] -= annuities[:, :-1].copy()
    return np.maximum(protection / np.maximum(annuities, _LEAST_ANNUITY), 0.0)


def _solve_by_newton(kernel: QuoteKernel, targets: TargetUpfronts, guess: Floats) -> tuple[Floats, Booleans]:
    """The hazard rates, and for each name whether they have converged and none is negative."""
    hazard_rates = guess
    last_step_size = np.zeros(len(hazard_rates))
    needs_jacobian = True
    with np.errstate(all="ignore"):
        for _ in range(_MOST_NEWTON_STEPS):
            values = kernel.at(hazard_rates)
            if needs_jacobian:
                jacobian = values.approximate_jacobian(targets.loss_given_default, targets.coupons)
            step = solve_lower_triangular(jacobian, targets.residuals(values.legs))
            hazard_rates = hazard_rates - step

            # The steps shrink at least as fast as they just have, so the error left is under size²/last size.
            step_size = np.abs(step).max(axis=1)
            excess_error = step_size * step_size - _HAZARD_TOLERANCE * (last_step_size + _HAZARD_TOLERANCE)
            last_step_size = step_size
            needs_jacobian = bool(np.count_nonzero(step_size > _SMALL_STEP))
            if not np.count_nonzero(excess_error > 0):  # A name that has gone to NaN is not waited for.
                break
    return hazard_rates, (excess_error <= 0) & (hazard_rates.min(axis=1) >= 0)


def _solve_quote_by_quote(kernel: QuoteKernel, targets: TargetUpfronts) -> HazardSolution:
    """Finds each hazard rate λ in turn, by a bracketed search in ln(1 + λ)."""
    from scipy.optimize.elementwise import find_root  # Slow to import, and seldom needed.

    name_count, quote_count = targets.upfronts.shape
    solution = HazardSolution.of(np.zeros((name_count, quote_count)))
    all_names = np.arange(name_count)
    top = np.log1p(HIGHEST_HAZARD)
    for quote in range(quote_count):

        def residual(log_rates: Floats, names: Integers, quote: int = quote) -> Floats:
            trial = solution.hazard_rates[names]
            trial[:, quote] = np.expm1(log_rates)
            return targets.take(names).residuals(kernel.at(trial).legs)[:, quote]

        at_zero = residual(np.zeros(name_count), all_names)
        at_highest = residual(np.full(name_count, top), all_names)
        needs_positive_rate = at_zero < -_UPFRONT_TOLERANCE
        is_within_reach = at_highest >= 0
        solution.too_low[:, quote] = at_zero > _UPFRONT_TOLERANCE
        solution.too_high[:, quote] = needs_positive_rate & ~is_within_reach
        solution.hazard_rates[solution.too_high[:, quote], quote] = HIGHEST_HAZARD

        bracketed = np.flatnonzero(needs_positive_rate & is_within_reach)
        if bracketed.size:
            root = find_root(residual, (0.0, top), args=(bracketed,))
            solution.hazard_rates[bracketed, quote] = np.expm1(root.x)
    return solution


def solve_lower_triangular(matrices: Floats, vectors: Floats) -> Floats:
    """Solves each name's system, for vectors of the shape (…, names, rates). A singular one gives infinities."""
    if len(matrices) == 1:
        solved: Floats
        solved, is_singular = dtrtrs(matrices[0], vectors[..., 0, :].T, lower=1)
        if not is_singular:
            return solved.T[..., None, :]
    # Forward substitution, with the names as the last axis so that each step works on long rows.
    solution = vectors.swapaxes(-1, -2).copy()
    with np.errstate(all="ignore"):
        for step, column in enumerate(matrices.T.copy()):
            solution[..., step, :] /= column[step]
            solution[..., step + 1 :, :] -= column[step + 1 :] * solution[..., step, None, :]
    return solution.swapaxes(-1, -2)
