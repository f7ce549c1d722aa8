"""Periods counted back from maturity, for many contracts at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers, ragged_indices
from pricing.dates.tenor import day_of_month, days_between, month_and_day

Times = TypeVar("Times", Dates, Floats)

# A maturity written to six or more digits, such as 0.583333, is taken to lie on its period's boundary.
ROUNDING_YEARS = 1e-6


class Periods(NamedTuple, Generic[Times]):
    """Regular periods in order of time, each contract's together. A contract's first may begin before it does."""

    trade_index: Integers
    starts: Times
    ends: Times


@dataclass(frozen=True, eq=False)
class CouponCycle:
    """Each contract's unadjusted coupon dates: a day of the month, every so many months up to its last."""

    last_months: Integers
    days: Integers
    months: Integers

    @classmethod
    def ending(cls, maturities: Dates, months: Integers | int, month_end: Booleans | bool = False) -> "CouponCycle":
        last_months, days = month_and_day(maturities)
        return cls(last_months, np.where(month_end, 31, days), np.broadcast_to(months, days.shape))

    def take(self, contracts: Integers) -> "CouponCycle":
        return CouponCycle(self.last_months[contracts], self.days[contracts], self.months[contracts])

    def back(self, periods: Integers) -> Dates:
        return day_of_month(self.last_months - periods * self.months, self.days)

    def count_after(self, days: Dates) -> Integers:
        """How many coupon dates are later than each day."""
        whole = (self.last_months - month_and_day(days)[0]) // self.months
        counts: Integers = whole + (self.back(whole) > days)
        return counts

    def periods(self, after: Dates) -> Periods[Dates]:
        """Those that end later than `after`."""
        counts = np.maximum(self.count_after(after), 0)
        trade_index, place = ragged_indices(counts)
        cycle, left = self.take(trade_index), counts[trade_index] - place
        return Periods(trade_index, cycle.back(left), cycle.back(left - 1))

    def adjusted(self, adjust: Callable[[Dates], Dates]) -> "CouponCycle":
        """The same dates, each moved to a business day."""
        return _AdjustedCycle(self.last_months, self.days, self.months, adjust)

    def clock(self, days: Dates) -> Floats:
        """Years from maturity, with each period lasting its months and its days all alike."""
        left = self.count_after(days)
        start = self.back(left)
        return (days_between(start, days) / days_between(start, self.back(left - 1)) - left) * self.months / 12


@dataclass(frozen=True, eq=False)
class _AdjustedCycle(CouponCycle):
    adjust: Callable[[Dates], Dates]

    def take(self, contracts: Integers) -> CouponCycle:
        return super().take(contracts).adjusted(self.adjust)

    def back(self, periods: Integers) -> Dates:
        return self.adjust(super().back(periods))

    def count_after(self, days: Dates) -> Integers:
        # A date may have left its month, so its neighbours are asked too.
        whole = (self.last_months - month_and_day(days)[0]) // self.months
        counts: Integers = whole - 1 + sum(self.back(whole + step) > days for step in (-1, 0, 1))
        return counts


def year_periods(after: Floats | float, maturities: Floats, frequencies: Integers | int) -> Periods[Floats]:
    """The periods of 1/frequency years that end later than `after`."""
    frequency = np.broadcast_to(frequencies, maturities.shape)
    counts = np.maximum(np.ceil((maturities - after - ROUNDING_YEARS) * frequency), 1).astype(np.int64)
    trade_index, place = ragged_indices(counts)
    left, ends, frequency = counts[trade_index] - place, maturities[trade_index], frequency[trade_index]
    starts, begins = ends - left / frequency, np.broadcast_to(after, maturities.shape)[trade_index]
    on_boundary = (place == 0) & (starts > begins - ROUNDING_YEARS)
    return Periods(trade_index, np.where(on_boundary, begins, starts), ends - (left - 1) / frequency)
