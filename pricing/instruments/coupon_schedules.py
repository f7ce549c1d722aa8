"""The coupon periods of bonds and swap legs: on the calendar, or in plain years."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers
from pricing.dates.calendars import WEEKENDS, BusinessDayConvention, Calendar
from pricing.dates.day_count import DayCount
from pricing.dates.schedule import ROUNDING_YEARS, CouponCycle, Periods, year_periods
from pricing.dates.tenor import DAYS_PER_YEAR, is_month_end, years_between

# Longer than any run of holidays, so that a period which has ended but is not yet paid is found.
_LOOK_BACK_DAYS = 14


class CouponPeriods(NamedTuple):
    """The periods still to be paid, in years from today, each contract's together and in order."""

    trade_index: Integers
    starts: Floats
    ends: Floats
    paid: Floats
    fractions: Floats


class CouponSchedules(ABC):
    """Periods count back from maturity. The first is short from the issue, or long up to a first coupon date."""

    frequencies: Integers

    @property
    @abstractmethod
    def coupons(self) -> CouponPeriods: ...

    @property
    @abstractmethod
    def maturities(self) -> Floats:
        """When the last payment is made."""

    @abstractmethod
    def take(self, contracts: Integers) -> Self: ...

    @abstractmethod
    def fractions_until(self, periods: Integers, times: Floats) -> Floats:
        """How much of a year those periods have accrued by those times, which may lie outside them."""

    def fraction_before(self, time: float) -> float:
        """How much of a year lies between that time and the first period, if that has not begun."""
        return max(float(self.coupons.starts[0]) - time, 0.0)

    def accrual_times(self, times: Floats) -> Floats:
        """When a repayment that is due at these times stops earning interest."""
        return times

    def payment_times(self, times: Floats) -> Floats:
        return times

    def dates_of(self, times: Floats) -> Dates | None:
        return None


@dataclass(frozen=True, eq=False)
class YearSchedules(CouponSchedules):
    """NaN stands for an issue long ago, and for a regular first coupon."""

    ends: Floats
    frequencies: Integers
    issues: Floats
    first_coupons: Floats

    @property
    def maturities(self) -> Floats:
        return self.ends

    def take(self, contracts: Integers) -> Self:
        return type(self)(
            self.ends[contracts], self.frequencies[contracts], self.issues[contracts], self.first_coupons[contracts]
        )

    @cached_property
    def coupons(self) -> CouponPeriods:
        after = np.fmax(np.fmax(self.issues, self.first_coupons - 1 / self.frequencies), 0.0)
        trade_index, starts, ends = year_periods(after, self.ends, self.frequencies)
        is_first = np.abs(ends - self.first_coupons[trade_index]) < ROUNDING_YEARS
        starts = np.where(is_first, self.issues[trade_index], np.fmax(starts, self.issues[trade_index]))
        return CouponPeriods(trade_index, starts, ends, ends, ends - starts)

    def fractions_until(self, periods: Integers, times: Floats) -> Floats:
        starts = self.coupons.starts[periods]
        return np.clip(times, starts, self.coupons.ends[periods]) - starts


