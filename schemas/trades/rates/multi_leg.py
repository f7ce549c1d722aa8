"""Swaps of any legs: cross-currency, basis and amortising ones."""

from enum import StrEnum
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from pricing.arrays import Booleans, Floats, Integers, ragged_indices
from pricing.dates.schedule import ROUNDING_YEARS
from pricing.errors import InputError, Path
from pricing.instruments.coupon_schedules import CouponSchedules
from pricing.instruments.rates.flows import CurrencyFlows, search_by_trade
from pricing.instruments.rates.legs import Amortisation, SwapLegs
from pricing.instruments.rates.linear import LinearRateTrades
from pricing.market.market import Market
from schemas.core.base import Input
from schemas.core.scalars import Currency, Flag, PositiveAmount, Rate, choice, integer
from schemas.core.scope import Locate, Scope, format_point, locate_member
from schemas.core.table import Table, group_rows
from schemas.core.times import Point
from schemas.terms.coupons import calendar_time, is_dated, read_rates, refuse_first_row
from schemas.terms.floating import LegFloatingRate, read_floating_terms
from schemas.terms.references import read_currency
from schemas.trades.base import TradeBatch
from schemas.trades.rates.base import RateTrade, ended_in_all, require_gaussian_rates, signs_of
from schemas.trades.rates.schedules import LegSchedule, on_calendar, read_schedules

_MOST_LEGS = 100
# With any holidays, this many business days fit in the shortest period, so at most one coupon is ever overdue.
_LONGEST_PAYMENT_LAG = 10
_ROUNDING = 1e-12


class LegSide(StrEnum):
    PAY = "pay"
    RECEIVE = "receive"


class NotionalRepayment(Input):
    """A fall in a leg's notional."""

    at: Point
    """The end of a period, before or after it is moved to a business day. One in the past only lowers the notional."""
    amount: PositiveAmount
    """In the leg's currency."""


class SwapLeg(LegSchedule):
    """One leg, with either a `fixed_rate` or a `floating` rate."""

    side: Annotated[LegSide, choice(LegSide)]
    """Whether we pay or receive its coupons."""
    currency: Currency | None = None
    """By default the trade's."""
    fixed_rate: Rate | None = None
    """A year, as a decimal."""
    floating: LegFloatingRate | None = None
    """For a floating leg. An empty object floats on the currency's `rates`."""
    repayments: list[NotionalRepayment] = []
    """In any order. Each lowers the notional of the later periods."""
    payment_lag: Annotated[int, integer(0, _LONGEST_PAYMENT_LAG)] = 0
    """Business days, of the leg's calendar, by which the coupons are paid late. The notional is not delayed."""
    exchange_notional: Flag = False
    """Whether who receives the leg pays the notional at a future start, and gets the repayments and the rest back."""


class MultiLegSwap(RateTrade):
    """A swap of any legs, in any currencies: a cross-currency, basis or amortising swap."""

    type: Literal["multi_leg"] = "multi_leg"
    legs: list[SwapLeg] = Field(min_length=1, max_length=_MOST_LEGS)
    """In any order."""

    @classmethod
    def matured(cls, scope: Scope, terms: Table[Any]) -> dict[int, InputError]:
        return ended_in_all(scope, [[leg.maturity for leg in legs] for legs in terms["legs"]], "legs", "maturity")

    @classmethod
    def build_trades(cls, scope: Scope, batch: TradeBatch, market: Market, currency: str | None) -> LinearRateTrades:
        trade_index, places = ragged_indices(np.array(list(map(len, batch.terms["legs"]))))
        legs = Table.of([leg for some in batch.terms["legs"] for leg in some])

        def locator(rows: Integers) -> Locate:
            return lambda index: (*batch.locate(trade_index[rows[index]]), "legs", int(places[rows[index]]))

        floats = [floating is not None for floating in legs["floating"]]
        shared = [legs[member] for member in ("currency", "day_count", "business_days", "payment_lag")]
        parts = []
        for rows in group_rows(floats, on_calendar(scope, legs["maturity"]), *shared):
            alike, locate = legs.take(rows), locator(rows)
            leg_currency = read_currency(market, alike["currency"][0] or currency, *locate(0), "currency")
            flows = _read_flows(scope, alike, market, leg_currency, locate)
            parts.append((leg_currency, flows.renumbered(trade_index[rows])))
        return LinearRateTrades.of(batch.terms.size, parts)


