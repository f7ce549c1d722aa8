"""The types of dates, tenors and points in time."""

import re
from datetime import date
from functools import lru_cache
from typing import Annotated

from pydantic import PlainSerializer

from pricing.dates.tenor import MAX_YEARS, Tenor
from schemas.core.base import quoted, refusal
from schemas.core.dates import ISO_HINT, WrittenDate
from schemas.core.scalars import is_decimal, read_float, reader

Moment = float | Tenor | date
"""A point in time as a request gives it: years, a tenor or a date."""

_LONGEST_TEXT = 64
_TENOR = re.compile(r"(\d+ ?[YMWD])+", re.ASCII | re.IGNORECASE)
_SPACE_BEFORE_UNIT = re.compile(r"(?<=\d) (?=\D)")
# A spreadsheet counts days from 1900 or from 1904, so its serial number could mean two days.
_SERIAL_DATES = range(15_000, 150_000)


def _serial_date_hint(value: float) -> str:
    return f"It looks like a spreadsheet's serial date. {ISO_HINT}" if int(value) in _SERIAL_DATES else ""


# A book names the same few dates thousands of times, so texts are parsed once.
@lru_cache(maxsize=2**15)
def _parse_date(text: str) -> date | None:
    written = WrittenDate.find(text)
    return written.only_day() if written else None


def _read_date(value: object) -> date:
    if isinstance(value, str) or type(value) is date or (type(value) is int and value.bit_length() < 32):
        text = str(value).strip()
        day = _parse_date(text) if len(text) < _LONGEST_TEXT else None
        if day:
            return day
    is_number = type(value) in (int, float) or (isinstance(value, str) and is_decimal(value.strip()))
    hint = _serial_date_hint(read_float(value)) if is_number else ""
    raise refusal("not_a_date", f"Expected a date, got {quoted(value)}. {hint or ISO_HINT}")


def _read_tenor(value: object) -> Tenor:
    tenor = value if isinstance(value, Tenor) else None
    if isinstance(value, str):
        tenor = Tenor.parse(_SPACE_BEFORE_UNIT.sub("", value.strip()))
    if tenor is None:
        raise refusal("not_a_tenor", f"Expected a tenor such as 6M or 5Y, got {quoted(value)}.")
    if tenor.years > MAX_YEARS:
        raise refusal("out_of_range", f"Times run to {MAX_YEARS} years, got {quoted(value)}.")
    return tenor


def _read_number_as_point(value: object) -> float | date:
    """Years, or a date written as 20310620."""
    years = read_float(value)
    if abs(years) <= MAX_YEARS:
        return years
    day = _parse_date(str(value))
    if day:
        return day
    detail = f"Times run to {MAX_YEARS} years, got {quoted(value)}. {_serial_date_hint(years)}"
    raise refusal("out_of_range", detail.strip())


@lru_cache(maxsize=2**15)
def _parse_point(text: str) -> Moment:
    text = text.strip()
    if is_decimal(text):
        return _read_number_as_point(text)
    if _TENOR.fullmatch(text):
        return _read_tenor(text)
    day = _parse_date(text)
    if day is None:
        raise _not_a_point(text)
    return day


def _not_a_point(value: object) -> Exception:
    return refusal("not_a_time", f"Expected years (2.5), a tenor (6M) or a date (2031-06-20), got {quoted(value)}.")


def _read_point(value: object) -> Moment:
    if type(value) is str and len(value) < _LONGEST_TEXT:
        return _parse_point(value)
    if (type(value) is float or type(value) is int) and -MAX_YEARS <= value <= MAX_YEARS:
        return float(value)
    if isinstance(value, Tenor | date):
        return _parse_point(str(write_point(value)))
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _read_number_as_point(value)
    raise _not_a_point(value)


def read_point_texts(texts: list[str]) -> list[Moment]:
    """What validating each as a `Point` gives, several times as fast."""
    return list(map(_parse_point if max(map(len, texts)) < _LONGEST_TEXT else _read_point, texts))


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
Point = Annotated[Moment, reader(_read_point, _POINT_SCHEMA, (-MAX_YEARS, MAX_YEARS)), _WRITTEN]
# Not range-checked: a tenor may lead past the last date or year that a request can name.
PointInReply = Annotated[Moment, reader(lambda point: point, _POINT_SCHEMA), _WRITTEN]
