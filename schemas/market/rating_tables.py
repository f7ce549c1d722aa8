"""Rating scales, transition matrices and generators, read as rating agencies print them."""

import re
from collections.abc import Collection
from typing import Annotated

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.calibration.rating_generators import Migration, Repair, absorbing_ratings
from pricing.errors import InputError
from schemas.core.base import Input, quoted
from schemas.core.names import check_unique
from schemas.core.scalars import Flag, Name, choice, number
from schemas.core.scope import Scope

_ROW_TOLERANCE = 0.002
_ROUNDING = 1e-9
# Matched against the letters of a heading, in lower case: NR, N.R., WR, NR/WR, "Not rated", "Rating withdrawn"…
_WITHDRAWN_LABEL = re.compile(r"(nr|wr|wd|rw|(not|un|non)rated|norating|(ratings?)?withdraw(n|als?)(ratings?)?)+")


def is_withdrawn_label(state: str) -> bool:
    """Whether a state is named as agencies name a withdrawn rating."""
    return bool(_WITHDRAWN_LABEL.fullmatch(re.sub(r"[\W_]", "", state.casefold())))


class RatingScale(Input):
    states: list[Name] = Field(min_length=2, max_length=100)
    """The ratings, best first, and then default. A last state named like `NR` or `WR` stands for withdrawn ratings."""

    def trailing_withdrawn_states(self, own_labels: Collection[str] = ()) -> list[int]:
        """The positions of the states at the end of the list that are named like withdrawn ratings."""
        count = len(self.states)
        while count and (is_withdrawn_label(self.states[count - 1]) or self.states[count - 1] in own_labels):
            count -= 1
        return list(range(count, len(self.states)))

    def read_scale(self, scope: Scope, withdrawn: list[int]) -> list[int]:
        """The positions of the ratings and of default, once the `withdrawn` positions are left out."""
        check_unique(self.states, lambda index: ("states", index))
        kept = [index for index in range(len(self.states)) if index not in withdrawn]
        if len(kept) < 2:
            detail = "Besides the withdrawn ratings there must be at least one rating, and then default."
            raise InputError(detail, "states", code="too_few_states")
        for index in withdrawn:
            detail = (
                f"{quoted(self.states[index])} is read as withdrawn ratings, so the reply has no such state. "
                f"Default is {quoted(self.states[kept[-1]])}."
            )
            scope.warn("withdrawn_state", detail, "states", index)
        return kept

    def warn_of_absorbing_ratings(self, scope: Scope, table: Floats, kept: list[int]) -> None:
        """`table` is a matrix or a generator on the states at the positions `kept`."""
        for row in absorbing_ratings(table).tolist():
            detail = (
                f"No name leaves {quoted(self.states[kept[row]])}, but only the last state, "
                f"{quoted(self.states[kept[-1]])}, counts as default. Check the order of the states."
            )
            scope.warn("absorbing_state", detail, "states", kept[row])


