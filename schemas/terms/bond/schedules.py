"""The coupon dates of bonds: odd periods, the month-end rule, perpetuals and coupon steps."""

from datetime import date
from typing import Any

import numpy as np

from pricing.arrays import Booleans, Floats
from pricing.dates.day_count import DayCount
from pricing.dates.tenor import MAX_YEARS, MONTHS_PER_YEAR, SHORTEST_MONTH, Tenor, is_month_end, month_and_day
from pricing.errors import InputError
from pricing.instruments.bond.stepped_schedules import Stretches
from pricing.instruments.coupon_schedules import CouponSchedules, CycleSchedules
from pricing.instruments.dated_schedules import DatedSchedules
from schemas.core.coded import values_in
from schemas.core.scope import Locate, Scope, locate_member
from schemas.core.table import Table
from schemas.core.times import Moment
from schemas.terms.bond.coupons import CouponRows
from schemas.terms.coupons import CouponTerms, read_times, refuse_first_row, reserve_periods


def run_on_calendar(scope: Scope, bonds: Table[Any]) -> list[bool]:
    """A bond's maturity says whether it runs on the calendar or in years. For a perpetual, its first date does."""
    if scope.valuation_date is None:
        return [False] * bonds.size
    points = bonds["maturity"]
    if "perpetual" in bonds.columns:
        columns = zip(points, bonds["first_coupon_date"], bonds["issue_date"], strict=True)
        points = [next((point for point in own if point is not None), None) for own in columns]
    if float not in set(map(type, values_in(points))):
        return [True] * len(points)
    return [type(point) is not float for point in points]


def read_bond_schedules(scope: Scope, rows: CouponRows) -> CouponSchedules:
    bonds = rows.bonds
    locate = rows.locate_bond
    first = bonds.first_row
    _check_maturities(bonds, locate)
    horizon = _perpetual_horizon(scope, bonds) if first.perpetual else None
    schedules = CouponTerms(
        maturities=bonds["maturity"] if horizon is None else [horizon] * bonds.size,
        frequencies=bonds.numbers("frequency").astype(np.int64),
        starts=bonds["issue_date"],
        first_coupons=bonds["first_coupon_date"],
        last_coupons=bonds["last_coupon_date"],
        day_count=first.day_count,
        business_days=first.business_days,
        adjusts_accrual=first.adjust_accrual or first.floating is not None,
        start="issue_date",
        end_of_month=_flags(bonds, "end_of_month", default=True),
        level_coupons=_flags(bonds, "level_coupons", default=first.day_count is DayCount.THIRTY_360_US),
        calendar_has_other_use=bool(bonds.rows_with("settlement_days")),
    ).schedules(scope, locate)

    if horizon is not None:
        schedules = schedules.counted_forward()
    if rows.has_steps:
        return _with_steps(scope, rows, schedules, None if horizon is None else scope.time(horizon))
    if isinstance(schedules, DatedSchedules) and horizon is None:
        _warn_of_doubtful_month_ends(scope, bonds, schedules, locate)
    return schedules


def _flags(bonds: Table[Any], member: str, *, default: Booleans | bool) -> Booleans:
    given = bonds.numbers(member)
    return np.where(np.isnan(given), default, given == 1)


def _check_maturities(bonds: Table[Any], locate: Locate) -> None:
    """The bonds are all perpetual, or none is."""
    if not bonds["perpetual"][0]:
        if None in values_in(bonds["maturity"]):
            detail = "A bond needs a maturity, or `perpetual`."
            raise InputError(detail, *locate(bonds["maturity"].index(None)), "maturity", code="missing")
        return
    for row in bonds.rows_with("maturity")[:1]:
        raise InputError("Give a maturity or perpetual, not both.", *locate(row), "perpetual", code="conflict")
    for row in bonds.rows_with("last_coupon_date")[:1]:
        raise InputError("A perpetual bond has no last coupon.", *locate(row), "last_coupon_date", code="conflict")


def _perpetual_horizon(scope: Scope, bonds: Table[Any]) -> Moment:
    on_calendar = run_on_calendar(scope, bonds)[0]
    return Tenor(months=MAX_YEARS * MONTHS_PER_YEAR) if on_calendar else float(MAX_YEARS)


