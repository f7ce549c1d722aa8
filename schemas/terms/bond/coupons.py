"""What a bond's coupons pay: a fixed rate or a floating one, and the steps that change it on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pricing.arrays import Integers, ragged_indices
from pricing.dates.day_count import DayCount
from pricing.errors import InputError, Path
from pricing.instruments.bond.coupon_rates import CouponRates
from pricing.instruments.coupon_schedules import CouponSchedules
from pricing.instruments.rates.flows import NO_INDEX
from pricing.market.market import Market
from schemas.core.base import Input
from schemas.core.scalars import DayCountName, Frequency, NonNegativeRate, Rate
from schemas.core.scope import Locate, Scope, locate_member
from schemas.core.table import Table
from schemas.core.times import Point
from schemas.terms.coupons import check_period_fixings, read_rates, refuse_first_row
from schemas.terms.floating import FloatingRate
from schemas.terms.references import read_indices

_LOWEST_OVERNIGHT_RATE = -0.25


class FloatingCoupon(FloatingRate):
    """A coupon of the period's floating rate plus a margin. The rate is simple, and by default fixed at the start."""

    floor: Rate | None = None
    """The lowest rate that is paid, before the margin, as a decimal."""
    cap: Rate | None = None
    """The highest rate that is paid, before the margin, as a decimal."""


class CouponStep(Input):
    """A change of coupon, as in a step-up or a fixed-to-floating bond. Give `coupon` or `floating`."""

    start: Point
    """The coupon date from which the new coupon accrues."""
    coupon: NonNegativeRate | None = None
    """The new fixed rate a year, as a decimal."""
    floating: FloatingCoupon | None = None
    """The new floating coupon."""
    frequency: Frequency | None = None
    """Coupons a year from then on. By default as before."""
    day_count: DayCountName | None = None
    """From then on. By default as before."""


@dataclass(frozen=True, eq=False)
class CouponRows:
    """A row for each bond's own coupon, followed by one for each of its steps."""

    bonds: Table[Any]
    locate_bond: Locate

    @property
    def has_steps(self) -> bool:
        return len(self.trade_index) > self.bonds.size

    @cached_property
    def _places(self) -> tuple[Integers, Integers]:
        step_counts = np.zeros(self.bonds.size, dtype=np.int64)
        if "coupon_steps" in self.bonds.columns:
            step_counts += list(map(len, self.bonds["coupon_steps"]))
        return ragged_indices(1 + step_counts)

    @property
    def trade_index(self) -> Integers:
        return self._places[0]

    @property
    def step_numbers(self) -> Integers:
        """0 for a bond's own row."""
        return self._places[1]

    def locate(self, row: int) -> Path:
        """The path of the bond or the step that holds a row's members."""
        bond_path = self.locate_bond(int(self.trade_index[row]))
        step_number = int(self.step_numbers[row])
        return (*bond_path, "coupon_steps", step_number - 1) if step_number else bond_path

    def column(self, member: str, bond_member: str | None = None) -> Sequence[Any]:
        """A member of each row as it was sent. `bond_member` is its name on the bond, if that differs."""
        own = self.bonds[bond_member or member]
        if not self.has_steps:
            return own
        values = []
        for own_value, steps in zip(own, self.bonds["coupon_steps"], strict=True):
            values += [own_value, *(getattr(step, member) for step in steps)]
        return values

    def _carried_on(self, member: str) -> list[Any]:
        """A step that leaves the member out keeps that of the row before."""
        values = list(self.column(member))
        for row in np.flatnonzero(self.step_numbers).tolist():
            values[row] = values[row] or values[row - 1]
        return values

    @cached_property
    def frequencies(self) -> Integers:
        return np.array(self._carried_on("frequency"))

    @cached_property
    def day_counts(self) -> list[DayCount]:
        return self._carried_on("day_count")

    @cached_property
    def floating(self) -> Sequence[FloatingCoupon | None]:
        return self.column("floating")


def read_coupon_rates(scope: Scope, rows: CouponRows, schedules: CouponSchedules, market: Market | None) -> CouponRates:
    """`market` holds the forward curves, and is None on a route that takes none."""
    coupons = np.array(rows.column("coupon"), dtype=np.float64) if rows.has_steps else rows.bonds.numbers("coupon")
    largest = int(np.nan_to_num(coupons).argmax())
    scope.warn_if_in_percent(float(coupons[largest]), *rows.locate(largest), "coupon")
    fixed = replace(CouponRates.fixed(coupons), trade_index=rows.trade_index)
    if not rows.has_steps and rows.floating[0] is None:
        return fixed

    is_floating = np.array([floating is not None for floating in rows.floating])
    has_coupon = np.where(rows.step_numbers > 0, ~np.isnan(coupons), coupons > 0)
    detail = "Give a fixed coupon or floating, not both."
    refuse_first_row(is_floating & has_coupon, rows.locate, "floating", detail, "conflict")
    detail = "A step needs its new coupon, or floating."
    refuse_first_row(~is_floating & np.isnan(coupons), rows.locate, "coupon", detail, "missing")
    if not is_floating.any():
        return fixed

    no_floating = FloatingCoupon()
    terms = Table.of([floating or no_floating for floating in rows.floating])
    locate = locate_member(rows.locate, "floating")
    rates = CouponRates(
        trade_index=rows.trade_index,
        fixed_rates=np.where(is_floating, read_rates(scope, terms, "margin", locate), coupons),
        is_floating=is_floating,
        is_overnight=np.array(terms["overnight"]),
        current_fixings=read_rates(scope, terms, "current_fixing", locate),
        floors=read_rates(scope, terms, "floor", locate),
        caps=read_rates(scope, terms, "cap", locate),
        indices=_read_indices(terms, market, locate),
    )
    _check_floating(scope, rates, schedules, locate)
    return rates


def _read_indices(terms: Table[FloatingCoupon], market: Market | None, locate: Locate) -> Integers:
    if market is not None:
        return read_indices(market, terms["index"], None, locate_member(locate, "index"))
    for row in terms.rows_with("index")[:1]:
        detail = "There are no forward_curves for this bond to float on. Leave it out to float on the discount curve."
        raise InputError(detail, *locate(row), "index", code="unknown_name")
    return np.full(terms.size, NO_INDEX)


def _check_floating(scope: Scope, rates: CouponRates, schedules: CouponSchedules, locate: Locate) -> None:
    refuse_first_row(rates.caps < rates.floors, locate, "cap", "It must not be below the floor.", "conflict")
    is_ruinous = rates.is_overnight & (rates.current_fixings < _LOWEST_OVERNIGHT_RATE)
    detail = f"An overnight rate must be at least {_LOWEST_OVERNIGHT_RATE:g}. Write it as a decimal."
    refuse_first_row(is_ruinous, locate, "current_fixing", detail, "out_of_range")
    check_period_fixings(
        scope, schedules.coupons.starts, rates.rows_of(schedules), rates.is_floating, rates.current_fixings, locate
    )
