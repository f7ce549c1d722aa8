"""Hazard rates from CDS upfronts, for many names at once."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtrtrs

from pricing.arrays import Booleans, Floats, Integers
from pricing.instruments.cds.quote_kernel import QuoteKernel
from pricing.numerics.decay import mean_decay

HIGHEST_HAZARD = 1e7
_NEWTON_STEPS = 12
_SETTLED = 1e-12
_MISS = 1e-13


@dataclass(frozen=True, eq=False)
class Targets:
    """What each name's contracts must be worth. `losses` is (names, 1), and the others (names, contracts)."""

    losses: Floats
    coupons: Floats
    upfronts: Floats

    def take(self, names: Integers) -> "Targets":
        return Targets(self.losses[names], self.coupons[names], self.upfronts[names])

    def residuals(self, kernel: QuoteKernel, hazard_rates: Floats) -> Floats:
        return kernel.at(hazard_rates).upfronts(self.losses, self.coupons) - self.upfronts


@dataclass(frozen=True, eq=False)
class Solution:
    """Where a quote is out of reach, its hazard rate is the nearest there is: 0, or the highest."""

    hazard_rates: Floats
    too_low: Booleans
    too_high: Booleans


def solve_lower(matrices: Floats, vectors: Floats) -> Floats:
    """Solves each name's lower-triangular system, for vectors (…, names, rates). A singular one gives infinities."""
    if len(matrices) == 1:
        solved: Floats
        solved, singular = dtrtrs(matrices[0], vectors[..., 0, :].T, lower=1)
        if not singular:
            return solved.T[..., None, :]
    # With the names last, each step works on long rows.
    solution = vectors.swapaxes(-1, -2).copy()
    with np.errstate(all="ignore"):
        for step, column in enumerate(matrices.T.copy()):
            solution[..., step, :] /= column[step]
            solution[..., step + 1 :, :] -= column[step + 1 :] * solution[..., step, None, :]
    return solution.swapaxes(-1, -2)


def bootstrap(kernel: QuoteKernel, targets: Targets) -> Solution:
    """Newton's method on all names and all maturities together. Names on which it fails go quote by quote."""
    hazard_rates, settled = _newton(kernel, targets)
    solution = Solution(hazard_rates, *np.zeros((2, *hazard_rates.shape), dtype=np.bool_))
    if not settled.all():
        names = np.flatnonzero(~settled)
        slow = _bracketed(kernel, targets.take(names))
        hazard_rates[names], solution.too_low[names], solution.too_high[names] = (
            slow.hazard_rates,
            slow.too_low,
            slow.too_high,
        )
    return solution


def _guess(kernel: QuoteKernel, targets: Targets) -> Floats:
    """The credit triangle, made forward: a quote's flat hazard rate is the steps' mean, weighted by their annuities."""
    pillars, flat = kernel.schedules.maturities, targets.coupons * kernel.premium_a_year / targets.losses
    annuities = pillars * mean_decay(flat * pillars + kernel.interest_to_maturities)
    protection = flat * annuities + targets.upfronts / targets.losses
    protection[:, 1:] -= protection[:, :-1].copy()
    annuities[:, 1:] -= annuities[:, :-1].copy()
    return np.maximum(protection / np.maximum(annuities, 1e-3), 0.0)


def _newton(kernel: QuoteKernel, targets: Targets) -> tuple[Floats, Booleans]:
    hazard_rates, size = _guess(kernel, targets), np.zeros(len(targets.losses))
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            leg_values = kernel.at(hazard_rates)
            residuals = leg_values.upfronts(targets.losses, targets.coupons) - targets.upfronts
            step = solve_lower(leg_values.rough_jacobian(targets.losses, targets.coupons), residuals)
            hazard_rates, before, size = hazard_rates - step, size, np.abs(step).max(axis=1)
            # The steps shrink at least as fast as they just have, so the error left is under size²/before.
            excess = size * size - _SETTLED * (before + _SETTLED)
            if not np.count_nonzero(excess > 0):  # A name that has gone to NaN is not waited for.
                break
    return hazard_rates, (excess <= 0) & (hazard_rates.min(axis=1) >= 0)


def _bracketed(kernel: QuoteKernel, targets: Targets) -> Solution:
    from scipy.optimize.elementwise import find_root  # Slow to import, and seldom needed.

    shape = targets.upfronts.shape
    solution = Solution(np.zeros(shape), *np.zeros((2, *shape), dtype=np.bool_))
    everyone, top = np.arange(shape[0]), np.log1p(HIGHEST_HAZARD)
    for quote in range(shape[1]):

        def miss(log_rates: Floats, names: Integers, quote: int = quote) -> Floats:
            trial = solution.hazard_rates[names]
            trial[:, quote] = np.expm1(log_rates)
            return targets.take(names).residuals(kernel, trial)[:, quote]

        lowest, highest = miss(np.zeros(shape[0]), everyone), miss(np.full(shape[0], top), everyone)
        solution.too_low[:, quote] = lowest > _MISS
        solution.too_high[:, quote] = (lowest < -_MISS) & ~(highest >= 0)
        solution.hazard_rates[solution.too_high[:, quote], quote] = HIGHEST_HAZARD
        if (names := np.flatnonzero((lowest < -_MISS) & (highest >= 0))).size:
            solution.hazard_rates[names, quote] = np.expm1(find_root(miss, (0.0, top), args=(names,)).x)
    return solution
