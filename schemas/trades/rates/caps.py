"""Caps and floors."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal

import numpy as np

from pricing.instruments.rates.caps import CapsAndFloors
from pricing.market.market import Market
from schemas.core.scalars import Name, Rate, choice
from schemas.core.scope import Scope, locate_member
from schemas.core.table import Table
from schemas.terms.coupons import check_fixings, read_rates
from schemas.terms.references import read_indices
from schemas.trades.base import TradeBatch
from schemas.trades.rates.base import OptionSide, RateTrade, check_rate_option, signs_of
from schemas.trades.rates.schedules import LegSchedule, on_calendar, read_schedules


class _CapOrFloor(LegSchedule, RateTrade):
    payoff_sign: ClassVar[float]

    side: Annotated[OptionSide, choice(OptionSide)]
    """Whether we bought it or sold it. Its premium is already paid."""
    strike: Rate
    """A year, as a decimal."""
    index: Name | None = None
    """A key in `forward_curves`, in the trade's currency. Left out, the rate is that of the currency's `rates`."""
    current_fixing: Rate | None = None
    """The rate of the period that has begun, as a decimal."""

    @classmethod
    def shared_terms(cls, scope: Scope, terms: Table[Any]) -> list[Sequence[Any]]:
        return [on_calendar(scope, terms["maturity"]), terms["day_count"], terms["business_days"]]

    @classmethod
    def build_trades(cls, scope: Scope, batch: TradeBatch, market: Market, currency: str | None) -> CapsAndFloors:
        terms, locate = batch.terms, batch.locate
        check_rate_option(scope, market, currency, locate(0))
        schedules = read_schedules(scope, terms, locate)
        fixings = read_rates(scope, terms, "current_fixing", locate)
        check_fixings(scope, schedules, np.ones(terms.size, bool), fixings, locate)
        return CapsAndFloors.on_periods(
            schedules.coupons,
            currency,
            notionals=terms.numbers("notional") * signs_of(terms["side"], OptionSide.BUY),
            strikes=read_rates(scope, terms, "strike", locate),
            sign=cls.payoff_sign,
            indices=read_indices(market, terms["index"], currency, locate_member(locate, "index")),
            fixings=fixings,
        )


class RateCap(_CapOrFloor):
    """Pays notional × (rate − strike)⁺ × year fraction at the end of every period, one that fixes today included."""

    type: Literal["cap"] = "cap"
    payoff_sign = 1.0


class RateFloor(_CapOrFloor):
    """Pays notional × (strike − rate)⁺ × year fraction at the end of every period, one that fixes today included."""

    type: Literal["floor"] = "floor"
    payoff_sign = -1.0
