"""What the rate and FX trades share."""

from abc import abstractmethod
from collections.abc import Sequence
from enum import StrEnum
from typing import Any

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.errors import InputError, Path, Step
from pricing.instruments.position import Position
from pricing.instruments.trades import MarketTrades, Trades
from pricing.market.market import Market
from schemas.core.scope import Scope
from schemas.core.table import Table, group_rows
from schemas.core.times import Moment
from schemas.terms.references import read_currency
from schemas.trades.base import NettedTrade, PortfolioTrade, TradeBatch, TradeContext, ended_by_today


class RateTrade(NettedTrade, PortfolioTrade):
    """A trade that depends on rates and exchange rates alone, in a book or in a netting set."""

    converts_currencies = True

    @classmethod
    def alike(cls, scope: Scope, terms: Table[Any]) -> list[Integers]:
        shared = cls.shared_terms(scope, terms)
        return group_rows(*shared) if shared else super().alike(scope, terms)

    @classmethod
    def shared_terms(cls, scope: Scope, terms: Table[Any]) -> list[Sequence[Any]]:
        """The columns that trades must agree in to be built together."""
        return []

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        currency = read_currency(context.market, batch.terms["currency"][0], *batch.locate(0), "currency")
        return Position(cls.build_trades(scope, batch, context.market, currency), batch.rows)

    @classmethod
    @abstractmethod
    def build_trades(cls, scope: Scope, batch: TradeBatch, market: Market, currency: str | None) -> MarketTrades: ...


class OptionSide(StrEnum):
    BUY = "buy"
    SELL = "sell"


def signs_of(sides: Sequence[StrEnum], positive: StrEnum) -> Floats:
    return np.array([1.0 if side is positive else -1.0 for side in sides])


def require_gaussian_rates(market: Market, currency: str | None, reason: str, path: Path) -> None:
    rates = market.rates_of(currency)
    if rates.factor and rates.is_random and not rates.factor.gaussian:
        detail = f"{reason} has no formula under cir rates. Use hull_white, vasicek or a curve."
        raise InputError(detail, *path, code="not_supported")


def check_rate_option(scope: Scope, market: Market, currency: str | None, path: Path) -> None:
    """An option on rates needs Gaussian ones, and is worth only its intrinsic value under a curve."""
    require_gaussian_rates(market, currency, "An option on rates", (*path, "type"))
    if not market.rates_of(currency).is_random:
        detail = (
            "The rates of its currency have no volatility, so options on them are worth only their intrinsic value. "
            "Give hull_white rates for their time value."
        )
        scope.warn("no_volatility", detail, *path)


def ended_in_all(scope: Scope, dates: Sequence[Sequence[Moment]], member: str, *path: Step) -> dict[int, InputError]:
    """An error for each trade all of whose dates have passed. They stand in its list `member`, each at `path`."""
    passed = ended_by_today(scope, [date for some in dates for date in some])
    errors = {}
    end = 0
    for trade, some in enumerate(dates if passed else ()):
        end += len(some)
        if all(place in passed for place in range(end - len(some), end)):
            errors[trade] = passed[end - 1]
            errors[trade].path = (member, len(some) - 1, *path)
    return errors
