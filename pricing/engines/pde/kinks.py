"""Payoffs with kinks on a grid, without the error that comes from where a kink falls between two nodes."""

from collections.abc import Callable

import numpy as np

from pricing.arrays import Floats

_CELL_ENDS = np.array([[0], [1]])
_SAMPLES_PER_CELL = 6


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


def sampled_across_kinks(function: Callable[[Floats], Floats], nodes: Floats) -> Floats:
    """A function's values on the nodes, corrected beside any kinks that it has. The nodes run along its last axis.

    Each is a mean over the two cells around the node, weighted by nearness. Taking off what such a mean adds to a
    parabola leaves a smooth function as it was, to fourth order.
    """
    from scipy.interpolate import CubicSpline  # Slow to import.

    offsets = np.arange(1 - _SAMPLES_PER_CELL, _SAMPLES_PER_CELL) / _SAMPLES_PER_CELL
    weights = (1 - np.abs(offsets)) / _SAMPLES_PER_CELL
    indices = np.arange(len(nodes))
    points = CubicSpline(indices, nodes)((indices[1:-1, None] + offsets).ravel())
    samples = function(points)
    means = samples.reshape(*samples.shape[:-1], len(nodes) - 2, len(offsets)) @ weights
    values = function(nodes)
    values[..., 1:-1] = means - weights @ offsets**2 / 2 * np.diff(values, 2)
    return values
