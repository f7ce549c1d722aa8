"""Dates in JSON. The expected days are written out, or come from the standard library's `strftime`."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from schemas.core.times import Day, Point

READERS = [TypeAdapter(Day).validate_python, TypeAdapter(Point).validate_python]


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    "text",
    [
        *("15/12/2026", "12/15/2026", "15.12.2026", "15. 12. 2026", "15-12-2026", "2026/12/15", "20261215", 20261215),
        *("15-Dec-2026", "15DEC2026", "15 December 2026", "15th of December, 2026", "Dec 15, 2026", "Dec. 15 2026"),
        *("December 15th, 2026", "2026-Dec-15", "Tue, 15 Dec 2026", "Tuesday, December 15, 2026"),
        *("2026-12-15T00:00:00.000Z", "2026-12-15 00:00:00+01:00", "12/15/2026 12:00:00 AM", "15/12/2026 0:00"),
    ],
)
def test_a_date_that_can_mean_only_one_day_is_read(read, text):
    assert read(text) == date(2026, 12, 15)


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("03/04/2027", "ambiguous_date"),
        ("15-Dec-26", "ambiguous_date"),
        ("15/12/26", "ambiguous_date"),
        ("31/06/2027", "not_a_date"),
        ("13/13/2027", "not_a_date"),
        ("29-Feb-2027", "not_a_date"),
        ("Mon, 15 Dec 2026", "not_a_date"),
        ("15/12/1026", "out_of_range"),
    ],
)
def test_a_date_that_means_two_days_or_none_is_refused(read, text, code):
    with pytest.raises(ValidationError) as caught:
        read(text)
    assert caught.value.errors()[0]["type"] == code


@given(st.dates(date(1900, 1, 1), date(2400, 12, 31)), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_day_and_month_are_never_swapped(day, layout):
    if day.day > 12 or day.day == day.month:
        assert READERS[0](day.strftime(layout)) == day
    else:
        with pytest.raises(ValidationError, match="ambiguous"):
            READERS[0](day.strftime(layout))
