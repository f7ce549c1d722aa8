"""Lays a reply out as tables for a terminal. They follow the reply's shape, so a new route needs nothing here."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from credit_pricer_client.layout import side_by_side

_MOST_ROWS = 25
# These objects in a record get no table of their own.
_SHOWN_IN_THE_ROW = ("risk", "error")
_NOT_SHOWN = ("calibrated",)

Record = dict[str, Any]


class TerminalSheet(NamedTuple):
    """What a table holds, before it is fitted to the terminal."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    most_rows: int = _MOST_ROWS


def sheets_of(title: str, node: Any) -> Iterator[TerminalSheet]:
    """The tables of an object, a list of objects, a matrix, or a list of matrices."""
    if isinstance(node, dict):
        yield from _object_sheets(title, node)
    elif isinstance(node[0], dict):
        yield from _record_sheets(title, node)
    elif node[0] and isinstance(node[0][0], list):
        for index, matrix in enumerate(node):
            yield from sheets_of(f"{title} {index}", matrix)
    else:
        yield TerminalSheet(title, [""] * len(node[0]), node)


def _object_sheets(title: str, node: Record) -> Iterator[TerminalSheet]:
    """First its single figures, then its lists of figures as columns, and then whatever is nested in it."""
    members = {name: value for name, value in node.items() if value not in (None, [], {})}
    is_by_name = bool(title and members) and all(isinstance(value, dict) for value in members.values())
    if is_by_name:
        yield from _record_sheets(title, [{"name": name, **record} for name, record in members.items()])
        return

    figures = [[name, value] for name, value in members.items() if not _is_nested(value)]
    if figures:
        yield TerminalSheet(title, ["", ""], figures, most_rows=len(figures))

    series = {name: value for name, value in members.items() if isinstance(value, list) and not _is_nested(value[0])}
    for columns in side_by_side(series):
        yield TerminalSheet("" if figures else title, list(columns), list(zip(*columns.values(), strict=True)))

    for name, value in members.items():
        if _is_nested(value) and name not in series:
            yield from sheets_of(f"{title} {name}".strip(), value)


def _record_sheets(title: str, records: list[Record]) -> Iterator[TerminalSheet]:
    """A row for each record. An object in the records has its own table, since its members may be named as theirs."""
    rows = [_row_of(record) for record in records]
    header = sorted(_names_in(rows), key=lambda name: name != "id")
    if not header:
        for index, record in enumerate(records[:_MOST_ROWS]):
            yield from _object_sheets(f"{title} {index}", record)
        return
    label = header[0]
    holds_only_lists = len(header) == 1 and any(isinstance(value, list) for value in records[0].values())
    if holds_only_lists:
        for record in records[:_MOST_ROWS]:
            yield from _object_sheets(f"{title} {record.get(label)}", record | {label: None})
        return

    yield TerminalSheet(title, header, [[row.get(name) for name in header] for row in rows])
    for member in _inner_objects(records):
        inner_rows = [_row_of(record.get(member) or {}) for record in records]
        names = _names_in(inner_rows)
        cells = [
            [row.get(label), *(inner_row.get(name) for name in names)]
            for row, inner_row in zip(rows, inner_rows, strict=True)
            if inner_row
        ]
        if cells:
            yield TerminalSheet(f"{title} {member}", [label, *names], cells)


def _row_of(record: Record) -> Record:
    """A record's own figures, with its risk beside them. An error is shown by its code."""
    risk = record.get("risk") or {}
    error = record.get("error") or {}
    members = record | risk | {"error": error.get("code")}
    return {name: value for name, value in members.items() if value is not None and not _is_nested(value)}


def _inner_objects(records: list[Record]) -> list[str]:
    names = dict.fromkeys(name for record in records for name, value in record.items() if isinstance(value, dict))
    return [name for name in names if name not in (*_SHOWN_IN_THE_ROW, *_NOT_SHOWN)]


def _names_in(rows: list[Record]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _is_nested(value: object) -> bool:
    return isinstance(value, dict | list)
