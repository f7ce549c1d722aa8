"""The discount curve of the ISDA standard CDS model, from deposit and swap rates."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from pricing.arrays import Dates, Floats, Integers, sum_by
from pricing.dates.calendars import WEEKENDS, BusinessDayConvention
from pricing.dates.day_count import DayCount
from pricing.dates.schedule import CouponCycle
from pricing.dates.tenor import Tenor, add_months, as_dates, years_between
from pricing.errors import CalibrationError, InputError
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import DiscountCurve

_MOST_STEPS = 60
_TOLERANCE = 1e-14


class RateIndex(StrEnum):
    OVERNIGHT = "overnight"
    IBOR = "ibor"


class RateInstrument(StrEnum):
    SWAP = "swap"
    DEPOSIT = "deposit"


class RateQuote(NamedTuple):
    tenor: Tenor
    rate: float
    instrument: RateInstrument = RateInstrument.SWAP


@dataclass(frozen=True)
class RateConventions:
    spot_lag: int
    deposit_day_count: DayCount
    fixed_day_count: DayCount
    fixed_frequency: int


_360, _365, _ISDA, _BOND = DayCount.ACT_360, DayCount.ACT_365F, DayCount.ACT_ACT_ISDA, DayCount.THIRTY_360

# The market calls the ACT/ACT entries ACT/365 fixed, but ISDA's test grids match only as they stand here.
CONVENTIONS = {
    ("USD", RateIndex.OVERNIGHT): RateConventions(2, _360, _360, 1),
    ("EUR", RateIndex.OVERNIGHT): RateConventions(2, _360, _360, 1),
    ("CHF", RateIndex.OVERNIGHT): RateConventions(2, _360, _360, 1),
    ("GBP", RateIndex.OVERNIGHT): RateConventions(0, _ISDA, _ISDA, 1),
    ("JPY", RateIndex.OVERNIGHT): RateConventions(2, _ISDA, _ISDA, 1),
    ("AUD", RateIndex.OVERNIGHT): RateConventions(1, _ISDA, _ISDA, 1),
    ("USD", RateIndex.IBOR): RateConventions(2, _360, _BOND, 2),
    ("EUR", RateIndex.IBOR): RateConventions(2, _360, _BOND, 1),
    ("CHF", RateIndex.IBOR): RateConventions(2, _360, _BOND, 1),
    ("GBP", RateIndex.IBOR): RateConventions(0, _365, _ISDA, 2),
    ("JPY", RateIndex.IBOR): RateConventions(2, _360, _ISDA, 2),
    ("CAD", RateIndex.IBOR): RateConventions(0, _365, _ISDA, 2),
    ("HKD", RateIndex.IBOR): RateConventions(0, _365, _ISDA, 4),
    ("SGD", RateIndex.IBOR): RateConventions(2, _365, _ISDA, 2),
}


def _adjusted(days: Dates) -> Dates:
    return WEEKENDS.adjust(days, BusinessDayConvention.MODIFIED_FOLLOWING)


def bootstrap_rates(today: date, quotes: Sequence[RateQuote], conventions: RateConventions) -> DiscountCurve:
    """Each quote is a par bond from the spot date; a deposit has one coupon. The quotes may come in any order."""
    start = as_dates(today)
    spot = WEEKENDS.advance(start, conventions.spot_lag)
    months, days = np.array([quote.tenor for quote in quotes]).T
    ends = add_months(spot, months) + days
    order = np.argsort(_adjusted(ends), kind="stable")
    pillars = years_between(start, _adjusted(ends[order]))
    spot_time = float(years_between(start, spot))
    if (clashes := np.flatnonzero(np.diff(pillars, prepend=spot_time) <= 0)).size:
        other = f"quote {order[clashes[0] - 1]} does" if clashes[0] else "it starts"
        raise InputError(
            f"It ends on the day that {other}.", "quotes", int(order[clashes[0]]), "tenor", code="repeated"
        )

    rates = np.array([quote.rate for quote in quotes])[order]
    deposit = np.array([quote.instrument is RateInstrument.DEPOSIT for quote in quotes])[order]
    period = np.where(deposit, months[order] + days[order] + 1, 12 // conventions.fixed_frequency)
    trade_index, starts, stops = CouponCycle.ending(ends[order], np.minimum(period, 2500)).periods(spot)
    starts, stops = np.where(starts > spot, _adjusted(starts), spot), _adjusted(stops)
    accruals = np.where(
        deposit[trade_index],
        conventions.deposit_day_count.year_fraction(starts, stops),
        conventions.fixed_day_count.year_fraction(starts, stops),
    )
    flows = rates[trade_index] * accruals + (np.diff(trade_index, append=-1) != 0)
    forwards, residuals = _solve(pillars, spot_time, trade_index, years_between(start, stops), flows, rates)
    if (unfit := np.flatnonzero(~(np.abs(residuals) < 1e-11))).size:
        detail = f"No positive discount factor gives a rate of {rates[unfit[0]]:g} after the shorter quotes."
        raise CalibrationError(detail, "quotes", int(order[unfit[0]]))
    return DiscountCurve(StepCurve(pillars, forwards[None]))


def _solve(
    pillars: Floats, spot: float, trade_index: Integers, times: Floats, flows: Floats, guess: Floats
) -> tuple[Floats, Floats]:
    """The forward rates at which every bond is worth 1 at spot, by Newton's method, and what each then misses by."""
    count, forwards = len(pillars), guess.copy()
    edges = np.concatenate(([spot], pillars))
    widths, piece = np.diff(edges), pillars.searchsorted(times)
    inside, cell = times - edges[piece], trade_index * count + piece
    for _ in range(_MOST_STEPS):
        before = np.cumsum(forwards * widths) - forwards * widths
        values = flows * np.exp(np.minimum(-before[piece] - forwards[piece] * inside, 300))
        residuals = sum_by(trade_index, values, count) - 1
        if np.abs(residuals).max() < _TOLERANCE:
            break
        by_piece = sum_by(cell, values, count**2).reshape(count, count)
        later = np.cumsum(by_piece[:, ::-1], axis=1)[:, ::-1] - by_piece
        slopes = later * widths + sum_by(cell, values * inside, count**2).reshape(count, count)
        step = solve_triangular(slopes + 1e-100 * np.eye(count), residuals, lower=True, check_finite=False)
        forwards = forwards + np.clip(np.nan_to_num(step), -2 / widths, 2 / widths)
    return forwards, residuals
