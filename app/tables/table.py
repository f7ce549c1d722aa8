"""A grid under its header: which column stands for which member, which rows count, and what was found on the way."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

import numpy as np

from app.tables.cells.dates import DateReader
from app.tables.cells.numbers import NumberColumn, NumberReader
from app.tables.cells.text import cleaned, read_flag, read_json, read_texts
from app.tables.files.grid import CellGrid, TableError
from app.tables.headings import Heading
from app.tables.members import DATE_KINDS, NUMBER_KINDS, CellKind, MemberType
from app.tables.options import DecimalMark, TableFormat
from app.tables.rows import FilledColumn, RowSorter
from app.tables.units import Unit
from pricing.arrays import Booleans, Integers
from schemas.core.base import quoted
from schemas.core.coded import CodedColumn
from schemas.core.dates import DateOrder
from schemas.core.fault_limit import MAX_FAULTS
from schemas.core.faults import Unreadable

_MOST_LISTED = 30
_ALPHABET = 26
_MANY_ROWS = 20_000
_SAMPLE_ROWS = 1_000
_MANY_TEXTS = 50_000
_MOST_SAMPLES = 32

RowsWith = Callable[[str], Booleans]


class EnoughFaultsError(Exception):
    """A long table's first rows have all the faults that will be reported, so the rest need not be read."""

    def __init__(self, row_count: int) -> None:
        super().__init__(row_count)
        self.row_count = row_count


@dataclass
class TableColumn:
    index: int
    heading: Heading
    member: str | None = None
    """None if the column is left out."""
    unit: Unit | None = None
    is_declined: bool = False
    """Whether the caller asked for it to be left out."""

    @property
    def label(self) -> str:
        """As messages name it."""
        return quoted(self.heading.text) if self.heading.text else column_letters(self.index)


@dataclass(frozen=True)
class Finding:
    """A fault or a warning of a table that no single value in the request stands for."""

    code: str
    detail: str
    row: int | None = None
    """As a spreadsheet numbers it."""
    column: TableColumn | None = None


