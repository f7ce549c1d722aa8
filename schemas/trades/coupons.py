"""The terms that fix coupon periods, which bonds and swaps share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.dates.bank_calendars import BankCalendar, bank_calendar
from pricing.dates.calendars import BusinessDayConvention
from pricing.dates.day_count import DayCount
from pricing.dates.schedule import ROUNDING_YEARS
from pricing.dates.tenor import Tenor, as_dates
from pricing.errors import InputError, Step
from pricing.instruments.coupon_schedules import CouponSchedules, DatedSchedules, YearSchedules
from schemas.core.base import Input
from schemas.core.scalars import choice
from schemas.core.scope import Locate, Scope, locate_member
from schemas.core.times import Moment

_CALENDAR_SPELLINGS = {
    "sifma": BankCalendar.NEW_YORK,
    "japan": BankCalendar.TOKYO,
    "target2": BankCalendar.TARGET,
}
_NOT_A_TIME = np.iinfo(np.int64).min


class BusinessDays(Input):
    """How payment dates avoid closed days."""

    calendar: Annotated[BankCalendar, choice(BankCalendar, _CALENDAR_SPELLINGS)] = BankCalendar.WEEKENDS
    """Whose holidays count. `new_york` is the bond market's, by SIFMA."""
    adjustment: Annotated[BusinessDayConvention, choice(BusinessDayConvention)] = BusinessDayConvention.FOLLOWING
    """Where a payment goes that falls on a closed day."""

    def __hash__(self) -> int:
        return hash((self.calendar, self.adjustment))

    def review(self, scope: Scope, last_year: int, *path: Step) -> None:
        if self.calendar is BankCalendar.WEEKENDS:
            return
        if self.adjustment is BusinessDayConvention.UNADJUSTED:
            scope.warn_unused("no date is adjusted", *path)
        elif scope.today().year not in (years := self.calendar.known_years) or last_year not in years:
            detail = f"Its holidays are known from {years[0]} to {years[-1]}. Other payments avoid only weekends."
            scope.warn("holidays_unknown", detail, *path)


def is_dated(scope: Scope, maturity: Moment) -> bool:
    """A contract runs on the calendar if its maturity is a date, or a tenor beside a valuation date."""
    return scope.valuation_date is not None and not isinstance(maturity, float)


def day_offset(scope: Scope, point: Moment | None) -> int:
    """Days from the valuation date, for a point of a contract that runs on the calendar."""
    if point is None:
        return _NOT_A_TIME
    if isinstance(point, float):
        raise InputError(
            f"The maturity is on the calendar, so this is a date or a tenor too, got {point:g}.", code="not_a_date"
        )
    scope.time(point)
    return ((point.after(scope.today()) if isinstance(point, Tenor) else point) - scope.today()).days


def _time_or_nan(scope: Scope, point: Moment | None) -> float:
    return np.nan if point is None else scope.time(point)


def refuse_first_row(faulty: Booleans, locate: Locate, member: str, detail: str, code: str = "invalid") -> None:
    if faulty.any():
        raise InputError(detail, *locate(int(faulty.argmax())), member, code=code)


