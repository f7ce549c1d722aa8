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
    """Lays lists of the given lengths end to end: each entry's list, and its place in that list."""
    trade_index = np.repeat(np.arange(len(counts)), counts)
    return trade_index, np.arange(len(trade_index)) - (np.cumsum(counts) - counts)[trade_index]


def sum_by(trade_index: Integers, values: Floats, count: int) -> Floats:
    """The total of the values for each of `count` owners."""
    return np.bincount(trade_index, values, count).astype(np.float64, copy=False)


def finite_or_none(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