class RatingTable(RatingScale):
    matrix: list[list[Annotated[float, number(0, 101)]]] | None = None
    """One-year probabilities from each row's state to each column's. The default state's row may be left out."""
    generator: list[list[Annotated[float, number(-1e4, 1e4)]]] | None = None
    """In place of `matrix`: moves a year, in rows that sum to 0. The default state's row may be left out."""
    withdrawn_column: Flag = False
    """Whether the matrix has an extra last column of withdrawn ratings, to spread over the others in proportion."""
    percent: Flag = False
    """Whether the entries are in per cent instead of decimals."""
    repair: Annotated[Repair, choice(Repair)] = Repair.DIAGONAL
    """For a matrix with no generator: what makes up for setting the negative rates of its logarithm to 0.

    In ratings/migrate, naming one also applies it to horizons that are all whole years."""

    def chain_states(self) -> list[str]:
        """The states of the Markov chain: all but those that stand for withdrawn ratings."""
        withdrawn = self._withdrawn_states()
        return [state for index, state in enumerate(self.states) if index not in withdrawn]

    def migration(self, scope: Scope) -> Migration:
        """Checks the table, and gives the chain on `chain_states`. Its own notices are the caller's to pass on."""
        kept = self.read_scale(scope, self._withdrawn_states())
        if self.generator is not None:
            rates = self._read_generator(scope, self.generator, kept)
            self.warn_of_absorbing_ratings(scope, rates, kept)
            return Migration.from_generator(rates)
        if self.matrix is None:
            raise InputError("Give a one-year matrix, or a generator.", "matrix", code="missing")
        with scope.at("matrix"):
            matrix = self._read_matrix(scope, self.matrix, kept)
        self.warn_of_absorbing_ratings(scope, matrix, kept)
        # The names of a book mostly share one table.
        key = ("migration", self.repair, matrix.tobytes())
        if key not in scope.shared:
            scope.shared[key] = Migration.from_matrix(matrix, self.repair, scope.executor)
        migration: Migration = scope.shared[key]
        return migration

    def _withdrawn_states(self) -> list[int]:
        """Those at the end of the list, and one just before default if the table has no row for it."""
        trailing = self.trailing_withdrawn_states()
        before_default = len(self.states) - 2
        rows = self.matrix or self.generator
        if trailing or not rows or not is_withdrawn_label(self.states[before_default]):
            return trailing
        ends_with_default_row = len(rows) == before_default + 1 and not any(rows[-1][: before_default + 1])
        return [before_default] if len(rows) == before_default or ends_with_default_row else []

    def _read_matrix(self, scope: Scope, rows: list[list[float]], kept: list[int]) -> Floats:
        matrix = self._read_rows(scope, rows, kept, row_sum=1.0, remedy="It was rescaled.")
        empty_rows = np.flatnonzero(~matrix.any(axis=1))
        if empty_rows.size:
            raise InputError("All of this row is withdrawn, so it says nothing of migration.", int(empty_rows[0]))
        return matrix

    def _read_generator(self, scope: Scope, rows: list[list[float]], kept: list[int]) -> Floats:
        if self.matrix is not None:
            raise InputError("Give a matrix or a generator, not both.", "generator", code="conflict")
        if self.withdrawn_column and len(kept) == len(self.states):
            raise InputError("Only a matrix can have a withdrawn column.", "withdrawn_column", code="conflict")
        if self.sent("repair"):
            scope.warn_unused("a generator needs no repair", "repair")
        with scope.at("generator"):
            return self._read_rows(scope, rows, kept, row_sum=0.0, remedy="Its diagonal entry was adjusted.")

    def _read_rows(self, scope: Scope, rows: list[list[float]], kept: list[int], row_sum: float, remedy: str) -> Floats:
        """The square table on the states `kept`, in decimals, with a row for default."""
        count = len(kept)
        self._check_shape(rows, count)
        for index in range(count, len(rows)):
            if any(entry for column, entry in enumerate(rows[index]) if column != index):
                scope.warn_unused("a name is not followed after its rating is withdrawn", index)
        table = np.array(rows[:count]) / self._unit
        self._check_signs(table, kept)
        self._check_sums(scope, table, kept, row_sum, remedy)
        table = table[:, kept]
        if len(table) < count:
            return np.vstack((table, row_sum * np.eye(count)[-1]))
        if table[-1, :-1].any():
            detail = f"The last state, {quoted(self.states[kept[-1]])}, is default, which no name can leave."
            raise InputError(detail, count - 1, code="default_not_final")
        return table

    @property
    def _unit(self) -> int:
        """How the table writes 1."""
        return 100 if self.percent else 1

    def _check_shape(self, rows: list[list[float]], chain_length: int) -> None:
        count = len(self.states)
        if not chain_length - 1 <= len(rows) <= count:
            detail = f"There are {count} states but {len(rows)} rows. Give one for each; default's may be left out."
            raise InputError(detail, code="unequal_lengths")
        # The withdrawn column may be one of the states, and then is no extra one.
        is_among_states = chain_length < count and len(rows[0]) == count
        width = count + 1 if self.withdrawn_column and not is_among_states else count
        for index, row in enumerate(rows):
            if len(row) != width:
                hint = " If the last is of withdrawn ratings, set withdrawn_column." if len(row) == count + 1 else ""
                raise InputError(f"Expected {width} entries, got {len(row)}.{hint}", index, code="unequal_lengths")

    def _check_signs(self, table: Floats, kept: list[int]) -> None:
        for row, column in np.argwhere(table < 0).tolist():
            if column != kept[row]:
                detail = f"A rate of migration cannot be negative, got {self._unit * table[row, column]:g}."
                raise InputError(detail, row, column, code="out_of_range")

    def _check_sums(self, scope: Scope, table: Floats, kept: list[int], row_sum: float, remedy: str) -> None:
        sums = table.sum(axis=1)
        for row in np.flatnonzero(np.abs(sums - row_sum) > _ROUNDING).tolist():
            state = quoted(self.states[kept[row]])
            found = f"The row of {state} sums to {self._unit * sums[row]:.10g}, not {self._unit * row_sum:g}."
            if abs(sums[row] - row_sum) > _ROW_TOLERANCE + _ROUNDING:
                hint = "Set percent for a table in per cent." if abs(sums[row] - 100) < 1 else "Check its entries."
                raise InputError(f"{found} That is too far off to be rounding. {hint}", row, code="bad_row_sum")
            scope.warn("rounded_row", f"{found} {remedy}", row)
