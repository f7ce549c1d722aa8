"""Turns a request into an HTTP body: JSON alone, or a form with a file for each table."""

import io
import json
import os
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from credit_pricer_client.models import TableFormat
from credit_pricer_client.replies import JSON

Body = Mapping[str, Any] | bytes
Tables = Mapping[str, Any]
"""Tables by the member that each stands for. Each is a path, bytes, an open file, or a data frame."""


def encode(body: Body, tables: Tables | None, table_format: TableFormat | None) -> dict[str, Any]:
    """The arguments that give httpx the body. Files are read here, once, so that a retry sends the same bytes."""
    text = body if isinstance(body, bytes) else _as_json(body)
    if not tables:
        if table_format:
            raise ValueError("table_format is about tables, and none was given.")
        return {"content": text, "headers": {"Content-Type": JSON}}
    parts: dict[str, tuple[Any, ...]] = {"request": (None, text, JSON)}
    if table_format:
        parts["format"] = (None, _as_json(table_format), JSON)
    for member, table in tables.items():
        if member in ("request", "format"):
            raise ValueError(f"{member!r} is not a member that a table can stand for.")
        parts[member] = _as_file(member, table)
    return {"files": parts, "headers": {}}


def _as_json(document: Mapping[str, Any]) -> bytes:
    return json.dumps(document, default=_as_json_value, separators=(",", ":")).encode()


def _as_json_value(value: Any) -> Any:
    """What JSON has no type for, and a quant's program is full of: dates, decimals, and NumPy's arrays and numbers."""
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, Mapping):
        return dict(value)
    if getattr(getattr(value, "dtype", None), "kind", None) == "M" and _library_of(value) == "numpy":
        return value.astype("datetime64[us]").tolist()  # In nanoseconds, `tolist` would give integers.
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(
        f"A {type(value).__name__} cannot be part of a JSON request. "
        "Give a file or a frame as tables={'trades': ...}, and leave that member out of the request."
    )


def _as_file(member: str, table: Any) -> tuple[str, bytes]:
    """A name for the service's error messages, and the content, by which alone it tells the kind of file."""
    if isinstance(table, str | os.PathLike):
        return Path(table).name, Path(table).read_bytes()
    if isinstance(table, bytes):
        return member, table
    if isinstance(table, io.IOBase):
        content = table.read()
        return member, content.encode() if isinstance(content, str) else content
    library = _library_of(table)
    if library == "pandas" and hasattr(table, "columns"):
        return member, _pandas_as_file(table)
    if library == "polars" and hasattr(table, "lazy"):
        stream = io.BytesIO()
        table.lazy().collect().write_ipc_stream(stream)
        return member, stream.getvalue()
    if hasattr(table, "__arrow_c_stream__"):
        return member, _as_arrow_stream(table)
    raise TypeError(f"The table {member!r} is a {type(table).__name__}. Give a path, bytes, a file or a frame.")


def _library_of(value: object) -> str:
    """The package of a value's class or of its nearest known base, found without importing any."""
    packages = [base.__module__.partition(".")[0] for base in type(value).__mro__]
    return next((package for package in packages if package in ("numpy", "pandas", "polars")), packages[0])


def _pandas_as_file(frame: Any) -> bytes:
    """Arrow where PyArrow is installed, and CSV where it is not."""
    has_labels = any(name is not None for name in frame.index.names) or frame.index.dtype.kind not in "iu"
    repeats_a_column = all(name in frame.columns for name in frame.index.names)
    frame = frame.reset_index(drop=repeats_a_column or not has_labels)
    if find_spec("pyarrow") is None:
        return str(frame.to_csv(index=False)).encode()
    import pyarrow

    columns = []
    for _, column in frame.items():
        try:
            columns.append(pyarrow.array(column, from_pandas=True))
        except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError):
            # A column of mixed types, such as tenors among dates, goes as text.
            texts = [
                None if is_missing else _as_text(cell) for cell, is_missing in zip(column, column.isna(), strict=True)
            ]
            columns.append(pyarrow.array(texts, pyarrow.string()))
    return _as_arrow_stream(pyarrow.table(columns, names=[str(heading) for heading in frame.columns]))


def _as_text(cell: object) -> str:
    return _as_json_value(cell) if isinstance(cell, date) else str(cell)


def _as_arrow_stream(frame: Any) -> bytes:
    import pyarrow

    table = pyarrow.table(frame)
    stream = io.BytesIO()
    with pyarrow.ipc.new_stream(stream, table.schema) as writer:
        writer.write_table(table)
    return stream.getvalue()
