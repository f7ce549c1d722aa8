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

from app.cli.sheets import TerminalSheet, sheets_of
from app.logs import printable
from pricing.execution import Progress

_MOST_INLINE_ITEMS = 6
_SHOWN_AS_MONEY_FROM = 1000
# Widths, in characters.
_EDGE = 1
_WIDEST_CELL = 30
_GAP = 3


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    """Gives the function to report to. On a terminal, a bar appears at the first report and goes at the end."""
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
        for table in _fitted_tables(sheet, console.width):
            console.print(table)


def _text(value: Any) -> str:
    if isinstance(value, list):
        ellipsis = ", …" if len(value) > _MOST_INLINE_ITEMS else ""
        return ", ".join(map(_text, value[:_MOST_INLINE_ITEMS])) + ellipsis
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= _SHOWN_AS_MONEY_FROM else f"{value:.7g}"
    return "" if value is None else printable(str(value))


def _fitted_tables(sheet: TerminalSheet, width: int) -> Iterator[Table]:
    """A figure is never folded. Columns that do not fit go on in another table, which repeats the first column."""
    title = printable(sheet.title)
    header = [printable(name).replace("_", " ") for name in sheet.header]
    rows = [list(map(_text, row)) for row in sheet.rows[: sheet.most_rows]]
    hidden_rows = len(sheet.rows) - len(rows)
    # A heading may be folded between its words, so only its longest word counts here.
    widths = [
        _GAP + min(_WIDEST_CELL, max(map(cell_len, [*name.split(), *cells])))
        for name, *cells in zip(header, *rows, strict=True)
    ]
    for columns in _columns_that_fit(widths, width, repeats_first=bool(header[0])):
        table = Table(
            title=Text(title) if title else None,
            caption=f"{hidden_rows:,} more rows: use --json" if hidden_rows else None,
            box=box.SIMPLE_HEAD,
            show_header=any(header),
            title_justify="left",
            title_style="bold",
            min_width=min(len(title), width),
        )
        unfolded_width = _EDGE + sum(max(widths[column], _GAP + len(header[column])) for column in columns)
        for column in columns:
            table.add_column(
                Text(header[column]),
                justify="left" if isinstance(sheet.rows[0][column], str) else "right",
                overflow="fold",
                max_width=widths[column] - _GAP if unfolded_width > width else None,
            )
        for row in rows:
            table.add_row(*(Text(row[column]) for column in columns))
        yield table


def _columns_that_fit(widths: list[int], most_width: int, *, repeats_first: bool) -> list[list[int]]:
    """The columns' numbers, in groups that are each no wider than the terminal."""
    groups = [[0]]
    for column in range(1, len(widths)):
        width_with_it = _EDGE + sum(widths[each] for each in [*groups[-1], column])
        if len(groups[-1]) > 1 and width_with_it > most_width:
            groups.append([0] if repeats_first else [])
        groups[-1].append(column)
    return groups
