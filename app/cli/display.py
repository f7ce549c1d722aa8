"""Draws replies and progress on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar
from rich.table import Table
from rich.text import Text

from app.cli.exits import printable
from app.cli.sheets import Sheet, sheets_of
from pricing.execution import Progress

_MOST_INLINE = 6
_WIDEST_CELL = 30
_GAP = 3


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
    for sheet in sheets_of("", shown):
        for table in _drawn(sheet, console.width):
            console.print(table)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value[:_MOST_INLINE])) + ", …" * (len(value) > _MOST_INLINE)
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1000 else f"{value:.7g}"
    return "" if value is None else printable(str(value))


def _drawn(sheet: Sheet, width: int) -> Iterator[Table]:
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
