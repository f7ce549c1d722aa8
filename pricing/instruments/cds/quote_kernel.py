"""The legs of a few CDS as functions of many names' hazard rates, with exact derivatives, for the bootstrap.

On an interval of the grid let h and f be the integrals of the hazard rate and of the forward rate, Q the survival
probability at its start, E₁ = ∫₀¹ exp(−(h + f)u) du and E₂ = ∫₀¹ u·exp(−(h + f)u) du. Every leg is then linear in three
terms for each interval: Q·h·E₁, Q·h·E₂, and the survival probability at its end. The kernel holds their weights.
"""

from functools import cached_property, lru_cache

import numpy as np

from pricing.arrays import Floats, sum_by
from pricing.instruments.cds.legs import CleanLegs
from pricing.instruments.cds.quote_grid import QuoteGrid
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.numerics.decay import decay_moments
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import DiscountCurve, Rates

# The longest interval, in years, where forward rates are not flat between nodes.
_SMOOTH_RATES_STEP = 1 / 24
_MOST_CACHED_PILLARS = 64
# Below this exponent the closed form of E₃ cancels, and its series is used.
_SERIES_BELOW = 1e-2


class QuoteKernel:
    """The weights of some contracts' legs under given rates. The contracts are in order of maturity.

    The derivatives need one hazard rate for each contract, which holds up to its maturity.
    """

    def __init__(self, schedules: CdsSchedules, rates: Rates, grid: QuoteGrid) -> None:
        self.schedules = schedules
        self.grid = grid
        coupons, accrual = schedules.premium
        self.premium_a_year = float(accrual.slopes[0]) or 1.0
        """What a coupon of 1 pays in a year: 365/360 for standard contracts."""

        # Integrals of the forward rate, counted from the settlement date.
        integrals = rates.integral(grid.discounted_times)
        self.settlement_discount = float(np.exp(-integrals[-1]))
        integrals -= integrals[-1]
        count = len(grid.times)
        at_times = integrals[:count]
        at_midpoints = integrals[count : 2 * count - 1]
        at_payments = integrals[2 * count - 1 : -1]
        self.interest = at_times[1:] - at_times[:-1]
        """f, for each interval."""
        self.interest_to_maturities = at_times[grid.maturity_index]

        # Where the forward rate is not flat over an interval, Simpson's rule restores the mean discount factor.
        curvature = at_midpoints - at_times[:-1] - self.interest / 2
        discount_factors = np.exp(-at_times[:-1] - 2 / 3 * curvature)
        on_default = grid.default_amounts * discount_factors[:, None]
        legs = 2 * len(schedules)
        payment_discounts = np.exp(-at_payments)
        on_survival = sum_by(grid.coupon_cells + legs, coupons.amounts * payment_discounts, count * legs)
        self.survival_weights = on_survival.reshape(count, legs)
        """Of the survival probability at each of the grid's times, today's included: (times, legs)."""
        if schedules.pays_at_period_end:
            # Each period's protection is its discount factor × (survival to its start − survival to its end).
            self.survival_weights[grid.times.searchsorted(accrual.starts), coupons.trade_index] += payment_discounts
            self.survival_weights[grid.times.searchsorted(coupons.times), coupons.trade_index] -= payment_discounts
        self.weights = np.append(on_default, self.survival_weights[1:]).reshape(-1, legs)
        """(3 × intervals, legs)."""

    def at(self, hazard_rates: Floats) -> "LegValues":
        return LegValues(self, hazard_rates)

    @cached_property
    def derivative_weights(self) -> Floats:
        """Turns five terms for each interval into ∂leg/∂hazard rate: (5 × intervals, legs × hazard rates).

        Raising a hazard rate by ε multiplies each of the three terms by exp(−ε × the years that it has applied for).
        It also raises h on the rate's own intervals, which the last two terms account for.
        """
        at_starts = -self.grid.years_by_time.T[:-1]
        at_ends = -self.grid.years_by_time.T[1:]
        within = self.grid.years_by_interval.T
        weights = np.concatenate((self.weights, self.weights[: 2 * len(within)]))
        years = np.concatenate((at_starts, at_starts, at_ends, within, within))
        return np.reshape(weights[:, :, None] * years[:, None, :], (len(weights), -1))

    @cached_property
    def midpoint_derivative_weights(self) -> Floats:
        """The same from survival probabilities alone, as if every default fell in the middle of its interval."""
        at_start, growth, on_survival = self.weights.reshape(3, len(self.interest), -1)
        on_default = (at_start + growth / 2) * np.exp(-self.interest / 2)[:, None]
        # The probability of default in an interval is the survival probability at its start less that at its end.
        by_survival = on_survival - on_default
        by_survival[:-1] += on_default[1:]

        years = self.grid.years_by_time.T
        derivatives = np.zeros((len(years), by_survival.shape[1], years.shape[1]))
        derivatives[1:] = -by_survival[:, :, None] * years[1:, None, :]
        return derivatives.reshape(len(derivatives), -1)


