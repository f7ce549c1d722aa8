"""Periods counted back from maturity, for many contracts at once."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers, ragged
from pricing.dates.tenor import day_of_month, month_and_day

Times = TypeVar("Times", Dates, Floats)

# A maturity written to six or more digits, such as 0.583333, is taken to lie on its period's boundary.
_ROUNDING_YEARS = 1e-6


class Periods(NamedTuple, Generic[Times]):
    """Regular periods in order of time, each contract's together. A contract's first may begin before it does."""

    owners: Integers
    starts: Times
    ends: Times


def dated_periods(
    after: Dates, maturities: Dates, months: Integers | int, month_end: Booleans | bool = False
) -> Periods[Dates]:
    """The unadjusted periods that end later than `after`. With `month_end`, each ends on its month's last day."""
    last_month, day = month_and_day(maturities)
    day, step = np.where(month_end, 31, day), np.broadcast_to(months, day.shape)
    whole = (last_month - month_and_day(after)[0]) // step
    counts = np.maximum(whole + (day_of_month(last_month - whole * step, day) > after), 0)
    owners, place = ragged(counts)
    step, day = step[owners], day[owners]
    start_months = last_month[owners] - (counts[owners] - place) * step
    return Periods(owners, day_of_month(start_months, day), day_of_month(start_months + step, day))


def year_periods(after: Floats | float, maturities: Floats, frequencies: Integers | int) -> Periods[Floats]:
    """The periods of 1/frequency years that end later than `after`."""
    frequency = np.broadcast_to(frequencies, maturities.shape)
    counts = np.maximum(np.ceil((maturities - after - _ROUNDING_YEARS) * frequency), 1).astype(np.int64)
    owners, place = ragged(counts)
    left, ends, frequency = counts[owners] - place, maturities[owners], frequency[owners]
    starts, begins = ends - left / frequency, np.broadcast_to(after, maturities.shape)[owners]
    on_boundary = (place == 0) & (starts > begins - _ROUNDING_YEARS)
    return Periods(owners, np.where(on_boundary, begins, starts), ends - (left - 1) / frequency)
