"""Regular cycles of coupon dates, for many contracts at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers, ragged_indices
from pricing.dates.tenor import MONTHS_PER_YEAR, day_of_month, days_between, month_and_day

Times = TypeVar("Times", Dates, Floats)

# A maturity written to six or more digits, such as 0.583333, is taken to lie on its period's boundary.
ROUNDING_YEARS = 1e-6
# As a day of the month it means the last, since a shorter month cuts it back.
_LAST_DAY = 31


class Periods(NamedTuple, Generic[Times]):
    """Regular periods in order of time, each contract's together. A contract's first may begin before it does."""

    trade_index: Integers
    starts: Times
    ends: Times


@dataclass(frozen=True, eq=False)
class CouponCycle:
    """Each contract's unadjusted coupon dates: one day of the month, every so many months from an anchor date.

    The cycle runs on after its anchor too, where the number of periods counted back from it is negative.
    """

    anchor_months: Integers
    """Counted from January 1970."""
    days_of_month: Integers
    months_per_period: Integers

    @classmethod
    def ending(cls, anchors: Dates, months: Integers | int, month_end: Booleans | bool = False) -> "CouponCycle":
        """The cycles through those dates. With `month_end` every date is the last of its month."""
        anchor_months, days = month_and_day(anchors)
        return cls(anchor_months, np.where(month_end, _LAST_DAY, days), np.broadcast_to(months, days.shape))

    @property
    def keeps_month_ends(self) -> Booleans:
        return np.equal(self.days_of_month, _LAST_DAY)

    def take(self, contracts: Integers) -> "CouponCycle":
        return CouponCycle(
            self.anchor_months[contracts], self.days_of_month[contracts], self.months_per_period[contracts]
        )

    def anchored_back(self, periods: Integers) -> Self:
        """The same dates, counted from the one that lies that many periods before the anchor."""
        return replace(self, anchor_months=self.anchor_months - periods * self.months_per_period)

    def back(self, periods: Integers) -> Dates:
        """The coupon date that many periods before the anchor."""
        return day_of_month(self.anchor_months - periods * self.months_per_period, self.days_of_month)

    def count_after(self, days: Dates) -> Integers:
        """How many periods before the anchor lies the last coupon date on or before each day."""
        whole_periods = self._whole_periods_to_anchor(days)
        counts: Integers = whole_periods + (self.back(whole_periods) > days)
        return counts

    def _whole_periods_to_anchor(self, days: Dates) -> Integers:
        months, _ = month_and_day(days)
        return (self.anchor_months - months) // self.months_per_period

    def periods(self, after: Dates) -> Periods[Dates]:
        """The periods up to the anchor that end later than `after`."""
        counts = np.maximum(self.count_after(after), 0)
        trade_index, place = ragged_indices(counts)
        cycle = self.take(trade_index)
        periods_left = counts[trade_index] - place
        return Periods(trade_index, cycle.back(periods_left), cycle.back(periods_left - 1))

    def adjusted(self, adjust: Callable[[Dates], Dates]) -> "CouponCycle":
        """The same dates, each moved to a business day."""
        return _AdjustedCycle(self.anchor_months, self.days_of_month, self.months_per_period, adjust)

    def icma_years(self, days: Dates) -> Floats:
        """ACT/ACT ICMA years since the anchor: a period lasts its months, which its days share equally."""
        periods_left = self.count_after(days)
        start = self.back(periods_left)
        end = self.back(periods_left - 1)
        elapsed_share = days_between(start, days) / days_between(start, end)
        return (elapsed_share - periods_left) * self.months_per_period / MONTHS_PER_YEAR


@dataclass(frozen=True, eq=False)
class _AdjustedCycle(CouponCycle):
    adjust: Callable[[Dates], Dates]

    def take(self, contracts: Integers) -> CouponCycle:
        return super().take(contracts).adjusted(self.adjust)

    def back(self, periods: Integers) -> Dates:
        return self.adjust(super().back(periods))

    def count_after(self, days: Dates) -> Integers:
        # An adjusted date may have left its month, so the dates on either side are compared too.
        whole_periods = self._whole_periods_to_anchor(days)
        later_neighbours = sum(self.back(whole_periods + step) > days for step in (-1, 0, 1))
        counts: Integers = whole_periods - 1 + later_neighbours
        return counts


def year_periods(after: Floats | float, maturities: Floats, frequencies: Integers | int) -> Periods[Floats]:
    """The periods of 1/frequency years, counted back from maturity, that end later than `after`: at least one each."""
    frequencies = np.broadcast_to(frequencies, maturities.shape)
    counts = np.maximum(np.ceil((maturities - after - ROUNDING_YEARS) * frequencies), 1).astype(np.int64)
    trade_index, place = ragged_indices(counts)
    periods_left = counts[trade_index] - place
    maturity = maturities[trade_index]
    frequency = frequencies[trade_index]
    starts = maturity - periods_left / frequency
    ends = maturity - (periods_left - 1) / frequency

    earliest = np.broadcast_to(after, maturities.shape)[trade_index]
    starts_on_boundary = (place == 0) & (starts > earliest - ROUNDING_YEARS)
    return Periods(trade_index, np.where(starts_on_boundary, earliest, starts), ends)
