"""The coupon periods of contracts that run on the calendar, with a day count and business days."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers, ragged_indices
from pricing.dates.calendars import WEEKENDS, BusinessDayConvention, Calendar
from pricing.dates.day_count import DayCount
from pricing.dates.schedule import CouponCycle
from pricing.dates.tenor import DAYS_PER_YEAR, MONTHS_PER_YEAR, SHORTEST_MONTH, is_month_end, years_between
from pricing.instruments.coupon_schedules import CouponPeriods, CycleSchedules

# Longer than any run of holidays, so that a period which has ended but is not yet paid is found.
_LOOK_BACK_DAYS = 14
_ROUNDING_DAYS = 1e-6


class _DatedPeriods(NamedTuple):
    trade_index: Integers
    starts: Dates
    ends: Dates
    paid: Dates
    is_regular: Booleans


@dataclass(frozen=True, eq=False)
class DatedSchedules(CycleSchedules):
    """The times of the terms stand for whole days, in ACT/365F years from `today`."""

    today: Dates
    day_count: DayCount
    calendar: Calendar = WEEKENDS
    adjustment: BusinessDayConvention = BusinessDayConvention.UNADJUSTED
    adjusts_accrual: bool = False
    """Whether interest accrues between the adjusted dates. Otherwise only the payments move."""
    adjusts_start: bool = False
    """Whether a start on a closed day moves as the other dates do, though never from today or later to before it."""
    payment_lag: int = 0
    """Business days from the end of a period to the payment of its coupon."""

    @property
    def runs_on_calendar(self) -> bool:
        return True

    def dates_of(self, times: Floats) -> Dates:
        """NaN becomes NaT."""
        days: Dates = self.today + np.rint(times * DAYS_PER_YEAR).astype("timedelta64[D]")
        return days

    def _adjusted(self, days: Dates) -> Dates:
        return self.calendar.adjust(days, self.adjustment)

    def _lagged(self, days: Dates) -> Dates:
        return self.calendar.advance(days, self.payment_lag) if self.payment_lag else days

    def payment_times(self, times: Floats) -> Floats:
        return years_between(self.today, self._adjusted(self.dates_of(times)))

    def accrual_times(self, contracts: Integers, times: Floats) -> Floats:
        return self.payment_times(times) if self.adjusts_accrual else times

    @cached_property
    def maturities(self) -> Floats:
        return years_between(self.today, self._lagged(self._adjusted(self.dates_of(self.terms.ends))))

    def _cycle_from(self, anchors: Floats) -> CouponCycle:
        days = self.dates_of(anchors)
        keeps_month_ends = self.terms.end_of_month & is_month_end(days)
        return CouponCycle.ending(days, MONTHS_PER_YEAR // self.frequencies, keeps_month_ends)

    @cached_property
    def _cycle(self) -> CouponCycle:
        return self._cycle_from(self.anchors)

    def latest_cycle_times(self, times: Floats, anchors: Floats) -> Floats:
        cycle = self._cycle_from(anchors)
        return years_between(self.today, cycle.back(cycle.count_after(self.dates_of(times))))

    def _first_accrual_days(self, issues: Dates) -> Dates:
        if not self.adjusts_start:
            return issues
        moved = self._adjusted(np.where(np.isnat(issues), self.today, issues))
        return np.where(issues < self.today, moved, np.maximum(moved, self.today))

    @cached_property
    def _periods(self) -> _DatedPeriods:
        terms = self.terms
        issues = self.dates_of(terms.starts)
        first_coupons = self.dates_of(terms.first_coupons)
        maturities = self.dates_of(terms.ends)
        moves_payments = self.adjustment is not BusinessDayConvention.UNADJUSTED
        earliest = self.today - _LOOK_BACK_DAYS * (moves_payments + self.payment_lag)
        after = np.fmax(np.fmax(issues, first_coupons - 1), earliest)

        last_counts = self._cycle.count_after(np.fmin(self.dates_of(terms.last_coupons), maturities))
        has_stub = self._cycle.back(last_counts) < maturities
        first_counts = np.maximum(self._cycle.count_after(after), last_counts)
        period_counts = first_counts - last_counts + has_stub
        trade_index, places = ragged_indices(period_counts)
        ends = self._cycle.anchored_back(first_counts - 1).take(trade_index).back(-places)
        is_regular = np.full(len(ends), True)

        # Only a contract's first and last periods can be irregular.
        contracts = np.flatnonzero(period_counts)
        lasts = np.cumsum(period_counts)[contracts] - 1
        firsts = lasts - period_counts[contracts] + 1

        stubs = lasts[has_stub[contracts]]
        is_regular[stubs] = ends[stubs] == maturities[has_stub]
        ends[stubs] = maturities[has_stub]

        regular_starts = self._cycle.take(contracts).back(first_counts[contracts])
        is_long_first = (ends[firsts] == first_coupons[contracts]) & ~np.isnat(issues[contracts])
        starts_at_issue = (regular_starts <= issues[contracts]) | is_long_first
        is_regular[firsts] &= ~starts_at_issue | (regular_starts == issues[contracts])

        paid = self._adjusted(ends)
        if self.adjusts_accrual:
            regular_starts = self._adjusted(regular_starts)
            ends = paid
        starts = np.roll(ends, 1)
        starts[firsts] = np.where(starts_at_issue, self._first_accrual_days(issues)[contracts], regular_starts)

        periods = _DatedPeriods(trade_index, starts, ends, self._lagged(paid), is_regular)
        is_due = periods.paid > self.today
        if self.adjusts_start:
            # A start can move onto the first coupon date, and so leave no first period.
            is_due &= (starts < ends) | (paid == self._adjusted(maturities)[trade_index])
        return periods if is_due.all() else _DatedPeriods._make(column[is_due] for column in periods)

    def _year_fractions(self, trade_index: Integers, starts: Dates, ends: Dates) -> Floats:
        if not self.day_count.needs_contract:
            return self.day_count.year_fraction(starts, ends)
        cycle = self._cycle.adjusted(self._adjusted) if self.adjusts_accrual else self._cycle
        last_accrual = self.payment_times(self.terms.ends) if self.adjusts_accrual else self.terms.ends
        maturities = self.dates_of(np.where(self.terms.ends_at_maturity, last_accrual, np.nan))
        return self.day_count.year_fraction(starts, ends, cycle.take(trade_index), maturities[trade_index])

    @property
    def _has_level_periods(self) -> Booleans:
        """For each contract, whether a regular period pays for 1/frequency years, by its terms or by its day count."""
        if self.day_count.has_30_day_months and not (self.adjusts_accrual or self.adjusts_start):
            return self.terms.level_coupons | (self._cycle.days_of_month < SHORTEST_MONTH)
        return self.terms.level_coupons

    @cached_property
    def coupons(self) -> CouponPeriods:
        trade_index, starts, ends, paid, is_regular = self._periods
        fractions = (1 / self.frequencies)[trade_index]
        counted = np.flatnonzero(~(is_regular & self._has_level_periods[trade_index]))
        fractions[counted] = self._year_fractions(trade_index[counted], starts[counted], ends[counted])

        end_times = years_between(self.today, ends)
        payment_times = end_times if paid is ends else years_between(self.today, paid)
        return CouponPeriods(trade_index, years_between(self.today, starts), end_times, payment_times, fractions)

    def fractions_until(self, periods: Integers, times: Floats) -> Floats:
        """Interest accrues evenly through a day."""
        days = times * DAYS_PER_YEAR
        whole_days = np.floor(days + _ROUNDING_DAYS)
        day_shares = days - whole_days
        dates = self.today + whole_days.astype(np.int64)
        fractions = self._fractions_until_date(periods, dates)
        if (day_shares > _ROUNDING_DAYS).any():
            fractions += day_shares * (self._fractions_until_date(periods, dates + 1) - fractions)
        return fractions

    def _fractions_until_date(self, periods: Integers, dates: Dates) -> Floats:
        starts = self._periods.starts[periods]
        ends = self._periods.ends[periods]
        accrued = self._year_fractions(self._periods.trade_index[periods], starts, np.clip(dates, starts, ends))
        # A level coupon's whole period is not what the day count makes of it.
        return np.where(dates >= ends, self.coupons.fractions[periods], np.where(dates > starts, accrued, 0.0))

    def fractions_before(self, periods: Integers, times: Floats) -> Floats:
        starts = self._periods.starts[periods]
        dates = self.dates_of(times)
        fractions = self._year_fractions(self._periods.trade_index[periods], np.minimum(dates, starts), starts)
        return np.where(dates < starts, fractions, 0.0)