class LegValues:
    """The legs of a kernel's contracts under hazard rates of the shape (names, contracts).

    Its own arrays have the names as their last axis, so that NumPy works on long rows.
    """

    def __init__(self, kernel: QuoteKernel, hazard_rates: Floats) -> None:
        self._kernel = kernel
        self._hazard = kernel.grid.years_by_interval.T @ hazard_rates.T
        self._survival = np.exp(kernel.grid.years_by_time.T @ -hazard_rates.T)
        self._e1, self._e2 = decay_moments(self._hazard + kernel.interest[:, None])

        density = self._survival[:-1] * self._hazard
        terms = np.empty((3, *density.shape))
        np.multiply(density, self._e1, out=terms[0])
        np.multiply(density, self._e2, out=terms[1])
        terms[2] = self._survival[1:]
        self._terms = terms.reshape(len(kernel.weights), -1)
        legs = (kernel.weights.T @ self._terms).T
        if kernel.schedules.pays_at_period_end:
            legs += kernel.survival_weights[0]
        contracts = legs.shape[1] // 2
        self.legs = CleanLegs(legs[:, :contracts], legs[:, contracts:] - kernel.schedules.accrued)

    @cached_property
    def leg_derivatives(self) -> Floats:
        """∂leg/∂hazard rate: (names, 2, contracts, hazard rates). No contract depends on a rate after its maturity."""
        x = self._hazard + self._kernel.interest[:, None]
        is_small = np.abs(x) < _SERIES_BELOW
        e3_series = 1 / 3 - x * (1 / 4 - x / 10)
        e3_exact = self._e1 + (2 * self._e2 - 1) / np.where(is_small, 1.0, x)
        e3 = np.where(is_small, e3_series, e3_exact)

        # With E₃ = ∫₀¹ u²·exp(−xu) du, ∂(h·E₁)/∂h = E₁ − h·E₂ and ∂(h·E₂)/∂h = E₂ − h·E₃.
        survival_at_starts = self._survival[:-1]
        first_by_hazard = survival_at_starts * (self._e1 - self._hazard * self._e2)
        second_by_hazard = survival_at_starts * (self._e2 - self._hazard * e3)
        terms = np.concatenate((self._terms, first_by_hazard, second_by_hazard))
        return self._by_leg(self._kernel.derivative_weights.T @ terms)

    def jacobian(self, loss_given_default: Floats, coupons: Floats) -> Floats:
        """∂upfront/∂hazard rate: (names, contracts, hazard rates)."""
        return _upfront_derivatives(self.leg_derivatives, loss_given_default, coupons)

    def approximate_jacobian(self, loss_given_default: Floats, coupons: Floats) -> Floats:
        """The same to four digits, at a fifth of the cost, which is enough for a Newton step."""
        derivatives = self._by_leg(self._kernel.midpoint_derivative_weights.T @ self._survival)
        return _upfront_derivatives(derivatives, loss_given_default, coupons)

    def _by_leg(self, derivatives: Floats) -> Floats:
        contracts = len(self._kernel.grid.years_by_time)
        return derivatives.T.reshape(-1, 2, contracts, contracts)


def _upfront_derivatives(leg_derivatives: Floats, loss_given_default: Floats, coupons: Floats) -> Floats:
    # The upfront is linear in the legs, so its derivatives are the upfronts of theirs.
    derivatives = CleanLegs(leg_derivatives[:, 0], leg_derivatives[:, 1])
    return derivatives.upfronts(loss_given_default[..., None], coupons[..., None])


def quote_kernel(schedules: CdsSchedules, rates: Rates) -> QuoteKernel:
    """Small kernels are cached by their content, since a desk prices many names on one day's dates and rates."""
    forwards = rates.steps
    if forwards is None:
        nodes = np.append(rates.nodes, np.arange(0, schedules.maturities[-1], _SMOOTH_RATES_STEP))
        return QuoteKernel(schedules, rates, QuoteGrid(schedules, nodes))
    if not schedules.is_cached or len(forwards.pillars) > _MOST_CACHED_PILLARS:
        return QuoteKernel(schedules, rates, QuoteGrid(schedules, forwards.nodes))
    return _cached_kernel(schedules, forwards.pillars.tobytes(), forwards.rates.tobytes())


def legs_by_cached_kernel(schedules: CdsSchedules, rates: Rates, hazards: StepCurve) -> Floats | None:
    """Today's unit legs of one name's contracts, (2, contracts), or None unless their kernel can be cached."""
    forwards = rates.steps
    if forwards is None or not schedules.is_cached:
        return None
    if max(len(forwards.pillars), len(hazards.pillars)) > _MOST_CACHED_PILLARS:
        return None
    kernel = _cached_kernel(schedules, forwards.pillars.tobytes(), forwards.rates.tobytes(), hazards.nodes.tobytes())
    protection, risky_annuity = kernel.at(hazards.rates).legs
    return kernel.settlement_discount * np.concatenate((protection, risky_annuity + schedules.accrued))


@lru_cache(maxsize=64)
def _cached_kernel(
    schedules: CdsSchedules, pillars: bytes, forward_rates: bytes, hazard_nodes: bytes | None = None
) -> QuoteKernel:
    forwards = StepCurve(np.frombuffer(pillars), np.frombuffer(forward_rates)[None])
    grid = _cached_grid(schedules, forwards.nodes.tobytes(), hazard_nodes)
    return QuoteKernel(schedules, DiscountCurve(forwards), grid)


@lru_cache(maxsize=64)
def _cached_grid(schedules: CdsSchedules, rate_nodes: bytes, hazard_nodes: bytes | None) -> QuoteGrid:
    """Cached by date, since the grid does not depend on the level of the rates."""
    own_hazard_nodes = None if hazard_nodes is None else np.frombuffer(hazard_nodes)
    return QuoteGrid(schedules, np.frombuffer(rate_nodes), own_hazard_nodes)
