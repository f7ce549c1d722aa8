"""The terms that fix coupon periods, which bonds and swaps share."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.dates.bank_calendars import BankCalendar, bank_calendar
from pricing.dates.calendars import BusinessDayConvention
from pricing.dates.day_count import DayCount
from pricing.dates.tenor import MAX_YEARS, as_date, as_dates, dates_of, years_between
from pricing.errors import InputError, Step
from pricing.instruments.coupon_schedules import CouponSchedules, CycleSchedules, ScheduleTerms, YearSchedules
from pricing.instruments.dated_schedules import DatedSchedules
from schemas.core.base import Input
from schemas.core.coded import by_value, values_in
from schemas.core.scalars import choice
from schemas.core.scope import Locate, Scope, locate_member
from schemas.core.table import Table
from schemas.core.times import Moment

_CALENDAR_SPELLINGS = {
    "sifma": BankCalendar.NEW_YORK,
    "japan": BankCalendar.TOKYO,
    "target2": BankCalendar.TARGET,
}
_LEAST_MATURITY = 1e-9
_SECONDS_A_PERIOD = 1e-7


class BusinessDays(Input):
    """How payment dates avoid closed days."""

    calendar: Annotated[BankCalendar, choice(BankCalendar, _CALENDAR_SPELLINGS)] = BankCalendar.WEEKENDS
    """Whose holidays count. `new_york` is the US bond market's calendar, as SIFMA sets it."""
    adjustment: Annotated[BusinessDayConvention, choice(BusinessDayConvention)] = BusinessDayConvention.FOLLOWING
    """Which business day a payment moves to if it falls on a closed day."""

    def __hash__(self) -> int:
        return hash((self.calendar, self.adjustment))

    def warn_of_unknown_holidays(self, scope: Scope, last_year: int, *path: Step) -> None:
        years = self.calendar.known_years
        if self.calendar is not BankCalendar.WEEKENDS and not (scope.today().year in years and last_year in years):
            detail = f"Its holidays are known from {years[0]} to {years[-1]}. Other payments avoid only weekends."
            scope.warn("holidays_unknown", detail, *path)


def is_dated(scope: Scope, maturity: Moment | None) -> bool:
    """A contract runs on the calendar if its maturity is a date, or a tenor beside a valuation date."""
    return scope.valuation_date is not None and not isinstance(maturity, float)


def calendar_time(scope: Scope, point: Moment | None) -> float:
    """Years from the valuation date, or NaN for None, for a point of a contract that runs on the calendar."""
    if isinstance(point, float):
        detail = f"The maturity is on the calendar, so this must be a date or a tenor too, got {point:g}."
        raise InputError(detail, code="not_a_date")
    return _time_or_nan(scope, point)


def _time_or_nan(scope: Scope, point: Moment | None) -> float:
    return np.nan if point is None else scope.time(point)


def read_times(scope: Scope, points: Sequence[Moment | None], on_calendar: bool, locate: Locate) -> Floats:
    """A column of points as years from the valuation date, with NaN for those left out."""
    values = values_in(points)
    if not values or (values[0] is None and values.count(None) == len(values)):
        return np.full(len(points), np.nan)
    if scope.valuation_date is not None and set(map(type, values)) == {date}:
        # A book's thousands of dates are read at once. One that is out of range is then pointed at below.
        times = years_between(as_dates(scope.valuation_date), by_value(points, dates_of))
        if np.abs(times).max() <= MAX_YEARS:
            return times
    return np.array(scope.resolve(points, calendar_time if on_calendar else _time_or_nan, locate))


def refuse_first_row(faulty: Booleans, locate: Locate, member: str, detail: str, code: str = "invalid") -> None:
    if faulty.any():
        raise InputError(detail, *locate(int(faulty.argmax())), member, code=code)


