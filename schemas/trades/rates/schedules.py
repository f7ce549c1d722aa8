"""The periods of swap legs and caps."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pricing.dates.day_count import DayCount
from pricing.errors import InputError
from pricing.instruments.coupon_schedules import CouponSchedules
from schemas.core.base import Input
from schemas.core.scalars import DayCountName, Flag, Frequency, PositiveAmount
from schemas.core.scope import Locate, Scope
from schemas.core.table import Table
from schemas.core.times import Moment, Point
from schemas.terms.coupons import BusinessDays, CouponTerms, is_dated


class LegSchedule(Input):
    """The notional and the periods of one leg."""

    notional: PositiveAmount
    """In the leg's currency."""
    start: Point | None = None
    """When interest begins. The first period is then short if need be. Left out, the current period is a whole one."""
    maturity: Point
    """Periods count back from it: on the calendar for a date, or for a tenor beside a valuation date."""
    frequency: Frequency
    """Periods a year."""
    day_count: DayCountName | None = None
    """For a leg on the calendar. ACT/365F by default."""
    business_days: BusinessDays | None = None
    """Moves the start and the ends of periods off closed days. Left out, no date is moved."""
    end_of_month: Flag = True
    """Whether every period ends on the last day of a month if the maturity does."""


def on_calendar(scope: Scope, maturities: Sequence[Moment]) -> list[bool]:
    return [is_dated(scope, maturity) for maturity in maturities]


def read_schedules(
    scope: Scope, terms: Table[Any], locate: Locate, prefix: str = "", payment_lag: int = 0
) -> CouponSchedules:
    """For legs that share their day count and business days, and all run on the calendar or all in years.

    A swap has a `frequency` and a `day_count` for each of its legs, whose names begin with the `prefix`.
    """
    day_count = terms[f"{prefix}day_count"][0] or DayCount.ACT_365F
    if not is_dated(scope, terms["maturity"][0]):
        needs = "needs a valuation_date, and a date or a tenor as the maturity."
        if day_count is not DayCount.ACT_365F:
            raise InputError(f"A day count {needs}", *locate(0), f"{prefix}day_count", code="conflict")
        if payment_lag:
            raise InputError(f"A payment lag {needs}", *locate(0), "payment_lag", code="conflict")
        for row in terms.rows_with("end_of_month")[:1]:
            scope.warn_unused("the periods are in years, not on the calendar", *locate(row), "end_of_month")
    return CouponTerms(
        maturities=terms["maturity"],
        frequencies=np.array(terms[f"{prefix}frequency"]),
        starts=terms["start"],
        first_coupons=[None] * terms.size,
        day_count=day_count,
        business_days=terms["business_days"][0],
        adjusts_accrual=True,
        start="start",
        end_of_month=np.array(terms["end_of_month"]),
        adjusts_start=True,
        payment_lag=payment_lag,
    ).schedules(scope, locate)
