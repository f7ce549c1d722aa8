"""When a bond's principal is repaid, and when a buyer pays for it."""

from datetime import date
from typing import Any

import numpy as np

from pricing.arrays import Floats
from pricing.dates.bank_calendars import bank_calendar
from pricing.dates.calendars import WEEKENDS, Calendar
from pricing.dates.tenor import DAYS_PER_YEAR, as_date, as_dates, years_between
from pricing.errors import InputError
from pricing.instruments.bond.flows import ROUNDING_SHARE, BondFlows, Repayments, Settlement
from pricing.instruments.coupon_schedules import CouponSchedules
from schemas.core.base import Input
from schemas.core.scalars import PositiveAmount
from schemas.core.scope import Locate, Scope, locate_member
from schemas.core.table import Table
from schemas.core.times import Point
from schemas.terms.coupons import BusinessDays, calendar_time, read_times, refuse_first_row

_SECONDS_A_REPAYMENT_AND_PERIOD = 1e-7


class Repayment(Input):
    """Principal that is repaid before maturity."""

    at: Point
    """When it is due. One in the past only lowers what is outstanding."""
    amount: PositiveAmount
    """In money."""


def read_repayments(scope: Scope, bonds: Table[Any], schedules: CouponSchedules, locate: Locate) -> Repayments:
    trade_index: list[int] = []
    times: list[float] = []
    shares: list[float] = []
    faces = bonds["face"]
    on_calendar = schedules.runs_on_calendar
    terms = schedules.terms
    for bond in bonds.rows_with("repayments"):
        repayments: list[Repayment] = bonds["repayments"][bond]
        with scope.at(*locate(bond), "repayments"):
            scope.check_limit("schedule_length", len(repayments))
            period_count = terms.frequencies[bond] * terms.ends[bond]
            scope.executor.reserve(_SECONDS_A_REPAYMENT_AND_PERIOD * len(repayments) * period_count)
            _check_total(repayments, faces[bond])
            for place, repayment in enumerate(repayments):
                with scope.at(place, "at"):
                    time = calendar_time(scope, repayment.at) if on_calendar else scope.time(repayment.at)
                    if time > terms.ends[bond]:
                        raise InputError("It falls after the maturity.", code="after_maturity")
                    if time < terms.starts[bond]:
                        raise InputError("It falls before the issue_date.", code="conflict")
                trade_index.append(bond)
                times.append(time)
                shares.append(repayment.amount / faces[bond])
    return Repayments(np.array(trade_index, dtype=np.int64), np.array(times), np.array(shares))


def _check_total(repayments: list[Repayment], face: float) -> None:
    repaid = 0.0
    for place, repayment in enumerate(repayments):
        repaid += repayment.amount
        if repaid > face * (1 + ROUNDING_SHARE):
            raise InputError(
                f"The repayments come to more than the face of {face:g}.", place, "amount", code="conflict"
            )


def settlement_times(scope: Scope, bonds: Table[Any], on_calendar: bool, locate: Locate) -> Floats:
    """For bonds that share their business days. Without a settlement_date or settlement_days it is today."""
    times = read_times(scope, bonds["settlement_date"], on_calendar, locate_member(locate, "settlement_date"))
    refuse_first_row(times < 0, locate, "settlement_date", "It lies before the valuation date.", "in_the_past")
    lags = bonds.numbers("settlement_days")
    has_lag = ~np.isnan(lags)
    if has_lag.any():
        detail = "Give settlement_date or settlement_days, not both."
        refuse_first_row(has_lag & ~np.isnan(times), locate, "settlement_days", detail, "conflict")
        detail = "Business days need a valuation_date, and a date or a tenor as the maturity."
        refuse_first_row(has_lag & (not on_calendar), locate, "settlement_days", detail, "conflict")
        calendar = _calendar(bonds["business_days"][0])
        today = as_dates(scope.today())
        times[has_lag] = years_between(today, calendar.advance(today, lags[has_lag].astype(np.int64)))
    return np.nan_to_num(times)


def settle_at_maturity(scope: Scope, bonds: Table[Any]) -> list[int]:
    """The bonds on the calendar that settle on or after their maturity. Faulty terms are left to `read_settlement`."""
    if scope.valuation_date is None or not {"settlement_date", "settlement_days"} & bonds.columns.keys():
        return []
    today = as_dates(scope.valuation_date)
    settlements: dict[tuple[Any, ...], date] = {}
    late = []
    columns = zip(bonds["settlement_date"], bonds["settlement_days"], bonds["business_days"], strict=True)
    for row, (terms, maturity) in enumerate(zip(columns, bonds["maturity"], strict=True)):
        if terms not in settlements:
            day, lag, business_days = terms
            settlements[terms] = (
                day if isinstance(day, date) else as_date(_calendar(business_days).advance(today, lag or 0))
            )
        if isinstance(maturity, date) and settlements[terms] >= maturity:
            late.append(row)
    return late


def _calendar(business_days: BusinessDays | None) -> Calendar:
    return WEEKENDS if business_days is None else bank_calendar(business_days.calendar)


def read_settlement(
    scope: Scope, bonds: Table[Any], flows: BondFlows, locate: Locate, *, needs_prices: bool = True
) -> Settlement | None:
    """None if every buyer pays today, and gets all that the holder does.

    A bond that is repaid by its settlement date has no prices, and is refused if it needs them.
    """
    schedules = flows.schedules
    times = settlement_times(scope, bonds, schedules.runs_on_calendar, locate)
    is_repaid = flows.is_repaid_by(times)
    if needs_prices and is_repaid.any():
        has_lag = ~np.isnan(bonds.numbers("settlement_days"))
        detail = "The bond is repaid in full by its settlement date, so it has no price."
        refuse_first_row(is_repaid & (times == 0), locate, "repayments", detail)
        refuse_first_row(is_repaid & has_lag, locate, "settlement_days", detail)
        refuse_first_row(is_repaid, locate, "settlement_date", detail)
    detail = "The bond settles before it is issued. Give a settlement_date on or after its issue_date."
    refuse_first_row(schedules.terms.starts > times, locate, "issue_date", detail, "conflict")

    ex_dividend_years = bonds.numbers("ex_dividend_days") / DAYS_PER_YEAR
    detail = "It must be shorter than a coupon period."
    refuse_first_row(ex_dividend_years * schedules.frequencies >= 1, locate, "ex_dividend_days", detail, "out_of_range")
    return Settlement(times, ex_dividend_years) if times.any() or ex_dividend_years.any() else None
