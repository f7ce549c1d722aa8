"""Survival given the state, for an intensity that has no formula: one solve of its PDE serves all times and states."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.linalg import expm

from pricing.arrays import Floats, FloatsLike
from pricing.engines.pde.axes import ProcessAxis
from pricing.engines.pde.transport import Stencil
from pricing.processes.factor import Factor
from pricing.processes.process import Process

SECONDS = 0.1
_INTERVALS, _STEPS = 120, 256
# At this intensity survival is gone within days, and any more would only cost the matrix exponential its digits.
_HIGHEST_LEVEL = 1e3


def _solve(process: Process, scale: float, horizon: float, intervals: int) -> tuple[Floats, Floats]:
    """The nodes, and the survival probabilities from each, (times, nodes). It is exact in time."""
    stencil = Stencil(ProcessAxis("credit", process, horizon, intervals))
    nodes = stencil.axis.nodes
    drift = process.drift(nodes)
    drift[0], drift[-1] = max(drift[0], 0), min(drift[-1], 0)
    below, centre, above = drift * stencil.first + process.diffusion(nodes) ** 2 / 2 * stencil.second
    killing = np.minimum(scale * process.level(nodes), _HIGHEST_LEVEL)
    step = expm(horizon / _STEPS * (np.diag(below[1:], -1) + np.diag(centre - killing) + np.diag(above[:-1], 1)))
    if process.jumps:
        half = stencil.propagator(horizon / _STEPS / 2, None)
        step = half @ step @ half
    survival = np.ones((_STEPS + 1, len(nodes)))
    for index in range(_STEPS):
        survival[index + 1] = step @ survival[index]
    return nodes, survival


@lru_cache(maxsize=16)
def _table(process: Process, scale: float, horizon: float) -> Callable[[Floats, Floats], Floats]:
    from scipy.interpolate import RectBivariateSpline  # Slow to import.

    (nodes, coarse), (_, fine) = (_solve(process, scale, horizon, count) for count in (_INTERVALS, 2 * _INTERVALS))
    return RectBivariateSpline(np.linspace(0, horizon, _STEPS + 1), nodes, (4 * fine[:, ::2] - coarse) / 3).ev


def tabulated_integral(factor: Factor, horizon: float, time: FloatsLike, ends: FloatsLike, state: FloatsLike) -> Floats:
    """As `Factor.integral_given`, for ends up to the horizon."""
    survival = _table(factor.process, factor.scale, horizon)(*np.broadcast_arrays(ends - time, state))
    shift = factor.shift_integral(np.asarray(ends)) - factor.shift_integral(np.asarray(time))
    return shift - np.log(np.maximum(survival, 1e-300))
