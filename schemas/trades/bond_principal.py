"""When a bond's principal is repaid, and when a buyer pays for it."""

from typing import Any

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InputError
from pricing.instruments.bond.flows import BondFlows, Repayments, Settlement
from pricing.instruments.coupon_schedules import CouponSchedules
from schemas.core.base import Input
from schemas.core.scalars import PositiveAmount
from schemas.core.scope import Locate, Scope, locate_member
from schemas.core.table import Table
from schemas.core.times import Point
from schemas.trades.coupons import calendar_time, read_times, refuse_first_row

_SECONDS_A_REPAYMENT_AND_PERIOD = 1e-7
# A share of the face that is smaller than this is only rounding.
_ROUNDING = 1e-12


class Repayment(Input):
    """Principal that is repaid before maturity."""

    at: Point
    """When it is due. One in the past only lowers what is outstanding."""
    amount: PositiveAmount
    """In money."""


def _runs_on_calendar(schedules: CouponSchedules) -> bool:
    return schedules.dates_of(np.zeros(0)) is not None


def read_repayments(scope: Scope, bonds: Table[Any], schedules: CouponSchedules, locate: Locate) -> Repayments:
    trade_index: list[int] = []
    times: list[float] = []
    shares: list[float] = []
    faces = bonds["face"]
    on_calendar = _runs_on_calendar(schedules)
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
        if repaid > face * (1 + _ROUNDING):
            raise InputError(
                f"The repayments come to more than the face of {face:g}.", place, "amount", code="conflict"
            )


def read_settlement(scope: Scope, bonds: Table[Any], flows: BondFlows, locate: Locate) -> Settlement | None:
    """None if every buyer pays today, and gets all that the holder does."""
    on_calendar = _runs_on_calendar(flows.schedules)
    times = np.nan_to_num(
        read_times(scope, bonds["settlement_date"], on_calendar, locate_member(locate, "settlement_date"))
    )
    refuse_first_row(times < 0, locate, "settlement_date", "It lies before the valuation date.", "in_the_past")
    settlement = Settlement(times, np.zeros(bonds.size))

    is_repaid = (times >= flows.schedules.maturities) | (_share_left(flows, settlement) < _ROUNDING)
    detail = "No principal is left outstanding by then."
    refuse_first_row(is_repaid & (times == 0), locate, "repayments", detail)
    refuse_first_row(is_repaid, locate, "settlement_date", detail)
    detail = "The bond settles before it is issued. Give a settlement_date on or after this."
    refuse_first_row(flows.schedules.terms.starts > times, locate, "issue_date", detail, "conflict")
    return settlement if times.any() else None


def _share_left(flows: BondFlows, settlement: Settlement) -> Floats:
    return flows.outstanding_at(np.arange(len(flows)), settlement.times) / flows.faces