@dataclass(frozen=True, eq=False)
class CouponTerms:
    """Contracts that all run on the calendar, or all in years. `start` names the member that holds `starts`."""

    maturities: Sequence[Moment]
    frequencies: Integers
    starts: Sequence[Moment | None]
    first_coupons: Sequence[Moment | None]
    day_count: DayCount
    business_days: BusinessDays | None
    adjusts_accrual: bool
    start: str
    end_of_month: Booleans | bool = True
    """For all the contracts, or for each: whether all dates end their months if the maturity ends its own."""
    adjusts_start: bool = False
    """Whether a start on a closed day moves as the other dates do, as a swap's does. It never moves into the past."""
    payment_lag: int = 0
    """Business days from the end of a period to the payment of its coupon, for contracts on the calendar."""

    def schedules(self, scope: Scope, locate: Locate) -> CouponSchedules:
        schedules = self._dated(scope, locate) if is_dated(scope, self.maturities[0]) else self._in_years(scope, locate)
        refuse_first_row(
            schedules.maturities < 1e-9, locate, "maturity", "It must lie after the valuation date.", "in_the_past"
        )
        longest = int((periods := schedules.maturities * self.frequencies).argmax())
        scope.check_limit("schedule_length", int(periods[longest]), *locate(longest), "maturity")
        scope.executor.reserve(1e-7 * float(periods.sum()))
        return schedules

    def _columns(self, locate: Locate) -> list[tuple[Sequence[Moment | None], Locate]]:
        members = {"maturity": self.maturities, self.start: self.starts, "first_coupon_date": self.first_coupons}
        return [(points, locate_member(locate, member)) for member, points in members.items()]

    def _check_order(self, ends: Floats, starts: Floats, firsts: Floats, on_cycle: Booleans, locate: Locate) -> None:
        refuse_first_row(starts >= ends, locate, self.start, "It must lie before the maturity.", "after_maturity")
        given = ~np.isnan(firsts)
        refuse_first_row(given & np.isnan(starts), locate, self.start, "A first_coupon_date needs it.", "missing")
        detail = "It must be one of the coupon dates counted back from the maturity, and after the start."
        refuse_first_row(
            given & ~(on_cycle & (starts < firsts) & (firsts <= ends)), locate, "first_coupon_date", detail
        )

    def _in_years(self, scope: Scope, locate: Locate) -> YearSchedules:
        if self.business_days:
            raise InputError(
                "Business days need a valuation_date, and a date or a tenor as the maturity.",
                *locate(0),
                "business_days",
                code="conflict",
            )
        ends, starts, firsts = (
            np.array(scope.resolve(points, _time_or_nan, at)) for points, at in self._columns(locate)
        )
        periods = (ends - firsts) * self.frequencies
        self._check_order(ends, starts, firsts, np.abs(periods - np.rint(periods)) < ROUNDING_YEARS, locate)
        return YearSchedules(ends, self.frequencies, starts, firsts)

    def _dated(self, scope: Scope, locate: Locate) -> DatedSchedules:
        today, days = as_dates(scope.today()), self.business_days
        offsets = [
            np.array(scope.resolve(points, day_offset, at)).view("timedelta64[D]")
            for points, at in self._columns(locate)
        ]
        ends, starts, firsts = (today + offset for offset in offsets)
        adjusted = (bank_calendar(days.calendar), days.adjustment, self.adjusts_accrual) if days else ()
        schedules = DatedSchedules(today, ends, self.frequencies, starts, firsts, self.day_count, *adjusted)
        schedules = replace(
            schedules, end_of_month=self.end_of_month, adjusts_start=self.adjusts_start, payment_lag=self.payment_lag
        )
        cycle, probes = schedules.cycle, np.where(np.isnat(firsts), ends, firsts)
        end_days, start_days, first_days = (offset / np.timedelta64(1, "D") for offset in offsets)
        self._check_order(end_days, start_days, first_days, cycle.back(cycle.count_after(probes)) == probes, locate)
        if days:
            days.review(scope, ends.max().item().year, *locate(int(ends.argmax())), "business_days", "calendar")
        return schedules


def check_fixings(scope: Scope, schedules: CouponSchedules, floats: Booleans, fixings: Floats, locate: Locate) -> None:
    """A period that has begun needs its fixing, and one that has not cannot use it. `locate` leads to its holder."""
    coupons = schedules.coupons
    begun, begun_by_today = (
        np.bincount(coupons.trade_index[early], minlength=len(floats))
        for early in (coupons.starts < 0, coupons.starts <= 0)
    )
    detail = "The current period has begun, so its rate is needed."
    refuse_first_row(floats & (begun > 0) & np.isnan(fixings), locate, "current_fixing", detail, "missing")
    if (idle := (begun_by_today == 0) & ~np.isnan(fixings)).any():
        scope.warn_unused("the first period has not begun", *locate(int(idle.argmax())), "current_fixing")
