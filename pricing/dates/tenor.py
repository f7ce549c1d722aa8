"""Lengths of time on the calendar, and the model's clock."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers

DAYS_PER_YEAR = 365
MAX_YEARS = 200

_TENOR = re.compile(r"(?:(\d{1,6})Y)?(?:(\d{1,6})M)?(?:(\d{1,6})W)?(?:(\d{1,6})D)?", re.ASCII)


@dataclass(frozen=True)
class Tenor:
    months: int = 0
    days: int = 0

    @classmethod
    def parse(cls, text: str) -> "Tenor | None":
        """Reads `5Y`, `6m`, `1Y6M`, `2W` or `10D`; anything else gives None."""
        match = _TENOR.fullmatch(text.upper())
        if match is None or not text:
            return None
        years, months, weeks, days = (int(part or 0) for part in match.groups())
        return cls(12 * years + months, 7 * weeks + days)

    @property
    def years(self) -> float:
        """The length where there is no calendar to count on."""
        return self.months / 12 + self.days / DAYS_PER_YEAR

    def after(self, start: date) -> date:
        end: date = (add_months(as_dates(start), self.months) + self.days).item()
        return end


def as_dates(days: object) -> Dates:
    """A date or a list of dates as an array."""
    return np.asarray(days, dtype="datetime64[D]")


def days_between(start: Dates, end: Dates) -> Integers:
    return (end - start).astype(np.int64)


def years_between(start: Dates, end: Dates) -> Floats:
    """Model time, which is ACT/365F."""
    return days_between(start, end) / DAYS_PER_YEAR


def month_and_day(days: Dates) -> tuple[Integers, Integers]:
    """Months since January 1970, and the day of the month from 1."""
    months = days.astype("datetime64[M]")
    return months.astype(np.int64), days_between(months.astype("datetime64[D]"), days) + 1


def first_of_month(months: Integers) -> Dates:
    """The first day of each month, counted from January 1970."""
    return np.asarray(months).astype("datetime64[M]").astype("datetime64[D]")


def is_month_end(days: Dates) -> Booleans:
    return np.equal(month_and_day(days + 1)[1], 1)


def add_months(days: Dates, months: Integers | int, *, month_end: Booleans | bool = False) -> Dates:
    """The same day of a later month, or that month's last if it is shorter or if `month_end` is set."""
    month, day = month_and_day(days)
    last = first_of_month(month + months + 1) - 1
    return np.where(month_end, last, np.minimum(first_of_month(month + months) + (day - 1), last))
