"""Curves bootstrapped from deposit and swap rates, with a flat forward rate up to each quote's maturity.

A discount curve is that of the ISDA standard CDS model. A forward curve is solved against a given discount curve.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from pricing.arrays import Booleans, Dates, Floats, Integers, sum_by
from pricing.dates.calendars import WEEKENDS, BusinessDayConvention
from pricing.dates.schedule import CouponCycle, Periods
from pricing.dates.tenor import Tenor, add_months, as_dates, years_between
from pricing.errors import CalibrationError, InputError
from pricing.numerics.steps import StepCurve
from pricing.rates.conventions import RateConventions
from pricing.rates.curves import DiscountCurve, Rates

_MOST_STEPS = 60
_TOLERANCE = 1e-14
_WORST_ACCEPTED_RESIDUAL = 1e-11
# Longer than any tenor, so that a deposit has one period.
_DEPOSIT_PERIOD_MONTHS = 2500
# These keep Newton's method finite on quotes that nothing fits.
_LARGEST_EXPONENT = 300
_LARGEST_LOG_STEP = 2
_LEAST_SLOPE = 1e-100


class RateInstrument(StrEnum):
    SWAP = "swap"
    DEPOSIT = "deposit"


class ParRate(NamedTuple):
    """The market's rate for a deposit or a swap that starts on the spot date."""

    tenor: Tenor
    rate: float
    instrument: RateInstrument = RateInstrument.SWAP


class _Coupons(NamedTuple):
    """The fixed coupons of all the instruments. `instrument` counts them in order of maturity."""

    instrument: Integers
    times: Floats
    fractions: Floats


@dataclass(frozen=True, eq=False)
class QuotedInstruments:
    """The deposits and swaps behind a curve, in order of maturity. Times are in years from today."""

    order: Integers
    """Where each stands among the quotes as they were given."""
    spot: float
    pillars: Floats
    fixed: _Coupons
    floating: Periods[Floats] | None
    """Only a forward curve needs the floating legs."""

    @classmethod
    def of(
        cls, today: date, quotes: Sequence[ParRate], conventions: RateConventions, float_frequency: int | None
    ) -> "QuotedInstruments":
        start = as_dates(today)
        spot_day = WEEKENDS.advance(start, conventions.spot_lag)
        months, days = np.array([quote.tenor for quote in quotes]).T
        ends = add_months(spot_day, months) + days
        order = np.argsort(_adjusted(ends), kind="stable")
        ends = ends[order]
        spot = float(years_between(start, spot_day))
        pillars = years_between(start, _adjusted(ends))
        _check_distinct(pillars, spot, order)

        is_deposit = np.array([quote.instrument is RateInstrument.DEPOSIT for quote in quotes])[order]
        instrument, starts, stops = _periods(spot_day, ends, is_deposit, conventions.fixed_frequency)
        fractions = np.where(
            is_deposit[instrument],
            conventions.deposit_day_count.year_fraction(starts, stops),
            conventions.fixed_day_count.year_fraction(starts, stops),
        )
        fixed = _Coupons(instrument, years_between(start, stops), fractions)
        if float_frequency is None:
            return cls(order, spot, pillars, fixed, None)
        instrument, starts, stops = _periods(spot_day, ends, is_deposit, float_frequency)
        floating = Periods(instrument, years_between(start, starts), years_between(start, stops))
        return cls(order, spot, pillars, fixed, floating)


def _adjusted(days: Dates) -> Dates:
    return WEEKENDS.adjust(days, BusinessDayConvention.MODIFIED_FOLLOWING)


