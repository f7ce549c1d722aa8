"""Objects that each hold a list of further objects, such as credits with their quotes, kept as two sets of columns."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, Generic, TypeVar, cast

import numpy as np

from pricing.arrays import Integers, ragged_indices
from schemas.core.base import Input
from schemas.core.coded import CodedObjects
from schemas.core.column_validation import first_faulty_rows, raw_columns, validated_columns, validated_lists
from schemas.core.fault_limit import MAX_FAULTS
from schemas.core.table import Table

Outer = TypeVar("Outer", bound=Input)
Inner = TypeVar("Inner", bound=Input)

_INNER_OBJECTS_AT_ONCE = 10_000


@dataclass(frozen=True)
class Nesting(Generic[Outer, Inner]):
    """The `member` of each `outer` object is a non-empty list of `inner` ones."""

    outer: type[Outer]
    member: str
    inner: type[Inner]

    @property
    def besides(self) -> tuple[str, ...]:
        """The outer members that are not validated as columns."""
        return ("type", self.member) if "type" in self.outer.model_fields else (self.member,)

    def raw_columns(self, objects: list[Any]) -> tuple[dict[str, list[Any]], dict[str, list[Any]]]:
        """The outer objects' columns and the inner objects' columns, not yet validated."""
        outer = raw_columns(objects)
        lists = outer[self.member]
        if set(map(type, lists)) != {list} or not all(lists):
            raise TypeError("Some are not lists, or are empty.")
        return outer, raw_columns(list(chain.from_iterable(lists)))


@dataclass(frozen=True, eq=False)
class NestedColumns:
    """As a file gives them, not yet validated. Object i holds the inner ones from `starts[i]` to `starts[i + 1]`."""

    outer: CodedObjects
    inner: CodedObjects
    starts: Integers

    def slices(self) -> Iterator[Integers]:
        """The places of a few outer objects at a time."""
        cuts = np.flatnonzero(np.diff(self.starts[:-1] // _INNER_OBJECTS_AT_ONCE)) + 1
        return iter(np.split(np.arange(len(self.outer)), cuts))

    def as_json(self, places: Integers, nesting: Nesting[Any, Any]) -> list[dict[str, Any]]:
        counts = np.diff(self.starts)[places]
        owners, positions = ragged_indices(counts)
        inner = self.inner.take(self.starts[places][owners] + positions).tolist()
        spans = pairwise([0, *counts.cumsum().tolist()])
        outer = self.outer.take(places).tolist()
        return [one | {nesting.member: inner[start:end]} for one, (start, end) in zip(outer, spans, strict=True)]

    def first_faulty(self, nesting: Nesting[Any, Any]) -> Integers:
        """The places of enough faulty outer objects to give as many faults as are reported."""
        by_inner = self.starts.searchsorted(first_faulty_rows(nesting.inner, self.inner)[:MAX_FAULTS], "right") - 1
        return np.union1d(by_inner, first_faulty_rows(nesting.outer, self.outer, nesting.besides)[:MAX_FAULTS])


@dataclass(frozen=True, eq=False)
class NestedTables(Generic[Outer, Inner]):
    """Validated objects, laid out as in `NestedColumns`. Building them raises one of `ANY_FAULT` if any is invalid."""

    member: str
    outer: Table[Outer]
    inner: Table[Inner]
    starts: Integers

    @classmethod
    def of_columns(cls, nesting: Nesting[Outer, Inner], columns: NestedColumns) -> "NestedTables[Outer, Inner]":
        outer = validated_columns(nesting.outer, columns.outer, nesting.besides)
        inner = validated_columns(nesting.inner, columns.inner, besides=())
        tables = Table(nesting.outer, len(columns.outer), outer), Table(nesting.inner, len(columns.inner), inner)
        return cls(nesting.member, *tables, columns.starts)

    @classmethod
    def of_json(cls, nesting: Nesting[Outer, Inner], objects: list[Any]) -> "NestedTables[Outer, Inner]":
        raw_outer, raw_inner = nesting.raw_columns(objects)
        starts = np.cumsum([0, *map(len, raw_outer[nesting.member])])
        outer = validated_lists(nesting.outer, raw_outer, nesting.besides)
        inner = validated_lists(nesting.inner, raw_inner, besides=())
        tables = Table(nesting.outer, len(objects), outer), Table(nesting.inner, int(starts[-1]), inner)
        return cls(nesting.member, *tables, starts)

    def row(self, place: int) -> Outer:
        inner = list(map(self.inner.row, range(self.starts[place], self.starts[place + 1])))
        members = {member: cells[place] for member, cells in self.outer.columns.items()} | {self.member: inner}
        return cast(Outer, self.outer.kind.model_construct(**members))
