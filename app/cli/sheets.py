"""Lays a reply out as tables. They follow its shape, so a new route needs nothing here."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

_MOST_ROWS = 25


class Sheet(NamedTuple):
    """What a table holds, before it is fitted to the terminal."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    most: int = _MOST_ROWS


def _row(record: dict[str, Any]) -> dict[str, Any]:
    """A record's own figures, with its risk beside them. An error is its code."""
    members = record | (record.get("risk") or {}) | {"error": (record.get("error") or {}).get("code")}
    return {name: value for name, value in members.items() if value is not None and not isinstance(value, dict | list)}


def _records(title: str, records: list[dict[str, Any]]) -> Iterator[Sheet]:
    """Any other object in a record has a table of its own, since its members may be named as the record's are."""
    rows = list(map(_row, records))
    header = sorted(dict.fromkeys(name for row in rows for name in row), key=lambda name: name != "id")
    if len(header) == 1 and any(isinstance(value, list) for value in records[0].values()):
        for record in records[:_MOST_ROWS]:
            yield from _object_sheets(f"{title} {record.get(header[0])}", record | {header[0]: None})
        return
    yield Sheet(title, header, [[row.get(name) for name in header] for row in rows])
    objects = (name for record in records for name, value in record.items() if isinstance(value, dict))
    for member in dict.fromkeys(name for name in objects if name not in ("risk", "error", "calibrated")):
        parts = [
            (row.get(header[0]), _row(record.get(member) or {})) for row, record in zip(rows, records, strict=True)
        ]
        if names := list(dict.fromkeys(name for _, part in parts for name in part)):
            cells = [[key, *(part.get(name) for name in names)] for key, part in parts if part]
            yield Sheet(f"{title} {member}", [header[0], *names], cells)


def sheets_of(title: str, node: Any) -> Iterator[Sheet]:
    if isinstance(node, dict):
        yield from _object_sheets(title, node)
    elif isinstance(node[0], dict):
        yield from _records(title, node)
    elif node[0] and isinstance(node[0][0], list):
        for index, matrix in enumerate(node):
            yield from sheets_of(f"{title} {index}", matrix)
    else:
        yield Sheet(title, [""] * len(node[0]), node)


def _object_sheets(title: str, node: dict[str, Any]) -> Iterator[Sheet]:
    members = {name: value for name, value in node.items() if value not in (None, [], {})}
    if title and members and all(isinstance(value, dict) for value in members.values()):
        yield from _records(title, [{"name": name, **value} for name, value in members.items()])
        return
    lists = {name: value for name, value in members.items() if isinstance(value, list)}
    columns = {name: value for name, value in lists.items() if not isinstance(value[0], dict | list)}
    figures = [[name, value] for name, value in members.items() if not isinstance(value, dict | list)]
    if figures:
        yield Sheet(title, ["", ""], figures, most=len(figures))
    # Columns of one length belong together, but those that come before `times` are not by time.
    groups: dict[tuple[int, bool], dict[str, Any]] = {}
    by_time = False
    for name, value in columns.items():
        by_time |= name == "times"
        groups.setdefault((len(value), by_time), {})[name] = value
    for alike in groups.values():
        yield Sheet("" if figures else title, list(alike), list(zip(*alike.values(), strict=True)))
    for name, value in members.items():
        if isinstance(value, dict | list) and name not in columns:
            yield from sheets_of(f"{title} {name}".strip(), value)
