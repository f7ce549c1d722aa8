"""Roots of many rising functions at once. SciPy's vectorised solvers cost milliseconds a call, and take no slope."""

from collections.abc import Callable

import numpy as np

from pricing.arrays import Floats, FloatsLike

_MOST_STEPS = 120
# Newton's method doubles the digits at each step, so the point after a step this small is exact.
_SMALL_STEP = 1e-9


def solve_rising(
    function: Callable[[Floats], tuple[Floats, Floats]], start: Floats, low: FloatsLike, high: FloatsLike
) -> Floats:
    """Newton's method, which bisects wherever a step would leave the bracket. `function` gives values and slopes.

    Where there is no root between `low` and `high`, the result is the nearer of the two.
    """
    point = np.clip(start, low, high)
    for _ in range(_MOST_STEPS):
        values, slopes = function(point)
        low = np.where(values <= 0, point, low)
        high = np.where(values >= 0, point, high)
        newton_point = point - values / np.where(slopes > 0, slopes, np.nan)
        is_inside = (low <= newton_point) & (newton_point <= high)
        next_point = np.where(is_inside, newton_point, (low + high) / 2)
        has_settled = np.abs(next_point - point) <= _SMALL_STEP * (1 + np.abs(point))
        point = next_point
        if has_settled.all():
            break
    return point
