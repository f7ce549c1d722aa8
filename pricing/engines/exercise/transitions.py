"""The short rate on a grid of states, and the matrices that take values back in time on it.

With L the finite-difference form of drift, diffusion and discounting by the state, values go back Δ years by the
matrix exp(Δ·L). That is exact in time, so a bond needs a step only where something happens to it.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.linalg import expm

from pricing.arrays import Floats, Integers
from pricing.engines.pde.axes import ProcessAxis
from pricing.engines.pde.solver import log_price_range
from pricing.engines.pde.stencil import Stencil
from pricing.errors import NotApplicableError
from pricing.processes.factor import Factor

# The short rate moves in whole ticks of two hours, of which both a day and a twelfth of a year are multiples.
TICKS_PER_YEAR = 365 * 12
_LEAST_INTERVALS = 44
# Each halving of the focus halves the variance that the grid must resolve around today's state.
_INTERVALS_PER_HALVING = 3.5
_HALVINGS_IN_LEAST_INTERVALS = 3.5
_INTERVALS_PER_LOG_UNIT = 5
_MOST_INTERVALS = 400
_STENCIL_POINTS = 5


def ticks_of(times: Floats) -> Integers:
    return np.rint(times * TICKS_PER_YEAR).astype(np.int64)


def _polynomial_weights(points: Floats, derivatives: int) -> Floats:
    """(..., derivatives, points): the weights that give a function's derivatives at 0 from its values at the points."""
    scales = np.abs(points).max(axis=-1)[..., None, None]
    powers = np.arange(points.shape[-1])
    coefficients = np.linalg.inv((points[..., None] / scales) ** powers)[..., :derivatives, :]
    factorials = np.array([math.factorial(order) for order in range(derivatives)])
    weights: Floats = coefficients * factorials[:, None] / scales ** powers[:derivatives, None]
    return weights


def _derivative_matrices(axis: ProcessAxis) -> tuple[Floats, Floats]:
    """The first and the second derivative: of fourth order inside the grid, and as the PDE's own near its ends."""
    stencil = Stencil(axis)
    first, second = (
        np.diag(below[1:], -1) + np.diag(centre) + np.diag(above[:-1], 1)
        for below, centre, above in (stencil.first, stencil.second)
    )
    reach = _STENCIL_POINTS // 2
    inner = np.arange(reach, len(axis.nodes) - reach)[:, None]
    neighbours = inner + np.arange(-reach, reach + 1)
    weights = _polynomial_weights(axis.nodes[neighbours] - axis.nodes[inner], 3)
    first[inner, neighbours] = weights[:, 1]
    second[inner, neighbours] = weights[:, 2]
    return first, second


class RateTransitions:
    """The grid reaches as far as the rate can by the horizon, and is finest where it can be within `focus` years.

    `refinement` multiplies the number of states up to a limit, and `resolution` multiplies the result.
    """

    def __init__(
        self, factor: Factor, horizon: float, focus: float, resolution: float = 1.0, refinement: int = 1
    ) -> None:
        halvings = max(math.log2(horizon / focus) - _HALVINGS_IN_LEAST_INTERVALS, 0)
        log_range = log_price_range(factor, horizon)
        intervals = max(_LEAST_INTERVALS, _INTERVALS_PER_LOG_UNIT * log_range) + _INTERVALS_PER_HALVING * halvings
        if intervals > _MOST_INTERVALS:
            raise NotApplicableError(
                "Over this bond's life the rates' volatility moves prices too far for a grid to follow. "
                "Give the rates more mean_reversion or less volatility.",
                "rates",
            )
        intervals = min(refinement * intervals, _MOST_INTERVALS)
        self._factor = factor
        axis = ProcessAxis("rates", factor.process, horizon, round(resolution * intervals), focus)
        self.states = axis.nodes
        self._first, self._second = _derivative_matrices(axis)
        self._piece_starts = ticks_of(np.append(0.0, factor.process.nodes))
        self._matrices: dict[tuple[int, int], Floats] = {}

    def pieces_at(self, ticks: Integers) -> Integers:
        """Which of the volatility's constant pieces holds just after each time."""
        return self._piece_starts.searchsorted(ticks, "right") - 1

    def _generator(self, piece: int) -> Floats:
        time = (self._piece_starts[piece] + 1) / TICKS_PER_YEAR
        process = self._factor.process.during(time, time)
        drift = process.drift(self.states)
        # Nothing is known beyond the grid, so at its ends only a drift that points inwards counts.
        drift[0] = max(drift[0], 0)
        drift[-1] = min(drift[-1], 0)
        variance = process.diffusion(self.states) ** 2
        short_rates = self._factor.scale * process.level(self.states)
        return drift[:, None] * self._first + variance[:, None] / 2 * self._second - np.diag(short_rates)

    def matrix(self, piece: int, ticks: int) -> Floats:
        """exp(Δ·L), transposed, so that `values @ matrix` goes back that many ticks. Longer ones are products."""
        if (piece, ticks) not in self._matrices:
            if ticks <= 1:
                matrix = np.ascontiguousarray(expm(ticks / TICKS_PER_YEAR * self._generator(piece)).T)
            else:
                lowest_bit = ticks & -ticks
                part = lowest_bit if lowest_bit < ticks else ticks // 2
                matrix = self.matrix(piece, ticks - part) @ self.matrix(piece, part)
            self._matrices[piece, ticks] = matrix
        return self._matrices[piece, ticks]

    def by_binary_digit(self, piece: int, ticks: Integers) -> Iterator[tuple[Integers, Floats]]:
        """Steps of many lengths as products of a few matrices: each with the entries whose length includes it."""
        for bit in range(int(ticks.max(initial=0)).bit_length()):
            entries = np.flatnonzero(ticks >> bit & 1)
            if entries.size:
                yield entries, self.matrix(piece, 1 << bit)

    def state_prices(self, ticks: Integers) -> Floats:
        """(times, states): today's price of 1 paid at each time in each state, discounted by the state alone."""
        start = self._factor.process.start
        lowest = np.clip(self.states.searchsorted(start) - 3, 0, len(self.states) - _STENCIL_POINTS - 1)
        nearest = slice(lowest, lowest + _STENCIL_POINTS + 1)
        prices = np.zeros((len(ticks), len(self.states)))
        prices[:, nearest] = _polynomial_weights(self.states[nearest] - start, 1)[0]
        piece_ends = np.append(self._piece_starts[1:], ticks.max())
        for piece, (piece_start, piece_end) in enumerate(zip(self._piece_starts, piece_ends, strict=True)):
            ticks_in_piece = np.maximum(np.minimum(ticks, piece_end) - piece_start, 0)
            for entries, matrix in self.by_binary_digit(piece, ticks_in_piece):
                prices[entries] = prices[entries] @ matrix.T
        return prices