@dataclass(frozen=True, eq=False)
class DatedSchedules(CouponSchedules):
    """NaT stands for an issue long ago, and for a regular first coupon."""

    today: Dates
    ends: Dates
    frequencies: Integers
    issues: Dates
    first_coupons: Dates
    day_count: DayCount
    calendar: Calendar = WEEKENDS
    adjustment: BusinessDayConvention = BusinessDayConvention.UNADJUSTED
    adjusts_accrual: bool = False
    end_of_month: Booleans | bool = True
    """Whether all the dates end their months if the maturity ends its own."""
    adjusts_start: bool = False
    """Whether a start on a closed day moves as the other dates do, though never from today or later to before it."""
    payment_lag: int = 0
    """Business days from the end of a period to the payment of its coupon."""

    @cached_property
    def cycle(self) -> CouponCycle:
        return CouponCycle.ending(self.ends, 12 // self.frequencies, is_month_end(self.ends) & self.end_of_month)

    @cached_property
    def maturities(self) -> Floats:
        return years_between(self.today, self._lagged(self._payment_days(self.ends)))

    def take(self, contracts: Integers) -> Self:
        columns = {name: getattr(self, name)[contracts] for name in ("ends", "frequencies", "issues", "first_coupons")}
        end_of_month = np.broadcast_to(self.end_of_month, self.ends.shape)[contracts]
        return replace(self, end_of_month=end_of_month, **columns)

    def _payment_days(self, days: Dates) -> Dates:
        return self.calendar.adjust(days, self.adjustment)

    def _lagged(self, days: Dates) -> Dates:
        return self.calendar.advance(days, self.payment_lag) if self.payment_lag else days

    @cached_property
    def _first_accrual_days(self) -> Dates:
        if not self.adjusts_start:
            return self.issues
        moved = self._payment_days(np.where(np.isnat(self.issues), self.today, self.issues))
        return np.where(self.issues < self.today, moved, np.maximum(moved, self.today))

    @cached_property
    def _periods(self) -> tuple[Periods[Dates], Dates]:
        adjusts = self.adjustment is not BusinessDayConvention.UNADJUSTED
        look_back = _LOOK_BACK_DAYS * (adjusts + self.payment_lag)
        after = np.fmax(np.fmax(self.issues, self.first_coupons - 1), self.today - look_back)
        trade_index, starts, ends = self.cycle.periods(after)
        issues, paid = self.issues[trade_index], self._payment_days(ends)
        is_first = (starts <= issues) | (ends == self.first_coupons[trade_index])
        if self.adjusts_accrual:
            starts, ends = self._payment_days(starts), paid
        starts = np.where(is_first, self._first_accrual_days[trade_index], starts)
        due = self._lagged(paid) > self.today
        if self.adjusts_start:
            # A start can move onto the first coupon date, and so leave no first period.
            due &= (starts < ends) | (paid == self._payment_days(self.ends)[trade_index])
        return Periods(trade_index[due], starts[due], ends[due]), self._lagged(paid[due])

    def _fractions(self, trade_index: Integers, starts: Dates, ends: Dates) -> Floats:
        if self.day_count is not DayCount.ACT_ACT_ICMA:
            return self.day_count.year_fraction(starts, ends)
        cycle = self.cycle.adjusted(self._payment_days) if self.adjusts_accrual else self.cycle
        return self.day_count.year_fraction(starts, ends, cycle.take(trade_index))

    @cached_property
    def coupons(self) -> CouponPeriods:
        (trade_index, starts, ends), paid = self._periods
        start, end, payment = (years_between(self.today, days) for days in (starts, ends, paid))
        return CouponPeriods(trade_index, start, end, payment, self._fractions(trade_index, starts, ends))

    def fractions_until(self, periods: Integers, times: Floats) -> Floats:
        trade_index, starts, ends = self._periods[0]
        until = np.minimum(np.maximum(self.dates_of(times), starts[periods]), ends[periods])
        return self._fractions(trade_index[periods], starts[periods], until)

    def fraction_before(self, time: float) -> float:
        trade_index, starts, _ = self._periods[0]
        day = np.minimum(self.dates_of(np.array(time)), starts[:1])
        return float(self._fractions(trade_index[:1], day, starts[:1])[0])

    def accrual_times(self, times: Floats) -> Floats:
        return self.payment_times(times) if self.adjusts_accrual else times

    def payment_times(self, times: Floats) -> Floats:
        return years_between(self.today, self._payment_days(self.dates_of(times)))

    def dates_of(self, times: Floats) -> Dates:
        days: Dates = self.today + np.rint(times * DAYS_PER_YEAR).astype(np.int64)
        return days
