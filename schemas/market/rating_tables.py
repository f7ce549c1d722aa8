"""Transition matrices and generators, read as rating agencies print them."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.calibration.rating_generators import Repair, logarithm, negative_rates, repaired
from pricing.credit.rating import transition_matrices, with_zero_sums
from pricing.errors import InputError
from schemas.core.base import Input, quoted
from schemas.core.names import check_unique
from schemas.core.scalars import Flag, Name, choice, number
from schemas.core.scope import Scope

_ROW_TOLERANCE = 0.002
_ROUNDING = 1e-9
NO_LOGARITHM = "The matrix has an eigenvalue at or below zero, so it has no principal logarithm to make a generator of."


@dataclass(frozen=True, eq=False)
class Migration:
    """The generator is None where the matrix has no logarithm. `distance` is how far a repair moved the matrix."""

    generator: Floats | None
    matrix: Floats | None = None
    distance: float | None = None

    def required_generator(self) -> Floats:
        if self.generator is None:
            raise InputError(f"{NO_LOGARITHM} Give a generator instead.", "matrix", code="no_generator")
        return self.generator


class RatingScale(Input):
    states: list[Name] = Field(min_length=2, max_length=100)
    """The ratings, best first, and then default."""

    def check_states(self) -> None:
        check_unique(self.states, lambda index: ("states", index))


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
    """For a matrix with no generator: what makes up for setting the negative rates of its logarithm to 0."""

    def migration(self, scope: Scope) -> Migration:
        self.check_states()
        if self.generator is not None:
            return Migration(self._read_generator(scope, self.generator))
        if self.matrix is None:
            raise InputError("Give a one-year matrix, or a generator.", "matrix", code="missing")
        scope.executor.reserve(3e-3 + 3e-6 * len(self.states) ** 2)
        with scope.at("matrix"):
            matrix = self._read_matrix(scope, self.matrix)
        # The names of a book mostly share one table.
        if (key := ("logarithm", matrix.tobytes())) not in scope.shared:
            scope.shared[key] = logarithm(matrix)
        if (rates := scope.shared[key]) is None:
            return Migration(None, matrix)
        if not (negatives := negative_rates(rates)):
            return Migration(repaired(rates), matrix)
        generator = repaired(rates, self.repair)
        distance = float(np.abs(transition_matrices(generator, 1.0) - matrix).max())
        detail = (
            f"The matrix's logarithm is no generator: {negatives} of its rates of migration are negative. "
            f"The {self.repair} repair moves the one-year probabilities by up to {distance:.3g}."
        )
        scope.warn("repaired_generator", detail, "matrix")
        return Migration(generator, matrix, distance)

    def _table(self, rows: list[list[float]], final: float) -> Floats:
        """As decimals, with the default state's row, whose own entry is `final`."""
        count, width = len(self.states), len(self.states) + self.withdrawn_column
        if len(rows) not in (count - 1, count):
            detail = f"There are {count} states but {len(rows)} rows. Give one for each; the last may be left out."
            raise InputError(detail, code="unequal_lengths")
        for index, row in enumerate(rows):
            if len(row) != width:
                hint = " If the last is of withdrawn ratings, set withdrawn_column." * (len(row) == count + 1)
                raise InputError(f"Expected {width} entries, got {len(row)}.{hint}", index, code="unequal_lengths")
        absorbing = final * np.eye(count, width)[-1]
        return np.vstack((np.array(rows) / (100 if self.percent else 1), absorbing))[:count]

    def _check_sums(self, scope: Scope, table: Floats, target: float, remedy: str) -> None:
        unit, sums = 100 if self.percent else 1, table.sum(axis=1)
        for index in np.flatnonzero(np.abs(sums - target) > _ROUNDING).tolist():
            found = f"The row of {quoted(self.states[index])} sums to {unit * sums[index]:.10g}, not {unit * target:g}."
            if abs(sums[index] - target) > _ROW_TOLERANCE + _ROUNDING:
                hint = "Set percent for a table in per cent." if abs(sums[index] - 100) < 1 else "Check its entries."
                raise InputError(f"{found} That is too far off to be rounding. {hint}", index, code="bad_row_sum")
            scope.warn("rounded_row", f"{found} {remedy}", index)
        if np.delete(table[-1], len(table) - 1).any():
            detail = f"The last state, {quoted(self.states[-1])}, is default, which no name can leave."
            raise InputError(detail, len(table) - 1, code="default_not_final")

    def _read_matrix(self, scope: Scope, rows: list[list[float]]) -> Floats:
        table = self._table(rows, 1.0)
        self._check_sums(scope, table, 1.0, "It was rescaled.")
        rated = table[:, : len(table)]
        if not (totals := rated.sum(axis=1, keepdims=True)).all():
            raise InputError("All of this row is withdrawn, so it says nothing of migration.", int(totals.argmin()))
        matrix: Floats = rated / totals
        return matrix

    def _read_generator(self, scope: Scope, rows: list[list[float]]) -> Floats:
        if self.matrix is not None:
            raise InputError("Give a matrix or a generator, not both.", "generator", code="conflict")
        if self.withdrawn_column:
            raise InputError("Only a matrix can have a withdrawn column.", "withdrawn_column", code="conflict")
        if self.sent("repair"):
            scope.warn_unused("a generator needs no repair", "repair")
        with scope.at("generator"):
            table = self._table(rows, 0.0)
            if (negative := np.argwhere(table - np.diag(np.diag(table)) < 0)).size:
                row, column = negative[0].tolist()
                detail = f"A rate of migration cannot be negative, got {rows[row][column]:g}."
                raise InputError(detail, row, column, code="out_of_range")
            self._check_sums(scope, table, 0.0, "Its diagonal entry was adjusted.")
        return with_zero_sums(table)
