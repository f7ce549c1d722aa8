"""Indices, index options, tranches and baskets as the trades of a book."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from pricing.arrays import Integers
from pricing.errors import InputError
from pricing.instruments.position import Position
from pricing.instruments.trades import Trades
from pricing.multiname.baskets.trades import BasketTrades
from pricing.multiname.index import IndexTrades
from pricing.multiname.loss.factor import HIGHEST_CORRELATION
from pricing.multiname.pool_trades import PoolTrades
from pricing.portfolio.book import Book
from schemas.core.scalars import Volatility
from schemas.core.scope import SUSPICIOUS_VOLATILITY, Scope
from schemas.core.table import Table
from schemas.routes.default_dependence import DependenceMembers
from schemas.terms.cds import CdsConvention
from schemas.trades.base import PortfolioTrade, TradeBatch, TradeContext, ended_by_today
from schemas.trades.multiname.basket import Basket
from schemas.trades.multiname.contract import ProtectionTerms, build_contracts
from schemas.trades.multiname.on_pool import ListedOnPool
from schemas.trades.multiname.option import IndexOption, build_index_options
from schemas.trades.multiname.tranche import Tranche, build_tranches


class PortfolioIndex(ProtectionTerms, ListedOnPool, PortfolioTrade):
    """A credit index in a book."""

    type: Literal["index"] = "index"

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        pool = cls.pool_of(scope, batch, context)
        return Position(IndexTrades(pool, build_contracts(scope, batch.terms, batch.locate)), batch.rows)


class PortfolioIndexOption(IndexOption, ListedOnPool, PortfolioTrade):
    """An option on a credit index in a book."""

    type: Literal["index_option"] = "index_option"
    volatility: Volatility
    """Of the index's spread, a year: 0.5 is 50%."""

    @classmethod
    def matured(cls, scope: Scope, terms: Table[Any]) -> dict[int, InputError]:
        return ended_by_today(scope, terms["expiry"], "expiry")

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        pool = cls.pool_of(scope, batch, context, CdsConvention.ISDA)
        volatilities = batch.terms.numbers("volatility")
        highest = int(volatilities.argmax())
        path = (*batch.locate(highest), "volatility")
        scope.warn_if_in_percent(float(volatilities[highest]), *path, above=SUSPICIOUS_VOLATILITY)
        return Position(build_index_options(scope, batch.terms, pool, volatilities, batch.locate), batch.rows)


class PortfolioTranche(Tranche, ListedOnPool, PortfolioTrade):
    """A tranche in a book, priced at its pool's correlations."""

    type: Literal["tranche"] = "tranche"

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        pool = cls.pool_of(scope, batch, context)
        if pool.correlations is None:
            detail = "The book holds a tranche of this pool, which needs its correlation or its base_correlations."
            raise InputError(detail, *pool.path, "correlation", code="missing")
        if pool.correlations.correlations.max() > HIGHEST_CORRELATION:
            detail = f"A book prices tranches by formula, which takes correlations from 0 to {HIGHEST_CORRELATION:g}."
            raise InputError(detail, *pool.path, code="out_of_range")
        return Position(build_tranches(scope, batch.terms, pool, batch.locate), batch.rows)


class PortfolioBasket(DependenceMembers, Basket, PortfolioTrade):
    """An n-th to default basket in a book."""

    type: Literal["basket"] = "basket"

    @classmethod
    def alike(cls, scope: Scope, terms: Table[Any]) -> list[Integers]:
        """Each basket stands alone, so that a name without a curve fails only the baskets that hold it."""
        return list(np.arange(terms.size)[:, None])

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        terms = batch.terms.row(0)
        contract = terms.build_contract(scope, context.credits, batch.locate(0))
        with scope.at(*batch.locate(0)):
            basket = terms.build_basket(scope, terms, contract, context.credits)
        return Position(BasketTrades([replace(basket, path=batch.locate(0))]), batch.rows)


def warn_of_unused_pools(scope: Scope, book: Book) -> None:
    used = [position.trades.pool for position in book.positions if isinstance(position.trades, PoolTrades)]
    unused = [name for name, pool in book.market.pools.items() if pool not in used]
    if unused:
        others = f", nor to {len(unused) - 1} more of the pools" if len(unused) > 1 else ""
        scope.warn_unused(f"no live trade refers to it{others}", "pools", unused[0])
