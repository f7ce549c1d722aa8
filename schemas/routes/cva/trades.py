"""The trades of a netting set, and how they become positions."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from pricing.arrays import Floats, Integers, ragged_indices
from pricing.counterparty.asset_trades import Forwards, Options
from pricing.counterparty.credit_trades import CreditTrades
from pricing.counterparty.position import Position
from pricing.counterparty.rate_trades import RateTrades
from pricing.counterparty.timeline import Flows
from pricing.dates.day_count import DayCount
from pricing.errors import InputError, LimitError
from pricing.instruments.coupon_schedules import CouponSchedules
from pricing.processes.asset import Asset
from pricing.rates.curves import Rates
from schemas.core.base import Tagged
from schemas.core.names import indices_of
from schemas.core.scalars import Amount, DayCountName, Frequency, Name, NonNegativeAmount, PositiveAmount, Rate, choice
from schemas.core.scope import Locate, Scope, locate_member
from schemas.core.table import Table, group_rows
from schemas.core.times import Point
from schemas.market.credits.base import CreditInput
from schemas.trades.cds import Cds, build_cds_trades
from schemas.trades.claim import DatedAmount
from schemas.trades.coupons import BusinessDays, CouponTerms, check_fixings, is_dated

# Each option's value on each path of a block is held at once.
MOST_OPTIONS = 2_000


@dataclass(frozen=True)
class Underlyings:
    """What trades can refer to."""

    rates: Rates
    assets: Mapping[str, Asset]
    credits: Mapping[str, CreditInput]


@dataclass(frozen=True, eq=False)
class Batch:
    """Alike trades, with their places in the netting set and their paths in the request."""

    trades: Table[Any]
    places: Integers
    locate: Locate

    def warn_if_any_in_percent(self, scope: Scope, member: str) -> Floats:
        rates = self.trades.numbers(member)
        largest = int(np.abs(np.nan_to_num(rates)).argmax())
        scope.warn_if_in_percent(float(rates[largest]), *self.locate(largest), member)
        return rates


class NettedTrade(Tagged):
    """A trade with the counterparty, seen from our side."""

    id: Name
    """Unique in the netting set. The reply gives it back."""

    @classmethod
    def alike(cls, scope: Scope, trades: Table[Any]) -> list[Integers]:
        """The places of the trades that can be built together."""
        return [np.arange(trades.size)]

    @classmethod
    @abstractmethod
    def build_all(cls, scope: Scope, batch: Batch, underlyings: Underlyings) -> Position: ...


class SwapSide(StrEnum):
    PAYER = "payer"
    RECEIVER = "receiver"


class NettedSwap(NettedTrade):
    """An interest-rate swap. Each floating coupon is the period's simple rate, fixed at its start."""

    type: Literal["swap"] = "swap"
    side: Annotated[SwapSide, choice(SwapSide)]
    """Whether we pay or receive the fixed rate."""
    notional: PositiveAmount
    """In money."""
    fixed_rate: Rate
    """A year, as a decimal."""
    maturity: Point
    """Periods count back from it: on the calendar for a date, or a tenor beside a valuation date."""
    fixed_frequency: Frequency
    """Fixed coupons a year."""
    float_frequency: Frequency
    """Floating coupons a year."""
    start: Point | None = None
    """When interest begins; a first period is then short. Left out, the current periods are whole ones."""
    fixed_day_count: DayCountName | None = None
    """For a swap on the calendar; ACT/365F by default."""
    float_day_count: DayCountName | None = None
    """ACT/365F by default. It matters only to the current fixing: later rates are quoted in the same day count."""
    business_days: BusinessDays | None = None
    """Moves the ends of periods, and their payments, off closed days. Left out, no date is moved."""
    current_fixing: Rate | None = None
    """The rate of a floating period that has begun, as a decimal."""

    @classmethod
    def alike(cls, scope: Scope, trades: Table[Any]) -> list[Integers]:
        dated = [is_dated(scope, maturity) for maturity in trades["maturity"]]
        return group_rows(dated, trades["fixed_day_count"], trades["float_day_count"], trades["business_days"])

    @classmethod
    def build_all(cls, scope: Scope, batch: Batch, underlyings: Underlyings) -> Position:
        trades = batch.trades
        fixed, floating = (cls._leg(scope, batch, leg) for leg in ("fixed", "float"))
        rates, fixings = (batch.warn_if_any_in_percent(scope, member) for member in ("fixed_rate", "current_fixing"))
        check_fixings(scope, floating, np.ones(trades.size, bool), fixings, batch.locate)
        notionals = trades.numbers("notional") * [1.0 if side is SwapSide.PAYER else -1.0 for side in trades["side"]]
        return RateTrades.swaps(batch.places, notionals, rates, fixings, fixed.coupons, floating.coupons)

    @staticmethod
    def _leg(scope: Scope, batch: Batch, leg: str) -> CouponSchedules:
        trades, day_count = batch.trades, batch.trades[f"{leg}_day_count"][0]
        if day_count not in (None, DayCount.ACT_365F) and not is_dated(scope, trades["maturity"][0]):
            detail = "A day count needs a valuation_date, and a date or a tenor as the maturity."
            raise InputError(detail, *batch.locate(0), f"{leg}_day_count", code="conflict")
        return CouponTerms(
            maturities=trades["maturity"],
            frequencies=np.array(trades[f"{leg}_frequency"]),
            starts=trades["start"],
            first_coupons=[None] * trades.size,
            day_count=day_count or DayCount.ACT_365F,
            business_days=trades["business_days"][0],
            adjusts_accrual=True,
            start="start",
        ).schedules(scope, batch.locate)


