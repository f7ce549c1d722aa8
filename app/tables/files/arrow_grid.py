"""A grid over an Arrow table, which is what CSV, Parquet and Arrow files are read into."""

import json
from collections.abc import Sequence
from copy import copy
from typing import cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from app.tables.files.arrow_texts import ArrowTexts
from app.tables.files.grid import Cell, CellGrid, FileBounds, check_cell_length, unreadable_file
from pricing.arrays import Booleans
from schemas.core.coded import CodedColumn
from schemas.core.packed import PackedColumn, PackedNumbers

# Arrow's own allocator reserves a gigabyte of address space, and keeps what an idle worker should give back.
pa.set_memory_pool(pa.system_memory_pool())

_SAMPLE_ROWS = 256
_MOST_DISTINCT_IN_SAMPLE = 240


class ArrowGrid(CellGrid):
    """A column that is asked for gets one Python object for each distinct value, or none if it is packed."""

    def __init__(self, table: pa.Table, file_type: str, bounds: FileBounds, first_row_number: int = 1) -> None:
        self._columns = [
            column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table.columns
        ]
        self.size = table.num_rows
        self.width = table.num_columns
        self.file_type = file_type
        self.first_row_number = first_row_number
        for column in self._columns:
            self._check_lengths(column, bounds)

    def top(self, size: int) -> CellGrid:
        grid = copy(self)
        grid._columns = [column[:size] for column in self._columns]
        grid.size = size
        return grid

    def rows(self, indices: Sequence[int]) -> list[list[Cell]]:
        if len(indices) == 1:
            taken = [column.slice(indices[0], 1) for column in self._columns]
        else:
            chosen = pa.array(indices, pa.int64())
            taken = [column.take(chosen) for column in self._columns]
        columns = [_cells(cells) if _is_plain(cells) else _coded(cells).tolist() for cells in taken]
        return [list(row) for row in zip(*columns, strict=True)]

    def column(self, index: int, start: int = 0, *, may_pack: bool = False) -> CodedColumn:
        column = self._columns[index][start:]
        if pa.types.is_dictionary(column.type):
            return _coded(column).take(slice(None))  # A file's own dictionary may hold values that no row uses.
        if not _is_plain(column) or column.null_count or len(column) <= _SAMPLE_ROWS:
            return _coded(column)
        # Either of these is quicker than finding the distinct values.
        first = column[0]
        if first == column[1] == column[-1] and pc.all(pc.equal(column, first)).as_py():
            return CodedColumn.constant(_cells(column[:1])[0], len(column))
        is_varied = may_pack and len(column[:_SAMPLE_ROWS].unique()) > _MOST_DISTINCT_IN_SAMPLE
        return (_packed(column) if is_varied else None) or _coded(column)

    def has_content(self, index: int) -> Booleans:
        column = self._columns[index]
        is_filled = column.is_valid()
        if _is_text(column.type):
            is_filled = pc.utf8_length(pc.utf8_trim_whitespace(column)).fill_null(0).cast(pa.bool_())
        flags: Booleans = is_filled.to_numpy(zero_copy_only=False)
        return flags

    def _check_lengths(self, column: pa.Array, bounds: FileBounds) -> None:
        is_coded = pa.types.is_dictionary(column.type)
        texts = column.dictionary if is_coded else column
        if not _is_text(texts.type) or (pc.max(pc.binary_length(texts)).as_py() or 0) <= bounds.limits.cell_length:
            return
        lengths = pc.utf8_length(texts)
        longest = pc.max(lengths).as_py()
        row = None if is_coded else pc.index(lengths, longest).as_py() + self.first_row_number
        check_cell_length(longest, bounds, row)


def _is_text(data_type: pa.DataType) -> bool:
    return bool(pa.types.is_string(data_type) or pa.types.is_large_string(data_type))


def _is_plain(column: pa.Array) -> bool:
    """Whether its cells can be read as they stand."""
    return _is_text(column.type) or bool(pa.types.is_floating(column.type))


def _packed(column: pa.Array) -> PackedColumn | None:
    if _is_text(column.type):
        return ArrowTexts.if_plain(column)
    numbers = column.to_numpy()
    return PackedNumbers(numbers) if numbers.dtype == np.float64 and not np.isnan(numbers).any() else None


def _coded(column: pa.Array) -> CodedColumn:
    try:
        if pa.types.is_nested(column.type):
            return CodedColumn.of(json.dumps(cell, default=str) if cell else None for cell in column.to_pylist())
        if pa.types.is_null(column.type):
            return CodedColumn.constant(None, len(column))
        encoded = column if pa.types.is_dictionary(column.type) else column.dictionary_encode()
        values = _cells(encoded.dictionary)
        codes = encoded.indices
    except (pa.ArrowException, ValueError, OverflowError):
        raise unreadable_file(f"A column of the type {column.type} cannot be read. Send it as text.") from None
    if codes.null_count:
        codes = codes.cast(pa.int64()).fill_null(len(values))
        values.append(None)
    return CodedColumn(values, codes.to_numpy().astype(np.int64))


def _cells(values: pa.Array) -> list[Cell]:
    if pa.types.is_decimal(values.type) or pa.types.is_float32(values.type):
        values = values.cast(pa.string()).cast(pa.float64())  # By way of text, so that 0.01 stays 0.01.
    if pa.types.is_floating(values.type):
        numbers = values.to_numpy(zero_copy_only=False)
        cells: list[Cell] = numbers.tolist()
        for index in np.flatnonzero(np.isnan(numbers)).tolist():  # Data frames write an empty cell as NaN.
            cells[index] = None
        return cells
    if pa.types.is_integer(values.type) or pa.types.is_boolean(values.type):
        return list(values.to_pylist())
    texts = values if _is_text(values.type) else values.cast(pa.large_string())
    return cast(list[Cell], texts.to_numpy(zero_copy_only=False).tolist())