@dataclass(frozen=True, eq=False)
class CouponTerms:
    """Contracts that all run on the calendar, or all in years."""

    maturities: Sequence[Moment]
    frequencies: Integers
    starts: Sequence[Moment | None]
    first_coupons: Sequence[Moment | None]
    day_count: DayCount
    business_days: BusinessDays | None
    adjusts_accrual: bool
    start: str
    """The name of the member that holds `starts`."""
    end_of_month: Booleans | bool = True
    """For all the contracts, or for each: whether all dates end their months if the maturity ends its own."""
    adjusts_start: bool = False
    """Whether a start on a closed day moves as the other dates do, as a swap's does. It never moves into the past."""
    payment_lag: int = 0
    """Business days from the end of a period to the payment of its coupon, for contracts on the calendar."""
    last_coupons: Sequence[Moment | None] | None = None
    level_coupons: Booleans | bool = False
    calendar_has_other_use: bool = False
    """Whether the holidays count for something else, even if no date is adjusted."""

    def schedules(self, scope: Scope, locate: Locate) -> CycleSchedules:
        on_calendar = is_dated(scope, self.maturities[0])
        if self.business_days and not on_calendar:
            detail = "Business days need a valuation_date, and a date or a tenor as the maturity."
            raise InputError(detail, *locate(0), "business_days", code="conflict")
        terms = self._read(scope, on_calendar, locate)
        self._check_order(terms, locate)
        schedules = self._dated(scope, terms, locate) if on_calendar else YearSchedules(terms)
        _check_cycle(schedules, locate)

        has_ended = schedules.maturities < _LEAST_MATURITY
        refuse_first_row(has_ended, locate, "maturity", "It must lie after the valuation date.", "in_the_past")
        reserve_periods(scope, schedules.maturities * self.frequencies, locate)
        return schedules

    def _read(self, scope: Scope, on_calendar: bool, locate: Locate) -> ScheduleTerms:
        count = len(self.maturities)

        def times(points: Sequence[Moment | None], member: str) -> Floats:
            return read_times(scope, points, on_calendar, locate_member(locate, member))

        return ScheduleTerms(
            ends=times(self.maturities, "maturity"),
            frequencies=self.frequencies,
            starts=times(self.starts, self.start),
            first_coupons=times(self.first_coupons, "first_coupon_date"),
            last_coupons=times(self.last_coupons or [None] * count, "last_coupon_date"),
            anchors=np.full(count, np.nan),
            end_of_month=np.full(count, self.end_of_month),
            level_coupons=np.full(count, self.level_coupons),
            ends_at_maturity=np.full(count, True),
        )

    def _check_order(self, terms: ScheduleTerms, locate: Locate) -> None:
        detail = "It must lie before the maturity."
        refuse_first_row(terms.starts >= terms.ends, locate, self.start, detail, "after_maturity")
        refuse_first_row(terms.last_coupons >= terms.ends, locate, "last_coupon_date", detail, "after_maturity")
        lacks_start = (terms.first_coupons > 0) & np.isnan(terms.starts)
        refuse_first_row(
            lacks_start, locate, self.start, "A first_coupon_date that is still to come needs it.", "missing"
        )
        detail = f"It must lie after the {self.start}."
        refuse_first_row(terms.first_coupons <= terms.starts, locate, "first_coupon_date", detail)
        refuse_first_row(terms.last_coupons <= terms.starts, locate, "last_coupon_date", detail)
        detail = "It must not lie after the last coupon date or the maturity."
        is_late = terms.first_coupons > np.fmin(terms.last_coupons, terms.ends)
        refuse_first_row(is_late, locate, "first_coupon_date", detail)

    def _dated(self, scope: Scope, terms: ScheduleTerms, locate: Locate) -> DatedSchedules:
        days = self.business_days or BusinessDays(adjustment=BusinessDayConvention.UNADJUSTED)
        schedules = DatedSchedules(
            terms,
            today=as_dates(scope.today()),
            day_count=self.day_count,
            calendar=bank_calendar(days.calendar),
            adjustment=days.adjustment,
            adjusts_accrual=self.adjusts_accrual and self.business_days is not None,
            adjusts_start=self.adjusts_start,
            payment_lag=self.payment_lag,
        )
        longest = int(terms.ends.argmax())
        path = (*locate(longest), "business_days", "calendar")
        if days.adjustment is not BusinessDayConvention.UNADJUSTED or self.payment_lag:
            last_day = schedules.dates_of(terms.ends[[longest]])
            days.warn_of_unknown_holidays(scope, as_date(last_day).year, *path)
        elif self.calendar_has_other_use:
            days.warn_of_unknown_holidays(scope, scope.today().year, *path)
        elif days.calendar is not BankCalendar.WEEKENDS:
            scope.warn_unused("no date is adjusted", *path)
        return schedules


def _check_cycle(schedules: CycleSchedules, locate: Locate) -> None:
    terms = schedules.terms
    has_both = ~np.isnan(terms.first_coupons) & ~np.isnan(terms.last_coupons)
    if has_both.any():
        anchors = schedules.anchors
        is_off_cycle = ~schedules.is_on_cycle(np.where(has_both, terms.first_coupons, anchors), anchors)
        detail = "It must be one of the coupon dates counted back from the last_coupon_date."
        refuse_first_row(is_off_cycle, locate, "first_coupon_date", detail)


def reserve_periods(scope: Scope, period_counts: Floats, locate: Locate) -> None:
    """Refuses a contract with too many periods, and announces the work of listing them all."""
    longest = int(period_counts.argmax())
    scope.check_limit("schedule_length", int(period_counts[longest]), *locate(longest), "maturity")
    scope.executor.reserve(_SECONDS_A_PERIOD * float(period_counts.sum()))


def check_fixings(scope: Scope, schedules: CouponSchedules, floats: Booleans, fixings: Floats, locate: Locate) -> None:
    """For contracts with one floating rate each. `locate` leads to the object that holds the `current_fixing`."""
    periods = schedules.coupons
    check_period_fixings(scope, periods.starts, periods.trade_index, floats, fixings, locate)


def check_period_fixings(
    scope: Scope, starts: Floats, rows: Integers, floats: Booleans, fixings: Floats, locate: Locate
) -> None:
    """A period that has begun needs its fixing, and no other can use one. `rows` leads from periods to their rates."""
    has_fixing = ~np.isnan(fixings)
    began_before_today = np.bincount(rows[starts < 0], minlength=len(floats)) > 0
    detail = "The current period has begun, so its rate is needed."
    refuse_first_row(floats & began_before_today & ~has_fixing, locate, "current_fixing", detail, "missing")
    is_current = np.bincount(rows[starts <= 0], minlength=len(floats)) > 0
    is_idle = has_fixing & ~is_current
    if is_idle.any():
        scope.warn_unused("none of its periods is running", *locate(int(is_idle.argmax())), "current_fixing")


def read_rates(scope: Scope, terms: Table[Any], member: str, locate: Locate) -> Floats:
    """A column of interest rates, with NaN for null. It warns if the largest may have been written in per cent."""
    rates = terms.numbers(member)
    largest = int(np.abs(np.nan_to_num(rates)).argmax())
    scope.warn_if_in_percent(float(rates[largest]), *locate(largest), member)
    return rates
