"""The terms of a bond, and how a table of them becomes columns."""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from typing import Annotated

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.dates.day_count import DayCount
from pricing.dates.tenor import MAX_YEARS
from pricing.errors import InputError
from pricing.instruments.bond.flows import BondFlows
from pricing.instruments.bond.options import BondOptions
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.claim import RecoveryScheme
from pricing.market.market import Market
from schemas.core.scalars import (
    DayCountName,
    Flag,
    Fraction,
    Frequency,
    NonNegativeRate,
    PositiveAmount,
    choice,
    integer,
)
from schemas.core.scope import Locate, Scope, missing_recovery
from schemas.core.table import Table, group_rows
from schemas.core.times import Point
from schemas.terms.bond.coupons import CouponRows, CouponStep, FloatingCoupon, read_coupon_rates
from schemas.terms.bond.options import ExerciseTerms, build_options, option_kinds
from schemas.terms.bond.principal import Repayment, read_repayments, read_settlement, settlement_times
from schemas.terms.bond.schedules import read_bond_schedules, run_on_calendar
from schemas.terms.cds import Side
from schemas.terms.coupons import BusinessDays
from schemas.terms.recovery import RecoveryCurveInput, read_recoveries

OPTION_MEMBERS = ("calls", "puts", "conversion")
_SETTLEMENT_MEMBERS = ("settlement_date", "settlement_days", "ex_dividend_days")
RECOVERY_MEMBERS = ("recovery_rate", "recovery_curve", "recovery_scheme", "at_risk")
_MOST_IRREGULAR_PERIODS = 3


class AtRisk(StrEnum):
    COUPONS_AND_PRINCIPAL = "coupons_and_principal"
    COUPONS = "coupons"


