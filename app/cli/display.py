"""Replies and progress on a terminal. Tables follow a reply's shape, so a new route needs nothing here."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar
from rich.table import Table
from rich.text import Text

from app.cli.exits import printable
from pricing.execution import Progress

_MOST_ROWS = 25
_MOST_INLINE = 6
_WIDEST_CELL = 30
_GAP = 3


class _Sheet(NamedTuple):
    """What a table holds, before it is fitted to the terminal."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    most: int = _MOST_ROWS


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    """It appears on the first report, if standard error is a terminal, and goes when the work ends."""
    console = Console(stderr=True)
    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    bar = Bar(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("")

    def show(progress: Progress) -> None:
        figures = (_text(figure) for figure in (progress.estimate, progress.standard_error) if figure is not None)
        bar.update(task, completed=progress.done, total=progress.total, description=" ± ".join(figures))
        if progress.done < progress.total:
            bar.start()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()


def show_reply(reply: dict[str, Any]) -> None:
    console = Console()
    shown = {name: value for name, value in reply.items() if name not in ("warnings", "calibrated")}
    for sheet in _tables("", shown):
        for table in _drawn(sheet, console.width):
            console.print(table)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value[:_MOST_INLINE])) + ", …" * (len(value) > _MOST_INLINE)
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1000 else f"{value:.7g}"
    return "" if value is None else printable(str(value))


def _drawn(sheet: _Sheet, width: int) -> Iterator[Table]:
    """A figure is never folded. Columns that do not fit go on in another table, under the first one again."""
    title, most = printable(sheet.title), sheet.most
    header = [printable(name).replace("_", " ") for name in sheet.header]
    rows = [list(map(_text, row)) for row in sheet.rows[:most]]
    widths = [
        _GAP + min(_WIDEST_CELL, max(map(cell_len, [*name.split(), *cells])))
        for name, *cells in zip(header, *rows, strict=True)
    ]
    parts = [[0]]
    for column in range(1, len(header)):
        if len(parts[-1]) > 1 and 1 + sum(widths[each] for each in [*parts[-1], column]) > width:
            parts.append([0] if header[0] else [])
        parts[-1].append(column)
    caption = f"{len(sheet.rows) - most:,} more rows: use --json" if len(sheet.rows) > most else None
    for part in parts:
        table = Table(title=Text(title) if title else None, caption=caption, box=box.SIMPLE_HEAD)
        table.show_header, table.title_justify, table.title_style = any(header), "left", "bold"
        table.min_width = min(len(title), width)
        is_tight = 1 + sum(max(widths[column], _GAP + len(header[column])) for column in part) > width
        for column in part:
            justify: Any = "left" if isinstance(sheet.rows[0][column], str) else "right"
            most_width = widths[column] - _GAP if is_tight else None
            table.add_column(Text(header[column]), justify=justify, overflow="fold", max_width=most_width)
        for row in rows:
            table.add_row(*(Text(row[column]) for column in part))
        yield table


def _row(record: dict[str, Any]) -> dict[str, Any]:
    """A record's own figures, with its risk beside them. An error is its code."""
    members = record | (record.get("risk") or {}) | {"error": (record.get("error") or {}).get("code")}
    return {name: value for name, value in members.items() if value is not None and not isinstance(value, dict | list)}


def _records(title: str, records: list[dict[str, Any]]) -> Iterator[_Sheet]:
    """Any other object in a record has a table of its own, since its members may be named as the record's are."""
    rows = list(map(_row, records))
    header = sorted(dict.fromkeys(name for row in rows for name in row), key=lambda name: name != "id")
    if len(header) == 1 and any(isinstance(value, list) for value in records[0].values()):
        for record in records[:_MOST_ROWS]:
            yield from _object_tables(f"{title} {record.get(header[0])}", record | {header[0]: None})
        return
    yield _Sheet(title, header, [[row.get(name) for name in header] for row in rows])
    objects = (name for record in records for name, value in record.items() if isinstance(value, dict))
    for member in dict.fromkeys(name for name in objects if name not in ("risk", "error", "calibrated")):
        parts = [
            (row.get(header[0]), _row(record.get(member) or {})) for row, record in zip(rows, records, strict=True)
        ]
        if names := list(dict.fromkeys(name for _, part in parts for name in part)):
            cells = [[key, *(part.get(name) for name in names)] for key, part in parts if part]
            yield _Sheet(f"{title} {member}", [header[0], *names], cells)


def _tables(title: str, node: Any) -> Iterator[_Sheet]:
    if isinstance(node, dict):
        yield from _object_tables(title, node)
    elif isinstance(node[0], dict):
        yield from _records(title, node)
    elif node[0] and isinstance(node[0][0], list):
        for index, matrix in enumerate(node):
            yield from _tables(f"{title} {index}", matrix)
    else:
        yield _Sheet(title, [""] * len(node[0]), node)


def _object_tables(title: str, node: dict[str, Any]) -> Iterator[_Sheet]:
    members = {name: value for name, value in node.items() if value not in (None, [], {})}
    if title and members and all(isinstance(value, dict) for value in members.values()):
        yield from _records(title, [{"name": name, **value} for name, value in members.items()])
        return
    lists = {name: value for name, value in members.items() if isinstance(value, list)}
    columns = {name: value for name, value in lists.items() if not isinstance(value[0], dict | list)}
    figures = [[name, value] for name, value in members.items() if not isinstance(value, dict | list)]
    if figures:
        yield _Sheet(title, ["", ""], figures, most=len(figures))
    # Columns of one length belong together, but those that come before `times` are not by time.
    groups: dict[tuple[int, bool], dict[str, Any]] = {}
    by_time = False
    for name, value in columns.items():
        by_time |= name == "times"
        groups.setdefault((len(value), by_time), {})[name] = value
    for alike in groups.values():
        yield _Sheet("" if figures else title, list(alike), list(zip(*alike.values(), strict=True)))
    for name, value in members.items():
        if isinstance(value, dict | list) and name not in columns:
            yield from _tables(f"{title} {name}".strip(), value)
