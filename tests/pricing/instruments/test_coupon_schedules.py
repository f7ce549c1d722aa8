"""Coupon periods against dates worked out on the calendar."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from pricing.dates.calendars import BusinessDayConvention
from pricing.dates.day_count import DayCount
from pricing.dates.tenor import as_dates
from pricing.instruments.coupon_schedules import ScheduleTerms
from pricing.instruments.dated_schedules import DatedSchedules


def period_starts(today, start, maturity, end_of_month=True, **conventions):
    starts, ends = (as_dates([[start], [maturity]]) - as_dates(today)) / np.timedelta64(365, "D")
    terms = replace(ScheduleTerms.regular(ends, np.array([2]), starts), end_of_month=np.array([end_of_month]))
    schedules = DatedSchedules(terms, as_dates(today), DayCount.ACT_360, **conventions)
    return schedules.dates_of(schedules.coupons.starts).tolist()


@pytest.mark.parametrize(("end_of_month", "day"), [(True, 31), (False, 28)])
def test_the_month_end_rule_is_a_choice(end_of_month, day):
    starts = period_starts("2026-10-15", "NaT", "2027-02-28", end_of_month=end_of_month)
    assert starts == [date(2026, 8, day)]


@pytest.mark.parametrize(
    ("today", "start", "adjustment", "expected"),
    [
        ("2026-10-15", "2026-10-17", "following", date(2026, 10, 19)),
        ("2026-10-15", "2026-10-17", "preceding", date(2026, 10, 16)),
        ("2026-10-17", "2026-10-18", "preceding", date(2026, 10, 17)),
        ("2026-10-20", "2026-10-18", "preceding", date(2026, 10, 16)),
        ("2026-10-20", "NaT", "following", date(2026, 9, 1)),
    ],
)
def test_a_start_on_a_closed_day_moves_but_not_into_the_past(today, start, adjustment, expected):
    terms = {"adjustment": BusinessDayConvention(adjustment), "adjusts_accrual": True, "adjusts_start": True}
    assert period_starts(today, start, "2027-03-01", **terms) == [expected]


def test_a_start_that_moves_onto_the_first_coupon_date_leaves_no_empty_period():
    terms = {"adjustment": BusinessDayConvention.FOLLOWING, "adjusts_accrual": True, "adjusts_start": True}
    assert period_starts("2026-10-15", "2026-10-17", "2027-04-19", **terms) == [date(2026, 10, 19)]
