"""Survival probabilities given the state, for an intensity that has no formula.

One solve of the intensity's PDE gives a table over all horizons and states, which is then interpolated.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.linalg import expm

from pricing.arrays import Floats, FloatsLike
from pricing.engines.cost import SURVIVAL_TABLE_SECONDS
from pricing.engines.pde.axes import ProcessAxis
from pricing.engines.pde.stencil import Stencil
from pricing.processes.factor import Factor
from pricing.processes.process import Process

SECONDS = SURVIVAL_TABLE_SECONDS
_INTERVALS = 120
_STEPS = 256
# At this intensity survival is gone within days, and any more would only cost the matrix exponential its digits.
_HIGHEST_INTENSITY = 1e3


def _solve(process: Process, scale: float, horizon: float, intervals: int) -> tuple[Floats, Floats]:
    """The nodes, and the survival probabilities from each, (horizons, nodes). A step is a matrix exponential."""
    stencil = Stencil(ProcessAxis("credit", process, horizon, intervals))
    nodes = stencil.axis.nodes
    drift = process.drift(nodes)
    drift[0] = max(drift[0], 0)
    drift[-1] = min(drift[-1], 0)
    below, centre, above = drift * stencil.first + process.diffusion(nodes) ** 2 / 2 * stencil.second
    intensity = np.minimum(scale * process.level(nodes), _HIGHEST_INTENSITY)
    generator = np.diag(below[1:], -1) + np.diag(centre - intensity) + np.diag(above[:-1], 1)
    step = expm(horizon / _STEPS * generator)
    if process.jumps:
        half_step_of_jumps = stencil.jump_matrix(horizon / _STEPS / 2, None)
        step = half_step_of_jumps @ step @ half_step_of_jumps
    survival = np.ones((_STEPS + 1, len(nodes)))
    for index in range(_STEPS):
        survival[index + 1] = step @ survival[index]
    return nodes, survival


@lru_cache(maxsize=16)
def _table(process: Process, scale: float, horizon: float) -> Callable[[Floats, Floats], Floats]:
    """Survival as a function of horizon and state, by Richardson extrapolation from two grids."""
    from scipy.interpolate import RectBivariateSpline  # Slow to import.

    nodes, coarse = _solve(process, scale, horizon, _INTERVALS)
    _, fine = _solve(process, scale, horizon, 2 * _INTERVALS)
    extrapolated = (4 * fine[:, ::2] - coarse) / 3
    return RectBivariateSpline(np.linspace(0, horizon, _STEPS + 1), nodes, extrapolated).ev


def tabulated_integral(factor: Factor, horizon: float, time: FloatsLike, ends: FloatsLike, state: FloatsLike) -> Floats:
    """−ln P(τ > ends | alive at `time` in `state`), as `Factor.integral_given`, for ends up to the horizon."""
    survival = _table(factor.process, factor.scale, horizon)(*np.broadcast_arrays(ends - time, state))
    shift = factor.shift_integral(np.asarray(ends)) - factor.shift_integral(np.asarray(time))
    return shift - np.log(np.maximum(survival, 1e-300))
