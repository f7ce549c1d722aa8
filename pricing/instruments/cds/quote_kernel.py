"""The legs of a few CDS as functions of many names' hazard rates, with exact derivatives. The bootstrap's kernel."""

from functools import cached_property, lru_cache

import numpy as np

from pricing.arrays import Floats, ragged_indices, sum_by
from pricing.errors import LimitError
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.numerics.decay import decay_moments
from pricing.numerics.steps import StepCurve
from pricing.payments.recovery import DefaultPayments
from pricing.rates.curves import DiscountCurve, Rates

_MOST_CELLS = 4_000_000
_SMOOTH_RATES_STEP = 1 / 24
_MOST_SHARED_PILLARS = 64


class LegValues:
    """A ladder under some hazard rates, (names, contracts). Its legs are valued on the settlement date."""

    def __init__(self, kernel: "QuoteKernel", hazard_rates: Floats) -> None:
        self.kernel, self.hazard = kernel, hazard_rates @ kernel.lengths
        self.decay, self.alive = self.hazard + kernel.interest, np.exp(-hazard_rates @ kernel.exposures)
        self.level, self.slope = decay_moments(self.decay)
        weight = self.alive[:, :-1] * self.hazard
        # What the legs are linear in: by piece, the two moments of default and the survival at its end.
        self._features = np.concatenate((weight * self.level, weight * self.slope, self.alive[:, 1:]), axis=1)
        both, count = self._features @ kernel.weights, hazard_rates.shape[1]
        self.legs: tuple[Floats, Floats] = both[:, :count], both[:, count:] - kernel.schedules.accrued
        """The price of 1 at default, and of a coupon of 1 less its accrued."""

    def upfronts(self, losses: Floats, coupons: Floats) -> Floats:
        return losses * self.legs[0] - coupons * self.legs[1]

    @cached_property
    def leg_slopes(self) -> Floats:
        """∂leg/∂hazard rate, (names, 2, contracts, rates). No contract depends on a rate beyond its maturity."""
        small = np.abs(self.decay) < 1e-2
        curvature = np.where(
            small,
            1 / 3 - self.decay * (1 / 4 - self.decay / 10),
            self.level + (2 * self.slope - 1) / np.where(small, 1.0, self.decay),
        )
        start = self.alive[:, :-1]
        own = start * (self.level - self.hazard * self.slope), start * (self.slope - self.hazard * curvature)
        return self._by_leg(np.concatenate((self._features, *own), axis=1) @ self.kernel.slope_weights)

    def jacobian(self, losses: Floats, coupons: Floats) -> Floats:
        """∂upfront/∂hazard rate, (names, contracts, rates)."""
        return _net(self.leg_slopes, losses, coupons)

    def rough_jacobian(self, losses: Floats, coupons: Floats) -> Floats:
        """As if every default fell in the middle of its piece: right to four digits, at a fifth of the cost."""
        return _net(self._by_leg(self.alive @ self.kernel.rough_slope_weights), losses, coupons)

    def _by_leg(self, slopes: Floats) -> Floats:
        return slopes.reshape(len(slopes), 2, -1, len(self.kernel.exposures))


def _net(leg_slopes: Floats, losses: Floats, coupons: Floats) -> Floats:
    return losses[..., None] * leg_slopes[:, 0] - coupons[..., None] * leg_slopes[:, 1]


class _Pieces:
    """Time, cut at every date of the contracts and every node of the rates, so that each piece is an exact integral."""

    def __init__(self, schedules: CdsSchedules, nodes: Floats) -> None:
        coupons, accrual = schedules.premium
        pillars, count = schedules.maturities, len(schedules)
        self.times = np.unique(np.concatenate(([0.0], coupons.times, accrual.starts, nodes[nodes < pillars[-1]])))
        if len(self.times) * count**2 > _MOST_CELLS:
            raise LimitError("These quotes have too many maturities and dates to solve together.", "quotes")
        self._starts, self._widths = self.times[:-1], np.diff(self.times)
        self.discounted_times = np.concatenate(
            (self.times, self._starts + self._widths / 2, coupons.paid, [schedules.settlement_time])
        )
        self.maturities = self.times.searchsorted(pillars - 1e-12)
        self.coupon_cells = (self.times[1:].searchsorted(coupons.times) * 2 + 1) * count + coupons.trade_index
        self.on_default = np.dstack([self._spread(part, count) for part in (schedules.protection, accrual)])
        """What multiplies the two moments of default in each leg, before discounting, (2, pieces, legs)."""
        edges = np.concatenate(([0.0], pillars))[:, None]
        self.exposures: Floats = np.minimum(np.maximum(self.times, edges[:-1]), edges[1:]) - edges[:-1]
        """The years that each hazard rate has acted by each time, (rates, times)."""
        self.lengths = np.diff(self.exposures)

    def _spread(self, payments: DefaultPayments, count: int) -> Floats:
        first, last = self._starts.searchsorted(payments.starts), self._starts.searchsorted(payments.times)
        entry, place = ragged_indices(last - first)
        piece, owner, slopes = first[entry] + place, payments.trade_index[entry], payments.slopes[entry]
        weights = np.zeros((2, len(self._starts), count))
        weights[0, piece, owner] = payments.amounts[entry] + slopes * (self._starts[piece] - payments.starts[entry])
        weights[1, piece, owner] = slopes * self._widths[piece]
        return weights


