"""Validated objects of one class, kept by column."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, Generic, TypeVar, cast

import numpy as np

from pricing.arrays import Floats, Integers
from schemas.core.base import Input
from schemas.core.coded import CodedList, by_value, values_in
from schemas.core.column_validation import default_of
from schemas.core.packed import PackedNumbers

Row = TypeVar("Row", bound=Input, covariant=True)


@dataclass(frozen=True)
class Table(Generic[Row]):
    """Objects of one class. A member that none of them gives has no column."""

    kind: type[Row]
    size: int
    columns: Mapping[str, Sequence[Any]]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Table[Row]":
        given = set().union(*(row.model_fields_set for row in rows))
        return cls(type(rows[0]), len(rows), {member: [getattr(row, member) for row in rows] for member in given})

    @classmethod
    def joined(cls, tables: Sequence["Table[Row]"]) -> "Table[Row]":
        if len(tables) == 1:
            return tables[0]
        given = set().union(*(table.columns for table in tables))
        columns = {member: list(chain.from_iterable(table[member] for table in tables)) for member in given}
        return cls(tables[0].kind, sum(table.size for table in tables), columns)

    def __getitem__(self, member: str) -> Sequence[Any]:
        return self.columns.get(member) or [default_of(self.kind, member)] * self.size

    def numbers(self, member: str) -> Floats:
        """NaN stands for null."""
        if member not in self.columns:
            return np.full(self.size, default_of(self.kind, member), dtype=np.float64)
        cells = self.columns[member]
        if isinstance(cells, CodedList) and isinstance(cells.column, PackedNumbers):
            return cells.column.numbers.copy()
        return by_value(cells, lambda values: np.array(values, dtype=np.float64))

    def rows_with(self, *members: str) -> list[int]:
        """The rows that give any of the members a value other than its default."""
        given = [(self.columns[member], default_of(self.kind, member)) for member in members if member in self.columns]
        return sorted({index for column, default in given for index, value in enumerate(column) if value != default})

    @cached_property
    def first_row(self) -> Row:
        return self.row(0)

    def row(self, index: int) -> Row:
        return cast(
            Row, self.kind.model_construct(**{member: column[index] for member, column in self.columns.items()})
        )

    def take(self, rows: Integers) -> "Table[Row]":
        if len(rows) == self.size:
            return self
        chosen = rows.tolist()
        columns = {
            member: CodedList(cells.column.take(rows))
            if isinstance(cells, CodedList)
            else [cells[row] for row in chosen]
            for member, cells in self.columns.items()
        }
        return Table(self.kind, len(chosen), columns)


def group_rows(*columns: Sequence[Hashable]) -> list[Integers]:
    """The places of the rows that agree in all the columns, for each such group in order of first appearance."""
    varied = [column for column in columns if _varies(values_in(column))]
    if not varied:
        return [np.arange(len(columns[0]))]
    groups: dict[Hashable, list[int]] = {}
    for place, key in enumerate(zip(*varied, strict=True)):
        groups.setdefault(key, []).append(place)
    return list(map(np.array, groups.values()))


def _varies(values: Sequence[Hashable]) -> bool:
    return values.count(values[0]) < len(values)
