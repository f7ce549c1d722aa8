"""The sum L of the losses of independent names, below a cap K.

The distribution is built by adding one name at a time (Andersen, Sidenius and Basu, "All your hedges in one basket",
2003). Each step works on all the columns of `probabilities`, (names, columns), at once: a column is one date and one
value of the common factor.
"""

import numpy as np
from scipy.special import bdtr

from pricing.arrays import Floats
from pricing.multiname.loss.grid import LossGrid

# Columns are taken in batches that stay in the processor's cache, and whose history fits in memory.
_CELLS_A_BATCH = 2**15
_HISTORY_CELLS_A_BATCH = 2**22


def _batches(probabilities: Floats, most_columns: int) -> list[Floats]:
    count = -(-probabilities.shape[1] // max(most_columns, 1))
    return [np.ascontiguousarray(batch) for batch in np.array_split(probabilities, max(count, 1), axis=1)]


def distribution(grid: LossGrid, probabilities: Floats, history: Floats | None = None) -> Floats:
    """The probability of each point of the grid, (points, columns).

    `history`, (names, points, columns), is filled with the distribution as it was before each name was added.
    """
    current = np.zeros((grid.points, probabilities.shape[1]))
    current[0] = 1.0
    defaulting = np.empty_like(current)
    # The points that a move by each step starts from and ends at. Slicing in the loop would cost as much as the sums.
    spans = {step: (defaulting[: grid.points - step], current[step:]) for step in grid.distinct_steps}
    for name, (own_probabilities, moves) in enumerate(zip(probabilities, grid.moves, strict=True)):
        if history is not None:
            history[name] = current
        np.multiply(current, own_probabilities, defaulting)
        current -= defaulting
        for step, share in moves:
            moved, destination = spans[step]
            destination += moved if share == 1 else share * moved
    return current


def shortfall(grid: LossGrid, probabilities: Floats) -> Floats:
    """E[(K − L)⁺] for each column."""
    batches = _batches(probabilities, _CELLS_A_BATCH // grid.points)
    return np.concatenate([grid.shortfalls @ distribution(grid, batch) for batch in batches])


def shortfall_and_impacts(grid: LossGrid, probabilities: Floats) -> tuple[Floats, Floats]:
    """E[(K − L)⁺], and by how much each name's default lowers it, compared with its survival, (names, columns)."""
    history_cells = grid.points * len(probabilities)
    most_columns = min(_CELLS_A_BATCH // grid.points, _HISTORY_CELLS_A_BATCH // history_cells)
    parts = [_backward_pass(grid, batch) for batch in _batches(probabilities, most_columns)]
    return np.concatenate([part[0] for part in parts]), np.hstack([part[1] for part in parts])


def _backward_pass(grid: LossGrid, probabilities: Floats) -> tuple[Floats, Floats]:
    """Takes each name out by joining the distribution of the names before it to the shortfall of those after it.

    Unlike dividing the name out of the whole distribution, this is stable at any probability of default.
    """
    names, columns = probabilities.shape
    history = np.empty((names, grid.points, columns))
    distribution(grid, probabilities, history)

    # The expected shortfall after the names that are still to be added, for each loss so far.
    remaining = np.repeat(grid.shortfalls[:, None], columns, axis=1)
    drop = np.empty_like(remaining)
    impacts = np.empty((names, columns))
    spans = {step: (remaining[step:], drop[: grid.points - step]) for step in grid.distinct_steps}
    for name in reversed(range(names)):
        np.copyto(drop, remaining)
        for step, share in grid.moves[name]:
            after_default, within_grid = spans[step]
            within_grid -= after_default if share == 1 else share * after_default
        np.einsum("pc,pc->c", history[name], drop, out=impacts[name])
        drop *= probabilities[name]
        remaining -= drop
    return remaining[0], impacts


def binomial_shortfall(count: int, size: float, cap: float, probabilities: Floats) -> Floats:
    """E[(K − L)⁺] for `count` like names: K·B(k; n, p) − size·n·p·B(k − 1; n − 1, p), with k = ⌊K / size⌋."""
    most_defaults = int(cap // size)
    if cap <= 0:
        return np.zeros(probabilities.shape)
    if most_defaults >= count:
        return cap - size * count * probabilities
    below_cap: Floats = cap * bdtr(most_defaults, count, probabilities)
    if most_defaults > 0:
        below_cap -= size * count * probabilities * bdtr(most_defaults - 1, count - 1, probabilities)
    return below_cap
