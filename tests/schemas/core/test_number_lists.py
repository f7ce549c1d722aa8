"""A long list of numbers is checked by its least and its greatest. It must get what checking each would give."""

import math

import pytest
from pydantic import Field, ValidationError

from schemas.core.base import Input
from schemas.core.scalars import Fraction
from schemas.core.times import Point


class Lists(Input):
    shares: list[Fraction] = Field(default=[], max_length=30)
    points: list[Point] = []


def test_whole_numbers_become_floats_and_a_large_one_may_be_a_date():
    read = Lists(shares=[0, 1] * 10, points=[*range(20), 20311220])
    assert set(map(type, read.shares)) == {float}
    assert read.points[-1].isoformat() == "2031-12-20"


@pytest.mark.parametrize("odd", [math.nan, math.inf, -0.1, 1.1, True, 10**400, "x", None], ids=lambda odd: str(odd)[:5])
@pytest.mark.parametrize("place", [0, 10, 20])
def test_one_bad_number_is_pointed_at(odd, place):
    shares = [0.5] * 20
    shares.insert(place, odd)
    with pytest.raises(ValidationError) as caught:
        Lists(shares=shares)
    assert [fault["loc"] for fault in caught.value.errors()] == [("shares", place)]


def test_a_list_that_is_too_long_is_refused():
    with pytest.raises(ValidationError, match="at most 30"):
        Lists(shares=[0.5] * 31)
