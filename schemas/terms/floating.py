"""The terms of floating legs: their index, margin and fixings."""

from typing import Any

import numpy as np

from pricing.arrays import Booleans, Floats
from pricing.instruments.coupon_schedules import CouponSchedules
from pricing.instruments.rates.legs import FloatingTerms
from pricing.market.market import Market
from schemas.core.base import Input
from schemas.core.scalars import Flag, Name, Rate
from schemas.core.scope import Locate, Scope, locate_member
from schemas.core.table import Table
from schemas.terms.coupons import read_rates, refuse_first_row
from schemas.terms.references import read_indices

_LOWEST_OVERNIGHT_RATE = -0.9


class FloatingRate(Input):
    """A floating coupon pays notional × (the period's rate + margin) × year fraction."""

    index: Name | None = None
    """A key in `forward_curves`, in the leg's currency. Left out, the leg floats on its currency's `rates`."""
    margin: Rate = 0.0
    """Added to the floating rate, as a decimal."""
    overnight: Flag = False
    """Whether the rate compounds over the period, as SOFR does, instead of being fixed at its start."""
    current_fixing: Rate | None = None
    """The rate of the period that has begun, as a decimal. If overnight, as compounded from its start to today."""


class LegFloatingRate(FloatingRate):
    """The floating rate of a leg. A coupon pays notional × (the period's rate + margin) × year fraction."""

    previous_fixing: Rate | None = None
    """The rate of a period that has ended but, under a `payment_lag`, is not yet paid."""


def read_floating_terms(
    scope: Scope, terms: Table[Any], schedules: CouponSchedules, market: Market, currency: str | None, locate: Locate
) -> FloatingTerms:
    """From a table with the members of `FloatingRate`. A fixing that is needed must be there."""
    periods = schedules.coupons
    overnight = np.array(terms["overnight"])
    current = read_rates(scope, terms, "current_fixing", locate)
    has_previous = "previous_fixing" in terms.columns
    previous = read_rates(scope, terms, "previous_fixing", locate) if has_previous else np.full(terms.size, np.nan)

    def legs_with(period_mask: Booleans) -> Booleans:
        return np.bincount(periods.trade_index[period_mask], minlength=terms.size) > 0

    has_ended = legs_with(periods.ends <= 0)
    is_running = legs_with((periods.starts < 0) & (periods.ends > 0))
    fixes_today = legs_with(periods.starts == 0) & ~overnight
    # After its last period a leg has only one rate to give, so either member may hold it.
    is_last_fixing = ~legs_with(periods.ends > 0) & np.isnan(previous)
    previous = np.where(is_last_fixing, current, previous)

    detail = "The current period has begun, so its rate is needed."
    refuse_first_row(is_running & np.isnan(current), locate, "current_fixing", detail, "missing")
    detail = "A period has ended but is not yet paid, so its rate is needed."
    refuse_first_row(has_ended & np.isnan(previous), locate, "previous_fixing", detail, "missing")
    detail = "Compounded at this rate, the notional would be gone within a year. Write it as a decimal."
    refuse_first_row(overnight & (current < _LOWEST_OVERNIGHT_RATE), locate, "current_fixing", detail, "out_of_range")
    is_current_used = is_running | fixes_today | is_last_fixing
    _warn_if_unused(scope, current, is_current_used, "the first period has not begun", "current_fixing", locate)
    _warn_if_unused(scope, previous, has_ended, "every period that has ended is paid", "previous_fixing", locate)

    indices = read_indices(market, terms["index"], currency, locate_member(locate, "index"))
    return FloatingTerms(indices, overnight, current, previous)


def _warn_if_unused(scope: Scope, fixings: Floats, is_used: Booleans, reason: str, member: str, locate: Locate) -> None:
    is_idle = ~np.isnan(fixings) & ~is_used
    if is_idle.any():
        scope.warn_unused(reason, *locate(int(is_idle.argmax())), member)
