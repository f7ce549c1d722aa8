"""Reads CSV with any usual separator. Every cell stays text, since `0017` and `07623E524` may be ids."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, zip_longest

import pyarrow as pa
import pyarrow.csv

from app.tables.files.arrow_grid import ArrowGrid
from app.tables.files.grid import (
    Cell,
    CellGrid,
    FileBounds,
    check_cell_length,
    check_shape,
    over_limit,
    unreadable_file,
)

HeaderScore = Callable[[Iterable[Sequence[Cell]]], int]
"""How well the best of some rows would serve as the header."""

SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n")
_SAMPLE_CHARACTERS = 2**15
_SAMPLE_ROWS = 200
_CELLS_AT_ONCE = 100_000


def read_csv(text: str, header_score: HeaderScore, bounds: FileBounds) -> CellGrid:
    declared = _SEPARATOR_LINE.match(text)  # Excel's own way to state the separator. It does not count as a row.
    if declared and declared[1] not in '"\r':
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = _detect_separator(text[:_SAMPLE_CHARACTERS], header_score)
    text = _without_empty_end(text, separator)
    line_count = max(text.count("\n"), text.count("\r"))
    check_shape(line_count, 1, bounds)
    _check_line_widths(text, separator, bounds)
    table = _read_rectangle(text, separator, line_count, bounds)
    if table is None:
        table = _read_ragged(text, separator, bounds)
    grid = ArrowGrid(table, "csv", bounds)
    grid.separator = separator
    return grid


def _without_empty_end(text: str, separator: str) -> str:
    """A spreadsheet may write a million rows of nothing but separators. They do not count against the limits."""
    last_content = len(text.rstrip(f"{separator} \r\n"))
    line_end = _LINE_END.search(text, last_content)
    return text[: line_end.end()] if line_end else text


def _detect_separator(sample: str, header_score: HeaderScore) -> str:
    """The one under which a row reads best as the header. Counting would be misled by decimal commas."""
    present = [separator for separator in SEPARATORS if separator in sample]
    if len(present) < 2:
        return present[0] if present else ","

    def merit(separator: str) -> tuple[int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(islice(_rows(sample, separator), _SAMPLE_ROWS))
        return header_score(rows), sample.count(separator)

    return max(present, key=merit)


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")  # StringIO takes four bytes a character.
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")


def _check_line_widths(text: str, separator: str, bounds: FileBounds) -> None:
    """Finds a line of very many or very long cells before it is parsed. It fills a whole block of the text."""
    block = 2**20
    for start in range(0, len(text) - block, block):
        if text.find("\n", start, start + block) < 0 and text.find("\r", start, start + block) < 0:
            cells = text.count(separator, start, start + block) + 1
            check_shape(1, cells, bounds)
            check_cell_length(block // cells - 1, bounds)


def _read_rectangle(text: str, separator: str, line_count: int, bounds: FileBounds) -> pa.Table | None:
    """The quick way, for rows of one length. None if the file is not that plain."""
    if '"' in text and (text.count('"') % 2 or ' "' in text):
        return None
    try:
        width = len(next(_rows(text[:_SAMPLE_CHARACTERS], separator), []))
    except csv.Error:
        return None
    if not width or not separator.isascii():
        return None
    check_shape(line_count, width, bounds)
    names = [str(index) for index in range(width)]
    try:
        return pyarrow.csv.read_csv(
            pa.py_buffer(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None


def _read_ragged(text: str, separator: str, bounds: FileBounds) -> pa.Table:
    """Pads short rows. The cells go into Arrow in batches, so that few are Python objects at a time."""
    batches = []
    batch: list[list[str]] = []
    width = 1
    for number, row in enumerate(_checked_rows(text, separator, bounds), 1):
        width = max(width, len(row))
        check_shape(number, width, bounds)
        batch.append(row or [""])
        if len(batch) * width >= _CELLS_AT_ONCE:
            batches.append(_as_table(batch))
            batch = []
    return pa.concat_tables([*batches, _as_table(batch)], promote_options="default")


def _checked_rows(text: str, separator: str, bounds: FileBounds) -> Iterator[list[str]]:
    """A quote that is never closed would swallow the rest of the file. A last line of our own shows whether one has."""
    last_line = "\N{SYMBOL FOR END OF TEXT}"
    ending = "" if text.endswith(("\n", "\r")) else "\n"
    rows = _rows(text + ending + last_line, separator)
    number = 1
    try:
        row = next(rows)
        for following in rows:
            yield row
            row = following
            number += 1
    except csv.Error:
        finding = (
            f"A quote in or after this row is not closed, or a cell has over {csv.field_size_limit():,} characters"
        )
        raise over_limit(finding, bounds.limits.cell_length, "MAX_CELL_LENGTH", number) from None
    if row != [last_line]:
        raise unreadable_file("A quote in this row is never closed.", number)


def _as_table(rows: list[list[str]]) -> pa.Table:
    return pa.table({str(index): pa.array(cells, pa.string()) for index, cells in enumerate(zip_longest(*rows))})
