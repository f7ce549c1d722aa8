"""What a bond's coupons pay: a fixed rate or a floating one."""

from dataclasses import replace
from typing import Any

import numpy as np

from pricing.arrays import Floats
from pricing.errors import Step
from pricing.instruments.bond.coupon_rates import CouponRates
from pricing.instruments.coupon_schedules import CouponSchedules
from schemas.core.base import Input
from schemas.core.scalars import Rate
from schemas.core.scope import Locate, Scope, locate_member
from schemas.core.table import Table
from schemas.trades.coupons import check_fixings, refuse_first_row


class FloatingCoupon(Input):
    """A coupon of the period's simple default-free rate, fixed at its start, plus a margin."""

    margin: Rate = 0.0
    """A year, as a decimal."""
    current_fixing: Rate | None = None
    """The rate of the period that has begun, without the margin, as a decimal."""


def read_coupon_rates(scope: Scope, bonds: Table[Any], schedules: CouponSchedules, locate: Locate) -> CouponRates:
    coupons = bonds.numbers("coupon")
    if bonds["floating"][0] is None:
        _warn_if_in_percent(scope, coupons, locate, "coupon")
        return CouponRates.fixed(coupons)
    refuse_first_row(coupons > 0, locate, "floating", "Give a fixed coupon or floating, not both.", "conflict")
    floating = Table.of(bonds["floating"])
    margins = floating.numbers("margin")
    fixings = floating.numbers("current_fixing")
    _warn_if_in_percent(scope, margins, locate, "floating", "margin")
    _warn_if_in_percent(scope, fixings, locate, "floating", "current_fixing")
    is_floating = np.full(bonds.size, True)
    check_fixings(scope, schedules, is_floating, fixings, locate_member(locate, "floating"))
    return replace(CouponRates.fixed(margins), is_floating=is_floating, current_fixings=fixings)


def _warn_if_in_percent(scope: Scope, rates: Floats, locate: Locate, *path: Step) -> None:
    largest = int(np.abs(np.nan_to_num(rates)).argmax())
    scope.warn_if_in_percent(float(rates[largest]), *locate(largest), *path)
