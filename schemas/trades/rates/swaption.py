"""European and Bermudan swaptions."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from pricing.arrays import ragged_indices
from pricing.errors import InputError, Path
from pricing.instruments.rates.exercise import ExerciseDates
from pricing.instruments.rates.legs import FloatingTerms, SwapLegs
from pricing.instruments.rates.swaptions import Swaptions, first_starts
from pricing.market.market import Market
from schemas.core.scalars import Currency, choice
from schemas.core.scope import Locate, Scope, format_point, locate_member
from schemas.core.table import Table
from schemas.core.times import Point
from schemas.terms.references import read_currency, read_indices
from schemas.trades.base import TradeBatch
from schemas.trades.rates.base import OptionSide, RateTrade, check_rate_option, ended_in_all, signs_of
from schemas.trades.rates.swap import SwapTerms, read_swap_legs, shared_swap_terms

_MOST_EXERCISES = 600
# Legs whose first periods begin this many years apart do not make the swap that was probably meant.
_LEGS_APART = 0.02
# An exercise this soon after a period's start probably misses it by a business-day adjustment.
_JUST_MISSED = 0.02


class SwaptionSettlement(StrEnum):
    PHYSICAL = "physical"
    CASH = "cash"


class UnderlyingSwap(SwapTerms):
    """The swap of a swaption, as its holder would have it."""

    currency: Currency | None = None
    """By default the swaption's."""


class Swaption(RateTrade):
    """The right to enter a swap on one date, or on one of several for a Bermudan. Its premium is already paid."""

    type: Literal["swaption"] = "swaption"
    side: Annotated[OptionSide, choice(OptionSide)]
    """Whether we bought the option or sold it."""
    swap: UnderlyingSwap
    """An exercise brings its periods that start then or later. It is decided on default-free values."""
    exercises: list[Point] = Field(min_length=1, max_length=_MOST_EXERCISES)
    """Rising points in time, all after the valuation date."""
    settlement: Annotated[SwaptionSettlement, choice(SwaptionSettlement)] = SwaptionSettlement.PHYSICAL
    """`physical` enters the swap. `cash` pays its value at the exercise, which ends the exposure."""

    @classmethod
    def shared_terms(cls, scope: Scope, terms: Table[Any]) -> list[Sequence[Any]]:
        swaps = Table.of(terms["swap"])
        return [swaps["currency"], *shared_swap_terms(scope, swaps)]

    @classmethod
    def matured(cls, scope: Scope, terms: Table[Any]) -> dict[int, InputError]:
        return ended_in_all(scope, terms["exercises"], "exercises")

    @classmethod
    def build_trades(cls, scope: Scope, batch: TradeBatch, market: Market, currency: str | None) -> Swaptions:
        swaps, locate_swap = Table.of(batch.terms["swap"]), locate_member(batch.locate, "swap")
        currency = read_currency(market, swaps["currency"][0] or currency, *locate_swap(0), "currency")
        check_rate_option(scope, market, currency, batch.locate(0))
        dates, locate_date = _read_exercises(scope, batch)

        fixed, floating = read_swap_legs(scope, swaps, locate_swap)
        for row in swaps.rows_with("current_fixing")[:1]:
            scope.warn_unused("an exercise brings no period that has begun", *locate_swap(row), "current_fixing")
        indices = read_indices(market, swaps["index"], currency, locate_member(locate_swap, "index"))
        no_fixings = np.full(swaps.size, np.nan)
        terms = FloatingTerms(indices, np.array(swaps["overnight"]), no_fixings, no_fixings)
        floating = replace(floating, floating=terms)
        _check_periods(scope, dates, fixed, floating, locate_date)

        is_physical = np.array([kind is SwaptionSettlement.PHYSICAL for kind in batch.terms["settlement"]])
        signs = signs_of(batch.terms["side"], OptionSide.BUY)
        return Swaptions.into(fixed, floating, currency, dates, signs, is_physical)


def _read_exercises(scope: Scope, batch: TradeBatch) -> tuple[ExerciseDates, Locate]:
    trade_index, places = ragged_indices(np.array(list(map(len, batch.terms["exercises"]))))
    points = [point for some in batch.terms["exercises"] for point in some]

    def locate(date: int) -> Path:
        return *batch.locate(trade_index[date]), "exercises", int(places[date])

    times = np.array(scope.resolve(points, Scope.future_time, locate))
    is_out_of_order = (places > 0) & (np.diff(times, prepend=0.0) <= 0)
    if is_out_of_order.any():
        date = int(is_out_of_order.argmax())
        detail = f"The exercises must rise, but {format_point(points[date])} follows {format_point(points[date - 1])}."
        raise InputError(detail, *locate(date), code="not_increasing")
    return ExerciseDates(trade_index, times), locate


def _check_periods(scope: Scope, dates: ExerciseDates, fixed: SwapLegs, floating: SwapLegs, locate: Locate) -> None:
    """Refuses an exercise that brings nothing, and warns of one that brings an unlikely swap."""
    fixed_starts = first_starts(fixed, dates)
    floating_starts = first_starts(floating, dates)
    brings_nothing = np.isinf(fixed_starts) & np.isinf(floating_starts)
    if brings_nothing.any():
        detail = "No period of the swap starts then or later, so this exercise would bring nothing."
        raise InputError(detail, *locate(int(brings_nothing.argmax())), code="after_maturity")

    a_little_earlier = replace(dates, times=dates.times - _JUST_MISSED)
    misses_a_period = first_starts(fixed, a_little_earlier) < fixed_starts
    are_apart = np.abs(fixed_starts - floating_starts) > _LEGS_APART
    if misses_a_period.any():
        detail = "A period starts a few days before this exercise, which therefore does not bring it."
        scope.warn("period_missed", detail, *locate(int(misses_a_period.argmax())))
    elif are_apart.any():
        detail = "The fixed and the floating periods that this exercise brings begin on different dates."
        scope.warn("legs_start_apart", detail, *locate(int(are_apart.argmax())))