class Bond(ExerciseTerms):
    """A bond, a loan or a credit-linked note. By default its coupon dates count back from the maturity."""

    maturity: Point | None = None
    """A date or a tenor, or years for a bond that needs no calendar. It is required unless the bond is `perpetual`."""
    perpetual: Flag = False
    """In place of a maturity. The bond is valued as if repaid on its last coupon date within 200 years.

    Its coupon dates count forward from `first_coupon_date`, else from `issue_date`, else from today.
    """
    side: Annotated[Side, choice(Side)] = Side.BUY
    """`sell` is a short position, whose value and risk change sign."""
    face: PositiveAmount = 100.0
    """The principal at issue, in money."""
    coupon: NonNegativeRate = 0.0
    """The fixed rate a year, as a decimal."""
    floating: FloatingCoupon | None = None
    """In place of a fixed coupon."""
    coupon_steps: list[CouponStep] = []
    """Later changes of the coupon, in order of time."""
    frequency: Frequency = 2
    """Coupons a year. Yields compound at it, even if a step changes it."""
    issue_date: Point | None = None
    """When interest starts. Left out, the current period is a regular one."""
    first_coupon_date: Point | None = None
    """For a long first coupon. If it is off the maturity's cycle, the dates count forward from it."""
    last_coupon_date: Point | None = None
    """The last coupon date before maturity, for a short or long last period. The dates count back from it."""
    end_of_month: Flag | None = None
    """Whether all coupon dates end their months if the date that they count from ends its own. True by default."""
    day_count: DayCountName = DayCount.THIRTY_360
    """For a bond on the calendar. `30/360` is the ISDA bond basis. In years, a period accrues its length."""
    level_coupons: Flag | None = None
    """Whether a regular period pays coupon / frequency whatever its length. By default only under `30/360 US`."""
    business_days: BusinessDays | None = None
    """Moves payments off closed days. Left out, no date is adjusted."""
    adjust_accrual: Flag = False
    """Whether a fixed coupon accrues between the adjusted dates, as a floating one always does."""
    repayments: list[Repayment] = []
    """In any order. What they leave of the face is repaid at maturity."""
    settlement_date: Point | None = None
    """The day of the prices, the accrued interest and the yield. By default it is the valuation date."""
    settlement_days: Annotated[int, integer(0, 366)] | None = None
    """In place of `settlement_date`: business days after today, on the calendar of `business_days` or else weekdays."""
    ex_dividend_days: Annotated[int, integer(0, 366)] = 0
    """A buyer who settles this many calendar days before a coupon is paid, or fewer, does not get it."""
    recovery_rate: Fraction | None = None
    """As a decimal. By default the credit's."""
    recovery_curve: RecoveryCurveInput | None = None
    """In place of `recovery_rate`, for one that depends on the time of default."""
    recovery_scheme: Annotated[RecoveryScheme, choice(RecoveryScheme)] = RecoveryScheme.FACE_VALUE
    """What the recovery rate is a fraction of. Accrued interest is not recovered."""
    at_risk: Annotated[AtRisk, choice(AtRisk)] = AtRisk.COUPONS_AND_PRINCIPAL
    """What a default stops. With `coupons`, a credit-linked note repays its principal in any case."""

    @property
    def end_member(self) -> str:
        """The member that says how long the bond runs."""
        return "perpetual" if self.perpetual else "maturity"

    @property
    def names_an_index(self) -> bool:
        coupons = [self.floating, *(step.floating for step in self.coupon_steps)]
        return any(coupon is not None and coupon.index is not None for coupon in coupons)

    def most_payments(self, scope: Scope) -> int:
        """An upper bound on the days on which it pays or can be called."""
        with scope.at("bond", "maturity"):
            years = MAX_YEARS if self.maturity is None else max(scope.time(self.maturity), 0.0)
        frequency = max([self.frequency, *(step.frequency or 0 for step in self.coupon_steps)])
        odd_periods = _MOST_IRREGULAR_PERIODS + len(self.coupon_steps)
        return math.ceil(years * frequency) + odd_periods + len(self.repayments) + len(self.calls)

    def build(self, scope: Scope, credit_recovery_rate: float | None, market: Market | None = None) -> Bonds:
        """The bond as it is held from today. `market` holds the forward curves, on a route that takes them."""
        recovery_rates = np.array([credit_recovery_rate], dtype=np.float64)
        return build_bonds(scope, Table.of([self]), recovery_rates, _locate_itself, market)

    def build_quoted(self, scope: Scope, credit_recovery_rate: float | None, market: Market | None = None) -> Bonds:
        """The bond with its settlement, which its prices need."""
        bond = self.build(scope, credit_recovery_rate, market)
        return with_settlement(scope, Table.of([self]), bond, _locate_itself)

    def refuse_options(self, detail: str, members: tuple[str, ...] = OPTION_MEMBERS) -> None:
        refuse_options(Table.of([self]), detail, _locate_itself, members)

    def warn_of_unused_settlement(self, scope: Scope, reason: str) -> None:
        warn_of_unused_settlement(scope, Table.of([self]), reason, _locate_itself)

    def warn_unused(self, scope: Scope, members: tuple[str, ...], reason: str) -> None:
        warn_of_unused_members(scope, Table.of([self]), members, reason, _locate_itself)


def _locate_itself(_: int) -> tuple[()]:
    return ()


def shared_bond_terms(scope: Scope, bonds: Table[Bond]) -> list[Sequence[object]]:
    """The columns that bonds must agree in to be built together."""
    equal = ("perpetual", "day_count", "business_days", "adjust_accrual", "recovery_scheme", "at_risk")
    present = ("floating", "coupon_steps", "recovery_curve")
    return [
        list(run_on_calendar(scope, bonds)),
        *(bonds[member] for member in equal if member in bonds.columns),
        *([bool(value) for value in bonds[member]] for member in present if member in bonds.columns),
        *option_kinds(bonds),
    ]


def alike_bonds(scope: Scope, bonds: Table[Bond]) -> list[Integers]:
    """Groups the bonds that can be built together, by their indices."""
    return group_rows(*shared_bond_terms(scope, bonds))


