"""The fixed-for-floating interest-rate swap."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from typing import Annotated, Any, Literal

import numpy as np

from pricing.instruments.rates.flows import CurrencyFlows
from pricing.instruments.rates.legs import SwapLegs
from pricing.instruments.rates.linear import LinearRateTrades
from pricing.market.market import Market
from schemas.core.scalars import DayCountName, Flag, Frequency, PositiveAmount, Rate, choice
from schemas.core.scope import Locate, Scope
from schemas.core.table import Table
from schemas.core.times import Point
from schemas.terms.coupons import BusinessDays, read_rates
from schemas.terms.floating import FloatingRate, read_floating_terms
from schemas.trades.base import TradeBatch
from schemas.trades.rates.base import RateTrade, signs_of
from schemas.trades.rates.schedules import on_calendar, read_schedules


class SwapSide(StrEnum):
    PAYER = "payer"
    RECEIVER = "receiver"


class SwapTerms(FloatingRate):
    """What a swap and the swap of a swaption both have."""

    side: Annotated[SwapSide, choice(SwapSide)]
    """Whether we pay or receive the fixed rate. In a swaption, whether its holder would."""
    notional: PositiveAmount
    """In the swap's currency."""
    fixed_rate: Rate
    """A year, as a decimal."""
    maturity: Point
    """Periods count back from it: on the calendar for a date, or for a tenor beside a valuation date."""
    fixed_frequency: Frequency
    """Fixed coupons a year."""
    float_frequency: Frequency
    """Floating coupons a year."""
    start: Point | None = None
    """When interest begins. The first periods are then short if need be. Left out, the current ones are whole."""
    fixed_day_count: DayCountName | None = None
    """For a swap on the calendar. ACT/365F by default."""
    float_day_count: DayCountName | None = None
    """ACT/365F by default. It matters only to the margin and the current fixing, as later rates are quoted in it."""
    business_days: BusinessDays | None = None
    """Moves the start, the ends of periods and their payments off closed days. Left out, no date is moved."""
    end_of_month: Flag = True
    """Whether every period ends on the last day of a month if the maturity does."""


def shared_swap_terms(scope: Scope, swaps: Table[Any]) -> list[Sequence[Any]]:
    dated = on_calendar(scope, swaps["maturity"])
    return [dated, swaps["fixed_day_count"], swaps["float_day_count"], swaps["business_days"]]


def read_swap_legs(scope: Scope, swaps: Table[Any], locate: Locate) -> tuple[SwapLegs, SwapLegs]:
    """The fixed legs, and the floating legs with their margins but as yet without their `floating` terms."""
    fixed_schedules = read_schedules(scope, swaps, locate, "fixed_")
    floating_schedules = read_schedules(scope, swaps, locate, "float_")
    notionals = swaps.numbers("notional") * signs_of(swaps["side"], SwapSide.RECEIVER)
    fixed = SwapLegs(fixed_schedules, notionals, read_rates(scope, swaps, "fixed_rate", locate))
    return fixed, SwapLegs(floating_schedules, -notionals, read_rates(scope, swaps, "margin", locate))


class NettedSwap(SwapTerms, RateTrade):
    """An interest-rate swap of a fixed rate for a term or a compounded overnight rate."""

    type: Literal["swap"] = "swap"

    @classmethod
    def shared_terms(cls, scope: Scope, terms: Table[Any]) -> list[Sequence[Any]]:
        return shared_swap_terms(scope, terms)

    @classmethod
    def build_trades(cls, scope: Scope, batch: TradeBatch, market: Market, currency: str | None) -> LinearRateTrades:
        fixed, floating = read_swap_legs(scope, batch.terms, batch.locate)
        terms = read_floating_terms(scope, batch.terms, floating.schedules, market, currency, batch.locate)
        flows = CurrencyFlows.joined([fixed.coupons(), replace(floating, floating=terms).coupons()])
        annuities = fixed.annuities()
        annuities = replace(annuities, amounts=np.abs(annuities.amounts))
        return LinearRateTrades(batch.terms.size, {currency: flows}, (currency, annuities))
