"""CDS, bonds and claims as the trades of a book, where each names its reference entity."""

from typing import Any, Literal

from pricing.arrays import Integers
from pricing.instruments.claim import Claims
from pricing.instruments.position import Position
from pricing.instruments.trades import Trades
from schemas.core.scalars import Name
from schemas.core.scope import Scope
from schemas.core.table import Table
from schemas.trades.base import PortfolioTrade, TradeBatch, TradeContext
from schemas.trades.bond import Bond, alike_bonds, build_bonds
from schemas.trades.claim import Claim, check_underlyings
from schemas.trades.listed_cds import ListedCds

_SECONDS_A_CLAIM = 1e-4


class PortfolioCds(ListedCds, PortfolioTrade):
    """A credit default swap in a book."""

    type: Literal["cds"] = "cds"


class PortfolioBond(Bond, PortfolioTrade):
    """A bond or a loan in a book."""

    type: Literal["bond"] = "bond"
    reference: Name
    """The key in `credits` of the name whose default it depends on."""

    @classmethod
    def alike(cls, scope: Scope, terms: Table[Any]) -> list[Integers]:
        return alike_bonds(scope, terms)

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        if settled := batch.terms.rows_with("settlement_date"):
            scope.warn_unused("a book gives values, not prices", *batch.locate(settled[0]), "settlement_date")
        references = context.references(batch)
        bonds = build_bonds(scope, batch.terms, context.recovery_rates[references], batch.locate)
        return Position(bonds, batch.rows, references)


class PortfolioClaim(Claim, PortfolioTrade):
    """A defaultable claim in a book. It cannot hold a call or a put on an asset."""

    type: Literal["claim"] = "claim"
    reference: Name
    """The key in `credits` of the name whose default it depends on."""

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        references = context.references(batch)
        scope.executor.reserve(_SECONDS_A_CLAIM * batch.terms.size)
        claims = []
        for index in range(batch.terms.size):
            with scope.at(*batch.locate(index)):
                claim = batch.terms.row(index).build(scope)
                check_underlyings(claim, has_asset=False, has_firm=True)
            claims.append(claim)
        return Position(Claims.joined(claims), batch.rows, references)
