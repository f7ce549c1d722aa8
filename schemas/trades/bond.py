"""The terms of a bond, and how a table of them becomes columns."""

from enum import StrEnum
from typing import Annotated

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.dates.day_count import DayCount
from pricing.errors import InputError
from pricing.instruments.bond.flows import BondFlows, Repayments
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.claim import RecoveryScheme
from pricing.instruments.coupon_schedules import CouponSchedules
from schemas.core.base import Input
from schemas.core.scalars import DayCountName, Flag, Fraction, Frequency, NonNegativeRate, PositiveAmount, Rate, choice
from schemas.core.scope import Locate, Scope, locate_member, missing_recovery
from schemas.core.table import Table, group_rows
from schemas.core.times import Point
from schemas.trades.cds import Side
from schemas.trades.coupons import BusinessDays, CouponTerms, check_fixings, day_offset, is_dated, refuse_first_row


class AtRisk(StrEnum):
    COUPONS_AND_PRINCIPAL = "coupons_and_principal"
    COUPONS = "coupons"


class FloatingCoupon(Input):
    """A coupon of the period's simple default-free rate, fixed at its start, plus a margin. It has no floor."""

    margin: Rate = 0.0
    """A year, as a decimal."""
    current_fixing: Rate | None = None
    """The rate of the period that has begun, without the margin, as a decimal."""


class Repayment(Input):
    """Principal that is repaid before maturity."""

    at: Point
    """When it is due. One in the past only lowers what is outstanding."""
    amount: PositiveAmount
    """In money."""


class Bond(Input):
    """A bond, a loan or a credit-linked note. Coupon dates count back from the maturity."""

    maturity: Point
    """A date or a tenor, or years for a bond that needs no calendar."""
    side: Annotated[Side, choice(Side)] = Side.BUY
    """`sell` is a short position, whose value and risk change sign."""
    face: PositiveAmount = 100.0
    """The principal at issue, in money."""
    coupon: NonNegativeRate = 0.0
    """The fixed rate a year, as a decimal."""
    floating: FloatingCoupon | None = None
    """In place of a fixed coupon."""
    frequency: Frequency = 2
    """Coupons a year."""
    issue_date: Point | None = None
    """When interest starts. Left out, the current period is a regular one."""
    first_coupon_date: Point | None = None
    """For a long first coupon. Left out, it is the first coupon date after the issue."""
    day_count: DayCountName = DayCount.THIRTY_360
    """For a bond on the calendar. In years, a period accrues its length."""
    business_days: BusinessDays | None = None
    """Left out, no date is adjusted."""
    adjust_accrual: Flag = False
    """Whether a fixed coupon accrues between the adjusted dates, as a floating one always does."""
    repayments: list[Repayment] = []
    """In any order. What they leave of the face is repaid at maturity."""
    settlement_date: Point | None = None
    """The day of the prices, the accrued interest and the yield; by default the valuation date."""
    recovery_rate: Fraction | None = None
    """As a decimal. By default the credit's."""
    recovery_scheme: Annotated[RecoveryScheme, choice(RecoveryScheme)] = RecoveryScheme.FACE_VALUE
    """What the recovery rate is a fraction of. Accrued interest is not recovered."""
    at_risk: Annotated[AtRisk, choice(AtRisk)] = AtRisk.COUPONS_AND_PRINCIPAL
    """What a default stops. With `coupons`, a credit-linked note repays its principal in any case."""

    def build(self, scope: Scope, inherited: float | None) -> Bonds:
        return build_bonds(scope, Table.of([self]), np.array([inherited], dtype=np.float64), lambda _: ())

    def as_settled(self, scope: Scope, bond: Bonds) -> Bonds:
        """What a buyer gets on the settlement date."""
        if self.settlement_date is not None and is_dated(scope, self.maturity):
            with scope.at("settlement_date"):
                day_offset(scope, self.settlement_date)
        time = 0.0 if self.settlement_date is None else scope.time_from_today(self.settlement_date, "settlement_date")
        settled = bond.settled_at(time)
        if time >= bond.maturities[0] or abs(settled.flows.principal.amounts.sum()) < 1e-12 * self.face:
            raise InputError("No principal is left outstanding by then.", "settlement_date" if time else "repayments")
        if self.issue_date is not None and scope.time(self.issue_date) > time:
            raise InputError(
                "The bond settles before it is issued. Give a settlement_date on or after this.",
                "issue_date",
                code="conflict",
            )
        return settled


def alike_bonds(scope: Scope, bonds: Table[Bond]) -> list[Integers]:
    """The places of the bonds that can be built together."""
    shared = ("day_count", "business_days", "adjust_accrual", "recovery_scheme", "at_risk")
    floats = [floating is not None for floating in bonds["floating"]] if "floating" in bonds.columns else [False]
    in_years = [type(maturity) is float for maturity in bonds["maturity"]]
    return group_rows(in_years, floats, *(bonds[member] for member in shared if member in bonds.columns))


