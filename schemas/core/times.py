"""Dates, tenors and points in time."""

import re
from datetime import date
from functools import lru_cache
from typing import Annotated

from pydantic import PlainSerializer

from pricing.dates.tenor import MAX_YEARS, Tenor
from schemas.core.base import quoted, refusal
from schemas.core.scalars import is_decimal, read_float, reader

# Midnight is how spreadsheets and data frames write a plain date.
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)(?:[T ]00:00(?::00(?:\.0+)?)?Z?)?", re.ASCII)
_YEAR_LAST = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}", re.ASCII)
_FIRST_YEAR, _LAST_YEAR = 1900, 2400
_ISO = "Write dates as YYYY-MM-DD."

Moment = float | Tenor | date


def _date_in_disguise(value: float) -> str:
    if 15_000 < value < 150_000:
        return f"It looks like a spreadsheet's serial date. {_ISO}"
    return f"It looks like a date without its hyphens. {_ISO}" if 1.9e7 < value < 2.5e7 else ""


def _parse_date(text: str) -> date | None:
    if _YEAR_LAST.fullmatch(text):
        raise refusal("ambiguous_date", f"{quoted(text)} is ambiguous: day and month could be either way. {_ISO}")
    if not (match := _YEAR_FIRST.fullmatch(text)):
        return None
    year, _, month, day = match.groups()
    if not _FIRST_YEAR <= int(year) <= _LAST_YEAR:
        raise refusal("out_of_range", f"The year must be from {_FIRST_YEAR} to {_LAST_YEAR}, got {quoted(text)}.")
    try:
        return date(int(year), int(month), int(day))
    except ValueError:
        raise refusal("not_a_date", f"There is no such day as {quoted(text)}. {_ISO}") from None


def _read_date(value: object) -> date:
    if type(value) is date:
        value = value.isoformat()
    if isinstance(value, str) and (found := _parse_date(value.strip())):
        return found
    numeric = type(value) in (int, float) or (isinstance(value, str) and is_decimal(value.strip()))
    hint = _date_in_disguise(read_float(value)) if numeric else ""
    raise refusal("not_a_date", f"Expected a date, got {quoted(value)}. {hint or _ISO}")


def _read_tenor(value: object) -> Tenor:
    found = value if isinstance(value, Tenor) else None
    if isinstance(value, str):
        found = Tenor.parse(re.sub(r"(?<=\d) (?=\D)", "", value.strip()))
    if found is None:
        raise refusal("not_a_tenor", f"Expected a tenor such as 6M or 5Y, got {quoted(value)}.")
    if found.years > MAX_YEARS:
        raise refusal("out_of_range", f"Times run to {MAX_YEARS} years, got {quoted(value)}.")
    return found


def _read_years(value: object) -> float:
    years = read_float(value)
    if abs(years) > MAX_YEARS:
        detail = f"Times run to {MAX_YEARS} years, got {quoted(value)}. {_date_in_disguise(years)}"
        raise refusal("out_of_range", detail.strip())
    return years


# A book names the same few dates thousands of times.
@lru_cache(maxsize=2**15)
def _parse_point(text: str) -> Moment:
    text = text.strip()
    if is_decimal(text):
        return _read_years(text)
    if found := _parse_date(text):
        return found
    if re.fullmatch(r"(\d+ ?[YMWD])+", text, re.ASCII | re.I):
        return _read_tenor(text)
    raise _not_a_point(text)


def _not_a_point(value: object) -> Exception:
    return refusal("not_a_time", f"Expected years (2.5), a tenor (6M) or a date (2031-06-20), got {quoted(value)}.")


def _read_point(value: object) -> Moment:
    if type(value) is str and len(value) < 64:
        return _parse_point(value)
    if (type(value) is float or type(value) is int) and -MAX_YEARS <= value <= MAX_YEARS:
        return float(value)
    if isinstance(value, Tenor | date):
        return _parse_point(str(write_point(value)))
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _read_years(value)
    raise _not_a_point(value)


def write_point(point: Moment) -> float | str:
    """The point as JSON, and as messages show it."""
    if isinstance(point, Tenor):
        years, months = divmod(point.months, 12)
        parts = zip((years, months, point.days), "YMD", strict=True)
        return "".join(f"{count}{unit}" for count, unit in parts if count) or "0M"
    return point.isoformat() if isinstance(point, date) else point


_WRITTEN = PlainSerializer(write_point)
_POINT_SCHEMA = {"anyOf": [{"type": "number", "minimum": -MAX_YEARS, "maximum": MAX_YEARS}, {"type": "string"}]}

Day = Annotated[date, reader(_read_date, {"type": "string", "format": "date"}), _WRITTEN]
TenorText = Annotated[Tenor, reader(_read_tenor, {"type": "string", "pattern": r"^(\d+[YyMmWwDd])+$"}), _WRITTEN]
Point = Annotated[Moment, reader(_read_point, _POINT_SCHEMA), _WRITTEN]
# A tenor may lead past the last date or year that a request can name.
PointInReply = Annotated[Moment, reader(lambda point: point, _POINT_SCHEMA), _WRITTEN]
