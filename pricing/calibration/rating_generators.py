"""From a one-year transition matrix to a generator, and to thresholds of asset returns. Default is the last state."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from scipy.special import ndtri

from pricing.arrays import Floats, Integers
from pricing.calibration import cost
from pricing.credit.rating import transition_matrices, with_zero_sums
from pricing.errors import InputError, Notice
from pricing.execution import Executor

_ROUNDING = 1e-12
# A repeated real eigenvalue is found only to the square root of the precision, so it may look slightly complex.
_NEARLY_REAL = 1e-7
_TINY = 1e-300
_NO_LOGARITHM = (
    "The matrix has an eigenvalue at or below zero, so it has no principal logarithm to make a generator of."
)


class Repair(StrEnum):
    """What becomes of the negative rates in a matrix's logarithm."""

    DIAGONAL = "diagonal"
    WEIGHTED = "weighted"
    NEAREST = "nearest"


def logarithm(matrix: Floats) -> Floats | None:
    """The principal logarithm, or None where an eigenvalue at or below zero leaves no real one."""
    from scipy.linalg import logm

    eigenvalues = np.linalg.eigvals(matrix)
    if ((eigenvalues.real < _ROUNDING) & (np.abs(eigenvalues.imag) < _NEARLY_REAL)).any():
        return None
    rates: Floats = np.real(logm(matrix))
    rates[-1] = 0
    return rates


def _off_diagonal(table: Floats) -> Floats:
    """Each row without its diagonal entry."""
    count = len(table)
    return table[~np.eye(count, dtype=bool)].reshape(count, count - 1)


def negative_rates(rates: Floats) -> int:
    """How many rates off the diagonal are negative by more than rounding. A generator has none."""
    return int((_off_diagonal(rates) < -_ROUNDING).sum())


def repaired(rates: Floats, repair: Repair = Repair.DIAGONAL) -> Floats:
    """A generator close to a matrix's logarithm.

    The negative rates become 0, and the repairs differ in which other entries make up for that.
    """
    moves = rates - np.diag(np.diag(rates))
    if repair is Repair.WEIGHTED:
        positive_moves = np.maximum(moves, 0)
        shortfalls = np.maximum(-moves, 0).sum(axis=1)
        row_sizes = np.abs(np.diag(rates)) + positive_moves.sum(axis=1)
        moves = positive_moves * (1 - shortfalls / np.maximum(row_sizes, _TINY))[:, None]
    elif repair is Repair.NEAREST:
        moves = moves - _projection_shifts(rates)[:, None]
    return with_zero_sums(np.maximum(moves, 0))


def _projection_shifts(rates: Floats) -> Floats:
    """For each row, the μ that solves (diagonal − μ) + Σ(rate − μ)⁺ = 0.

    Taking μ off every entry gives the nearest valid row in the least-squares sense. It is the largest of the means of
    the diagonal entry together with the k highest rates.
    """
    highest_first = -np.sort(-_off_diagonal(rates), axis=1)
    sums = np.cumsum(np.column_stack((np.diag(rates), highest_first)), axis=1)
    means = sums / np.arange(1, len(rates) + 1)
    return np.asarray(means.max(axis=1))


def rescaled_rows(matrix: Floats) -> Floats:
    """Each row over its sum. That spreads what is missing from it, such as withdrawn ratings, in proportion."""
    rescaled: Floats = matrix / matrix.sum(axis=1, keepdims=True)
    return rescaled


def absorbing_ratings(table: Floats) -> Integers:
    """The states other than default that no name leaves, in a matrix, a generator or a table of counts."""
    return np.flatnonzero(~_off_diagonal(table)[:-1].any(axis=1))


def return_thresholds(matrices: Floats) -> Floats:
    """Φ⁻¹(the probability of ending worse than rating j), with the axes (…, rating today, j).

    In CreditMetrics the name ends worse than j if its standard normal asset return is under this threshold.
    """
    rows = matrices[..., :-1, :]
    worse = np.cumsum(rows[..., :0:-1], axis=-1)[..., ::-1]
    no_worse = np.cumsum(rows[..., :-1], axis=-1)
    # The smaller of the two probabilities is the more precise.
    return np.where(worse < 0.5, ndtri(worse), -ndtri(no_worse))


