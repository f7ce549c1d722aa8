"""A table of rating transitions as agencies print it, with labels across and down."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from app.tables.cells.numbers import WrittenNumber
from app.tables.cells.text import clean_cell
from app.tables.files.grid import Cell, TableError
from app.tables.headings import read_heading
from app.tables.layouts.base import CellOrigin, RequestDraft, TableLayout, set_member
from app.tables.members import TEXT, CellKind, Members, MemberType
from app.tables.table import HeadedTable, listed
from app.tables.units import PER_CENT
from schemas.core.base import quoted

_LABEL = "from"
# A column of probabilities stands for a member such as `to BBB`.
_TO = "to "
_PROBABILITY = MemberType(CellKind.RATIO, maximum=101)
_DEFAULT = re.compile(r"d|def|defaults?|defaulted|sd/d|d/sd", re.IGNORECASE)
_WITHDRAWN = re.compile(r"n\.?r\.?|wr|wd|withdrawn|not rated|unrated", re.IGNORECASE)
# A row sums to 1 or to 100.
_LARGEST_DECIMAL_SUM = 10
_MOST_STATES = 100
_MOST_ROWS = 200


class MatrixLayout(TableLayout):
    member = "matrix"
    name = "transition matrix"
    example_headings = "the ratings that stand down its side, D and perhaps NR"

    def __init__(self, request: RequestDraft) -> None:
        super().__init__(request)
        self._rows: list[int] = []
        self._column_members: list[str] = []

    def list_members(self) -> Members:
        return {}

    def member_type(self, member: str) -> MemberType:
        return TEXT if member == _LABEL else _PROBABILITY

    def find_header(self, rows: Iterable[Sequence[Cell]]) -> tuple[int, int]:
        """The first row of numbers is labelled with a rating. The header is the nearest row above that has it too."""
        labels_of_row: dict[int, list[str]] = {}
        for index, row in enumerate(rows):
            cells = [cell for cell in map(clean_cell, row) if cell is not None]
            if any(map(_is_number, cells[1:])):
                rating = next((cell for cell in cells if not _is_number(cell)), cells[0])
                for header, labels in reversed(labels_of_row.items()):
                    if _key(rating) in labels and len(labels) > 1:
                        return header, len(labels)
            labels_of_row[index] = list(map(_key, cells))
        # Of Parquet and Arrow, which name their columns, only the headings are given.
        if len(labels_of_row) == 1 and any(map(_DEFAULT.fullmatch, labels_of_row[0])):
            return 0, len(labels_of_row[0])
        return 0, 0

    def prepare(self, table: HeadedTable) -> None:
        """The column of ratings is the one that holds the most headings. It says which other columns are states."""
        headings = {_key(column.heading.text) for column in table.columns} - {""}
        rows = table.grid.rows(range(table.start, min(table.grid.size, table.start + _MOST_ROWS)))
        labels = [{_key(cell): _label(cell) for cell in cells} for cells in zip(*rows, strict=True)]
        side = max(table.columns, key=lambda column: len(labels[column.index].keys() & headings))
        for column in table.columns:
            state = _label(column.heading.text)
            is_state = _key(state) in labels[side.index] or _DEFAULT.fullmatch(state) or _WITHDRAWN.fullmatch(state)
            if state and is_state and column is not side and not column.is_declined:
                member = _TO + labels[side.index].get(_key(state), state.upper() if len(state) <= 2 else state)
                if table.column_of(member):
                    raise TableError("repeated", f"Two columns are headed {quoted(state)}.")
                column.member = member
        side.member = _LABEL
        side.unit = None

    def add_to_request(self, table: HeadedTable) -> None:
        if table.size > _MOST_STATES + 1:
            raise TableError("over_limit", f"It has {table.size:,} rows, and a matrix may have {_MOST_STATES} states.")
        self.review_headings(table)
        headed = [member.removeprefix(_TO) for member in table.cells if member != _LABEL]
        withdrawn = [state for state in headed if _WITHDRAWN.fullmatch(state)]
        defaults = [state for state in headed if _DEFAULT.fullmatch(state)]
        if len(withdrawn) > 1 or len(defaults) > 1:
            raise TableError("repeated", "It may have one column for default, and one for withdrawn ratings.")
        if not defaults:
            raise TableError("missing", "It has no column for default. Head that column D.")
        ratings = [state for state in headed if state not in (*withdrawn, *defaults)]
        row_of = self._row_of_states(table, ratings, defaults)
        columns = table.read({_TO + state: _PROBABILITY for state in headed})

        # Agencies print a dash for a move that was never seen.
        def entry(row: int, member: str) -> Any:
            return columns[member][row] or 0.0

        down = [state for state in row_of if state in ratings]
        default_rates = {state: entry(row_of[state], _TO + defaults[0]) for state in ratings}
        states = _best_first(ratings, down, default_rates) + defaults
        self._rows = [row_of[state] for state in states if state in row_of]
        self._column_members = [_TO + state for state in (*states, *withdrawn)]
        matrix = [[entry(row, member) for member in self._column_members] for row in self._rows]
        self._add_matrix(table, matrix, states, withdrawn)

    def origin(self, steps: Sequence[str]) -> CellOrigin:
        places = [int(step) for step in steps if step.isdigit()]
        if not places or places[0] >= len(self._rows):
            return None, None
        return self._rows[places[0]], self._column_members[places[1]] if len(places) > 1 else None

    def _add_matrix(self, table: HeadedTable, matrix: list[list[Any]], states: list[str], withdrawn: list[str]) -> None:
        """The table itself settles the states, the unit and whether there is a column of withdrawn ratings."""
        document = self.request.document
        if document.get("states") not in (None, states, states + withdrawn):
            raise TableError("conflict", f"Its states, {listed(states)}, are not the request's. Leave those out.")
        sums = [sum(cell for cell in row if isinstance(cell, int | float)) for row in matrix]
        is_in_per_cent = bool(np.median(sums or 0) > _LARGEST_DECIMAL_SUM)
        set_member(document, "matrix", matrix)
        document.update(states=states, percent=is_in_per_cent, withdrawn_column=bool(withdrawn))
        for column in table.columns:
            if is_in_per_cent and column.member in self._column_members:
                column.unit = PER_CENT

    def _row_of_states(self, table: HeadedTable, ratings: list[str], defaults: list[str]) -> dict[str, int]:
        """That of default may be left out."""
        row_of: dict[str, int] = {}
        for row, state in enumerate(map(_label, table.texts(_LABEL).tolist())):
            if _WITHDRAWN.fullmatch(state):
                table.warn_of_rows([row], "are of withdrawn ratings")
            elif state not in (*ratings, *defaults):
                raise TableError("unknown_name", f"No column is headed {quoted(state)}.", row=table.row_number(row))
            elif row_of.setdefault(state, row) != row:
                detail = f"{quoted(state)} has a row already. Send the one-year table alone."
                raise TableError("repeated", detail, row=table.row_number(row))
        for state in ratings:
            if state not in row_of:
                raise TableError("missing", f"{quoted(state)} has a column, but no row of numbers.")
        return row_of


def _best_first(across: list[str], down: list[str], default_rates: dict[str, Any]) -> list[str]:
    """The ratings in the table's order. If its rows and columns differ, the order in which default grows likelier."""

    def rises(ratings: list[str]) -> int:
        rates = [rate for rate in map(default_rates.get, ratings) if isinstance(rate, int | float)]
        return sum(later > earlier for earlier, later in pairwise(rates))

    return max(down, across, key=rises)


def _label(cell: Any) -> str:
    """A rating as it is written, without a unit after it."""
    return re.sub(r"\s*\(?%\)?$", "", read_heading(clean_cell(cell)).text)


def _key(cell: Any) -> str:
    return _label(cell).casefold()


def _is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or WrittenNumber.find(cell) is not None
