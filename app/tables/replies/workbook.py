"""A reply as a workbook that can be sent on: the totals, a sheet for each table, and the warnings."""

import io
import re
from collections.abc import Collection, Sequence
from datetime import date, datetime
from typing import Any

import xlsxwriter

from app.tables.replies.main_table import Document, reply_tables
from credit_pricer_client.layout import SUMMARY, Columns

_WARNINGS = "warnings"
_MOST_ROWS = 2**20 - 1
_MOST_COLUMNS = 2**14
_LONGEST_NAME = 31
_LONGEST_TEXT = 32_767
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\']")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_CALLERS_TEXT = re.compile(r"(^|\.)(id|name|reference)$")
_IN_MONEY = re.compile(r"value|change|01|jump_to_default|_leg|[cdf]va|exposure|amount|cash_settlement|delta|vega")
# A column whose largest figure is below this is shown to six places, and any other to two.
_SMALL = 1000
_SAMPLE_ROWS = 200
_WIDTHS = (10, 100)
# With a fixed date of creation, the same request gets the same bytes.
_CREATED = datetime(2000, 1, 1)


def write_workbook(route: str, reply: Document) -> bytes:
    tables = reply_tables(reply)
    warnings = tables.pop(_WARNINGS, {"code": [], "pointer": [], "detail": []})
    output = io.BytesIO()
    writer = _WorkbookWriter(output)
    figures = {"route": [route]} | tables.pop(SUMMARY, {}) | {_WARNINGS: [len(warnings["code"])]}
    writer.add_summary({name: cell for name, (cell,) in figures.items()})
    for name in sorted(tables, key=lambda name: name != "trades"):
        writer.add_table(name, tables[name])
    writer.add_table(_WARNINGS, warnings)
    writer.close()
    return output.getvalue()


class _WorkbookWriter:
    def __init__(self, output: io.BytesIO) -> None:
        self._workbook = xlsxwriter.Workbook(output, {"in_memory": True})
        self._workbook.set_properties({"created": _CREATED})
        self._names: set[str] = set()
        add_format = self._workbook.add_format
        self._heading = add_format({"bold": True, "bottom": 1, "bg_color": "#E8EDF2"})
        self._money = add_format({"num_format": "#,##0.00"})
        self._ratio = add_format({"num_format": "0.000000"})
        self._count = add_format({"num_format": "#,##0"})
        self._date = add_format({"num_format": "yyyy-mm-dd"})
        self._text = add_format({"num_format": "@"})

    def add_summary(self, figures: dict[str, Any]) -> None:
        """The figures that are in no list, one to a row."""
        sheet = self._add_sheet(SUMMARY, ["figure", "value"])
        sheet.set_column(0, 0, _width("figure", list(figures)))
        sheet.set_column(1, 1, _width("value", list(figures.values())))
        for row, (name, value) in enumerate(figures.items(), 1):
            sheet.write_string(row, 0, name)
            self._write(sheet, row, 1, value, self._format_of(name, [value]))

    def add_table(self, name: str, columns: Columns) -> None:
        """A table that is too long or too wide for one sheet goes on in the next."""
        headings = list(columns)
        size = len(columns[headings[0]]) if headings else 0
        for left in range(0, len(headings), _MOST_COLUMNS):
            for top in range(0, max(size, 1), _MOST_ROWS):
                part = headings[left : left + _MOST_COLUMNS]
                self._add_part(name, {heading: columns[heading][top : top + _MOST_ROWS] for heading in part})

    def close(self) -> None:
        self._workbook.close()

    def _add_part(self, name: str, columns: Columns) -> None:
        sheet = self._add_sheet(name, columns)
        for index, (heading, cells) in enumerate(columns.items()):
            cell_format = self._format_of(heading, cells)
            sheet.set_column(index, index, _width(heading, cells))
            for row, cell in enumerate(cells, 1):
                self._write(sheet, row, index, cell, cell_format)
        sheet.autofilter(0, 0, len(cells), len(columns) - 1)

    def _add_sheet(self, name: str, headings: Collection[str]) -> Any:
        sheet = self._workbook.add_worksheet(self._unique_name(name))
        for index, heading in enumerate(headings):
            sheet.write_string(0, index, heading, self._heading)
        sheet.freeze_panes(1, 1)
        return sheet

    def _unique_name(self, table: str) -> str:
        base = _NOT_IN_NAMES.sub("_", "".join(filter(str.isprintable, table))) or "table"
        name = base[:_LONGEST_NAME]
        number = 1
        while name.lower() in self._names:
            number += 1
            name = base[: _LONGEST_NAME - len(f" {number}")] + f" {number}"
        self._names.add(name.lower())
        return name

    def _format_of(self, heading: str, cells: Sequence[Any]) -> Any:
        given = [cell for cell in cells if cell is not None]
        if all(type(cell) is int for cell in given):
            return self._count
        if all(type(cell) in (int, float) for cell in given):
            largest = max(map(abs, given))
            is_money = largest >= (1 if _IN_MONEY.search(heading) else _SMALL)
            return self._money if is_money else self._ratio
        is_dates = all(isinstance(cell, str) and _ISO_DATE.fullmatch(cell) for cell in given)
        return self._date if is_dates and not _CALLERS_TEXT.search(heading) else self._text

    def _write(self, sheet: Any, row: int, column: int, cell: Any, cell_format: Any) -> None:
        """Text is written as text, so that an id that begins with = is no formula."""
        if isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif isinstance(cell, int | float):
            sheet.write_number(row, column, cell, None if cell_format is self._text else cell_format)
        elif cell is not None and cell_format is self._date:
            sheet.write_datetime(row, column, date.fromisoformat(cell), cell_format)
        elif cell is not None:
            sheet.write_string(row, column, cell[:_LONGEST_TEXT], cell_format)


def _width(heading: str, cells: Sequence[Any]) -> int:
    """In characters, with room for the filter's button."""
    numbers = [cell for cell in cells if isinstance(cell, float)]
    shown = [
        f"{max(numbers, key=abs):,.2f}" if numbers else "",
        *(c for c in cells[:_SAMPLE_ROWS] if isinstance(c, str)),
    ]
    narrowest, widest = _WIDTHS
    return min(max(narrowest, len(heading) + 4, *(len(text) + 3 for text in shown)), widest)
