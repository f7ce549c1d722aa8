"""Running integrals to many end points at once, which SciPy's adaptive routines do one by one."""

from collections.abc import Callable

import numpy as np
from scipy.special import roots_legendre

from pricing.arrays import Floats
from pricing.errors import InputError

_ROOTS, _ROOT_WEIGHTS = roots_legendre(8)
_POINTS, _WEIGHTS = (_ROOTS + 1) / 2, _ROOT_WEIGHTS / 2
# A panel's own points, then those of its two halves.
_NESTED_POINTS = np.concatenate((_POINTS, _POINTS / 2, (1 + _POINTS) / 2))
# Panels shrink towards 0, where a very large or unbounded hazard rate puts all that happens.
_SHRINKING = 8.0 ** np.arange(-12, 0)
_GRADED = np.concatenate((_SHRINKING, [0.5, 1, 2, 4], np.arange(8, 204, 4)))
_TOLERANCE = 1e-13
_MAX_HALVINGS = 48
_MAX_PANELS = 400_000


def _edges(times: Floats, nodes: Floats) -> Floats:
    edges = np.unique(np.concatenate(([0.0], times.ravel(), nodes, _GRADED)))
    return edges[: max(edges.searchsorted(times.max(initial=0.0)) + 1, 2)]


def graded_nodes_after(starts: Floats) -> Floats:
    """Nodes that make the panels shrink towards each start, as they do towards 0."""
    return (starts[:, None] + _SHRINKING).ravel()


def gauss_points(end: float, nodes: Floats) -> tuple[Floats, Floats]:
    """Fixed points and weights over [0, end], for a function that is smooth between the nodes."""
    edges = _edges(np.array([end]), np.concatenate((nodes, np.arange(0.25, end, 0.25))))
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * _POINTS).ravel(), (widths * _WEIGHTS).ravel()


def running_integral(integrand: Callable[[Floats], Floats], times: Floats, nodes: Floats) -> Floats:
    """∫₀ᵗ for each of the times, by Gauss–Legendre panels that are halved until they settle.

    The integrand must be smooth between the nodes. It may return leading axes, which the result keeps.
    """
    edges = _edges(times, nodes)
    starts, widths, trade_index = edges[:-1], np.diff(edges), np.arange(1, len(edges))
    totals: Floats | None = None
    for halvings in range(_MAX_HALVINGS + 1):
        points = starts[:, None] + widths[:, None] * _NESTED_POINTS
        values = integrand(points.ravel())
        leading = values.shape[:-1]
        sums = values.reshape(-1, len(starts), 3, len(_POINTS)) @ _WEIGHTS * widths[:, None]
        fine = (sums[..., 1] + sums[..., 2]) / 2
        rough = (np.abs(fine - sums[..., 0]) > _TOLERANCE * (1 + np.abs(fine))).any(axis=0)
        rough &= halvings < _MAX_HALVINGS
        totals = np.zeros((len(fine), len(edges))) if totals is None else totals
        np.add.at(totals.T, trade_index[~rough], fine[:, ~rough].T)
        if not rough.any():
            break
        if 2 * rough.sum() > _MAX_PANELS:
            raise InputError("The model is too irregular to integrate over time.", code="not_computable")
        half = widths[rough] / 2
        starts = np.concatenate((starts[rough], starts[rough] + half))
        widths, trade_index = np.tile(half, 2), np.tile(trade_index[rough], 2)
    assert totals is not None
    return np.cumsum(totals, axis=1)[:, edges.searchsorted(times)].reshape(*leading, *times.shape)
