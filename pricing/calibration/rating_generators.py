"""From a one-year transition matrix to a generator, and to thresholds of asset returns. Default is the last state."""

from enum import StrEnum

import numpy as np
from scipy.special import ndtri

from pricing.arrays import Floats
from pricing.credit.rating import with_zero_sums

_ROUNDING = 1e-12


class Repair(StrEnum):
    """What becomes of the negative rates in a matrix's logarithm."""

    DIAGONAL = "diagonal"
    WEIGHTED = "weighted"
    NEAREST = "nearest"


def logarithm(matrix: Floats) -> Floats | None:
    """The principal logarithm, or None where an eigenvalue at or below zero leaves no real one."""
    from scipy.linalg import logm

    eigenvalues = np.linalg.eigvals(matrix)
    # A repeated eigenvalue is found only to the square root of the precision.
    if ((eigenvalues.real < 1e-12) & (np.abs(eigenvalues.imag) < 1e-7)).any():
        return None
    rates: Floats = np.real(logm(matrix))
    rates[-1] = 0
    return rates


def negative_rates(rates: Floats) -> int:
    """How many rates off the diagonal are negative by more than rounding. A generator has none."""
    return int((rates[~np.eye(len(rates), dtype=bool)] < -_ROUNDING).sum())


def repaired(rates: Floats, repair: Repair = Repair.DIAGONAL) -> Floats:
    """A generator close to a logarithm. Each repair takes something off a row's positive rates, and floors it at 0."""
    moves = rates - np.diag(np.diag(rates))
    if repair is Repair.WEIGHTED:
        missing, sizes = np.maximum(-moves, 0).sum(axis=1), np.abs(np.diag(rates)) + np.maximum(moves, 0).sum(axis=1)
        moves = np.maximum(moves, 0) * (1 - missing / np.maximum(sizes, 1e-300))[:, None]
    elif repair is Repair.NEAREST:
        moves = moves - _projection_shifts(rates)[:, None]
    return with_zero_sums(np.maximum(moves, 0))


def _projection_shifts(rates: Floats) -> Floats:
    """By row, the μ at which diagonal − μ + Σ(rate − μ)⁺ is 0: the largest mean of the diagonal and the top rates."""
    count = len(rates)
    falling = -np.sort(-rates[~np.eye(count, dtype=bool)].reshape(count, -1), axis=1)
    means: Floats = np.cumsum(np.column_stack((np.diag(rates), falling)), axis=1) / np.arange(1, count + 1)
    return np.asarray(means.max(axis=1))


def return_thresholds(matrices: Floats) -> Floats:
    """(…, rating today, rating j): the standard normal return under which the name ends up worse than j."""
    rows = matrices[..., :-1, :]
    worse, no_worse = np.cumsum(rows[..., :0:-1], axis=-1)[..., ::-1], np.cumsum(rows[..., :-1], axis=-1)
    return np.where(worse < 0.5, ndtri(worse), -ndtri(no_worse))
