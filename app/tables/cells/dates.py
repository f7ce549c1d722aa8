"""The dates of one file. Whether the day or the month comes first is decided once for all of them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from pydantic_core import PydanticCustomError

from app.tables.cells.numbers import RefuseColumn, WrittenNumber
from app.tables.cells.text import read_texts
from app.tables.files.grid import FormattedNumber
from schemas.core.base import quoted
from schemas.core.coded import CodedColumn
from schemas.core.dates import DateOrder, WrittenDate
from schemas.core.faults import Unreadable
from schemas.core.scalars import is_decimal

# A two-digit year is the one from this many years before the valuation date to 69 after.
_YEARS_BACK = 30
_LONGEST = 64
_AS_IN_JSON = re.compile(r"(?:(?:\d{4}-\d\d-\d\d|\d+[YMWD])\n)*+", re.ASCII)
_TENOR = re.compile(r"(?:\d+ ?[YMWD])+", re.IGNORECASE)
_TENOR_IN_WORDS = re.compile(r"(\d+)[ -]?(?:(y)(?:ea)?rs?|(m)(?:o|th|onth)s?|(w)(?:ee)?ks?|(d)ays?)", re.IGNORECASE)
_FIRST = {DateOrder.DAY_FIRST: "day", DateOrder.MONTH_FIRST: "month"}

Days = dict[DateOrder, date]


class DateReader:
    def __init__(
        self,
        stated_order: DateOrder | None,
        valuation_date: date | None,
        columns: list[CodedColumn],
        other_columns: Callable[[], Iterable[CodedColumn]],
    ) -> None:
        """`columns` hold dates. The file's `other_columns` are looked at only if those leave the order open."""
        self._stated_order = stated_order
        self._century_start = valuation_date.year - _YEARS_BACK if valuation_date else None
        self._columns = columns
        self._other_columns = other_columns
        self._days_of_text: dict[str, Days | Unreadable | None] = {}
        self.order_used = stated_order

    def read(self, column: CodedColumn, refuse: RefuseColumn) -> CodedColumn:
        """ISO dates. Tenors and years pass, for the members that take them."""
        if _is_as_in_json(column):
            return column
        for index, cell in enumerate(column.values):
            days = self._days(cell)
            if isinstance(days, dict) and len(set(days.values())) > 1 and self._order is None:
                detail = (
                    f"{quoted(cell)} could be {' or '.join(map(str, days.values()))}, and no date in the file settles "
                    "it. Give `date_order` in the format as dmy or mdy."
                )
                refuse("ambiguous_date", detail, int(np.argmax(column.codes == index)))
                break
        return column.map(self._read_cell)

    def _read_cell(self, cell: Any) -> Any:
        if isinstance(cell, FormattedNumber):
            return Unreadable("not_a_date", f"Expected a date, got a number in {cell.unit}.")
        if isinstance(cell, float) and cell.is_integer():
            return int(cell)  # It may be 20311220.
        days = self._days(cell)
        if days is None:
            return _tenor_or_years(cell) if isinstance(cell, str) else cell
        if isinstance(days, Unreadable):
            return days
        if len(days) == len(DateOrder) and len(set(days.values())) == 1:
            return days[DateOrder.DAY_FIRST].isoformat()
        self.order_used = self._order
        order = self._order or next(iter(days))
        if order not in days:
            source = "the format's `date_order`" if self._stated_order else "the file's other dates"
            return Unreadable("not_a_date", f"{quoted(cell)} does not have the {_FIRST[order]} first, unlike {source}.")
        return days[order].isoformat()

    @cached_property
    def _order(self) -> DateOrder | None:
        if self._stated_order:
            return self._stated_order
        votes = self._orders_shown(self._columns)
        if votes:
            return votes.most_common(1)[0][0]
        votes = self._orders_shown(map(read_texts, self._other_columns()))
        return next(iter(votes)) if len(votes) == 1 else None

    def _orders_shown(self, columns: Iterable[CodedColumn]) -> Counter[DateOrder]:
        """For each order, how many dates fit it alone."""
        readings = (self._days(cell) for column in columns for cell in column.values)
        return Counter(next(iter(days)) for days in readings if isinstance(days, dict) and len(days) == 1)

    def _days(self, cell: Any) -> Days | Unreadable | None:
        """The day under each order that fits. None if the cell does not look like a date."""
        if not isinstance(cell, str) or len(cell) > _LONGEST:
            return None
        if cell not in self._days_of_text:
            written = WrittenDate.find(cell)
            try:
                self._days_of_text[cell] = written.possible_days(self._century_start) if written else None
            except PydanticCustomError as error:
                self._days_of_text[cell] = Unreadable(error.type, error.message())
        return self._days_of_text[cell]


def _is_as_in_json(column: CodedColumn) -> bool:
    return set(map(type, column.values)) == {str} and bool(_AS_IN_JSON.fullmatch("\n".join([*column.values, ""])))


def _tenor_or_years(text: str) -> Any:
    """`5 years` as 5Y, and `2,5` as 2.5."""
    tenor = _TENOR_IN_WORDS.fullmatch(text)
    if tenor:
        return "".join(filter(None, tenor.groups()))
    number = WrittenNumber.find(text)
    if number and "," in text and not number.unit and not number.currencies:
        return min(number.readings.values(), key=abs)  # No time runs to thousands of years.
    if is_decimal(text) or _TENOR.fullmatch(text):
        return text
    return Unreadable("not_a_time", f"Expected a date (2031-06-20) or a tenor (5Y), got {quoted(text)}.")
