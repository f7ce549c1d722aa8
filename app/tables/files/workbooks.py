"""Reads the sheets of an xlsx workbook."""

import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from typing import Any
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from app.tables.files.grid import (
    UNSAVED_FORMULA,
    Cell,
    CellGrid,
    FileBounds,
    FormattedNumber,
    ListGrid,
    check_cell_count,
    check_unpacked_size,
    unreadable_file,
)
from app.tables.files.workbook_survey import Place, SheetSurvey, WorkbookSurvey
from app.tables.units import UNITS

ZIP_MARK = b"PK\x03\x04"

_DAMAGE = (BadZipFile, CalamineError, ExpatError, zlib.error, EOFError, LookupError, OSError, RuntimeError, ValueError)
_LITERAL_TEXT = re.compile(r'"[^"]*"|[\\_*].')


class Workbook:
    def __init__(self, content: bytes, bounds: FileBounds) -> None:
        self._bounds = bounds
        self._cell_count = 0
        with _refusing_damage():
            archive = ZipFile(io.BytesIO(content))
            check_unpacked_size(sum(part.file_size for part in archive.infolist()), bounds)
            if "xl/workbook.xml" not in archive.namelist():
                raise unreadable_file("It is a zip archive, but no xlsx workbook. Unpack it, or save it as xlsx.")
            # Reading a part checks it against its declared size, which calamine would not.
            if archive.testzip() is not None:
                raise BadZipFile
            self._survey = WorkbookSurvey(archive, bounds)
            self._workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.visible_sheets = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str) -> CellGrid:
        with _refusing_damage():
            survey = self._survey.sheet(name)
            sheet = self._workbook.get_sheet_by_name(name)
            self._cell_count += (sheet.total_height + 1) * (sheet.total_width + 1)
            check_cell_count(self._cell_count, self._bounds)
            cells = [list(map(_plain_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
            _add_findings(cells, survey)
            _fill_merged_labels(cells, sheet.merged_cell_ranges or [])
        return ListGrid(cells, name)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine arrives as an exception that has no importable class, and is no `Exception`.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise unreadable_file("It begins as a workbook, but is damaged or cut off.") from None


def _plain_cell(cell: Any) -> Cell:
    if isinstance(cell, date | time | timedelta):
        return str(cell)
    return None if cell == "" else cell


def _add_findings(cells: list[list[Cell]], survey: SheetSurvey) -> None:
    marks = [*survey.errors, *survey.formulas]
    _pad(cells, max((row + 1 for row, _ in marks), default=0), max((column + 1 for _, column in marks), default=0))
    for row, column in survey.formulas:
        if cells[row][column] is None:
            cells[row][column] = UNSAVED_FORMULA
    for (row, column), error in survey.errors.items():
        cells[row][column] = error
    for (row, column), number_format in survey.formats.items():
        cells[row][column] = _as_shown(cells[row][column], number_format)


def _pad(cells: list[list[Cell]], height: int, width: int) -> None:
    width = max(width, len(cells[0]) if cells else 0)
    cells.extend([] for _ in range(height - len(cells)))
    for row in cells:
        row.extend([None] * (width - len(row)))


def _as_shown(cell: Cell, number_format: str) -> Cell:
    """A number with the unit or the leading zeros that its format shows."""
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return cell
    if "%" in _LITERAL_TEXT.sub("", number_format):  # The spreadsheet shows 0.05 as 5%.
        return FormattedNumber(cell, "%")
    for unit in ("%", "bp"):  # The unit is only text after the number, so 5 is shown as 5%.
        if unit in re.sub(r"_.", "", number_format).lower():
            return FormattedNumber(UNITS[unit].as_decimal(cell), unit)
    is_padded = set(number_format) == {"0"} and float(cell).is_integer()
    return str(int(cell)).zfill(len(number_format)) if is_padded else cell


def _fill_merged_labels(cells: list[list[Cell]], ranges: list[tuple[Place, Place]]) -> None:
    """A name that is merged down over its rows belongs to each of them."""
    filled_to: dict[int, int] = {}
    for (top, left), (bottom, right) in sorted(ranges):
        is_inside = top < len(cells) and left < len(cells[top])
        if left == right and is_inside and top > filled_to.get(left, -1) and isinstance(cells[top][left], str):
            filled_to[left] = bottom
            for row in cells[top + 1 : bottom + 1]:
                if any(cell is not None for cell in row) and row[left] is None:
                    row[left] = cells[top][left]
