"""Gives a reply's tables as data frames, in whichever library the caller has."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal, get_args

from credit_pricer_client.layout import Columns, tables_of

Library = Literal["pandas", "polars", "pyarrow"]


def frames_of(reply: Mapping[str, Any], library: Library | None = None) -> dict[str, Any]:
    """The tables of `tables_of`, such as `summary`, `trades` and `warnings`, each as a frame.

    By default the library is pandas or else Polars, whichever the program has imported, or else has installed.
    """
    library = library or _library_at_hand()
    if library not in get_args(Library):
        raise ValueError(f"library must be one of {', '.join(get_args(Library))}, got {library!r}.")
    return {name: _frame(columns, library) for name, columns in tables_of(reply).items()}


def _library_at_hand() -> Library:
    usual: list[Library] = ["pandas", "polars"]
    imported = [library for library in usual if sys.modules.get(library)]
    candidates = imported or [library for library in get_args(Library) if find_spec(library)]
    if not candidates:
        raise ModuleNotFoundError("Frames need pandas, Polars or PyArrow. `tables_of` gives plain columns without.")
    return candidates[0]


def _frame(columns: Columns, library: Library) -> Any:
    module = import_module(library)
    if library == "pandas":
        return module.DataFrame(columns)
    columns = {heading: _of_one_type(cells) for heading, cells in columns.items()}
    return module.DataFrame(columns, strict=False) if library == "polars" else module.table(columns)


def _of_one_type(cells: list[Any]) -> list[Any]:
    """A column that mixes text and numbers, as maturities can, becomes text."""
    if not any(isinstance(cell, str) for cell in cells):
        return cells
    return [None if cell is None else str(cell) for cell in cells]
