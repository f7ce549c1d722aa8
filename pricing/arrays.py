"""The array types of the package."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]
Dates = NDArray[np.datetime64]
FloatsLike = Floats | float

NO_TIMES: Floats = np.empty(0)


def ragged_indices(counts: Integers) -> tuple[Integers, Integers]:
    """Lays lists of the given lengths end to end, and gives each entry's list and its index within that list.

    For the counts (2, 3) these are (0, 0, 1, 1, 1) and (0, 1, 0, 1, 2).
    """
    list_index = np.repeat(np.arange(len(counts)), counts)
    list_starts = np.cumsum(counts) - counts
    return list_index, np.arange(len(list_index)) - list_starts[list_index]


def sum_by(group_index: Integers, values: Floats, count: int) -> Floats:
    """The total of the values in each of `count` groups, such as the payments of each trade."""
    return np.bincount(group_index, values, count).astype(np.float64, copy=False)


def finite_or_none(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
