"""max(value, 0) on a grid, without the error of a kink that falls between two nodes."""

import numpy as np

from pricing.arrays import Floats


def kink_correction(distances: Floats) -> Floats:
    """What to add on a node that lies 0 to 1 cells from a kink, for a change in slope of 1 a cell.

    Summing a kinked function over nodes misses its integral by (θ² − θ + 1/6)/2 times the change in slope, where θ
    is the kink's place in its cell (Euler–Maclaurin). The corrections on the cell's two nodes add up to just that.
    """
    nearness = 1 - distances
    return nearness * (nearness * nearness / 6 - 1 / 12)


def positive_part(values: Floats, axes: tuple[int, ...] | None = None) -> Floats:
    """max(values, 0), corrected beside the kink. `axes` are those of the grid, by default all."""
    grid_axes = range(values.ndim) if axes is None else axes
    slopes = np.sqrt(sum(np.gradient(values, axis=axis) ** 2 for axis in grid_axes))
    sizes = np.abs(values)
    distances = sizes / np.maximum(np.maximum(slopes, sizes), 1e-300)
    corrected: Floats = np.maximum(values, 0) + slopes * kink_correction(distances)
    return corrected
