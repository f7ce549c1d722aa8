"""max(value, 0) on a grid, without the error of a kink that falls between two nodes."""

import numpy as np

from pricing.arrays import Floats

_CELL_ENDS = np.array([[0], [1]])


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


def cap_in_place(values: Floats, caps: Floats) -> None:
    """min(values, cap) along the last axis, corrected beside each kink. `caps` broadcast against the other axes."""
    node_count = values.shape[-1]
    excess = (values - caps[..., None]).ravel()
    is_above = excess > 0
    is_crossed = is_above[1:] != is_above[:-1]
    is_crossed[node_count - 1 :: node_count] = False
    nodes = is_crossed.nonzero()[0] + _CELL_ENDS
    sizes = np.abs(excess[nodes])
    slopes = sizes[0] + sizes[1]
    capped = np.minimum(values, caps[..., None], order="C")
    np.subtract.at(capped.ravel(), nodes, slopes * kink_correction(sizes / slopes))
    values[...] = capped


def floor_in_place(values: Floats, floors: Floats) -> None:
    """max(values, floor), as `cap_in_place`."""
    values *= -1
    cap_in_place(values, -floors)
    values *= -1
