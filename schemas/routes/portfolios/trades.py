"""The trades of a book, and how they become columns."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.instruments.claim import Claims
from pricing.instruments.trades import SingleNameTrades
from pricing.portfolio.groups import Position
from schemas.core.base import Tagged
from schemas.core.names import check_unique, indices_of
from schemas.core.scalars import Name
from schemas.core.scope import Locate, Scope
from schemas.core.table import ColumnarList, Table, group_rows
from schemas.market.credits.base import CreditInput
from schemas.trades.bond import Bond, alike_bonds, build_bonds
from schemas.trades.cds import Cds, build_cds_trades
from schemas.trades.claim import Claim, check_underlyings

_SECONDS_A_CLAIM = 1e-4


class PortfolioTrade(Tagged):
    """A trade in a book."""

    id: Name
    """Unique in the book. The reply gives it back."""
    reference: Name
    """The key in `credits` of the name whose default it depends on."""

    @classmethod
    def alike(cls, scope: Scope, trades: Table[Any]) -> list[Integers]:
        """The places of the trades that can be built together."""
        return [np.arange(trades.size)]

    @classmethod
    @abstractmethod
    def build_all(cls, scope: Scope, trades: Table[Any], inherited: Floats, locate: Locate) -> SingleNameTrades:
        """`inherited` holds the recovery rates of the trades' credits."""

    def review_credits(self, scope: Scope, credits: Sequence[tuple[CreditInput, int]]) -> None:
        """Given the credits of trades alike to this one, each with the place in the book of the first on it."""


class PortfolioCds(Cds, PortfolioTrade):
    """A credit default swap in a book."""

    type: Literal["cds"] = "cds"

    @classmethod
    def alike(cls, scope: Scope, trades: Table[Any]) -> list[Integers]:
        return group_rows(trades["convention"])

    @classmethod
    def build_all(cls, scope: Scope, trades: Table[Any], inherited: Floats, locate: Locate) -> SingleNameTrades:
        return build_cds_trades(scope, trades, inherited, locate)

    def review_credits(self, scope: Scope, credits: Sequence[tuple[CreditInput, int]]) -> None:
        convention = self.chosen_convention(scope)
        for credit, place in credits:
            credit.warn_of_other_convention(scope, convention, "trades", place, "convention")


class PortfolioBond(Bond, PortfolioTrade):
    """A bond or a loan in a book."""

    type: Literal["bond"] = "bond"

    @classmethod
    def alike(cls, scope: Scope, trades: Table[Any]) -> list[Integers]:
        return alike_bonds(scope, trades)

    @classmethod
    def build_all(cls, scope: Scope, trades: Table[Any], inherited: Floats, locate: Locate) -> SingleNameTrades:
        if settled := trades.rows_with("settlement_date"):
            scope.warn_unused("a book gives values, not prices", *locate(settled[0]), "settlement_date")
        return build_bonds(scope, trades, inherited, locate)


class PortfolioClaim(Claim, PortfolioTrade):
    """A defaultable claim in a book. A book has no asset, so it cannot hold a call or a put."""

    type: Literal["claim"] = "claim"

    @classmethod
    def build_all(cls, scope: Scope, trades: Table[Any], inherited: Floats, locate: Locate) -> SingleNameTrades:
        scope.executor.reserve(_SECONDS_A_CLAIM * trades.size)
        claims = []
        for index in range(trades.size):
            with scope.at(*locate(index)):
                claims.append(trades.row(index).build(scope))
                check_underlyings(claims[-1], has_asset=False, has_firm=True)
        return Claims.joined(claims)


def build_positions(
    scope: Scope, trades: ColumnarList[PortfolioTrade], credits: Mapping[str, CreditInput]
) -> list[Position]:
    """One position for each batch of alike trades. Paths lead from the request."""
    check_unique(trades["id"], lambda index: ("trades", index, "id"))
    names = indices_of(trades["reference"], credits, "credits", lambda index: ("trades", index, "reference"))
    models = list(credits.values())
    recoveries = np.array([credit.known_recovery() for credit in models], dtype=np.float64)[names]
    positions = []
    for table, in_book in trades.parts:
        for rows in table.kind.alike(scope, table):
            batch, places = table.take(rows), in_book[rows]
            built = table.kind.build_all(scope, batch, recoveries[places], _in_book(places))
            positions.append(Position(built, places, names[places]))
            used, firsts = np.unique(names[places], return_index=True)
            batch.row(0).review_credits(
                scope, list(zip(map(models.__getitem__, used.tolist()), places[firsts].tolist(), strict=True))
            )
    return positions


def _in_book(places: Integers) -> Locate:
    return lambda index: ("trades", int(places[index]))
