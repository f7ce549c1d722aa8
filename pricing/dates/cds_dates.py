"""The dates of standard CDS: the roll, the coupon days and their calendars."""

from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from functools import cached_property, lru_cache

import numpy as np

from pricing.arrays import Dates
from pricing.dates.calendars import WEEKENDS, Calendar
from pricing.dates.tenor import MAX_YEARS, Tenor, as_date, as_dates, day_of_month, month_and_day
from pricing.errors import InputError

_COUPON_DAY = 20
_SEMIANNUAL_ROLL_FROM = date(2015, 12, 20)
_SETTLEMENT_DAYS = 3
_HOLIDAY_YEARS = range(1970, 2101)


class CdsCalendar(StrEnum):
    WEEKENDS = "weekends"
    NEW_YORK = "new_york"
    TOKYO = "tokyo"

    @classmethod
    def of_currency(cls, currency: str | None) -> "CdsCalendar":
        return {"USD": cls.NEW_YORK, "JPY": cls.TOKYO}.get(currency or "", cls.WEEKENDS)


@lru_cache(maxsize=len(CdsCalendar))
def _calendar(name: CdsCalendar) -> Calendar:
    """Not a bank calendar: it holds only the holidays in a run of closed days from a coupon day."""
    if name is CdsCalendar.WEEKENDS:
        return WEEKENDS
    import holidays  # Slow to import, and most currencies do without.

    public = holidays.country_holidays("US" if name is CdsCalendar.NEW_YORK else "JP", years=_HOLIDAY_YEARS)
    closed = set()
    for day in (date(year, month, _COUPON_DAY) for year in _HOLIDAY_YEARS for month in (3, 6, 9, 12)):
        while day.weekday() >= 5 or day in public:
            closed.add(day)
            day += timedelta(1)
    return Calendar(frozenset(closed))


@dataclass(frozen=True)
class StandardDates:
    """What all standard contracts traded on one day have in common."""

    trade_date: date
    calendar_name: CdsCalendar = CdsCalendar.WEEKENDS
    holidays: frozenset[date] = frozenset()

    @cached_property
    def calendar(self) -> Calendar:
        return _calendar(self.calendar_name).closed_also(self.holidays)

    @property
    def step_in(self) -> date:
        return self.trade_date + timedelta(1)

    @cached_property
    def cash_settlement(self) -> date:
        return as_date(self.calendar.advance(as_dates(self.trade_date), _SETTLEMENT_DAYS))

    @cached_property
    def coupon_days(self) -> Dates:
        """The quarterly 20ths, each moved to a business day, from well before the trade date to the end of time."""
        quarter = month_and_day(as_dates(self.trade_date))[0] // 3
        months = 3 * (quarter + np.arange(-3, 4 * MAX_YEARS + 8)) + 2
        return self.calendar.adjust(day_of_month(months, _COUPON_DAY))

    def maturity(self, tenor: Tenor) -> date:
        """The last roll date plus the tenor plus three months."""
        if tenor.days or tenor.months % 3:
            raise InputError("A standard CDS tenor is a whole number of quarters. For any other end, give a date.")
        today = self.trade_date
        since_march = 12 * today.year + today.month - 3 - (today.day < _COUPON_DAY)
        roll = since_march - since_march % (6 if today >= _SEMIANNUAL_ROLL_FROM else 3)
        year, month = divmod(roll + 2 + tenor.months + 3, 12)
        return date(year, month + 1, _COUPON_DAY)


@lru_cache(maxsize=64)
def standard_dates(trade_date: date, calendar: CdsCalendar, holidays: frozenset[date]) -> StandardDates:
    """A shared instance, so that requests of one day work the dates out once."""
    return StandardDates(trade_date, calendar, holidays)
