"""Replies and progress on a terminal. Tables follow a reply's shape, so a new route needs nothing here."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar
from rich.table import Table
from rich.text import Text

from app.cli.exits import printable
from pricing.execution import Progress

_MOST_ROWS = 25
_MOST_INLINE = 6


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
    for table in _tables("", shown):
        console.print(table)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value[:_MOST_INLINE])) + ", …" * (len(value) > _MOST_INLINE)
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1000 else f"{value:.7g}"
    return "" if value is None else printable(str(value))


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]], most: int = _MOST_ROWS) -> Table:
    caption = f"{len(rows) - most:,} more rows: use --json" if len(rows) > most else None
    table = Table(title=Text(printable(title)) if title else None, caption=caption, box=box.SIMPLE_HEAD)
    table.show_header, table.title_justify, table.title_style = any(header), "left", "bold"
    for name, first in zip(header, rows[0], strict=True):
        justify: Any = "left" if isinstance(first, str) else "right"
        table.add_column(Text(printable(name).replace("_", " ")), justify=justify, overflow="fold")
    for row in rows[:most]:
        table.add_row(*(Text(_text(cell)) for cell in row))
    return table


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """A row of a table: the members of its objects stand beside its own, and an error is its code."""
    row: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, dict):
            row |= {name: value["code"]} if "code" in value else _flat(value)
        elif value is not None and not isinstance(value, list):
            row[name] = value
    return row


def _records(title: str, records: list[dict[str, Any]]) -> Table:
    rows = list(map(_flat, records))
    header = list(dict.fromkeys(name for row in rows for name in row))
    return _table(title, header, [[row.get(name) for name in header] for row in rows])


def _tables(title: str, node: Any) -> Iterator[Table]:
    if isinstance(node, dict):
        yield from _object_tables(title, node)
    elif isinstance(node[0], dict):
        yield _records(title, node)
    elif node[0] and isinstance(node[0][0], list):
        for index, matrix in enumerate(node):
            yield from _tables(f"{title} {index}", matrix)
    else:
        yield _table(title, [""] * len(node[0]), node)


def _object_tables(title: str, node: dict[str, Any]) -> Iterator[Table]:
    members = {name: value for name, value in node.items() if value not in (None, [], {})}
    if title and members and all(isinstance(value, dict) for value in members.values()):
        yield _records(title, [{"name": name, **value} for name, value in members.items()])
        return
    lists = {name: value for name, value in members.items() if isinstance(value, list)}
    columns = {name: value for name, value in lists.items() if not isinstance(value[0], dict | list)}
    figures = [[name, value] for name, value in members.items() if not isinstance(value, dict | list)]
    if figures:
        yield _table(title, ["", ""], figures, most=len(figures))
    for length in dict.fromkeys(map(len, columns.values())):
        alike = {name: value for name, value in columns.items() if len(value) == length}
        yield _table("" if figures else title, list(alike), list(zip(*alike.values(), strict=True)))
    for name, value in members.items():
        if isinstance(value, dict | list) and name not in columns:
            yield from _tables(f"{title} {name}".strip(), value)
