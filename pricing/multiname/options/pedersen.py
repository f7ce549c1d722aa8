"""Pedersen's model ("Valuation of portfolio credit default swaptions", 2003).

The index's quoted spread at expiry, with the defaults until then folded into it, is log-normal:
X = exp(y + v·Z), with Z standard normal and v = σ√t. U(X) is the upfront that the standard converter gives for it,
and y is such that E[U(X)] is the forward upfront F. A payer pays (U(X) − K)⁺ and a receiver (K − U(X))⁺.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import roots_legendre

from pricing.arrays import Floats
from pricing.calibration.converter import Converter
from pricing.multiname.roots import solve_rising

# From spreads of a thousandth of a basis point to default within hours.
_TABULATED_HAZARD_RATES = np.geomspace(1e-7, 1e3, 256)
_LOWEST_LOG_SPREAD = -40.0
# U is bounded, so the normal distribution's tails beyond this hold under 1e-11 of any expectation.
_FARTHEST_Z = 7.0
# The quadratures' steps in Z, for v up to 1. They shrink in proportion for a larger v.
_TRAPEZOID_STEP = 0.45
_GAUSS_NODES = 24
_LEAST_DEVIATION = 1e-12


@lru_cache(maxsize=16)
def _gauss_rule(nodes: int) -> tuple[Floats, Floats]:
    roots, weights = roots_legendre(nodes)
    return (1 + roots) / 2, weights / 2


class UpfrontCurve:
    """U(s) = (s − coupon) × A(s), with the risky annuity A of the flat curve tabulated once for all coupons."""

    def __init__(self, converter: Converter, recovery_rate: float) -> None:
        from scipy.interpolate import CubicSpline  # Slow to import.

        legs = converter.legs(_TABULATED_HAZARD_RATES)
        self._log_spreads = np.log(legs.par_spreads(1 - recovery_rate))
        self._annuities = legs.risky_annuity
        self._log_annuity = CubicSpline(self._log_spreads, np.log(self._annuities))
        self.highest_log_spread = float(self._log_spreads[-1])

    def upfronts(self, log_spreads: Floats, coupons: Floats) -> Floats:
        """Above the table's highest spread the upfront is level, and below its lowest the annuity is."""
        spreads = np.exp(np.minimum(log_spreads, self.highest_log_spread))
        annuities = np.exp(self._log_annuity(self._within_table(log_spreads)))
        upfronts: Floats = (spreads - coupons) * annuities
        return upfronts

    def upfronts_and_slopes(self, log_spreads: Floats, coupons: Floats) -> tuple[Floats, Floats]:
        """U, and its derivative by the logarithm of the spread."""
        within_table = self._within_table(log_spreads)
        spreads = np.exp(np.minimum(log_spreads, self.highest_log_spread))
        annuities = np.exp(self._log_annuity(within_table))
        upfronts = (spreads - coupons) * annuities
        through_annuity = upfronts * self._log_annuity(within_table, 1) * (within_table == log_spreads)
        return upfronts, spreads * annuities * (log_spreads < self.highest_log_spread) + through_annuity

    def log_spreads(self, upfronts: Floats, coupons: Floats) -> Floats:
        """The inverse of U. An upfront beyond its range gets the nearer end."""
        # The credit triangle, with the annuity of a spread equal to the coupon, is a close start.
        log_coupons = np.log(np.maximum(coupons, math.exp(_LOWEST_LOG_SPREAD)))
        rough_spreads = coupons + upfronts / np.interp(log_coupons, self._log_spreads, self._annuities)
        start = np.log(np.maximum(rough_spreads, math.exp(self._log_spreads[0])))

        def residuals(log_spreads: Floats) -> tuple[Floats, Floats]:
            values, slopes = self.upfronts_and_slopes(log_spreads, coupons)
            return values - upfronts, slopes

        return solve_rising(residuals, start, _LOWEST_LOG_SPREAD, self.highest_log_spread)

    def _within_table(self, log_spreads: Floats) -> Floats:
        return np.clip(log_spreads, self._log_spreads[0], self.highest_log_spread)


def expected_payoffs(
    curve: UpfrontCurve, *, forwards: Floats, strikes: Floats, coupons: Floats, deviations: Floats, signs: Floats
) -> Floats:
    """E[(sign × (U(X) − K))⁺] for each option. `deviations` are σ√t, and a sign is 1 for a payer, −1 for a receiver."""
    deviations = np.maximum(deviations, _LEAST_DEVIATION)
    fineness = max(math.ceil(deviations.max()), 1)
    forward_spreads, strike_spreads = curve.log_spreads(np.array([forwards, strikes]), coupons)
    medians = _log_medians(curve, forwards, coupons, deviations, forward_spreads - deviations**2 / 2, fineness)

    # The side of the exercise boundary that is less likely is integrated, and put–call parity gives the other.
    boundaries = np.clip((strike_spreads - medians) / deviations, -_FARTHEST_Z, _FARTHEST_Z)
    sides = np.where(boundaries >= 0, 1.0, -1.0)
    lengths = _FARTHEST_Z - np.abs(boundaries)
    points, weights = _gauss_rule(_GAUSS_NODES * fineness)
    z = boundaries[:, None] + (sides * lengths)[:, None] * points
    upfronts = curve.upfronts(medians[:, None] + deviations[:, None] * z, coupons[:, None])
    payoffs = np.maximum(sides[:, None] * (upfronts - strikes[:, None]), 0.0)
    integrated = lengths * ((payoffs * np.exp(-z * z / 2)) @ weights) / math.sqrt(2 * math.pi)
    by_parity = np.where(signs == sides, integrated, integrated + signs * (forwards - strikes))
    expected: Floats = np.maximum(by_parity, 0.0)
    return expected


def _log_medians(
    curve: UpfrontCurve, forwards: Floats, coupons: Floats, deviations: Floats, start: Floats, fineness: int
) -> Floats:
    """The y at which E[U(exp(y + v·Z))] is the forward."""
    steps_each_way = math.ceil(_FARTHEST_Z / _TRAPEZOID_STEP) * fineness
    z = np.linspace(-_FARTHEST_Z, _FARTHEST_Z, 2 * steps_each_way + 1)
    weights = np.exp(-z * z / 2)
    weights /= weights.sum()
    offsets = deviations[:, None] * z

    def residuals(medians: Floats) -> tuple[Floats, Floats]:
        upfronts, slopes = curve.upfronts_and_slopes(medians[:, None] + offsets, coupons[:, None])
        return upfronts @ weights - forwards, slopes @ weights

    reach = _FARTHEST_Z * deviations
    return solve_rising(residuals, start, _LOWEST_LOG_SPREAD - reach, curve.highest_log_spread + reach)
