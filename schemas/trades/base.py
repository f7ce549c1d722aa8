"""What the trades of books and of netting sets have in common, and how a list of them becomes positions."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.dates.tenor import Tenor
from pricing.errors import InputError, Step
from pricing.instruments.position import Position
from pricing.instruments.trades import Trades
from pricing.market.market import Market
from schemas.core.base import Tagged
from schemas.core.names import indices_of
from schemas.core.scalars import Currency, Name
from schemas.core.scope import Locate, Scope, format_point, locate_member
from schemas.core.table import Table, group_rows
from schemas.core.times import Moment
from schemas.market.credits.base import CreditInput
from schemas.market.credits.book_credits import styles_of
from schemas.terms.references import read_currency


@dataclass(frozen=True, eq=False)
class TradeBatch:
    """The terms of trades that are built together."""

    terms: Table[Any]
    rows: Integers
    """Where each trade stands in the book or the netting set."""
    locate_row: Locate
    """Gives a trade's path in the request from its row."""

    def locate(self, index: int) -> tuple[Step, ...]:
        """The path in the request of the batch's trade with that index."""
        return self.locate_row(int(self.rows[index]))

    def take(self, trades: Integers) -> "TradeBatch":
        return TradeBatch(self.terms.take(trades), self.rows[trades], self.locate_row)


@dataclass(frozen=True, eq=False)
class TradeContext:
    """What trades can refer to: the market, and the credits as they were sent."""

    market: Market
    credits: Mapping[str, CreditInput]
    """In the order of the market's credits."""
    with_analytics: bool = False
    """Whether bonds are to give their prices and yields, and so need their settlement."""

    def references(self, batch: TradeBatch) -> Integers:
        """The index among the credits of each trade's `reference`."""
        return indices_of(batch.terms["reference"], self.credits, "credits", locate_member(batch.locate, "reference"))

    @cached_property
    def credit_styles(self) -> list[CreditInput]:
        """For each credit, one with the same conventions."""
        return styles_of(self.credits)

    @cached_property
    def recovery_rates(self) -> Floats:
        """Of each credit, and NaN where it has none."""
        return np.array([self.market.credits[name].recovery_rate for name in self.credits], dtype=np.float64)


class ListedTrade(Tagged):
    """A trade in a list. A kind of trade joins a union by deriving from `PortfolioTrade`, `NettedTrade` or both."""

    id: Name
    """Unique in the book or the netting set. The reply gives it back."""
    currency: Currency | None = None
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    converts_currencies: ClassVar[bool] = False
    """Whether it is built on the whole market. If not, it sees one in which its own currency is the base."""

    @classmethod
    def alike(cls, scope: Scope, terms: Table[Any]) -> list[Integers]:
        """Groups the trades that can be built together, by their indices."""
        return [np.arange(terms.size)]

    @classmethod
    @abstractmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        """Checks the terms of alike trades, and turns them into columns."""

    @classmethod
    def matured(cls, scope: Scope, terms: Table[Any]) -> dict[int, InputError]:
        """The trades that have ended, by index. A kind that has no `maturity` says which of its dates is the last."""
        return ended_by_today(scope, terms["maturity"], "maturity")


class PortfolioTrade(ListedTrade):
    """A trade in a book."""


class NettedTrade(ListedTrade):
    """A trade with the counterparty, seen from our side."""


def ended_by_today(scope: Scope, last_dates: Sequence[Moment | None], *path: Step) -> dict[int, InputError]:
    """An error for each date that is not after the valuation date. `path` leads to the date within its trade."""
    ended = {point for point in set(last_dates) if point is not None and _has_passed(scope, point)}
    if not ended:
        return {}
    return {
        index: InputError(
            f"The trade has matured: {format_point(point)} is not after the valuation date.", *path, code="in_the_past"
        )
        for index, point in enumerate(last_dates)
        if point is not None and point in ended
    }


def _has_passed(scope: Scope, point: Moment) -> bool:
    if isinstance(point, float):
        return point <= 0
    # A tenor counts from today, so it never goes stale. A date without a valuation date is refused elsewhere.
    return not isinstance(point, Tenor) and scope.valuation_date is not None and point <= scope.valuation_date


@dataclass(frozen=True, eq=False)
class BuiltTrades:
    """A list of trades as positions, and the trades that were set aside."""

    positions: list[Position[Trades]] = field(default_factory=list)
    matured: dict[int, InputError] = field(default_factory=dict)
    """By row. The errors' paths start at the request."""


def build_positions(
    scope: Scope,
    tables: Iterable[tuple[Table[ListedTrade], Integers]],
    context: TradeContext,
    locate_row: Locate,
    *,
    allow_partial: bool = False,
) -> BuiltTrades:
    """One position for each batch of alike trades. Each table comes with the rows of its trades.

    A matured trade is refused, or with `allow_partial` set aside.
    """
    built = BuiltTrades()
    for terms, rows in tables:
        batch = TradeBatch(terms, rows, locate_row)
        matured = terms.kind.matured(scope, terms) if allow_partial else {}
        for index, error in matured.items():
            error.path = (*batch.locate(index), *error.path)
            built.matured[int(rows[index])] = error
        if len(matured) < terms.size:
            live = batch.take(np.delete(np.arange(terms.size), list(matured)))
            for group in group_rows(live.terms["currency"]):
                built.positions.extend(_positions_in_one_currency(scope, live.take(group), context))
    return built


def _positions_in_one_currency(scope: Scope, batch: TradeBatch, context: TradeContext) -> list[Position[Trades]]:
    currency = read_currency(context.market, batch.terms["currency"][0], *batch.locate(0), "currency")
    if currency is None:
        return _positions_of_one_kind(scope, batch, context)
    if not batch.terms.kind.converts_currencies:
        context = replace(context, market=context.market.seen_from(currency))
    with scope.in_currency(currency):
        return [replace(position, currency=currency) for position in _positions_of_one_kind(scope, batch, context)]


def _positions_of_one_kind(scope: Scope, batch: TradeBatch, context: TradeContext) -> list[Position[Trades]]:
    kind: type[ListedTrade] = batch.terms.kind
    with scope.at(*batch.locate(-1)):
        groups = kind.alike(scope, batch.terms)
    try:
        return [kind.build_position(scope, batch.take(group), context) for group in groups]
    except InputError as error:
        if error.code == "in_the_past" and kind.matured(scope, batch.terms):
            error.detail += " Set allow_partial to leave matured trades out and price the rest."
        raise
