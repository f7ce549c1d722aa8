"""A time step of a PDE whose solution is held between a lower and an upper bound, such as conversion and a call.

Applying the bounds after each step converges slowly: as √Δt where a call forces conversion. Here they are part of
each implicit solve, which is then a linear complementarity problem, and the scheme stays of second order.
Values are (..., nodes of the second axis, nodes of the main axis).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgtsv

from pricing.arrays import Floats, FloatsLike

# The two-stage, L-stable, diagonally implicit Runge–Kutta scheme. Its first stage ends this far into the step.
STAGE_SHARE = 1 - math.sqrt(0.5)
_BOUND_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class StageEquation:
    """−∂V/∂t = main·V + source + second·V + the mixed term, with lower ≤ V ≤ upper, at the time of one stage."""

    main: Floats
    """(3, ...): the weights of the node below, the node and the node above along the last axis."""
    source: Callable[[Floats], FloatsLike]
    """From the latest estimate of the values."""
    lower: Floats | None = None
    upper: Floats | None = None


@dataclass(frozen=True, eq=False)
class SecondAxis:
    """The terms that involve the other factor, which do not change within a step."""

    weights: Floats
    """(3, nodes): its drift and diffusion."""
    covariances: Floats | None
    """Of the two factors on each node, if they are correlated."""
    slopes: Floats
    """(3, nodes): the first derivative along it, and along the main axis, for the mixed term."""
    main_slopes: Floats

    def mixed_term(self, values: Floats) -> FloatsLike:
        if self.covariances is None:
            return 0.0
        along_main = _apply(self.main_slopes, values)
        return self.covariances * _apply(self.slopes, along_main.swapaxes(-1, -2)).swapaxes(-1, -2)

    def solve(self, weight: float, values: Floats) -> Floats:
        """(1 − weight·its terms)⁻¹ times the values."""
        below, centre, above = -weight * self.weights
        swapped = values.swapaxes(-1, -2)
        solved: Floats = dgtsv(below[1:], 1 + centre, above[:-1], swapped.reshape(-1, len(centre)).T)[3]
        return solved.T.reshape(swapped.shape).swapaxes(-1, -2)


def _apply(weights: Floats, values: Floats) -> Floats:
    below, centre, above = weights
    result: Floats = centre * values
    result[..., 1:] += below[..., 1:] * values[..., :-1]
    result[..., :-1] += above[..., :-1] * values[..., 1:]
    return result


def solve_within_bounds(equation: StageEquation, weight: float, right_side: Floats, guess: Floats) -> Floats:
    """Solves (1 − weight·main)·V = right_side wherever V is strictly between its bounds, by policy iteration.

    Each round guesses which nodes lie on a bound and solves for the rest. All lines form one tridiagonal system.
    If no neighbour has a negative weight, that ends within as many rounds as a line has nodes, and mostly in two.
    """
    bands = np.empty((3, *right_side.shape))
    np.multiply(equation.main, -weight, out=bands)
    bands = bands.reshape(3, -1)
    bands[1] += 1
    right = right_side.ravel()
    if equation.lower is None or equation.upper is None:
        unbounded: Floats = dgtsv(bands[0, 1:], bands[1], bands[2, :-1], right)[3]
        return unbounded.reshape(right_side.shape)

    lower = equation.lower.ravel()
    upper = equation.upper.ravel()
    values = np.minimum(np.maximum(guess.ravel(), lower), upper)
    for iteration in range(right_side.shape[-1]):
        # What the equation would make of each node, given its neighbours.
        free_values = right.copy()
        free_values[1:] -= bands[0, 1:] * values[:-1]
        free_values[:-1] -= bands[2, :-1] * values[1:]
        free_values /= bands[1]
        bounded = np.minimum(np.maximum(free_values, lower), upper)
        if iteration and not (np.abs(bounded - values) > _BOUND_TOLERANCE * (1 + np.abs(values))).any():
            break
        is_free = bounded == free_values
        below, above = bands[::2] * is_free
        values = dgtsv(below[1:], bands[1], above[:-1], np.where(is_free, right, bands[1] * bounded))[3]
    return bounded.reshape(right_side.shape)


def step_within_bounds(
    values: Floats, length: float, stages: tuple[StageEquation, StageEquation], second: SecondAxis | None, sweeps: int
) -> Floats:
    """The values one step earlier.

    With a second axis each stage is split, as in Douglas's scheme, into a solve along that axis and a bounded one
    along the main axis. Two sweeps of that, or of a source that depends on the values, keep the second order.
    """
    weight = STAGE_SHARE * length
    known = values
    estimate = values
    main_change = None
    for equation in stages:
        for _ in range(sweeps):
            right_side = known + weight * equation.source(estimate)
            if second is None:
                estimate = solve_within_bounds(equation, weight, right_side, estimate)
                continue
            if main_change is None:
                main_change = _change_within_bounds(equation, weight, estimate)
            right_side = right_side + weight * second.mixed_term(estimate)
            right_side = second.solve(weight, right_side + main_change) - main_change
            estimate = solve_within_bounds(equation, weight, right_side, estimate)
            main_change = estimate - right_side
        known = values + (1 - STAGE_SHARE) / STAGE_SHARE * (estimate - values)
    return estimate


def _change_within_bounds(equation: StageEquation, weight: float, values: Floats) -> Floats:
    """A first estimate of what the main axis and the bounds do to the values in one stage."""
    return solve_within_bounds(equation, weight, values, values) - values