def _warn_of_doubtful_month_ends(scope: Scope, bonds: Table[Any], schedules: DatedSchedules, locate: Locate) -> None:
    """A bond that falls due on the last day of a short month may pay on month ends, or on that day of each month.

    Month ends are assumed. That is in doubt for 28 February, and for a bond issued on that day of a longer month.
    """
    terms = schedules.terms
    maturities = schedules.dates_of(terms.ends)
    is_unstated = np.isnan(bonds.numbers("end_of_month")) & np.isnan(terms.first_coupons) & np.isnan(terms.last_coupons)
    candidates = np.flatnonzero(is_unstated & is_month_end(maturities))
    if not candidates.size:
        return
    _, days = month_and_day(maturities[candidates])
    has_issue = ~np.isnan(terms.starts[candidates])
    issues = schedules.dates_of(np.nan_to_num(terms.starts[candidates]))
    is_issued_on_that_day = has_issue & (month_and_day(issues)[1] == days)
    february_is_doubtful = (days == SHORTEST_MONTH) & (is_issued_on_that_day | ~has_issue)
    is_doubtful = february_is_doubtful | (is_issued_on_that_day & ~is_month_end(issues))
    doubtful = [row for row in candidates[is_doubtful].tolist() if isinstance(bonds["maturity"][row], date)]
    if doubtful:
        day = bonds["maturity"][doubtful[0]].day
        others = f" The same goes for {len(doubtful) - 1:,} more of these bonds." if len(doubtful) > 1 else ""
        detail = (
            f"The maturity ends its month, so all coupons are taken to fall on month ends. If they fall on day {day} "
            f"of the month, set end_of_month to false. Set it to true to confirm.{others}"
        )
        scope.warn("month_end_assumed", detail, *locate(doubtful[0]), "maturity")


def _with_steps(
    scope: Scope, rows: CouponRows, schedules: CycleSchedules, perpetual_horizon: float | None
) -> CouponSchedules:
    bonds = rows.bonds
    longest = int(rows.step_numbers.argmax())
    scope.check_limit("schedule_length", int(rows.step_numbers[longest]), *rows.locate(longest)[:-1])
    on_calendar = isinstance(schedules, DatedSchedules)
    starts = read_times(scope, rows.column("start", "issue_date"), on_calendar, locate_member(rows.locate, "start"))
    _check_step_starts(rows, starts, schedules)
    if not on_calendar:
        _warn_of_idle_day_counts(scope, rows)
    highest_frequencies = np.maximum.reduceat(rows.frequencies, np.flatnonzero(rows.step_numbers == 0))
    reserve_periods(scope, schedules.maturities * highest_frequencies, rows.locate_bond)

    floats = np.array([floating is not None for floating in rows.floating])
    level_coupons = bonds.numbers("level_coupons")[rows.trade_index]
    is_level_by_default = np.array([day_count is DayCount.THIRTY_360_US for day_count in rows.day_counts])
    stretches = Stretches(
        bonds=schedules,
        trade_index=rows.trade_index,
        starts=starts,
        frequencies=rows.frequencies,
        day_counts=rows.day_counts,
        adjusts_accrual=(floats | bonds["adjust_accrual"][0]) & (bonds["business_days"][0] is not None),
        level_coupons=np.where(np.isnan(level_coupons), is_level_by_default, level_coupons == 1),
        perpetual_horizon=perpetual_horizon,
    )
    _check_step_cycles(scope, rows, stretches)
    return stretches.schedules()


def _check_step_starts(rows: CouponRows, starts: Floats, schedules: CycleSchedules) -> None:
    is_step = rows.step_numbers > 0
    bond_terms = schedules.terms.take(rows.trade_index)
    is_out_of_order = is_step & (starts <= np.roll(starts, 1))
    detail = "It must lie after the issue_date."
    refuse_first_row(is_out_of_order & (rows.step_numbers == 1), rows.locate, "start", detail, "conflict")
    refuse_first_row(is_out_of_order, rows.locate, "start", "It must lie after the step before it.", "not_increasing")
    refuse_first_row(
        starts >= bond_terms.ends, rows.locate, "start", "It must lie before the maturity.", "after_maturity"
    )
    is_in_odd_period = is_step & ((starts < bond_terms.first_coupons) | (starts > bond_terms.last_coupons))
    detail = "It must be a coupon date, but it lies within the first or the last period."
    refuse_first_row(is_in_odd_period, rows.locate, "start", detail, "not_a_coupon_date")


def _check_step_cycles(scope: Scope, rows: CouponRows, stretches: Stretches) -> None:
    is_off_cycle = stretches.start_off_cycle
    detail = "It must be one of the bond's coupon dates, before any adjustment to business days."
    refuse_first_row(is_off_cycle & ~stretches.begins_cycle, rows.locate, "start", detail, "not_a_coupon_date")
    if is_off_cycle.any():
        detail = "It is not one of the dates counted back from the end of its stretch, so its first period is short."
        scope.warn("short_period", detail, *rows.locate(int(is_off_cycle.argmax())), "start")


def _warn_of_idle_day_counts(scope: Scope, rows: CouponRows) -> None:
    is_given = np.array([day_count is not None for day_count in rows.column("day_count")]) & (rows.step_numbers > 0)
    if is_given.any():
        scope.warn_unused(
            "the bond runs in years, not on the calendar", *rows.locate(int(is_given.argmax())), "day_count"
        )