def build_bonds(scope: Scope, bonds: Table[Bond], inherited: Floats, locate: Locate) -> Bonds:
    """Bonds that are alike. `inherited` holds the recovery rates of their credits, NaN where there is none."""
    first, own = bonds.row(0), bonds.numbers("recovery_rate")
    recoveries, safe = np.where(np.isnan(own), inherited, own), first.at_risk is AtRisk.COUPONS
    if not safe and np.isnan(recoveries).any():
        raise missing_recovery(*locate(int(np.isnan(recoveries).argmax())), "recovery_rate")
    _warn_of_idle_members(scope, bonds, locate)
    schedules = CouponTerms(
        bonds["maturity"],
        np.array(bonds["frequency"]),
        bonds["issue_date"],
        bonds["first_coupon_date"],
        first.day_count,
        first.business_days,
        first.adjust_accrual or first.floating is not None,
        start="issue_date",
    ).schedules(scope, locate)
    faces, floats = bonds.numbers("face"), np.full(bonds.size, first.floating is not None)
    faces[bonds.rows_with("side")] *= -1
    rates, fixings = (
        _floating_rates(scope, bonds, schedules, locate) if first.floating else _fixed_rates(scope, bonds, locate)
    )
    flows = BondFlows(schedules, faces, rates, floats, fixings, _repayments(scope, bonds, locate))
    return Bonds(flows, recoveries, first.recovery_scheme, safe)


def _warn_of_idle_members(scope: Scope, bonds: Table[Bond], locate: Locate) -> None:
    first = bonds.row(0)
    reasons = {
        "day_count": not is_dated(scope, first.maturity) and "the bond runs in years, not on the calendar",
        "adjust_accrual": not first.business_days and "there are no business_days",
        **dict.fromkeys(
            ("recovery_rate", "recovery_scheme"), first.at_risk is AtRisk.COUPONS and "the principal is not at risk"
        ),
    }
    for member, reason in reasons.items():
        if reason and (rows := bonds.rows_with(member)):
            scope.warn_unused(reason, *locate(rows[0]), member)


def _fixed_rates(scope: Scope, bonds: Table[Bond], locate: Locate) -> tuple[Floats, Floats]:
    coupons = bonds.numbers("coupon")
    scope.warn_if_in_percent(float(coupons.max()), *locate(int(coupons.argmax())), "coupon")
    return coupons, np.full(bonds.size, np.nan)


def _floating_rates(
    scope: Scope, bonds: Table[Bond], schedules: CouponSchedules, locate: Locate
) -> tuple[Floats, Floats]:
    refuse_first_row(
        bonds.numbers("coupon") > 0, locate, "floating", "Give a fixed coupon or floating, not both.", "conflict"
    )
    margins, fixings = np.array([(own.margin, own.current_fixing) for own in bonds["floating"]], dtype=np.float64).T
    for member, sizes in {"margin": margins, "current_fixing": np.nan_to_num(fixings)}.items():
        largest = int(np.abs(sizes).argmax())
        scope.warn_if_in_percent(float(sizes[largest]), *locate(largest), "floating", member)
    check_fixings(scope, schedules, np.full(bonds.size, True), fixings, locate_member(locate, "floating"))
    return margins, fixings


def _repayments(scope: Scope, bonds: Table[Bond], locate: Locate) -> Repayments:
    rows: list[tuple[int, float, float]] = []
    for index in bonds.rows_with("repayments"):
        bond, repaid = bonds.row(index), 0.0
        with scope.at(*locate(index), "repayments"):
            scope.check_limit("schedule_length", len(bond.repayments))
            scope.executor.reserve(1e-7 * len(bond.repayments) * bond.frequency * scope.time(bond.maturity))
            for place, repayment in enumerate(bond.repayments):
                if (repaid := repaid + repayment.amount) > bond.face * (1 + 1e-12):
                    raise InputError(
                        f"The repayments come to more than the face of {bond.face:g}.", place, "amount", code="conflict"
                    )
                with scope.at(place, "at"):
                    rows.append((index, _repayment_time(scope, bond, repayment), repayment.amount / bond.face))
    trade_index, times, shares = np.reshape(rows, (-1, 3)).T
    return Repayments(trade_index.astype(np.int64), times, shares)


def _repayment_time(scope: Scope, bond: Bond, repayment: Repayment) -> float:
    if is_dated(scope, bond.maturity):
        day_offset(scope, repayment.at)
    if (time := scope.time(repayment.at)) > scope.time(bond.maturity):
        raise InputError("It falls after the maturity.", code="after_maturity")
    if bond.issue_date is not None and time < scope.time(bond.issue_date):
        raise InputError("It falls before the issue_date.", code="conflict")
    return time
