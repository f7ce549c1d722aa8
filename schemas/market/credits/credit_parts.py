"""Many credits kept by column, so that a book needs no object for each quote, and few for each name."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from pricing.calibration.cds_quotes import CdsQuotes
from pricing.market.market import ReferenceEntity
from schemas.core.coded import CodedColumn
from schemas.core.nested import NestedTables
from schemas.core.scalars import LONGEST_NAME
from schemas.core.scope import SUSPICIOUS_SPREAD
from schemas.core.table import Table, group_rows
from schemas.market.credits.base import CreditInput
from schemas.market.credits.cds_quotes import MEMBER_OF_KIND, CdsQuote, CdsQuotesCredit

ReadEntity = Callable[[str, CreditInput], ReferenceEntity]


class CreditPart(ABC):
    """Some validated credits. Those that are kept by column become objects only when they are asked for."""

    def __init__(self, names: list[str]) -> None:
        if names and not 0 < min(map(len, names)) <= max(map(len, names)) <= LONGEST_NAME:
            raise ValueError("A name is too short or too long.")
        self.names = names

    @abstractmethod
    def credit(self, place: int) -> CreditInput: ...

    def styles(self) -> list[CreditInput]:
        """For each credit, itself or one that differs from it only in its quotes and its recovery rate."""
        return list(map(self.credit, range(len(self.names))))

    def entities(self, read: ReadEntity) -> Iterator[ReferenceEntity]:
        return (read(name, self.credit(place)) for place, name in enumerate(self.names))


class ObjectCredits(CreditPart):
    def __init__(self, credits: Mapping[str, CreditInput]) -> None:
        super().__init__(list(credits))
        self._credits = list(credits.values())

    def credit(self, place: int) -> CreditInput:
        return self._credits[place]


class LikeCredits(CreditPart):
    """Credits of any one type, by column."""

    def __init__(self, names: list[str], table: Table[CreditInput]) -> None:
        super().__init__(names)
        self._table = table

    @cached_property
    def _credits(self) -> list[CreditInput]:
        return list(map(self._table.row, range(self._table.size)))

    def credit(self, place: int) -> CreditInput:
        return self._credits[place]


class QuotedCredits(CreditPart):
    """Credits of the type `cds_quotes`, by column. Those of one style differ only in quotes and recovery rates."""

    def __init__(self, names: list[str], tables: NestedTables[CdsQuotesCredit, CdsQuote]) -> None:
        super().__init__(names)
        self.tables = tables
        self._built: dict[int, CreditInput] = {}
        styles = [cells for member, cells in tables.outer.columns.items() if member != "recovery_rate"]
        self._first_of_style = np.zeros(len(names), np.int64)
        for places in group_rows(*styles) if styles else ():
            self._first_of_style[places] = places[0]

    def credit(self, place: int) -> CreditInput:
        if place not in self._built:
            self._built[place] = self.tables.row(place)
        return self._built[place]

    def styles(self) -> list[CreditInput]:
        firsts, codes = np.unique(self._first_of_style, return_inverse=True)
        return CodedColumn(list(map(self.credit, firsts.tolist())), codes).tolist()

    def entities(self, read: ReadEntity) -> Iterator[ReferenceEntity]:
        """The first name with each style and set of contracts is read as any credit is, and the others follow it.

        A name whose quotes may call for an error or a warning is read on its own too.
        """
        quotes, are_plain = self._quotes()
        recovery_rates = self.tables.outer.numbers("recovery_rate").tolist()
        styles = self._first_of_style.tolist()
        contracts = self._contracts()
        leaders: dict[Hashable, ReferenceEntity] = {}
        for place, (start, end) in enumerate(pairwise(self.tables.starts.tolist())):
            key = styles[place], *contracts[start:end]
            leader = leaders.get(key) if are_plain[place] else None
            like = leader.source if leader else None
            if leader is None or not isinstance(like, CdsQuotes):
                entity = read(self.names[place], self.credit(place))
                if are_plain[place]:
                    leaders[key] = entity
                yield entity
                continue
            recovery = recovery_rates[place]
            source = CdsQuotes(
                like.schedules, recovery, like.kinds, quotes[start:end], like.coupons, like.floor_at_zero
            )
            yield ReferenceEntity(source, recovery, leader.currency)

    def _contracts(self) -> tuple[Hashable, ...]:
        """The contract that each quote is for: its maturity, any coupon, and whether it is quoted upfront."""
        table = self.tables.inner
        if table.columns.keys() <= {"maturity", "par_spread"}:
            return tuple(table["maturity"])
        is_upfront = ~np.isnan(table.numbers("upfront"))
        return tuple(zip(table["maturity"], table["coupon"], is_upfront.tolist(), strict=True))

    def _quotes(self) -> tuple[tuple[float, ...], list[bool]]:
        """The quotes' values, and for each name whether all its quotes are well formed and of a usual size."""
        table = self.tables.inner
        by_kind = np.array([table.numbers(member) for member in MEMBER_OF_KIND.values()])
        is_of_kind = ~np.isnan(by_kind)
        quotes, coupons = np.fmax.reduce(by_kind), table.numbers("coupon")
        is_plain = (is_of_kind.sum(axis=0) == 1) & (np.isnan(table.numbers("par_spread")) != np.isnan(coupons))
        is_plain &= np.fmax(quotes, coupons) <= SUSPICIOUS_SPREAD
        return tuple(quotes.tolist()), np.logical_and.reduceat(is_plain, self.tables.starts[:-1]).tolist()
