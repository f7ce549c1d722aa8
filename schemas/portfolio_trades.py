"""The trades of a book, and how they become columns."""

from abc import abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.instruments.claim import Claims
from pricing.instruments.trades import Trades
from pricing.portfolio.groups import Position
from schemas.base import Tagged
from schemas.cds_terms import Cds, build_swaps
from schemas.claim_terms import Claim, check_underlyings
from schemas.credit.base import CreditInput
from schemas.names import check_unique, numbers_of
from schemas.scalars import Name
from schemas.scope import Locate, Scope


class BookTrade(Tagged):
    """A trade in a book."""

    id: Name
    """Unique in the book. The reply gives it back."""
    reference: Name
    """The key in `credits` of the name whose default it depends on."""

    @classmethod
    @abstractmethod
    def build_all(cls, scope: Scope, trades: Sequence[Any], inherited: Floats, locate: Locate) -> Trades:
        """Trades of this class, in columns. `inherited` holds their credits' recovery rates."""

    def review_credit(self, scope: Scope, credit: CreditInput, place: int) -> None:
        """Called for the first trade of each kind on each name."""


class BookCds(Cds, BookTrade):
    """A credit default swap in a book."""

    type: Literal["cds"] = "cds"

    @classmethod
    def build_all(cls, scope: Scope, trades: Sequence[Cds], inherited: Floats, locate: Locate) -> Trades:
        return build_swaps(scope, trades, inherited, locate)

    def review_credit(self, scope: Scope, credit: CreditInput, place: int) -> None:
        credit.warn_of_other_convention(scope, self.chosen_convention(scope), "trades", place, "convention")


class BookClaim(Claim, BookTrade):
    """A defaultable claim in a book."""

    type: Literal["claim"] = "claim"

    @classmethod
    def build_all(cls, scope: Scope, trades: Sequence[Claim], inherited: Floats, locate: Locate) -> Trades:
        claims = []
        for index, trade in enumerate(trades):
            with scope.at(*locate(index)):
                claims.append(trade.build(scope))
                check_underlyings(claims[-1], has_asset=False, has_firm=True)
        return Claims.joined(claims)


def build_positions(scope: Scope, trades: Sequence[BookTrade], credits: Mapping[str, CreditInput]) -> list[Position]:
    """One position for each kind of trade. Paths lead from the request."""
    check_unique([trade.id for trade in trades], lambda index: ("trades", index, "id"))
    names = numbers_of([trade.reference for trade in trades], credits, "credits", lambda i: ("trades", i, "reference"))
    recoveries = np.array([credit.known_recovery() for credit in credits.values()], dtype=np.float64)[names]
    positions = []
    for places in _batches(trades):
        batch = trades if len(places) == len(trades) else [trades[place] for place in places.tolist()]
        built = batch[0].build_all(scope, batch, recoveries[places], _in_book(places))
        positions.append(Position(built, places, names[places]))
        for place in places[np.unique(names[places], return_index=True)[1]].tolist():
            trades[place].review_credit(scope, credits[trades[place].reference], place)
    return positions


def _batches(trades: Sequence[BookTrade]) -> list[Integers]:
    """The places of the trades that can share columns: those of one class and, for CDS, of one convention."""
    conventions = [vars(trade).get("convention") for trade in trades]
    kinds: list[Hashable] = list(map(type, trades))
    if any(conventions):
        kinds = list(zip(kinds, conventions, strict=True))
    numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
    batch = np.fromiter(map(numbers.__getitem__, kinds), np.int64, len(kinds))
    return [np.flatnonzero(batch == number) for number in numbers.values()]


def _in_book(places: Integers) -> Locate:
    return lambda index: ("trades", int(places[index]))
