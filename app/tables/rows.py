"""Tells a table's own rows from what stands among and below them: blank rows, totals, notes and legal text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import numpy as np

from app.tables.cells.text import clean_cell
from app.tables.files.grid import CellGrid
from app.tables.members import DATE_KINDS, NUMBER_KINDS, CellKind
from pricing.arrays import Booleans, Integers

_TOTAL_WORD = r"(?:grand ?|sub[ -]?)?(?:totals?|sum|summe|gesamt|average|count)"
_TOTAL = re.compile(rf"{_TOTAL_WORD}\s*:?", re.IGNORECASE)
_TOTAL_OF_SOMETHING = re.compile(rf"{_TOTAL_WORD}\b.*|.*\b{_TOTAL_WORD}:?", re.IGNORECASE)
_LONGEST_VALUE = 32
_WORDS_IN_A_SENTENCE = 5
_MOST_ROWS_BELOW = 200
# Beyond these, doubtful rows are taken for the table's own, and validation refuses them.
_MOST_DOUBTFUL_CELLS = 1_000_000


class _Verdict(Enum):
    DATA = auto()
    SURROUNDINGS = auto()
    """Plainly not data, and left out without a word."""
    DOUBTFUL = auto()
    """Left out with a warning."""


@dataclass(frozen=True)
class FilledColumn:
    """A column that stands for a member."""

    index: int
    kind: CellKind
    is_filled: Booleans


@dataclass(frozen=True)
class RowSelection:
    """Rows count from the first below the header."""

    kept: Integers
    doubtful: list[int] = field(default_factory=list)


class RowSorter:
    """A label is a cell that says which thing a row is about: any that is not a number. A total has at most one."""

    def __init__(self, grid: CellGrid, start: int, columns: Sequence[FilledColumn]) -> None:
        self._grid = grid
        self._start = start
        self._size = grid.size - start
        self._columns = columns
        self._labels = [column for column in columns if column.kind not in NUMBER_KINDS]
        self._filled_count = self._count(columns)
        self._label_count = self._count(self._labels)

    def select(self) -> RowSelection:
        is_sparse = (self._label_count if len(self._labels) > 1 else self._filled_count) <= 1
        if not is_sparse.any() and self._is_plain_to_the_end():
            return RowSelection(np.arange(self._size))
        has_content = np.zeros(self._size, dtype=np.bool_)
        for index in range(self._grid.width):
            has_content |= self._grid.has_content(index)[self._start :]
        last_data_row = self._last_data_row(np.flatnonzero(has_content))
        is_below = np.arange(self._size) > last_data_row
        rows = np.flatnonzero(has_content & (is_sparse | is_below))[: _MOST_DOUBTFUL_CELLS // self._grid.width]

        is_kept = has_content.copy()
        doubtful = []
        for row, cells in zip(rows.tolist(), self._cells(rows.tolist()), strict=True):
            is_set_apart = bool(is_below[row]) and not has_content[last_data_row + 1 : row].all()
            verdict = self._judge(row, cells, is_below=bool(is_below[row]), is_set_apart=is_set_apart)
            is_kept[row] = verdict is _Verdict.DATA
            if verdict is _Verdict.DOUBTFUL:
                doubtful.append(row)
        return RowSelection(np.flatnonzero(is_kept), doubtful)

    def _judge(self, row: int, cells: list[Any], *, is_below: bool, is_set_apart: bool) -> _Verdict:
        filled = [cell for cell in cells if cell is not None]
        if not filled:
            return _Verdict.SURROUNDINGS
        if self._is_total(row, cells):
            return _Verdict.SURROUNDINGS if len(self._labels) > 1 else _Verdict.DOUBTFUL
        if len(filled) == 1 or not self._filled_count[row]:
            if self._filled_count[row] and self._label_count[row] and not is_set_apart and _may_be_an_id(filled[0]):
                return _Verdict.DATA
            if is_below:
                return _Verdict.SURROUNDINGS
            return _Verdict.DATA if self._has_value(cells) else _Verdict.DOUBTFUL
        if not is_below:
            return _Verdict.DATA
        is_prose = is_set_apart or any(len(str(cell).split()) > _WORDS_IN_A_SENTENCE for cell in filled)
        is_unlabelled_total = len(self._labels) > 1 and not self._label_count[row]
        return _Verdict.DOUBTFUL if is_unlabelled_total or (is_prose and not self._has_value(cells)) else _Verdict.DATA

    def _is_total(self, row: int, cells: list[Any]) -> bool:
        """A firm named Total has its other labels too. In a table with no others, only the last row can be a total."""
        if self._label_count[row] > 1 or (len(self._labels) < 2 and self._filled_count[row + 1 :].max(initial=0) > 1):
            return False
        # A row whose one label is not the word for a total is data that lacks its other labels.
        labels = [cells[column.index] for column in self._labels if column.is_filled[row]]
        first_text = next((cell for cell in labels or cells if isinstance(cell, str)), "")
        return bool((_TOTAL_OF_SOMETHING if len(self._labels) > 2 else _TOTAL).fullmatch(first_text))

    def _is_plain_to_the_end(self) -> bool:
        return not self._size or self._is_data(self._size - 1, self._cells([self._size - 1])[0])

    def _last_data_row(self, rows_with_content: Integers) -> int:
        rows = rows_with_content[-_MOST_ROWS_BELOW:].tolist()[::-1]
        found = (row for row, cells in zip(rows, self._cells(rows), strict=True) if self._is_data(row, cells))
        return int(next(found, self._size - 1))

    def _is_data(self, row: int, cells: list[Any]) -> bool:
        has_label = self._label_count[row] > 0 or not self._labels
        return bool(
            has_label and self._filled_count[row] > 1 and self._has_value(cells) and not self._is_total(row, cells)
        )

    def _has_value(self, cells: list[Any]) -> bool:
        """Whether a column of numbers or dates holds something that may be one."""
        typed = (cells[column.index] for column in self._columns if column.kind in (*NUMBER_KINDS, *DATE_KINDS))
        return any(_may_be_a_value(cell) for cell in typed if cell is not None)

    def _cells(self, rows: list[int]) -> list[list[Any]]:
        return [list(map(clean_cell, row)) for row in self._grid.rows([self._start + row for row in rows])]

    def _count(self, columns: Sequence[FilledColumn]) -> Integers:
        count = np.zeros(self._size, dtype=np.int64)
        for column in columns:
            count += column.is_filled
        return count


def _may_be_a_value(cell: Any) -> bool:
    if not isinstance(cell, str):
        return True
    return len(cell) <= _LONGEST_VALUE and any(map(str.isdigit, cell)) and len(re.findall(r"[^\W\d]{2,}", cell)) <= 1


def _may_be_an_id(cell: Any) -> bool:
    """As is all that is left of a last row that was cut off."""
    return not isinstance(cell, str) or (len(cell.split()) == 1 and any(map(str.isdigit, cell)))
