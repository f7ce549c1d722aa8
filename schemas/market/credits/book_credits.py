"""A book's `credits`, which may come from a file or from a huge body, and are then read by column."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Annotated, Any

import numpy as np
from pydantic import WrapValidator

from pricing.arrays import Integers
from pricing.market.market import ReferenceEntity
from schemas.core.column_validation import ANY_FAULT, ValidatorsDisagreeError, raw_columns, validated_lists
from schemas.core.fault_limit import MAX_FAULTS, Validate, validated_slices
from schemas.core.nested import NestedColumns, NestedTables, Nesting
from schemas.core.scalars import LONGEST_NAME, Name
from schemas.core.slices import Slice, Slices
from schemas.core.table import Table
from schemas.market.credits.base import CreditInput
from schemas.market.credits.cds_quotes import CdsQuote, CdsQuotesCredit
from schemas.market.credits.credit_parts import CreditPart, LikeCredits, ObjectCredits, QuotedCredits, ReadEntity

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


class CreditsInParts(Mapping[str, CreditInput]):
    def __init__(self, parts: Sequence[CreditPart]) -> None:
        self.parts = parts

    @cached_property
    def _places(self) -> dict[str, tuple[CreditPart, int]]:
        return {name: (part, place) for part in self.parts for place, name in enumerate(part.names)}

    def __len__(self) -> int:
        return sum(len(part.names) for part in self.parts)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(part.names for part in self.parts)

    def __getitem__(self, name: str) -> CreditInput:
        part, place = self._places[name]
        return part.credit(place)


def _parts_of(credits: Mapping[str, CreditInput]) -> Sequence[CreditPart]:
    return credits.parts if isinstance(credits, CreditsInParts) else [ObjectCredits(credits)]


def read_entities(credits: Mapping[str, CreditInput], read: ReadEntity) -> dict[str, ReferenceEntity]:
    """What `read` gives for each credit."""
    entities = chain.from_iterable(part.entities(read) for part in _parts_of(credits))
    return dict(zip(credits, entities, strict=True))


def styles_of(credits: Mapping[str, CreditInput]) -> list[CreditInput]:
    """For each credit, itself or one that differs from it only in its quotes and its recovery rate."""
    return [style for part in _parts_of(credits) for style in part.styles()]


def _by_column(credits: dict[str, Any]) -> CreditPart:
    names, objects = list(credits), list(credits.values())
    (tag,) = {credit["type"] for credit in objects}
    kind = CreditInput.variants()[tag]
    if kind is CdsQuotesCredit:
        return QuotedCredits(names, NestedTables.of_json(QUOTES, objects))
    return LikeCredits(names, Table(kind, len(names), validated_lists(kind, raw_columns(objects))))


def _read_slice(credits: Slice, by_object: Validate) -> CreditPart:
    """Where the types are mixed or something is wrong, it is validated by object."""
    with suppress(*ANY_FAULT):
        if isinstance(credits, dict):
            return _by_column(credits)
    return ObjectCredits(by_object(credits))


def _read_file(credits: CodedCredits, by_object: Validate) -> list[CreditPart]:
    try:
        quoted = QuotedCredits(credits.names, NestedTables.of_columns(QUOTES, credits.columns))
    except ANY_FAULT as fault:
        too_long = [place for place, name in enumerate(credits.names) if len(name) > LONGEST_NAME][:MAX_FAULTS]
        faulty = np.union1d(credits.columns.first_faulty(QUOTES), np.array(too_long, np.int64))
        by_object(credits.own | credits.as_json(faulty))
        raise ValidatorsDisagreeError from fault
    return [ObjectCredits(by_object(credits.own)), quoted]


def _read_credits(credits: Any, by_object: Validate) -> Any:
    if isinstance(credits, CodedCredits):
        return CreditsInParts(_read_file(credits, by_object))
    if isinstance(credits, Slices):
        return CreditsInParts(validated_slices(credits, lambda some: _read_slice(some, by_object)))
    return by_object(credits)


BookCredits = Annotated[dict[Name, CreditInput], WrapValidator(_read_credits)]
"""From a file or a huge body, it is `CreditsInParts` instead of a dict."""