@dataclass
class HeadedTable:
    """Rows count the table's own rows from 0, unless they are called row numbers."""

    grid: CellGrid
    start: int
    """The grid's first row below the header."""
    columns: list[TableColumn]
    options: TableFormat
    valuation_date: date | None
    faults: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    cells: dict[str, CodedColumn] = field(default_factory=dict)
    """By member: cleaned, but not yet read as numbers or dates."""
    currencies: dict[str, CodedColumn] = field(default_factory=dict)
    """By member: the currencies that a sign in the cell or the heading may stand for."""
    grid_rows: Integers = field(default_factory=lambda: np.arange(0))
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    is_cut_short: bool = False
    """Whether the grid is only the top of the file, after an `EnoughFaultsError`."""

    @property
    def size(self) -> int:
        return len(self.grid_rows)

    def row_number(self, row: int) -> int:
        return int(self.grid_rows[row]) + self.grid.first_row_number

    def column_of(self, member: str | None) -> TableColumn | None:
        return next((column for column in self.columns if member and column.member == member), None)

    def find_rows(self, member_type: Callable[[str], MemberType], unique_member: str | None) -> None:
        """Cleans the members' cells, and keeps only the rows that are data."""
        filled = []
        for column in self.columns:
            if column.member:
                kind = member_type(column.member).kind
                may_pack = kind in NUMBER_KINDS or column.member == unique_member
                cells = self.grid.column(column.index, self.start, may_pack=may_pack)
                cells = cleaned(cells, holds_names=kind is CellKind.TEXT)
                self.cells[column.member] = cells
                filled.append(FilledColumn(column.index, kind, cells.is_filled()))
        self.grid_rows = np.arange(self.start, self.grid.size)
        selection = RowSorter(self.grid, self.start, filled).select()
        self.warn_of_rows(selection.doubtful, "do not look like rows of the table")
        self.keep(selection.kept)
        self.keep(np.flatnonzero(~self._repeats_header()))
        self._check_for_surplus_cells()

    def keep(self, rows: Integers) -> None:
        if not len(rows):
            raise TableError("missing", "It has no rows of data below its header.")
        if len(rows) < self.size:
            self.grid_rows = self.grid_rows[rows]
            self.cells = {member: cells.take(rows) for member, cells in self.cells.items()}

    def leave_out(self, member: str) -> None:
        for column in self.columns:
            if column.member == member:
                column.member = None
        self.cells.pop(member, None)

    def texts(self, member: str) -> CodedColumn:
        """A member's cells as text, all empty if it has no column."""
        return read_texts(self.cells[member]) if member in self.cells else CodedColumn.constant(None, self.size)

    def read(self, types: Mapping[str, MemberType], rows_with: RowsWith | None = None) -> dict[str, CodedColumn]:
        """The values, as JSON would have them, of those of the members that have a column.

        `rows_with` says which rows have a member, if not all do. What the other cells hold is no fault.
        """
        if self.size > _MANY_ROWS and not self.is_cut_short:
            self._look_for_enough_faults(types, rows_with)
        kinds = {member: types[member].kind for member in self.cells if member in types}
        numbers = NumberReader(self.options.decimal, self.grid.separator, self._cells_of(kinds, NUMBER_KINDS))
        date_cells = self._cells_of(kinds, DATE_KINDS)
        dates = DateReader(self.options.date_order, self.valuation_date, date_cells, self._unused_cells)
        values = {}
        for column in self.columns:
            member = column.member
            if member is None or member not in kinds:
                continue
            cells = self.cells[member]
            refuse = partial(self._refuse_column, column)
            if column.unit and kinds[member] not in NUMBER_KINDS:
                self.faults.append(Finding("conflict", f"{member} cannot be in {column.unit.name}.", column=column))
            if kinds[member] in NUMBER_KINDS:
                values[member], currencies = numbers.read(NumberColumn(cells, types[member], column.unit, refuse))
                self._note_currencies(column, currencies)
            elif kinds[member] in DATE_KINDS:
                values[member] = dates.read(cells, refuse)
            elif kinds[member] in (CellKind.FLAG, CellKind.JSON):
                values[member] = cells.map(read_flag if kinds[member] is CellKind.FLAG else read_json)
            else:
                values[member] = read_texts(cells)
        self.date_order = dates.order_used
        self.decimal = numbers.mark_used
        return values

    def unused_columns(self) -> list[TableColumn]:
        """Those that are left out without the caller's say, and are not simply blank."""
        unused = (column for column in self.columns if column.member is None and not column.is_declined)
        return [column for column in unused if column.heading.text or self._has_content(column).any()]

    def refuse_cell(self, row: int, member: str, code: str, detail: str) -> None:
        if len(self.faults) < MAX_FAULTS:
            self.faults.append(Finding(code, detail, self.row_number(row), self.column_of(member)))

    def warn_of_rows(self, rows: Sequence[int], reason: str) -> None:
        if rows:
            numbers = listed([str(self.row_number(row)) for row in rows[:_MOST_LISTED]], len(rows))
            self.warnings.append(Finding("rows_left_out", f"These rows {reason}, and are left out: {numbers}."))

    def _look_for_enough_faults(self, types: Mapping[str, MemberType], rows_with: RowsWith | None) -> None:
        """Reads the top rows. Where very many different texts might each be a fault, it samples further down."""
        typed = (self.cells[member] for member in self.cells.keys() & types if types[member].kind is not CellKind.TEXT)
        has_many_texts = any(str in cells.value_types and cells.value_count > _MANY_TEXTS for cells in typed)
        for start in range(0, self.size - _SAMPLE_ROWS, self.size // _MOST_SAMPLES if has_many_texts else self.size):
            rows = np.arange(start, start + _SAMPLE_ROWS)
            sample = replace(self, faults=[], warnings=[], currencies={})
            sample.keep(rows)
            fault_count = 0
            for member, cells in sample.read(types).items():
                if Unreadable in cells.value_types:
                    is_unreadable = cells.where(lambda cell: isinstance(cell, Unreadable))
                    is_fault = is_unreadable & rows_with(member)[rows] if rows_with else is_unreadable
                    fault_count += int(is_fault.sum())
            if fault_count >= MAX_FAULTS:
                raise EnoughFaultsError(start + _SAMPLE_ROWS)

    def _has_content(self, column: TableColumn) -> Booleans:
        return self.grid.has_content(column.index)[self.grid_rows]

    def _cells_of(self, kinds: Mapping[str, CellKind], wanted: Sequence[CellKind]) -> list[CodedColumn]:
        return [self.cells[member] for member, kind in kinds.items() if kind in wanted]

    def _unused_cells(self) -> Iterator[CodedColumn]:
        for column in self.columns:
            if column.member is None and "date" in column.heading.name:
                yield self.grid.column(column.index).take(self.grid_rows)

    def _repeats_header(self) -> Booleans:
        """As it does where several exports were joined."""
        repeats = np.ones(self.size, dtype=np.bool_)
        # The column with the fewest distinct values says no soonest.
        mapped = [(self.cells[column.member], column.heading.text) for column in self.columns if column.member]
        for cells, heading in sorted(mapped, key=lambda pair: pair[0].value_count):
            repeats &= cells.is_equal_to(heading)
            if not repeats.any():
                break
        return repeats

    def _check_for_surplus_cells(self) -> None:
        """In CSV, a cell to the right of the last heading means that the cells before it have slipped."""
        if self.grid.separator is None:
            return
        last_headed = max(column.index for column in self.columns if column.heading.text)
        is_too_long = np.zeros(self.size, dtype=np.bool_)
        for column in self.columns[last_headed + 1 :]:
            is_too_long |= self._has_content(column)
            column.is_declined = True
        detail = f"The row has more cells than the header. Put quotes around a cell that holds {self.grid.separator!r}."
        for row in np.flatnonzero(is_too_long)[:_MOST_LISTED].tolist():
            self.faults.append(Finding("unequal_lengths", detail, self.row_number(row)))

    def _note_currencies(self, column: TableColumn, in_cells: CodedColumn | None) -> None:
        assert column.member is not None
        if column.heading.currencies:
            in_heading = CodedColumn.constant(column.heading.currencies, self.size)
            self.currencies[column.member] = in_heading if in_cells is None else in_cells.or_else(in_heading)
        elif in_cells is not None:
            self.currencies[column.member] = in_cells

    def _refuse_column(self, column: TableColumn, code: str, detail: str, row: int) -> None:
        self.faults.append(Finding(code, detail, self.row_number(row), column))


def listed(items: Sequence[str], count: int | None = None) -> str:
    """The first items, and how many more there are."""
    more = (len(items) if count is None else count) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def column_letters(index: int) -> str:
    """As a spreadsheet names a column: A to Z, then AA."""
    rest, last = divmod(index, _ALPHABET)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)