class QuoteKernel:
    """Contracts in order of maturity, each ending one step of the hazard curve."""

    def __init__(self, schedules: CdsSchedules, rates: Rates, pieces: _Pieces) -> None:
        self.schedules, self.exposures, self.lengths = schedules, pieces.exposures, pieces.lengths
        (coupons, accrual), count = schedules.premium, len(pieces.times)
        integrals = rates.integral(pieces.discounted_times)
        integrals -= integrals[-1]
        at_times, at_middles = integrals[:count], integrals[count : 2 * count - 1]
        self.interest, self.interest_to_maturities = at_times[1:] - at_times[:-1], at_times[pieces.maturities]
        self.premium_a_year = float(accrual.slopes[0]) or 1.0
        # Where a forward rate is not flat over a piece, Simpson's rule restores the mean discount factor.
        discount = np.exp(-at_times[:-1] - 2 / 3 * (at_middles - at_times[:-1] - self.interest / 2))
        paid = coupons.amounts * np.exp(-integrals[2 * count - 1 : -1])
        on_survival = sum_by(pieces.coupon_cells, paid, pieces.on_default[0].size)
        self.weights = np.append(pieces.on_default * discount[:, None], on_survival).reshape(-1, 2 * len(schedules))

    @cached_property
    def slope_weights(self) -> Floats:
        """A hazard rate thins all that comes after it, and adds defaults within its own pieces."""
        before, after, lengths = -self.exposures.T[:-1], -self.exposures.T[1:], self.lengths.T
        weights = np.concatenate((self.weights, self.weights[: 2 * len(lengths)]))
        factors = np.concatenate((before, before, after, lengths, lengths))
        return np.reshape(weights[:, :, None] * factors[:, None, :], (len(weights), -1))

    @cached_property
    def rough_slope_weights(self) -> Floats:
        level, slope, on_survival = self.weights.reshape(3, len(self.interest), -1)
        on_default = (level + slope / 2) * np.exp(-self.interest / 2)[:, None]
        weights = on_survival - on_default
        weights[:-1] += on_default[1:]
        slopes = np.zeros((self.exposures.shape[1], weights.shape[1], len(self.exposures)))
        slopes[1:] = -weights[:, :, None] * self.exposures.T[1:, None, :]
        return slopes.reshape(len(slopes), -1)

    def at(self, hazard_rates: Floats) -> LegValues:
        return LegValues(self, hazard_rates)


def quote_kernel(schedules: CdsSchedules, rates: Rates) -> QuoteKernel:
    """A desk prices many names on one day's dates and rates, so small ladders are kept, by their content."""
    if (steps := rates.steps) is None:
        nodes = np.append(rates.nodes, np.arange(0, schedules.maturities[-1], _SMOOTH_RATES_STEP))
        return QuoteKernel(schedules, rates, _Pieces(schedules, nodes))
    if not schedules.is_shared or len(steps.pillars) > _MOST_SHARED_PILLARS:
        return QuoteKernel(schedules, rates, _Pieces(schedules, steps.nodes))
    return _shared_ladder(schedules, steps.pillars.tobytes(), steps.rates.tobytes())


@lru_cache(maxsize=64)
def _shared_ladder(schedules: CdsSchedules, pillars: bytes, forward_rates: bytes) -> QuoteKernel:
    steps = StepCurve(np.frombuffer(pillars), np.frombuffer(forward_rates)[None])
    return QuoteKernel(schedules, DiscountCurve(steps), _shared_pieces(schedules, steps.nodes.tobytes()))


@lru_cache(maxsize=64)
def _shared_pieces(schedules: CdsSchedules, nodes: bytes) -> _Pieces:
    """They outlast a tick in the rates."""
    return _Pieces(schedules, np.frombuffer(nodes))