def _periods(spot: Dates, ends: Dates, is_deposit: Booleans, frequency: int) -> Periods[Dates]:
    months = np.where(is_deposit, _DEPOSIT_PERIOD_MONTHS, 12 // frequency)
    instrument, starts, stops = CouponCycle.ending(ends, months).periods(spot)
    return Periods(instrument, np.where(starts > spot, _adjusted(starts), spot), _adjusted(stops))


def _check_distinct(pillars: Floats, spot: float, order: Integers) -> None:
    clashes = np.flatnonzero(np.diff(pillars, prepend=spot) <= 0)
    if clashes.size:
        first = clashes[0]
        other = f"quote {order[first - 1]} does" if first else "it starts"
        raise InputError(f"It ends on the day that {other}.", "quotes", int(order[first]), "tenor", code="repeated")


@dataclass(frozen=True)
class QuotedRateCurve(DiscountCurve):
    """A curve that keeps its instruments, so that it can be solved again for other rates."""

    instruments: QuotedInstruments
    par_rates: tuple[float, ...]
    """In the order in which they were given."""

    @classmethod
    def solve(
        cls, instruments: QuotedInstruments, par_rates: Floats, discount: Rates | None = None
    ) -> "QuotedRateCurve":
        """A discount curve, or with `discount` the forward curve whose instruments are at par under it."""
        rates = par_rates[instruments.order]
        if discount is None:
            equations = _par_bond_equations(instruments, rates)
        else:
            equations = _par_swap_equations(instruments, rates, discount)
        forwards, residuals = _newton(equations, rates, np.diff(instruments.pillars, prepend=instruments.spot))
        unfit = np.flatnonzero(~(np.abs(residuals) < _WORST_ACCEPTED_RESIDUAL))
        if unfit.size:
            detail = f"No positive discount factor gives a rate of {rates[unfit[0]]:g} after the shorter quotes."
            raise CalibrationError(detail, "quotes", int(instruments.order[unfit[0]]))
        return cls(StepCurve(instruments.pillars, forwards[None]), instruments, tuple(par_rates.tolist()))

    def with_quotes_shifted(self, shifts: Floats | float, discount: Rates | None = None) -> "QuotedRateCurve":
        return self.solve(self.instruments, np.add(self.par_rates, shifts), discount)


def bootstrap_rates(today: date, quotes: Sequence[ParRate], conventions: RateConventions) -> QuotedRateCurve:
    """Each quote is a par bond from the spot date, and a deposit has one coupon. The quotes may come in any order."""
    instruments = QuotedInstruments.of(today, quotes, conventions, None)
    return QuotedRateCurve.solve(instruments, np.array([quote.rate for quote in quotes]))


def bootstrap_forward_curve(
    today: date, quotes: Sequence[ParRate], conventions: RateConventions, float_frequency: int, discount: Rates
) -> QuotedRateCurve:
    """The curve I for which each swap's floating coupons, I(start)/I(end) − 1, are worth as much as its fixed ones."""
    instruments = QuotedInstruments.of(today, quotes, conventions, float_frequency)
    return QuotedRateCurve.solve(instruments, np.array([quote.rate for quote in quotes]), discount)


class _CurveTimes:
    """Times at which instruments read a curve whose forward rates, one for each pillar, are being solved for."""

    def __init__(self, instruments: QuotedInstruments, instrument: Integers, times: Floats) -> None:
        edges = np.concatenate(([instruments.spot], instruments.pillars))
        self._widths = np.diff(edges)
        self._piece = instruments.pillars.searchsorted(times)
        self._into_piece = times - edges[self._piece]
        self._cell = instrument * len(self._widths) + self._piece

    def integrals(self, forwards: Floats) -> Floats:
        """Of the forward rate, from the spot date to each time."""
        areas = forwards * self._widths
        return (np.cumsum(areas) - areas)[self._piece] + forwards[self._piece] * self._into_piece

    def slopes(self, weights: Floats) -> Floats:
        """(instruments, pillars): the derivative of each instrument's Σ weight × integral by each forward rate."""
        count = len(self._widths)
        by_piece = sum_by(self._cell, weights, count**2).reshape(count, count)
        in_later_pieces = np.cumsum(by_piece[:, ::-1], axis=1)[:, ::-1] - by_piece
        within_piece = sum_by(self._cell, weights * self._into_piece, count**2).reshape(count, count)
        return in_later_pieces * self._widths + within_piece


_Equations = Callable[[Floats], tuple[Floats, Callable[[], Floats]]]
"""From the forward rates to each instrument's residual, and to a function for the residuals' derivatives, negated."""


def _par_bond_equations(instruments: QuotedInstruments, rates: Floats) -> _Equations:
    """Each instrument's coupons and notional are worth 1 on the spot date."""
    instrument, times, fractions = instruments.fixed
    is_last = np.diff(instrument, append=-1) != 0
    flows = rates[instrument] * fractions + is_last
    payments = _CurveTimes(instruments, instrument, times)

    def equations(forwards: Floats) -> tuple[Floats, Callable[[], Floats]]:
        values = flows * np.exp(np.minimum(-payments.integrals(forwards), _LARGEST_EXPONENT))
        return sum_by(instrument, values, len(rates)) - 1, lambda: payments.slopes(values)

    return equations


def _par_swap_equations(instruments: QuotedInstruments, rates: Floats, discount: Rates) -> _Equations:
    """Each instrument's fixed leg is worth as much as its floating leg. A deposit is a swap of one period."""
    assert instruments.floating is not None
    fixed = instruments.fixed
    fixed_legs = rates * sum_by(fixed.instrument, fixed.fractions * discount.discount_factor(fixed.times), len(rates))
    instrument, start_times, end_times = instruments.floating
    starts = _CurveTimes(instruments, instrument, start_times)
    ends = _CurveTimes(instruments, instrument, end_times)
    discount_factors = discount.discount_factor(end_times)

    def equations(forwards: Floats) -> tuple[Floats, Callable[[], Floats]]:
        interest = np.expm1(np.minimum(ends.integrals(forwards) - starts.integrals(forwards), _LARGEST_EXPONENT))
        floating_legs = sum_by(instrument, interest * discount_factors, len(rates))
        grown = (1 + interest) * discount_factors
        return fixed_legs - floating_legs, lambda: ends.slopes(grown) - starts.slopes(grown)

    return equations


def _newton(equations: _Equations, guess: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """The forward rates and the residuals left. No instrument depends on a later rate: the system is triangular."""
    forwards = guess
    largest_steps = _LARGEST_LOG_STEP / widths
    for _ in range(_MOST_STEPS):
        residuals, slopes = equations(forwards)
        if np.abs(residuals).max() < _TOLERANCE:
            break
        matrix = slopes() + _LEAST_SLOPE * np.eye(len(guess))
        steps = solve_triangular(matrix, residuals, lower=True, check_finite=False)
        forwards = forwards + np.clip(np.nan_to_num(steps), -largest_steps, largest_steps)
    return forwards, residuals
