"""Bonds as the trades of a book: on a named credit, or at a market price."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.errors import InputError
from pricing.instruments.bond.cost import spread_valuation_seconds
from pricing.instruments.bond.holdings import MarketPricedBonds
from pricing.instruments.bond.option_adjusted_values import above_immediate_call
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.position import Position
from pricing.instruments.trades import Trades
from pricing.market.market import Market
from schemas.core.names import indices_of
from schemas.core.scalars import Name
from schemas.core.scope import Scope, locate_member
from schemas.core.table import Table, group_rows
from schemas.terms.bond.contract import (
    RECOVERY_MEMBERS,
    Bond,
    build_bonds,
    shared_bond_terms,
    warn_of_unused_members,
    warn_of_unused_settlement,
    with_settlement,
)
from schemas.terms.bond.prices import BondPrice, warn_of_price_units
from schemas.terms.bond.principal import read_settlement, settle_at_maturity
from schemas.trades.base import PortfolioTrade, TradeBatch, TradeContext


class PortfolioBond(Bond, PortfolioTrade):
    """A bond or a loan in a book. It has a `reference` or a `market_clean_price`."""

    type: Literal["bond"] = "bond"
    reference: Name | None = None
    """The key in `credits` of the name whose default it depends on."""
    market_clean_price: BondPrice | None = None
    """In place of a `reference`: per 100 of the face outstanding, on the settlement date.

    The bond is then valued at its option-adjusted spread, which CS01 and spread scenarios move and rate moves hold.
    """
    asset: Name | None = None
    """For a convertible: the key in `assets` of the share that it converts into."""

    @classmethod
    def alike(cls, scope: Scope, terms: Table[Any]) -> list[Integers]:
        columns = shared_bond_terms(scope, terms)
        if "market_clean_price" in terms.columns:
            columns.append([price is None for price in terms["market_clean_price"]])
        if "asset" in terms.columns:
            columns.append(terms["asset"])
        return group_rows(*columns)

    @classmethod
    def matured(cls, scope: Scope, terms: Table[Any]) -> dict[int, InputError]:
        """A bond that is repaid by its settlement date can have no market price any more."""
        detail = "The bond matures by its settlement date, so it has no market price."
        unquoted = {
            row: InputError(detail, "maturity", code="in_the_past")
            for row in settle_at_maturity(scope, terms)
            if terms["market_clean_price"][row] is not None
        }
        return unquoted | super().matured(scope, terms)

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        terms = batch.terms
        if terms["market_clean_price"][0] is not None:
            return Position(_at_market_prices(scope, batch, context), batch.rows)
        if None in terms["reference"]:
            detail = "A bond in a book needs a reference, or a market_clean_price."
            raise InputError(detail, *batch.locate(terms["reference"].index(None)), "reference", code="missing")

        references = context.references(batch)
        bonds = _build(scope, batch, context.recovery_rates[references], context.market)
        if bonds.options is not None:
            scope.executor.reserve(spread_valuation_seconds(bonds, context.market.rates))
        if context.with_analytics:
            settlement = read_settlement(scope, terms, bonds.flows, batch.locate, needs_prices=False)
            bonds = replace(bonds, settlement=settlement)
            _warn_of_bonds_without_prices(scope, bonds, batch)
        else:
            warn_of_unused_settlement(scope, terms, "without analytics, a book gives no prices", batch.locate)
        return Position(bonds, batch.rows, references)


def _warn_of_bonds_without_prices(scope: Scope, bonds: Bonds, batch: TradeBatch) -> None:
    repaid = np.flatnonzero(~bonds.has_prices)
    if repaid.size:
        others = f" The same goes for {len(repaid) - 1:,} more of these bonds." if len(repaid) > 1 else ""
        detail = f"The bond is repaid by its settlement date, so it has a value but no prices or yields.{others}"
        scope.warn("no_analytics", detail, *batch.locate(int(repaid[0])))


def _build(scope: Scope, batch: TradeBatch, credit_recovery_rates: Floats, market: Market) -> Bonds:
    bonds = build_bonds(scope, batch.terms, credit_recovery_rates, batch.locate, market)
    if not bonds.is_convertible:
        warn_of_unused_members(scope, batch.terms, ("asset",), "the bond has no conversion", batch.locate)
        return bonds
    share_name = batch.terms["asset"][0]
    if share_name is None:
        detail = "A convertible needs the key in `assets` of the share that it converts into."
        raise InputError(detail, *batch.locate(0), "asset", code="missing")
    indices_of([share_name], market.assets, "assets", locate_member(batch.locate, "asset"))
    return replace(bonds, share_name=share_name).in_market(market)


def _at_market_prices(scope: Scope, batch: TradeBatch, context: TradeContext) -> MarketPricedBonds:
    terms = batch.terms
    for row in terms.rows_with("reference")[:1]:
        detail = "Give a reference or a market_clean_price, not both."
        raise InputError(detail, *batch.locate(row), "market_clean_price", code="conflict")
    reason = "a bond at a market price has no model of default"
    warn_of_unused_members(scope, terms, RECOVERY_MEMBERS, reason, batch.locate)
    prices = terms.numbers("market_clean_price")
    bonds = _build(scope, batch, np.zeros(terms.size), context.market)
    locate_price = locate_member(batch.locate, "market_clean_price")
    warn_of_price_units(scope, prices, locate_price, may_be_high=bonds.is_convertible)
    bonds = with_settlement(scope, terms, bonds, batch.locate)
    too_dear, notice = above_immediate_call(bonds, prices)
    if len(too_dear):
        others = f" The same goes for {len(too_dear) - 1:,} more of these bonds." if len(too_dear) > 1 else ""
        scope.warn(notice.code, notice.detail + others, *batch.locate(int(too_dear[0])), *notice.path)
    return MarketPricedBonds(bonds, prices)