@dataclass(frozen=True, eq=False)
class MigrationForecast:
    """Migration over each of some horizons."""

    matrices: Floats
    """(horizons, state today, state then)."""
    thresholds: Floats
    notices: list[Notice]

    @property
    def default_probabilities(self) -> Floats:
        return self.matrices[..., -1]


@dataclass(frozen=True, eq=False)
class Migration:
    """How ratings migrate: a generator, and the one-year matrix if it came from one."""

    generator: Floats | None
    """None where the matrix has no logarithm."""
    matrix: Floats | None = None
    repair_distance: float | None = None
    """The most that a repair moved a one-year probability."""
    notices: tuple[Notice, ...] = ()

    @classmethod
    def from_generator(cls, rates: Floats) -> "Migration":
        """The diagonal is set so that each row sums to 0."""
        return cls(with_zero_sums(rates))

    @classmethod
    def from_matrix(cls, probabilities: Floats, repair: Repair, executor: Executor) -> "Migration":
        """The rows are rescaled to sum to 1, and the logarithm is repaired if it is no generator."""
        executor.reserve(cost.matrix_logarithm_seconds(len(probabilities)))
        matrix = rescaled_rows(probabilities)
        rates = logarithm(matrix)
        if rates is None:
            return cls(None, matrix)
        negatives = negative_rates(rates)
        if not negatives:
            return cls(repaired(rates), matrix)
        generator = repaired(rates, repair)
        distance = float(np.abs(transition_matrices(generator, 1.0) - matrix).max())
        detail = (
            f"The matrix's logarithm is no generator: {negatives} of its rates of migration are negative. "
            f"The {repair} repair moves the one-year probabilities by up to {distance:.3g}."
        )
        return cls(generator, matrix, distance, (Notice("repaired_generator", detail, ("matrix",)),))

    def required_generator(self) -> Floats:
        if self.generator is None:
            raise InputError(f"{_NO_LOGARITHM} Give a generator instead.", "matrix", code="no_generator")
        return self.generator

    def probabilities_as_printed(self, horizon: float) -> Floats:
        """Over whole years, a power of the one-year matrix, which no repair has moved. Else from the generator."""
        if self.matrix is not None and not horizon % 1:
            return np.linalg.matrix_power(self.matrix, int(horizon))
        return transition_matrices(self.required_generator(), horizon)

    def forecast(self, horizons: Floats, executor: Executor, *, insists_on_repair: bool) -> MigrationForecast:
        """exp(horizon·generator) for each horizon.

        Where the matrix has no exact generator and all the horizons are whole years, they are its own powers instead.
        Powers are never mixed with a repaired generator, since default probabilities could then fall with the horizon.
        """
        is_avoidable_repair = self.repair_distance is not None and not insists_on_repair
        if (self.generator is None or is_avoidable_repair) and not (horizons % 1).any():
            assert self.matrix is not None
            executor.reserve(cost.transition_matrices_seconds(len(self.matrix), len(horizons)))
            matrices = np.array([self.probabilities_as_printed(years) for years in horizons.tolist()])
            notices = self.notices or (Notice("no_generator", _NO_LOGARITHM, ("matrix",)),)
            remark = "The matrices, default probabilities and thresholds are powers of the matrix as it was given."
        else:
            generator = self.required_generator()
            executor.reserve(cost.transition_matrices_seconds(len(generator), len(horizons)))
            matrices = transition_matrices(generator, horizons)
            notices = self.notices
            remark = "All the figures come from the repaired generator."
        notices_with_remark = [replace(notice, detail=f"{notice.detail} {remark}") for notice in notices]
        return MigrationForecast(matrices, return_thresholds(matrices), notices_with_remark)