def _read_flows(
    scope: Scope, legs: Table[SwapLeg], market: Market, currency: str | None, locate: Locate
) -> CurrencyFlows:
    """The flows of alike legs, numbered by leg."""
    payment_lag = legs["payment_lag"][0]
    schedules = read_schedules(scope, legs, locate, payment_lag=payment_lag)
    rates = read_rates(scope, legs, "fixed_rate", locate)
    floating_terms = None
    if legs["floating"][0] is None:
        refuse_first_row(np.isnan(rates), locate, "fixed_rate", "A leg needs a fixed_rate or floating.", "missing")
    else:
        refuse_first_row(~np.isnan(rates), locate, "floating", "Give a fixed_rate or floating, not both.", "conflict")
        if payment_lag:
            require_gaussian_rates(market, currency, "A floating coupon paid late", (*locate(0), "payment_lag"))
        floating, locate_floating = Table.of(legs["floating"]), locate_member(locate, "floating")
        rates = read_rates(scope, floating, "margin", locate_floating)
        floating_terms = read_floating_terms(scope, floating, schedules, market, currency, locate_floating)

    notionals = legs.numbers("notional") * signs_of(legs["side"], LegSide.RECEIVE)
    built = SwapLegs(schedules, notionals, rates, floating_terms, _read_repayments(scope, legs, schedules, locate))
    exchanges = built.notional_exchanges(np.array(legs["exchange_notional"]))
    return CurrencyFlows.joined([built.coupons(), CurrencyFlows(exchanges)])


def _read_repayments(scope: Scope, legs: Table[SwapLeg], schedules: CouponSchedules, locate: Locate) -> Amortisation:
    counts = np.array(list(map(len, legs["repayments"])))
    if not counts.any():
        return Amortisation()
    scope.check_limit("schedule_length", int(counts.max()), *locate(int(counts.argmax())), "repayments")
    leg_index, places = ragged_indices(counts)
    repayments = [repayment for some in legs["repayments"] for repayment in some]

    def locate_repayment(index: int) -> Path:
        return *locate(leg_index[index]), "repayments", int(places[index])

    shares = np.array([repayment.amount for repayment in repayments]) / legs.numbers("notional")[leg_index]
    running = np.cumsum(shares)
    repaid = running - (running - shares)[leg_index.searchsorted(leg_index)]
    detail = "The repayments come to more than the leg's notional."
    refuse_first_row(repaid > 1 + _ROUNDING * (1 + running), locate_repayment, "amount", detail, "conflict")

    points = [repayment.at for repayment in repayments]
    read_time = calendar_time if is_dated(scope, legs["maturity"][0]) else Scope.time
    times = np.array(scope.resolve(points, read_time, locate_member(locate_repayment, "at")))
    leg_starts = np.array([-np.inf if start is None else scope.time(start) for start in legs["start"]])
    periods, is_placed = _periods_ending_at(schedules, leg_index, schedules.payment_times(times))
    is_placed &= times > leg_starts[leg_index]
    if not is_placed.all():
        first = int(is_placed.argmin())
        detail = f"A repayment must fall at the end of one of the leg's periods, got {format_point(points[first])}."
        raise InputError(f"{detail} They count back from the maturity.", *locate_repayment(first), "at")
    return Amortisation(leg_index, periods, shares)


def _periods_ending_at(schedules: CouponSchedules, legs: Integers, times: Floats) -> tuple[Integers, Booleans]:
    """The row of the leg's period that ends at each time, or −1 before them all, and whether either holds."""
    periods = schedules.coupons
    rows = search_by_trade(periods.trade_index, periods.ends, legs, times - ROUNDING_YEARS)
    rows = np.minimum(rows, periods.trade_index.searchsorted(legs, "right") - 1)
    is_at_an_end = np.abs(periods.ends[rows] - times) <= ROUNDING_YEARS
    is_earlier = times <= periods.starts[periods.trade_index.searchsorted(legs)] + ROUNDING_YEARS
    return np.where(is_earlier, -1, rows), is_at_an_end | is_earlier
