"""A reply's main table as CSV or as an Arrow stream, with its totals and warnings."""

import json
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from app.tables.replies.main_table import SplitReply

REST_NAME = "reply"

# A spreadsheet would run a cell that begins with one of these.
_FORMULA_START = r"^([=+\-@\t\r])"


def write_arrow(reply: SplitReply) -> bytes:
    """The rest of the reply is JSON in the schema's metadata."""
    table = reply.table.replace_schema_metadata({REST_NAME: _as_json(reply.rest)})
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def write_csv(reply: SplitReply) -> bytes:
    """The rest of the reply is in further columns, in the first row alone, so that the file stays one plain table."""
    table = reply.table
    for heading, value in _cells(REST_NAME, reply.rest):
        first = pa.array([value])
        table = table.append_column(heading, pa.concat_arrays([first, pa.nulls(max(len(table) - 1, 0), first.type)]))
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(pa.table(list(map(_as_plain_text, table.columns)), names=table.column_names), sink)
    return bytes(sink.getvalue())


def _cells(heading: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A cell for each figure. A list, such as the warnings, is one cell of JSON."""
    if isinstance(value, dict) and heading.count(".") < 2:
        for name, member in value.items():
            yield from _cells(f"{heading}.{name}", member)
    else:
        yield heading, _as_json(value) if isinstance(value, dict | list) else value


def _as_plain_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """An apostrophe keeps a caller's text from being a formula. Reading the file here takes it off again."""
    if not pa.types.is_string(column.type) or not pc.any(pc.match_substring_regex(column, _FORMULA_START)).as_py():
        return column
    return pc.replace_substring_regex(column, _FORMULA_START, r"'\1")


def _as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
