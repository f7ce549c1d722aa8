"""Columns that hold each distinct value once. Reading or validating one costs by its values, not by its rows."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, repeat
from operator import is_not
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing.arrays import Booleans, Integers

_FEW_ROWS_AMONG_VALUES = 8


@dataclass(frozen=True, eq=False)
class RowGroups:
    """The rows that hold each of some values. Those of `values[i]` are `rows[starts[i] : starts[i + 1]]`."""

    values: list[Any]
    rows: Integers
    starts: Integers

    def rows_of(self, place: int) -> Integers:
        return self.rows[self.starts[place] : self.starts[place + 1]]


class CodedColumn:
    """Row i holds `values[codes[i]]`. None stands for an empty cell."""

    def __init__(self, values: list[Any], codes: Integers) -> None:
        self.values = values
        self.codes = codes

    @classmethod
    def of(cls, cells: Iterable[Hashable]) -> "CodedColumn":
        # The type is part of the key, since True equals 1.
        numbers: dict[tuple[type, Hashable], int] = {}
        codes = [numbers.setdefault((type(cell), cell), len(numbers)) for cell in cells]
        return cls([cell for _, cell in numbers], np.array(codes, dtype=np.int64))

    @classmethod
    def constant(cls, value: Any, size: int) -> "CodedColumn":
        return cls([value], np.zeros(size, dtype=np.int64))

    @classmethod
    def combined(cls, columns: Sequence["CodedColumn"], combine: Callable[..., Any]) -> "CodedColumn":
        """The result of `combine` on each row's values. It is called once for each distinct combination."""
        varied = [column for column in columns if len(column.values) > 1]
        if len(varied) == 1:
            repeats = len(varied[0].values)
            lists = [column.values if column is varied[0] else column.values * repeats for column in columns]
            return varied[0].with_values(list(map(combine, *lists)))
        codes = np.zeros(len(columns[0]), dtype=np.int64)
        for column in columns:
            pairs = codes * len(column.values) + column.codes
            _, first_rows, codes = np.unique(pairs, return_index=True, return_inverse=True)
        arguments = [column.take(first_rows).tolist() for column in columns]
        return cls(list(map(combine, *arguments)), codes)

    @classmethod
    def stacked(cls, columns: Sequence["CodedColumn"]) -> "CodedColumn":
        """The rows of the first column, then those of the next, and so on."""
        firsts = accumulate((column.value_count for column in columns), initial=0)
        codes = np.concatenate([column.codes + first for column, first in zip(columns, firsts, strict=False)])
        return CodedColumn(list(chain.from_iterable(column.values for column in columns)), codes)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> Any:
        return self.values[self.codes[row]]

    @property
    def value_count(self) -> int:
        return len(self.values)

    @cached_property
    def value_types(self) -> set[type]:
        return set(map(type, self.values))

    def tolist(self) -> list[Any]:
        if len(self.values) == 1:
            return self.values * len(self)
        cells: list[Any] = _as_objects(self.values)[self.codes].tolist()
        return cells

    def map(self, convert: Callable[[Any], Any]) -> "CodedColumn":
        """The column with `convert` applied to all but its empty cells."""
        return self.with_values([None if value is None else convert(value) for value in self.values])

    def with_values(self, values: list[Any]) -> "CodedColumn":
        return self if values is self.values else CodedColumn(values, self.codes)

    def where(self, test: Callable[[Any], object]) -> Booleans:
        """For each row, whether its value passes the test."""
        return np.array([bool(test(value)) for value in self.values], dtype=np.bool_)[self.codes]

    def is_equal_to(self, text: str) -> Booleans:
        return self.where(lambda cell: cell == text) if text in self.values else np.zeros(len(self), np.bool_)

    def is_filled(self) -> Booleans:
        if NoneType not in self.value_types:
            return np.ones(len(self), dtype=np.bool_)
        is_value = np.fromiter(map(is_not, self.values, repeat(None)), np.bool_, len(self.values))
        return is_value[self.codes]

    def is_empty(self) -> bool:
        return self.value_types <= {NoneType}

    def take(self, rows: Integers | slice) -> "CodedColumn":
        """Those rows, without the values that none of them holds."""
        codes = self.codes[rows]
        if len(codes) < len(self.values) / _FEW_ROWS_AMONG_VALUES:
            used, codes = np.unique(codes, return_inverse=True)
            return CodedColumn([self.values[code] for code in used.tolist()], codes)
        is_used = np.bincount(codes, minlength=len(self.values)) > 0
        if is_used.all():
            return CodedColumn(self.values, codes)
        new_codes = np.cumsum(is_used) - 1
        return CodedColumn(_as_objects(self.values)[is_used].tolist(), new_codes[codes])

    def replaced(self, rows: Booleans | Integers, other: "CodedColumn") -> "CodedColumn":
        """The column with the other's cells in those rows."""
        codes = self.codes.copy()
        codes[rows] = other.codes[rows] + len(self.values)
        return CodedColumn(self.values + other.values, codes).take(slice(None))

    def or_else(self, other: "CodedColumn") -> "CodedColumn":
        """The column with the other's cells where its own are empty."""
        return self.replaced(~self.is_filled(), other) if NoneType in self.value_types else self

    def groups(self) -> RowGroups:
        """In order of first appearance."""
        if len(self.values) == 1:
            return RowGroups(self.values, np.arange(len(self)), np.array([0, len(self)]))
        distinct = self if len(set(self.values)) == len(self.values) else self._without_repeated_values()
        first_rows = np.full(len(distinct.values), len(self))
        np.minimum.at(first_rows, distinct.codes, np.arange(len(self)))
        used = np.argsort(first_rows)[: np.count_nonzero(first_rows < len(self))]
        ranks = np.empty(len(first_rows), np.int64)
        ranks[used] = np.arange(len(used))
        places = ranks[distinct.codes]
        starts = np.append(0, np.bincount(places).cumsum())
        return RowGroups(_as_objects(distinct.values)[used].tolist(), np.argsort(places, kind="stable"), starts)

    def _without_repeated_values(self) -> "CodedColumn":
        distinct = CodedColumn.of(self.values)
        return CodedColumn(distinct.values, distinct.codes[self.codes])