def build_bonds(
    scope: Scope,
    bonds: Table[Bond],
    credit_recovery_rates: Floats,
    locate: Locate,
    market: Market | None = None,
) -> Bonds:
    """Bonds that are alike, as they are held from today. A credit's recovery rate is NaN where it has none."""
    first = bonds.first_row
    own_recovery_rates, recovery_steps = read_recoveries(scope, bonds, locate)
    recovery_rates = np.where(np.isnan(own_recovery_rates), credit_recovery_rates, own_recovery_rates)
    principal_is_safe = first.at_risk is AtRisk.COUPONS
    if not principal_is_safe and np.isnan(recovery_rates).any():
        raise missing_recovery(*locate(int(np.isnan(recovery_rates).argmax())), "recovery_rate")

    rows = CouponRows(bonds, locate)
    schedules = read_bond_schedules(scope, rows)
    faces = bonds.numbers("face")
    faces[bonds.rows_with("side")] *= -1
    coupon_rates = read_coupon_rates(scope, rows, schedules, market)
    flows = BondFlows(schedules, faces, coupon_rates, read_repayments(scope, bonds, schedules, locate))

    if not schedules.runs_on_calendar:
        reason = "the bond runs in years, not on the calendar"
        warn_of_unused_members(scope, bonds, ("day_count", "end_of_month", "level_coupons"), reason, locate)
    if not first.business_days:
        warn_of_unused_members(scope, bonds, ("adjust_accrual",), "there are no business_days", locate)
    if principal_is_safe:
        warn_of_unused_members(
            scope, bonds, ("recovery_rate", "recovery_curve", "recovery_scheme"), "the principal is not at risk", locate
        )
        refuse_options(bonds, "A note whose principal is safe cannot have calls, puts or conversion.", locate)
        recovery_steps = None
    if recovery_steps is not None:
        refuse_options(bonds, "A bond with a recovery_curve cannot have calls, puts or conversion.", locate)

    options = _read_options(scope, bonds, flows, locate)
    built = Bonds(
        flows, recovery_rates, first.recovery_scheme, principal_is_safe, options=options, recovery_steps=recovery_steps
    )
    return built if market is None else built.in_market(market)


def _read_options(scope: Scope, bonds: Table[Bond], flows: BondFlows, locate: Locate) -> BondOptions | None:
    settlements = np.zeros(bonds.size)
    if "call_notice_days" in bonds.columns:
        settlements = settlement_times(scope, bonds, flows.schedules.runs_on_calendar, locate)
    return build_options(scope, bonds, flows, settlements, locate)


def refuse_options(bonds: Table[Bond], detail: str, locate: Locate, members: tuple[str, ...] = OPTION_MEMBERS) -> None:
    """For a place where those members cannot be honoured."""
    for member in members:
        for row in bonds.rows_with(member)[:1]:
            raise InputError(detail, *locate(row), member, code="not_supported")


def with_settlement(scope: Scope, terms: Table[Bond], bonds: Bonds, locate: Locate) -> Bonds:
    return replace(bonds, settlement=read_settlement(scope, terms, bonds.flows, locate))


def warn_of_unused_settlement(scope: Scope, bonds: Table[Bond], reason: str, locate: Locate) -> None:
    """Where there are no prices, settlement matters only as the day from which a call's notice runs."""
    members = ("ex_dividend_days",) if bonds.rows_with("call_notice_days") else _SETTLEMENT_MEMBERS
    warn_of_unused_members(scope, bonds, members, reason, locate)


def warn_of_unused_members(
    scope: Scope, bonds: Table[Bond], members: tuple[str, ...], reason: str, locate: Locate
) -> None:
    """Warns once of each of the members, at the first bond that gives it."""
    for member in members:
        for row in bonds.rows_with(member)[:1]:
            scope.warn_unused(reason, *locate(row), member)
