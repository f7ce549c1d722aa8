"""Reads Parquet and Arrow. Both may be compressed, so their declared sizes are checked before anything is unpacked."""

import struct

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from app.tables.files.arrow_grid import ArrowGrid
from app.tables.files.arrow_sizes import declared_size
from app.tables.files.grid import (
    CellGrid,
    FileBounds,
    check_cell_count,
    check_shape,
    check_unpacked_size,
    unreadable_file,
)

PARQUET_MARK = b"PAR1"
ARROW_FILE_MARK = b"ARROW1\0\0"
ARROW_STREAM_MARK = b"\xff\xff\xff\xff"

_DAMAGE = (pa.ArrowException, OSError, ValueError, IndexError, struct.error)
# pandas stores a frame's row numbers under this name.
_UNNAMED_INDEX = "__index_level_"
_VIEW_INTEGERS = 4


def read_parquet(content: bytes, bounds: FileBounds) -> CellGrid:
    try:
        metadata = pq.read_metadata(pa.BufferReader(content))
        check_shape(metadata.num_rows, metadata.num_columns, bounds)
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        chunks = [group.column(index) for group in groups for index in range(metadata.num_columns)]
        check_cell_count(sum(chunk.num_values for chunk in chunks), bounds)
        check_unpacked_size(sum(chunk.total_uncompressed_size for chunk in chunks), bounds)
        leaves = [metadata.schema.column(index) for index in range(metadata.num_columns)]
        check_unpacked_size(sum(leaf.length or 0 for leaf in leaves) * metadata.num_rows, bounds)
        # Left as a dictionary, a long text that is repeated in every row is held once.
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        file = pq.ParquetFile(pa.BufferReader(content), metadata=metadata, read_dictionary=texts, pre_buffer=False)
        return _as_grid(file.read(use_threads=False), "parquet", bounds)
    except _DAMAGE:
        raise unreadable_file("It begins as a Parquet file, but is damaged or cut off.") from None


def read_arrow(content: bytes, bounds: FileBounds) -> CellGrid:
    options = pa.ipc.IpcReadOptions(use_threads=False)
    try:
        size = declared_size(content, is_file=content.startswith(ARROW_FILE_MARK))
        check_shape(size.rows, 1, bounds)
        check_cell_count(size.values, bounds)
        check_unpacked_size(size.unpacked_bytes, bounds)
        open_arrow = pa.ipc.open_file if content.startswith(ARROW_FILE_MARK) else pa.ipc.open_stream
        reader = open_arrow(pa.py_buffer(content), options=options)
        check_shape(size.rows, len(reader.schema), bounds)
        return _as_grid(reader.read_all(), "arrow", bounds)
    except _DAMAGE:
        raise unreadable_file("It begins as an Arrow file or stream, but is damaged or cut off.") from None


def _as_grid(table: pa.Table, file_type: str, bounds: FileBounds) -> CellGrid:
    table.validate(full=True)
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()  # Nested members get dotted headings.
    table = table.select([index for index, name in enumerate(table.column_names) if _UNNAMED_INDEX not in name])
    check_shape(table.num_rows, table.num_columns, bounds)
    chunks = [chunk for column in table.columns for chunk in column.chunks]
    check_unpacked_size(sum(map(_repeated_bytes, chunks)), bounds)
    plain = pa.table([_without_views(column) for column in table.columns], names=table.column_names)
    grid = ArrowGrid(plain, file_type, bounds, first_row_number=2)
    grid.headings = list(table.column_names)
    return grid


def _is_view(data_type: pa.DataType) -> bool:
    return bool(pa.types.is_string_view(data_type) or pa.types.is_binary_view(data_type))


def _repeated_bytes(array: pa.Array, *, is_in_list: bool = False) -> int:
    """The size of texts that the file holds once and that reading writes out for every use."""
    if _is_view(array.type):
        views = np.frombuffer(array.buffers()[1] or b"", np.int32, (array.offset + len(array)) * _VIEW_INTEGERS)
        return int(views[::_VIEW_INTEGERS].clip(0).sum(dtype=np.int64))
    if pa.types.is_dictionary(array.type):
        longest = max((len(str(value)) for value in array.dictionary.to_pylist()), default=0) if is_in_list else 0
        return _repeated_bytes(array.dictionary) + longest * len(array)
    if pa.types.is_struct(array.type):
        return sum(_repeated_bytes(field, is_in_list=is_in_list) for field in array.flatten())
    if isinstance(array, pa.ListArray | pa.LargeListArray | pa.FixedSizeListArray):
        return _repeated_bytes(array.values, is_in_list=True)
    if pa.types.is_nested(array.type):
        raise unreadable_file(f"A column of the type {array.type} cannot be read. Leave it out.")
    return 0


def _without_views(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Polars writes text as views, which few of Arrow's functions take."""
    if _is_view(column.type):
        return column.cast(pa.large_string())
    if pa.types.is_dictionary(column.type) and _is_view(column.type.value_type):
        return column.cast(pa.dictionary(column.type.index_type, pa.large_string()))
    return column
