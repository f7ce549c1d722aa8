"""A table of rating transitions as agencies print it, with labels across and down."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from app.tables.cells.numbers import WrittenNumber
from app.tables.cells.text import clean_cell
from app.tables.files.grid import Cell, TableError
from app.tables.headings import Heading, read_heading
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
        """The first row of numbers begins with a rating. The header is the nearest row above that has it too."""
        labels_of_row: dict[int, list[str]] = {}
        for index, row in enumerate(rows):
            cells = [cell for cell in map(clean_cell, row) if cell is not None]
            if any(map(_is_number, cells[1:])):
                rating = read_heading(cells[0]).text
                for header, labels in reversed(labels_of_row.items()):
                    if rating in labels and len(labels) > 1:
                        return header, len(labels)
            labels_of_row[index] = [_state(read_heading(cell)) for cell in cells]
        return 0, 0

    def prepare(self, table: HeadedTable) -> None:
        """The first column holds the ratings, and says which other columns are states."""
        first = next(column for column in table.columns if table.grid.has_content(column.index)[table.start :].any())
        first.member = _LABEL
        first.unit = None
        ratings = {read_heading(clean_cell(cell)).text for cell in table.grid.column(first.index).values}
        for column in table.columns[first.index + 1 :]:
            state = _state(column.heading)
            is_state = state in ratings or _DEFAULT.fullmatch(state) or _WITHDRAWN.fullmatch(state)
            if state and is_state and not column.is_declined:
                if table.column_of(_TO + state):
                    raise TableError("repeated", f"Two columns are headed {quoted(state)}.")
                column.member = _TO + state

    def add_to_request(self, table: HeadedTable) -> None:
        if table.size > _MOST_STATES + 1:
            raise TableError("over_limit", f"It has {table.size:,} rows, and a matrix may have {_MOST_STATES} states.")
        self.review_headings(table)
        headed = [member.removeprefix(_TO) for member in table.cells if member != _LABEL]
        withdrawn = [state for state in headed if _WITHDRAWN.fullmatch(state)]
        defaults = [state for state in headed if _DEFAULT.fullmatch(state)]
        if len(withdrawn) > 1 or len(defaults) > 1:
            raise TableError("repeated", "It may have one column for default, and one for withdrawn ratings.")
        if not defaults and table.unused_columns():
            raise TableError("missing", "It has no column for default. Head that column D.")
        states = [state for state in headed if state not in (*withdrawn, *defaults)] + defaults
        self._rows = self._rows_of(table, states)
        self._column_members = [_TO + state for state in (*states, *withdrawn)]

        columns = table.read(dict.fromkeys(self._column_members, _PROBABILITY))
        # Agencies print a dash for a move that was never seen.
        matrix = [[columns[member][row] or 0.0 for member in self._column_members] for row in self._rows]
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

    def _rows_of(self, table: HeadedTable, states: list[str]) -> list[int]:
        """The row of each state, in the order of the columns. That of default may be left out."""
        row_of: dict[str, int] = {}
        for row, label in enumerate(table.texts(_LABEL).tolist()):
            state = read_heading(label).text if isinstance(label, str) else ""
            if _WITHDRAWN.fullmatch(state):
                table.warn_of_rows([row], "are of withdrawn ratings")
            elif state not in states:
                raise TableError("unknown_name", f"No column is headed {quoted(state)}.", row=table.row_number(row))
            elif row_of.setdefault(state, row) != row:
                detail = f"{quoted(state)} has a row already. Send the one-year table alone."
                raise TableError("repeated", detail, row=table.row_number(row))
        for state in states[:-1]:
            if state not in row_of:
                raise TableError("missing", f"{quoted(state)} has a column, but no row of numbers.")
        return [row_of[state] for state in states if state in row_of]


def _state(heading: Heading) -> str:
    """The rating, without a unit after it."""
    return re.sub(r"\s*\(?%\)?$", "", heading.text)


def _is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or WrittenNumber.find(cell) is not None
