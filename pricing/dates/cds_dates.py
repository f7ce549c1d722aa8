"""The dates of standard CDS: the roll, the coupon days and their calendars."""

from calendar import SATURDAY
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from functools import cached_property, lru_cache

import numpy as np

from pricing.arrays import Dates
from pricing.dates.calendars import WEEKENDS, Calendar
from pricing.dates.tenor import MAX_YEARS, MONTHS_PER_YEAR, Tenor, as_date, as_dates, day_of_month, month_and_day
from pricing.errors import InputError

_COUPON_DAY = 20
_SEMIANNUAL_ROLL_FROM = date(2015, 12, 20)
_COUPON_MONTHS = (3, 6, 9, 12)
_MONTHS_PER_QUARTER = 3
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
    """Unlike a bank calendar, it holds only the holidays that delay a coupon, as the ISDA model's calendars do."""
    if name is CdsCalendar.WEEKENDS:
        return WEEKENDS
    import holidays  # Slow to import, and most currencies do without.

    public = holidays.country_holidays("US" if name is CdsCalendar.NEW_YORK else "JP", years=_HOLIDAY_YEARS)
    closed = set()
    for day in (date(year, month, _COUPON_DAY) for year in _HOLIDAY_YEARS for month in _COUPON_MONTHS):
        while day.weekday() >= SATURDAY or day in public:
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
        """The quarterly 20ths, each moved to a business day, from before the trade date to past any maturity."""
        trade_month, _ = month_and_day(as_dates(self.trade_date))
        last_month_of_quarter = trade_month - trade_month % _MONTHS_PER_QUARTER + _MONTHS_PER_QUARTER - 1
        offsets = np.arange(-3 * _MONTHS_PER_QUARTER, (MAX_YEARS + 2) * MONTHS_PER_YEAR, _MONTHS_PER_QUARTER)
        return self.calendar.adjust(day_of_month(last_month_of_quarter + offsets, _COUPON_DAY))

    def maturity(self, tenor: Tenor) -> date:
        """The last roll date plus the tenor plus three months."""
        if tenor.days or tenor.months % _MONTHS_PER_QUARTER:
            raise InputError("A standard CDS tenor is a whole number of quarters. For any other end, give a date.")
        today = self.trade_date
        months_between_rolls = 6 if today >= _SEMIANNUAL_ROLL_FROM else _MONTHS_PER_QUARTER
        # Months are counted from January of the year 0. Contracts roll on 20 March, and at intervals from there.
        march = 2
        month_of_last_20th = MONTHS_PER_YEAR * today.year + today.month - 1 - (today.day < _COUPON_DAY)
        roll_month = month_of_last_20th - (month_of_last_20th - march) % months_between_rolls
        year, month = divmod(roll_month + tenor.months + _MONTHS_PER_QUARTER, MONTHS_PER_YEAR)
        return date(year, month + 1, _COUPON_DAY)


@lru_cache(maxsize=64)
def standard_dates(trade_date: date, calendar: CdsCalendar, holidays: frozenset[date]) -> StandardDates:
    """A shared instance, so that requests of one day work the dates out once."""
    return StandardDates(trade_date, calendar, holidays)
