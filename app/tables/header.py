"""Finds the header of a table below any title, and the layout that its headings fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from app.tables.cells.text import clean_cell
from app.tables.files.grid import Cell, CellGrid, TableError, is_blank, unreadable_file
from app.tables.headings import read_heading
from app.tables.layouts.base import TableLayout
from app.tables.table import Finding, TableColumn

_MOST_ROWS = 200
_ROWS_AT_FIRST = 8


class TopRows:
    """The rows among which the header lies. It is mostly in the first few, so the rest are fetched only if needed."""

    def __init__(self, grid: CellGrid) -> None:
        self._grid = grid
        first_rows = grid.rows(range(min(grid.size, _ROWS_AT_FIRST if grid.headings is None else 1)))
        self._rows = first_rows if grid.headings is None else [grid.headings, *first_rows]
        self._is_complete = grid.headings is not None

    def __iter__(self) -> Iterator[list[Cell]]:
        if self._grid.headings is not None:
            yield self._grid.headings
            return
        yield from self._rows[:_ROWS_AT_FIRST]
        yield from self._all()[_ROWS_AT_FIRST:]

    def starting_at(self, index: int, count: int) -> list[list[Cell]]:
        rows = self._rows if index + count <= len(self._rows) else self._all()
        return rows[index : index + count]

    def _all(self) -> list[list[Cell]]:
        if not self._is_complete:
            self._rows = self._grid.rows(range(min(self._grid.size, _MOST_ROWS)))
            self._is_complete = True
        return self._rows


@dataclass(frozen=True)
class TableHeader:
    layout: TableLayout
    row_number: int
    start: int
    """The grid's first row below it."""
    columns: list[TableColumn]
    faults: list[Finding]
    is_recognised: bool = True


def find_header(grid: CellGrid, layouts: Sequence[TableLayout]) -> TableHeader:
    """If no layout fits, the fullest row is the likely header, and is given so that the caller can see its columns."""
    rows = TopRows(grid)
    for layout in layouts:
        index, score = layout.find_header(rows)
        if score:
            header = _header_at(index, grid, rows, layout)
            if layout.fits(header.columns):
                return header
    counts = [sum(not is_blank(cell) for cell in row) for row in rows]
    if not any(counts):
        raise unreadable_file(f"Its first {_MOST_ROWS} rows are empty." if grid.size > _MOST_ROWS else "It is empty.")
    index = 0 if grid.headings is not None else counts.index(max(counts))
    return replace(_header_at(index, grid, rows, layouts[-1]), is_recognised=False)


def has_table(grid: CellGrid, layouts: Sequence[TableLayout]) -> bool:
    """Whether a workbook's sheet holds a table in one of the layouts."""
    try:
        header = find_header(grid, layouts)
    except TableError:
        return False
    telltale = header.layout.telltale_members
    return header.is_recognised and (not telltale or any(column.member in telltale for column in header.columns))


def _header_at(index: int, grid: CellGrid, rows: TopRows, layout: TableLayout) -> TableHeader:
    """A row of nothing but units, right below the headings, is part of the header."""
    cells, *below = rows.starting_at(index, 2)
    headings = list(map(read_heading, cells))
    start = index if grid.headings is not None else index + 1
    row_number = start - 1 + grid.first_row_number
    notes = {
        place: str(cell).strip(" ()[]")
        for row in below
        for place, cell in enumerate(row)
        if clean_cell(cell) is not None
    }
    units = {place: read_heading(f"({note})") for place, note in notes.items()}
    if units and all(stated.unit or stated.currencies for stated in units.values()):
        for place, stated in units.items():
            headings[place] = replace(
                headings[place], unit=stated.unit or headings[place].unit, currencies=stated.currencies
            )
        start += 1
    return TableHeader(layout, row_number, start, *layout.match_columns(headings))
