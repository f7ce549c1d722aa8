"""Reads a date in any usual spelling, provided that it can mean only one day."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from schemas.core.base import quoted, refusal

ISO_HINT = "Write dates as YYYY-MM-DD."
FIRST_YEAR = 1900
LAST_YEAR = 2400

_MONTH_NAMES = [
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
]
_MONTHS = {name[:length]: number for number, name in enumerate(_MONTH_NAMES, 1) for length in (3, 4, None)}
_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]

_WEEKDAY = rf"(?:(?P<weekday>{'|'.join(_WEEKDAYS)})[a-z]{{0,6}}\.?,? )?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH_NAME = r"(?P<month>[a-z]{3,9})"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_GAP = r"[-/., ]{0,3}"
# Midnight is how spreadsheets and data frames write a plain date.
_MIDNIGHT = r"(?:[t ](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am))?(?:z| utc|[+-]\d\d:?\d\d)?"
_SPELLINGS = [
    re.compile(_WEEKDAY + spelling + _MIDNIGHT, re.ASCII)
    for spelling in (
        r"(?P<year>\d{4})(?P<gap>[-/.])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
        r"(?P<year>(?:19|2[0-4])\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<first>\d\d?)(?P<gap>[-/.]) ?(?P<second>\d\d?)(?P=gap) ?{_YEAR}",
        rf"{_DAY}{_GAP}(?:of )?{_MONTH_NAME}{_GAP}{_YEAR}",
        rf"{_MONTH_NAME}{_GAP}{_DAY}[-/., ]{{1,3}}{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH_NAME}{_GAP}{_DAY}",
    )
]


class DateOrder(StrEnum):
    """Which comes first in a date such as 03/04/2027."""

    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"


@dataclass(frozen=True)
class WrittenDate:
    """The parts of a date as they were written, before the order of day and month is settled."""

    text: str
    year: str
    months_and_days: dict[DateOrder, tuple[int, int]]
    """The month and the day under each order. They are the same unless both are numbers before the year."""
    weekday: str | None

    @classmethod
    def find(cls, text: str) -> "WrittenDate | None":
        """None if the text does not look like a date."""
        plain = " ".join(text.lower().split())
        match = next(filter(None, (spelling.fullmatch(plain) for spelling in _SPELLINGS)), None)
        if match is None:
            return None
        if "first" in match.groupdict():
            first = int(match["first"])
            second = int(match["second"])
            readings = {DateOrder.DAY_FIRST: (second, first), DateOrder.MONTH_FIRST: (first, second)}
        else:
            month = int(match["month"]) if match["month"].isdigit() else _MONTHS.get(match["month"])
            if month is None:
                return None
            readings = dict.fromkeys(DateOrder, (month, int(match["day"])))
        return cls(text, match["year"], readings, match["weekday"])

    def possible_days(self, century_start: int | None = None) -> dict[DateOrder, date]:
        """The day under each order that gives one. A two-digit year lies in the century from `century_start`."""
        year = self._full_year(century_start)
        days = {}
        for order, (month, day) in self.months_and_days.items():
            with suppress(ValueError):
                days[order] = date(year, month, day)
        if not days:
            raise refusal("not_a_date", f"There is no such day as {quoted(self.text)}. {ISO_HINT}")
        days = {order: day for order, day in days.items() if self.weekday in (None, _WEEKDAYS[day.weekday()])}
        if not days:
            raise refusal("not_a_date", f"The day of the week does not fit the date in {quoted(self.text)}.")
        return days

    def only_day(self) -> date:
        """The one day that it can mean."""
        days = sorted(set(self.possible_days().values()))
        if len(days) > 1:
            detail = f"{quoted(self.text)} is ambiguous: it could be {days[0]} or {days[1]}. {ISO_HINT}"
            raise refusal("ambiguous_date", detail)
        return days[0]

    def _full_year(self, century_start: int | None) -> int:
        year = int(self.year)
        if len(self.year) == 2:
            if century_start is None:
                detail = f"{quoted(self.text)} is ambiguous: its year has only two digits. {ISO_HINT}"
                raise refusal("ambiguous_date", detail)
            year = century_start + (year - century_start) % 100
        if not FIRST_YEAR <= year <= LAST_YEAR:
            detail = f"The year must be from {FIRST_YEAR} to {LAST_YEAR}, got {quoted(self.text)}."
            raise refusal("out_of_range", detail)
        return year