class CodedList(Sequence[Any]):
    """A column as a sequence of cells. The list of all cells is built only on iteration, which `by_value` avoids."""

    def __init__(self, column: CodedColumn) -> None:
        self.column = column

    @cached_property
    def _cells(self) -> list[Any]:
        return self.column.tolist()

    def __len__(self) -> int:
        return len(self.column)

    def __getitem__(self, row: Any) -> Any:
        return self._cells[row] if isinstance(row, slice) else self.column[row]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._cells)


def by_value(cells: Sequence[Any], convert: Callable[[Sequence[Any]], NDArray[Any]]) -> NDArray[Any]:
    """`convert(cells)`, for a conversion that works cell by cell. A `CodedList` has each value converted once."""
    if isinstance(cells, CodedList):
        return convert(cells.column.values)[cells.column.codes]
    return convert(cells)


def values_in(cells: Sequence[Any]) -> Sequence[Any]:
    """Every value that the cells hold, at least once."""
    return cells.column.values if isinstance(cells, CodedList) else cells


@dataclass(frozen=True, eq=False)
class CodedObjects:
    """A list of JSON objects, held as a column for each member. An empty cell is a member left out."""

    size: int
    columns: dict[str, CodedColumn]

    def __len__(self) -> int:
        return self.size

    def take(self, rows: Integers) -> "CodedObjects":
        """Those rows, without the columns that are empty in all of them."""
        columns = {member: column.take(rows) for member, column in self.columns.items()}
        return CodedObjects(len(rows), {member: column for member, column in columns.items() if not column.is_empty()})

    def tolist(self) -> list[dict[str, Any]]:
        objects: list[dict[str, Any]] = [{} for _ in range(self.size)]
        for member, column in self.columns.items():
            for item, value in zip(objects, column.tolist(), strict=True):
                if value is not None:
                    item[member] = value
        return objects


def _as_objects(values: list[Any]) -> NDArray[np.object_]:
    return np.fromiter(values, dtype=object, count=len(values))
