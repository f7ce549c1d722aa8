"""Many names' CDS quotes by column, so that a book needs no object for each quote, and few for each name."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import WrapValidator

from pricing.arrays import Integers
from pricing.calibration.cds_quotes import CdsQuotes
from pricing.calibration.quote_table import QuoteKind
from pricing.market.market import ReferenceEntity
from schemas.core.coded import CodedColumn
from schemas.core.column_validation import ANY_FAULT
from schemas.core.fault_limit import MAX_FAULTS, Validate, validated_slices
from schemas.core.nested import NestedColumns, NestedTables, Nesting
from schemas.core.scalars import LONGEST_NAME, Name
from schemas.core.scope import SUSPICIOUS_SPREAD
from schemas.core.slices import Slice, Slices
from schemas.core.table import group_rows
from schemas.market.credits.base import CreditInput
from schemas.market.credits.cds_quotes import MEMBER_OF_KIND, CdsQuote, CdsQuotesCredit

ReadEntity = Callable[[str, CreditInput], ReferenceEntity]

QUOTES = Nesting(CdsQuotesCredit, "quotes", CdsQuote)


@dataclass(frozen=True, eq=False)
class CodedCredits(Slices):
    """What a file gives for `credits`, not yet validated, after those that the request has as JSON."""

    own: dict[str, Any]
    names: list[str]
    columns: NestedColumns

    def __len__(self) -> int:
        return len(self.own) + len(self.names)

    def __iter__(self) -> Iterator[Slice]:
        if self.own:
            yield self.own
        yield from map(self.as_json, self.columns.slices())

    def as_json(self, places: Integers) -> dict[str, Any]:
        credits = self.columns.as_json(places, QUOTES)
        return {
            self.names[place]: {"type": CdsQuotesCredit.tag(), **credit}
            for place, credit in zip(places.tolist(), credits, strict=True)
        }


class _QuotedCredits:
    """Validated credits of the type `cds_quotes`. Names of one style differ only in their quotes and recovery rates."""

    def __init__(self, names: list[str], tables: NestedTables[CdsQuotesCredit, CdsQuote]) -> None:
        if not 0 < min(map(len, names)) <= max(map(len, names)) <= LONGEST_NAME:
            raise ValueError("A name is too short or too long.")
        self.names = names
        self.tables = tables
        styles = [cells for member, cells in tables.outer.columns.items() if member != "recovery_rate"]
        self._first_of_style = np.zeros(len(names), np.int64)
        for places in group_rows(*styles) if styles else ():
            self._first_of_style[places] = places[0]

    def styles(self) -> list[CreditInput]:
        firsts, codes = np.unique(self._first_of_style, return_inverse=True)
        return CodedColumn(list(map(self.tables.row, firsts.tolist())), codes).tolist()

    def entities(self, read: ReadEntity) -> Iterator[ReferenceEntity]:
        """The first name with each style and set of maturities is read as any credit is. The others follow it.

        So is any name whose quotes may call for an error or a warning.
        """
        table = self.tables.inner
        by_kind = np.array([table.numbers(member) for member in MEMBER_OF_KIND.values()])
        is_of_kind = ~np.isnan(by_kind)
        quote_array, coupon_array = np.fmax.reduce(by_kind), table.numbers("coupon")
        is_plain = (is_of_kind.sum(axis=0) == 1) & (is_of_kind[QuoteKind.PAR_SPREAD] == np.isnan(coupon_array))
        is_plain &= np.fmax(quote_array, coupon_array) <= SUSPICIOUS_SPREAD
        are_plain = np.logical_and.reduceat(is_plain, self.tables.starts[:-1]).tolist()

        maturities = tuple(table["maturity"])
        kinds = tuple(CodedColumn(list(MEMBER_OF_KIND), is_of_kind.argmax(axis=0)).tolist())
        quotes = tuple(quote_array.tolist())
        coupons = tuple(np.nan_to_num(coupon_array).tolist()) if "coupon" in table.columns else (0.0,) * len(quotes)
        recovery_rates = self.tables.outer.numbers("recovery_rate").tolist()
        styles = self._first_of_style.tolist()
        leaders: dict[tuple[int, Sequence[Any]], ReferenceEntity] = {}
        for place, (start, end) in enumerate(pairwise(self.tables.starts.tolist())):
            key = styles[place], maturities[start:end]
            leader = leaders.get(key)
            if leader is None or not are_plain[place] or not isinstance(leader.source, CdsQuotes):
                leaders[key] = read(self.names[place], self.tables.row(place))
                yield leaders[key]
                continue
            own = kinds[start:end], quotes[start:end], coupons[start:end]
            source = CdsQuotes(leader.source.schedules, recovery_rates[place], *own, leader.source.floor_at_zero)
            yield ReferenceEntity(source, recovery_rates[place], leader.currency)


@dataclass(frozen=True, eq=False)
class CreditsByColumn(Mapping[str, CreditInput]):
    """`credits` in parts, some of them by column. One of those becomes an object only when it is asked for."""

    parts: Sequence[dict[str, CreditInput] | _QuotedCredits]
    _found: dict[str, CreditInput] = field(default_factory=dict)

    @cached_property
    def _places(self) -> dict[str, tuple[_QuotedCredits, int]]:
        by_column = (part for part in self.parts if isinstance(part, _QuotedCredits))
        return {name: (part, place) for part in by_column for place, name in enumerate(part.names)}

    def __post_init__(self) -> None:
        for part in self.parts:
            if isinstance(part, dict):
                self._found.update(part)

    def __len__(self) -> int:
        return sum(len(part if isinstance(part, dict) else part.names) for part in self.parts)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(part if isinstance(part, dict) else part.names for part in self.parts)

    def __getitem__(self, name: str) -> CreditInput:
        if name not in self._found:
            part, place = self._places[name]
            self._found[name] = part.tables.row(place)
        return self._found[name]


def read_entities(credits: Mapping[str, CreditInput], read: ReadEntity) -> dict[str, ReferenceEntity]:
    """What `read` gives for each credit."""
    entities: dict[str, ReferenceEntity] = {}
    for part in credits.parts if isinstance(credits, CreditsByColumn) else [credits]:
        if isinstance(part, _QuotedCredits):
            entities.update(zip(part.names, part.entities(read), strict=True))
        else:
            entities.update({name: read(name, credit) for name, credit in part.items()})
    return entities


def styles_of(credits: Mapping[str, CreditInput]) -> list[CreditInput]:
    """For each credit, itself or one that differs from it only in its quotes and its recovery rate."""
    parts = credits.parts if isinstance(credits, CreditsByColumn) else [credits]
    return [one for part in parts for one in (part.styles() if isinstance(part, _QuotedCredits) else part.values())]


def _read_slice(credits: Slice, by_object: Validate) -> dict[str, CreditInput] | _QuotedCredits:
    with suppress(*ANY_FAULT):
        if isinstance(credits, dict) and {one["type"] for one in credits.values()} == {CdsQuotesCredit.tag()}:
            return _QuotedCredits(list(credits), NestedTables.of_json(QUOTES, list(credits.values())))
    validated: dict[str, CreditInput] = by_object(credits)
    return validated


def _read_coded(credits: CodedCredits, by_object: Validate) -> list[dict[str, CreditInput] | _QuotedCredits]:
    with suppress(*ANY_FAULT):
        return [by_object(credits.own), _QuotedCredits(credits.names, NestedTables.of_columns(QUOTES, credits.columns))]
    too_long = [place for place, name in enumerate(credits.names) if len(name) > LONGEST_NAME][:MAX_FAULTS]
    faulty = np.union1d(credits.columns.first_faulty(QUOTES), np.array(too_long, np.int64))
    by_object(credits.own | credits.as_json(faulty))
    return [by_object(credits)]


def _read_credits(credits: Any, by_object: Validate) -> Any:
    if isinstance(credits, CodedCredits):
        return CreditsByColumn(_read_coded(credits, by_object))
    if isinstance(credits, Slices):
        return CreditsByColumn(validated_slices(credits, lambda some: _read_slice(some, by_object)))
    return by_object(credits)


BookCredits = Annotated[dict[Name, CreditInput], WrapValidator(_read_credits)]
"""From a file or a huge body, it is `CreditsByColumn` instead of a dict."""
