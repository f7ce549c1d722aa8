"""Running integrals to many end points at once, which SciPy's adaptive routines do one by one."""

from collections.abc import Callable

import numpy as np
from scipy.special import roots_legendre

from pricing.arrays import Floats
from pricing.errors import InputError

# Gauss–Legendre points and weights on [0, 1].
_ROOTS, _ROOT_WEIGHTS = roots_legendre(8)
_POINTS = (_ROOTS + 1) / 2
_WEIGHTS = _ROOT_WEIGHTS / 2
# A panel's own points, then those of its two halves.
_NESTED_POINTS = np.concatenate((_POINTS, _POINTS / 2, (1 + _POINTS) / 2))
# Panels shrink towards 0, because under a very large hazard rate all defaults happen there.
_SHRINKING_EDGES = 8.0 ** np.arange(-12, 0)
_STANDARD_EDGES = np.concatenate((_SHRINKING_EDGES, [0.5, 1, 2, 4], np.arange(8, 204, 4)))
_WIDEST_FIXED_PANEL = 0.25
_TOLERANCE = 1e-13
_MAX_HALVINGS = 48
_MAX_PANELS = 400_000


def _panel_edges(times: Floats, nodes: Floats) -> Floats:
    """0, the times, the nodes and the standard edges, up to the last of the times."""
    edges = np.unique(np.concatenate(([0.0], times.ravel(), nodes, _STANDARD_EDGES)))
    count = edges.searchsorted(times.max(initial=0.0)) + 1
    return edges[: max(count, 2)]


def graded_nodes_after(starts: Floats) -> Floats:
    """Nodes that make the panels shrink towards each start, as they do towards 0."""
    return (starts[:, None] + _SHRINKING_EDGES).ravel()


def gauss_points(end: float, nodes: Floats) -> tuple[Floats, Floats]:
    """Fixed points and weights over [0, end], for a function that is smooth between the nodes."""
    regular_edges = np.arange(_WIDEST_FIXED_PANEL, end, _WIDEST_FIXED_PANEL)
    edges = _panel_edges(np.array([end]), np.concatenate((nodes, regular_edges)))
    widths = np.diff(edges)[:, None]
    points = edges[:-1, None] + widths * _POINTS
    return points.ravel(), (widths * _WEIGHTS).ravel()


def running_integral(integrand: Callable[[Floats], Floats], times: Floats, nodes: Floats) -> Floats:
    """∫₀ᵗ for each of the times. A Gauss–Legendre panel is halved until its two halves add up to its own integral.

    The integrand must be smooth between the nodes. It may return leading axes, which the result keeps.
    """
    edges = _panel_edges(times, nodes)
    starts = edges[:-1]
    widths = np.diff(edges)
    right_edges = np.arange(1, len(edges))
    totals: Floats | None = None
    for halvings in range(_MAX_HALVINGS + 1):
        points = starts[:, None] + widths[:, None] * _NESTED_POINTS
        values = integrand(points.ravel())
        leading_shape = values.shape[:-1]
        sums = values.reshape(-1, len(starts), 3, len(_POINTS)) @ _WEIGHTS * widths[:, None]
        whole = sums[..., 0]
        from_halves = (sums[..., 1] + sums[..., 2]) / 2
        is_rough = (np.abs(from_halves - whole) > _TOLERANCE * (1 + np.abs(from_halves))).any(axis=0)
        is_rough &= halvings < _MAX_HALVINGS

        if totals is None:
            totals = np.zeros((len(from_halves), len(edges)))
        np.add.at(totals.T, right_edges[~is_rough], from_halves[:, ~is_rough].T)
        if not is_rough.any():
            break
        if 2 * is_rough.sum() > _MAX_PANELS:
            raise InputError("The model is too irregular to integrate over time.", code="not_computable")
        half_widths = widths[is_rough] / 2
        starts = np.concatenate((starts[is_rough], starts[is_rough] + half_widths))
        widths = np.tile(half_widths, 2)
        right_edges = np.tile(right_edges[is_rough], 2)
    assert totals is not None
    return np.cumsum(totals, axis=1)[:, edges.searchsorted(times)].reshape(*leading_shape, *times.shape)
