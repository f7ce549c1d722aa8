"""Lengths of time on the calendar, and the model's clock."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, cast

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers

DAYS_PER_YEAR = 365
MONTHS_PER_YEAR = 12
MAX_YEARS = 200
SHORTEST_MONTH = 28

# NumPy's own casts between days and months are ten times slower than this table, which spans 1570 to 2970.
_FIRST_MONTH = -4800
_MONTH_STARTS = np.arange(_FIRST_MONTH, 12_000).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
_DAYS_BEFORE_MONTHS = _MONTH_STARTS - 1

# The Gregorian calendar repeats every 400 years.
_MONTHS_PER_ERA = 4800
_DAYS_PER_ERA = 146_097
# No month starts more days than this after it would if all months were of the mean length.
_MOST_DAYS_LATE = 3

_TENOR = re.compile(r"(?:(\d{1,6})Y)?(?:(\d{1,6})M)?(?:(\d{1,6})W)?(?:(\d{1,6})D)?", re.ASCII)


class Tenor(NamedTuple):
    """A length of time such as 5Y or 2W. Its months are added to a date first, and then its days."""

    months: int = 0
    days: int = 0

    @classmethod
    def parse(cls, text: str) -> "Tenor | None":
        """Reads `5Y`, `6m`, `1Y6M`, `2W` or `10D`; anything else gives None."""
        match = _TENOR.fullmatch(text.upper())
        if match is None or not text:
            return None
        years, months, weeks, days = (int(part or 0) for part in match.groups())
        return cls(MONTHS_PER_YEAR * years + months, 7 * weeks + days)

    @property
    def years(self) -> float:
        """The length where there is no calendar to count on."""
        return self.months / MONTHS_PER_YEAR + self.days / DAYS_PER_YEAR

    def after(self, start: date) -> date:
        return as_date(add_months(as_dates(start), self.months) + self.days)


def as_dates(days: object) -> Dates:
    """A date or a list of dates as an array."""
    return np.asarray(days).astype("datetime64[D]", copy=False)


def dates_of(days: Sequence[date]) -> Dates:
    """As `as_dates`, but many times faster on a long list."""
    return as_dates(np.fromiter(map(date.toordinal, days), np.int64, len(days)) - date(1970, 1, 1).toordinal())


def days_between(start: Dates, end: Dates) -> Integers:
    return (end - start).view(np.int64)


def years_between(start: Dates, end: Dates) -> Floats:
    """Model time, which is ACT/365F."""
    return days_between(start, end) / DAYS_PER_YEAR


def as_date(day: Dates) -> date:
    """The one date in an array."""
    return cast(date, day.item())


def month_and_day(days: Dates) -> tuple[Integers, Integers]:
    """Months since January 1970, and the day of the month from 1."""
    serials = days.view(np.int64)
    # A guess from the mean length of a month is right or one too early.
    months = (serials - _MOST_DAYS_LATE) * _MONTHS_PER_ERA // _DAYS_PER_ERA
    months = months + (serials >= _MONTH_STARTS.take(months + 1 - _FIRST_MONTH))
    return months, serials - _MONTH_STARTS.take(months - _FIRST_MONTH) + 1


def day_of_month(months: Integers, days: Integers | int) -> Dates:
    """That day of each month, counted from January 1970, or the month's last day if it is shorter."""
    place = months - _FIRST_MONTH
    serials = _DAYS_BEFORE_MONTHS.take(place) + days
    if np.max(days, initial=0) > SHORTEST_MONTH:
        serials = np.minimum(serials, _DAYS_BEFORE_MONTHS[1:].take(place))
    return np.asarray(serials).view("datetime64[D]")


def is_month_end(days: Dates) -> Booleans:
    return np.equal(month_and_day(days + 1)[1], 1)


def add_months(days: Dates, months: Integers | int) -> Dates:
    """The same day of the month that many months later, or that month's last day if it is shorter."""
    month, day = month_and_day(days)
    return day_of_month(month + months, day)
