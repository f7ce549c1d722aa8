"""A sheet of cells, whatever kind of file it came from."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.settings import Bounds
from pricing.arrays import Booleans
from schemas.core.coded import CodedColumn

UNSAVED_FORMULA = "#FORMULA!"
"""Stands for a formula whose result the file does not hold."""


class TableError(Exception):
    """The file as a whole cannot be read."""

    def __init__(self, code: str, detail: str, *, row: int | None = None, status: int = 422) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail
        self.row = row
        self.status = status


@dataclass(frozen=True)
class FileBounds(Bounds):
    most_rows: float = math.inf
    """For a table with a row for each trade or firm: more rows than this are too many, whatever stands among them."""


@dataclass(frozen=True)
class FormattedNumber:
    """A workbook's number that is shown with a unit, such as 5% or 137 bp."""

    as_decimal: float
    unit: str


Cell = str | float | int | bool | FormattedNumber | None
"""A file's own dates arrive as ISO text."""


class CellGrid(ABC):
    """Rows count from 0, and row i is the one that a spreadsheet numbers i + `first_row_number`."""

    size: int
    width: int
    file_type: str
    sheet: str | None = None
    headings: list[Cell] | None = None
    """For a file that keeps them apart from its rows."""
    first_row_number: int = 1
    separator: str | None = None
    encoding: str | None = None

    @abstractmethod
    def top(self, size: int) -> "CellGrid":
        """The grid of the first rows alone."""

    @abstractmethod
    def rows(self, indices: Sequence[int]) -> list[list[Cell]]: ...

    @abstractmethod
    def column(self, index: int, start: int = 0, *, may_pack: bool = False) -> CodedColumn:
        """The column from that row on. If it `may_pack`, one with hardly any repeats may be a `PackedColumn`."""

    @abstractmethod
    def has_content(self, index: int) -> Booleans:
        """For each row, whether that column holds more than spaces."""


class ListGrid(CellGrid):
    """A workbook's sheet, where each cell has a type of its own."""

    def __init__(self, cells: list[list[Cell]], sheet: str) -> None:
        self._cells = cells
        self.size = len(cells)
        self.width = len(cells[0]) if cells else 0
        self.file_type = "xlsx"
        self.sheet = sheet

    def top(self, size: int) -> CellGrid:
        return ListGrid(self._cells[:size], self.sheet or "")

    def rows(self, indices: Sequence[int]) -> list[list[Cell]]:
        return [self._cells[index] for index in indices]

    def column(self, index: int, start: int = 0, *, may_pack: bool = False) -> CodedColumn:
        return CodedColumn.of(row[index] for row in self._cells[start:])

    def has_content(self, index: int) -> Booleans:
        return np.array([not is_blank(row[index]) for row in self._cells], dtype=np.bool_)


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def check_shape(rows: int, columns: int, bounds: FileBounds) -> None:
    limits = bounds.limits
    if rows > limits.table_rows:
        raise over_limit(f"It has {rows:,} rows or more", limits.table_rows, "MAX_TABLE_ROWS")
    if rows > bounds.most_rows:
        raise over_limit(f"It has {rows:,} rows or more", limits.trades, "MAX_TRADES")
    if columns > limits.table_columns:
        raise over_limit(f"It has {columns:,} columns or more", limits.table_columns, "MAX_TABLE_COLUMNS")
    check_cell_count(rows * columns, bounds)


def check_cell_count(cells: int, bounds: FileBounds) -> None:
    if cells > bounds.values:
        raise over_limit(f"It has {cells:,} cells or more", bounds.values, "MAX_BODY_VALUES")


def check_cell_length(length: int, bounds: FileBounds, row: int | None = None) -> None:
    if length > bounds.limits.cell_length:
        raise over_limit(f"A cell has {length:,} characters or more", bounds.limits.cell_length, "MAX_CELL_LENGTH", row)


def check_unpacked_size(size: int, bounds: FileBounds) -> None:
    if size > bounds.body_bytes:
        detail = f"It unpacks to {size:,} bytes or more, over this service's limit of {bounds.body_bytes:,} on a body."
        raise TableError("body_too_large", f"{detail} Split it.", status=413)


def over_limit(finding: str, most: int, setting: str, row: int | None = None) -> TableError:
    return TableError("over_limit", f"{finding}, over this service's limit of {most:,} ({setting}).", row=row)


def unreadable_file(detail: str, row: int | None = None) -> TableError:
    return TableError("unreadable_file", detail, row=row)
