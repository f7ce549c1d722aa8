"""The terms of a bond, and how a table of them becomes columns."""

import math
from dataclasses import replace
from enum import StrEnum
from typing import Annotated

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.dates.day_count import DayCount
from pricing.instruments.bond.flows import BondFlows
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.claim import RecoveryScheme
from schemas.core.base import Input
from schemas.core.scalars import DayCountName, Flag, Fraction, Frequency, NonNegativeRate, PositiveAmount, choice
from schemas.core.scope import Locate, Scope, missing_recovery
from schemas.core.table import Table, group_rows
from schemas.core.times import Point
from schemas.trades.bond_coupons import FloatingCoupon, read_coupon_rates
from schemas.trades.bond_principal import Repayment, read_repayments, read_settlement
from schemas.trades.cds import Side
from schemas.trades.coupons import BusinessDays, CouponTerms, is_dated

_MOST_IRREGULAR_PERIODS = 3


class AtRisk(StrEnum):
    COUPONS_AND_PRINCIPAL = "coupons_and_principal"
    COUPONS = "coupons"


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

    def most_payments(self, scope: Scope) -> int:
        """An upper bound on the days on which it pays."""
        with scope.at("bond", "maturity"):
            years = max(scope.time(self.maturity), 0.0)
        return math.ceil(years * self.frequency) + _MOST_IRREGULAR_PERIODS + len(self.repayments)

    def build(self, scope: Scope, credit_recovery_rate: float | None) -> Bonds:
        """The bond as it is held from today."""
        return build_bonds(scope, Table.of([self]), np.array([credit_recovery_rate], dtype=np.float64), _locate_itself)

    def build_quoted(self, scope: Scope, credit_recovery_rate: float | None) -> Bonds:
        """The bond with its settlement, which its prices need."""
        return with_settlement(scope, Table.of([self]), self.build(scope, credit_recovery_rate), _locate_itself)


def _locate_itself(_: int) -> tuple[()]:
    return ()


def alike_bonds(scope: Scope, bonds: Table[Bond]) -> list[Integers]:
    """Groups the bonds that can be built together, by their indices."""
    shared = ("day_count", "business_days", "adjust_accrual", "recovery_scheme", "at_risk")
    floats = [floating is not None for floating in bonds["floating"]] if "floating" in bonds.columns else [False]
    in_years = [type(maturity) is float for maturity in bonds["maturity"]]
    return group_rows(in_years, floats, *(bonds[member] for member in shared if member in bonds.columns))


def build_bonds(scope: Scope, bonds: Table[Bond], credit_recovery_rates: Floats, locate: Locate) -> Bonds:
    """Bonds that are alike. A credit's recovery rate is NaN where it has none."""
    first = bonds.row(0)
    own_recovery_rates = bonds.numbers("recovery_rate")
    recovery_rates = np.where(np.isnan(own_recovery_rates), credit_recovery_rates, own_recovery_rates)
    principal_is_safe = first.at_risk is AtRisk.COUPONS
    if not principal_is_safe and np.isnan(recovery_rates).any():
        raise missing_recovery(*locate(int(np.isnan(recovery_rates).argmax())), "recovery_rate")
    _warn_of_idle_members(scope, bonds, locate)

    schedules = CouponTerms(
        maturities=bonds["maturity"],
        frequencies=np.array(bonds["frequency"]),
        starts=bonds["issue_date"],
        first_coupons=bonds["first_coupon_date"],
        day_count=first.day_count,
        business_days=first.business_days,
        adjusts_accrual=first.adjust_accrual or first.floating is not None,
        start="issue_date",
    ).schedules(scope, locate)
    faces = bonds.numbers("face")
    faces[bonds.rows_with("side")] *= -1
    coupon_rates = read_coupon_rates(scope, bonds, schedules, locate)
    flows = BondFlows(schedules, faces, coupon_rates, read_repayments(scope, bonds, schedules, locate))
    return Bonds(flows, recovery_rates, first.recovery_scheme, principal_is_safe)


def with_settlement(scope: Scope, terms: Table[Bond], bonds: Bonds, locate: Locate) -> Bonds:
    return replace(bonds, settlement=read_settlement(scope, terms, bonds.flows, locate))


def _warn_of_idle_members(scope: Scope, bonds: Table[Bond], locate: Locate) -> None:
    first = bonds.row(0)
    reasons = {}
    if not is_dated(scope, first.maturity):
        reasons["day_count"] = "the bond runs in years, not on the calendar"
    if not first.business_days:
        reasons["adjust_accrual"] = "there are no business_days"
    if first.at_risk is AtRisk.COUPONS:
        reasons["recovery_rate"] = reasons["recovery_scheme"] = "the principal is not at risk"
    for member, reason in reasons.items():
        for row in bonds.rows_with(member)[:1]:
            scope.warn_unused(reason, *locate(row), member)