class NettedCashFlows(NettedTrade):
    """Fixed payments, such as a loan's or a premium still to be paid."""

    type: Literal["cash_flows"] = "cash_flows"
    payments: list[DatedAmount] = Field(min_length=1)
    """Positive if we receive them. All lie after the valuation date."""

    @classmethod
    def build_all(cls, scope: Scope, batch: Batch, underlyings: Underlyings) -> Position:
        counts = np.array(list(map(len, batch.trades["payments"])))
        scope.check_limit("schedule_length", int(counts.max()), *batch.locate(int(counts.argmax())), "payments")
        (trade_index, entries), payments = (
            ragged_indices(counts),
            [one for some in batch.trades["payments"] for one in some],
        )
        times = scope.resolve(
            [payment.at for payment in payments],
            Scope.future_time,
            lambda index: (*batch.locate(trade_index[index]), "payments", int(entries[index]), "at"),
        )
        return RateTrades(batch.places, Flows(trade_index, np.array(times), np.array([one.amount for one in payments])))


class _OnAsset(NettedTrade):
    asset: Name
    """A key in `assets`."""
    quantity: Amount
    """Units of the asset; negative if sold."""
    strike: NonNegativeAmount
    """In money a unit."""
    maturity: Point
    """When it is settled."""

    @classmethod
    def alike(cls, scope: Scope, trades: Table[Any]) -> list[Integers]:
        return group_rows(trades["asset"])

    @staticmethod
    def _terms(scope: Scope, batch: Batch, underlyings: Underlyings) -> tuple[Integers, str, Floats, Floats, Floats]:
        trades = batch.trades
        indices_of(trades["asset"][:1], underlyings.assets, "assets", locate_member(batch.locate, "asset"))
        expiries = np.array(
            scope.resolve(trades["maturity"], Scope.future_time, locate_member(batch.locate, "maturity"))
        )
        return batch.places, trades["asset"][0], trades.numbers("quantity"), trades.numbers("strike"), expiries


class NettedForward(_OnAsset):
    """A forward purchase of an asset."""

    type: Literal["forward"] = "forward"

    @classmethod
    def build_all(cls, scope: Scope, batch: Batch, underlyings: Underlyings) -> Position:
        return Forwards(*cls._terms(scope, batch, underlyings))


class OptionRight(StrEnum):
    CALL = "call"
    PUT = "put"


class NettedOption(_OnAsset):
    """A European option on an asset, whose premium is already paid."""

    type: Literal["option"] = "option"
    right: Annotated[OptionRight, choice(OptionRight)]
    """To buy or to sell at the strike."""

    @classmethod
    def alike(cls, scope: Scope, trades: Table[Any]) -> list[Integers]:
        if trades.size > MOST_OPTIONS:
            raise LimitError(f"{trades.size:,} options are over the limit of {MOST_OPTIONS:,} in one netting set.")
        return super().alike(scope, trades)

    @classmethod
    def build_all(cls, scope: Scope, batch: Batch, underlyings: Underlyings) -> Position:
        if (factor := underlyings.rates.factor) and underlyings.rates.is_random and not factor.gaussian:
            detail = "An option has no formula under cir rates. Use hull_white, vasicek or a curve."
            raise InputError(detail, *batch.locate(0), "type", code="not_supported")
        signs = np.array([1.0 if right is OptionRight.CALL else -1.0 for right in batch.trades["right"]])
        return Options(*cls._terms(scope, batch, underlyings), signs)


class NettedCds(Cds, NettedTrade):
    """A credit default swap with the counterparty. If its reference defaults first, it is settled at once."""

    type: Literal["cds"] = "cds"
    reference: Name
    """A key in `credits`."""

    @classmethod
    def alike(cls, scope: Scope, trades: Table[Any]) -> list[Integers]:
        return group_rows(trades["reference"], trades["convention"])

    @classmethod
    def build_all(cls, scope: Scope, batch: Batch, underlyings: Underlyings) -> Position:
        first = batch.trades.row(0)
        indices_of([first.reference], underlyings.credits, "credits", locate_member(batch.locate, "reference"))
        credit = underlyings.credits[first.reference]
        recoveries = np.full(batch.trades.size, credit.known_recovery(), dtype=np.float64)
        swaps = build_cds_trades(scope, batch.trades, recoveries, batch.locate)
        credit.warn_of_other_convention(scope, first.chosen_convention(scope), *batch.locate(0), "convention")
        return CreditTrades(batch.places, first.reference, swaps)


def build_netted(
    scope: Scope, parts: Iterable[tuple[Table[NettedTrade], Integers]], underlyings: Underlyings, locate: Locate
) -> list[Position]:
    """One position for each batch of alike trades. `locate` gives a trade's path from its place in the set."""

    def batch(trades: Table[NettedTrade], places: Integers) -> Batch:
        return Batch(trades, places, lambda index: locate(int(places[index])))

    positions = []
    for table, places in parts:
        with scope.at(*locate(int(places[-1]))):
            groups = table.kind.alike(scope, table)
        positions += [
            table.kind.build_all(scope, batch(table.take(rows), places[rows]), underlyings) for rows in groups
        ]
    return positions
