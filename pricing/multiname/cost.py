"""Rough costs of the work on many names, in seconds of one core, and the block sizes that follow from them."""

import math

import numpy as np

from pricing.arrays import Floats
from pricing.market.pool import Pool
from pricing.multiname.default_times import DefaultTimeModel

_SECONDS_TO_BUILD_A_NAME = 3e-4
_LEAST_SECONDS_A_DRAW = 1e-7
_SECONDS_A_DRAW = 2e-7
_SECONDS_A_FACTOR_STEP = 6e-8
_SECONDS_A_STATISTIC = 1e-8
_OVERHEAD_A_BLOCK = 1e-3
_OVERHEAD_A_FACTOR_STEP = 5e-5

_SECONDS_A_BLOCK = 0.3
_SMALLEST_TIMED_BLOCK = 512
_LARGEST_BLOCK = 16_384
_MOST_CELLS_A_BLOCK = 2**21

_SECONDS_A_POOL = 5e-4
_SECONDS_TO_CALIBRATE_A_NAME = 1e-5
_SECONDS_A_SCHEDULE = 4e-4
_SECONDS_A_NAME_YEAR = 1e-6
_SECONDS_AN_OPTION = 5e-5
_SECONDS_AN_EXPIRY = 1.5e-3
_SECONDS_A_BASE_TRANCHE = 5e-4
_SECONDS_A_CONDITIONAL_PROBABILITY = 2e-8
_SECONDS_A_RECURSION_CELL = 1e-9
_SAMPLED_TIMES = 24
_NODES_IN_DOUBT = 16
# Names that differ in weight or recovery need about this many points of the loss grid for each default.
_POINTS_AN_UNLIKE_LOSS = 16
_BASKET_TIMES_A_YEAR = 50
_VALUATIONS_WITH_RISK = 4
# Two for the recovery rates, and two more for each of the two rate bumps of a simulation.
BASKET_VALUATIONS_FOR_BUMPS = 6
VALUATIONS_FOR_BOOK_RISK = 6
_VALUATIONS_TO_CALIBRATE = 30


def valuations(with_risk: bool) -> int:
    return _VALUATIONS_WITH_RISK if with_risk else 1


def index_seconds(pool: Pool, maturities: Floats) -> float:
    """For calibrating the pool, and for one pass over its names on each distinct schedule."""
    rows = len(pool.weights)
    distinct = np.unique(maturities)
    by_schedule = _SECONDS_A_SCHEDULE * len(distinct) + _SECONDS_A_NAME_YEAR * rows * float(distinct.sum())
    return _SECONDS_A_POOL + _SECONDS_TO_CALIBRATE_A_NAME * rows + by_schedule


def option_seconds(pool: Pool, options: int, forward_contracts: int, horizon: float) -> float:
    a_contract = _SECONDS_AN_EXPIRY + _SECONDS_A_NAME_YEAR * len(pool.weights) * horizon
    return index_seconds(pool, np.array([horizon])) + _SECONDS_AN_OPTION * options + a_contract * forward_contracts


def option_name_risk_seconds(pool: Pool, options: int) -> float:
    """Each name's default has every option valued anew."""
    return _SECONDS_AN_OPTION * options * len(pool.references)


def _factor_nodes(names: int, correlation: float) -> float:
    return 12 + 6 * math.sqrt(names * correlation / (1.0001 - correlation))


def base_tranche_seconds(pool: Pool, strikes: Floats, correlation: float, *, like_losses: bool) -> float:
    """For base tranches at those strikes, on one schedule. `correlation` is the highest of theirs."""
    rows = len(pool.weights)
    nodes = _factor_nodes(max(rows, pool.like_names), correlation)
    probabilities = _SECONDS_A_CONDITIONAL_PROBABILITY * _SAMPLED_TIMES * nodes * rows
    grid_points = strikes[strikes < 1] * rows * (2 if like_losses else 2 * _POINTS_AN_UNLIKE_LOSS)
    recursion = _SECONDS_A_RECURSION_CELL * _SAMPLED_TIMES * _NODES_IN_DOUBT * rows * float(grid_points.sum())
    return len(strikes) * (_SECONDS_A_BASE_TRANCHE + probabilities) + recursion


def calibration_seconds(pool: Pool, strikes: Floats, *, like_losses: bool) -> float:
    return _VALUATIONS_TO_CALIBRATE * base_tranche_seconds(pool, strikes, 0.5, like_losses=like_losses)


def loss_distribution_seconds(names: int, rows: int, points: int, correlation: float) -> float:
    cells_a_node = 2 * rows * points if rows > 1 else 100 * points
    return _SECONDS_A_RECURSION_CELL * _factor_nodes(names, correlation) * cells_a_node


def basket_seconds(names: int, rank: int, correlation: float, maturity: float) -> float:
    """For one valuation by formula."""
    cells = _BASKET_TIMES_A_YEAR * (1 + maturity) * _factor_nodes(names, correlation) * names
    return _SECONDS_A_POOL + cells * (2 * _SECONDS_A_CONDITIONAL_PROBABILITY + 4 * _SECONDS_A_RECURSION_CELL * rank)


def simulated_basket_seconds(names: int, paths: int) -> float:
    return _SECONDS_A_POOL + _SECONDS_A_DRAW * names * paths


def least_simulation_seconds(names: int, paths: int) -> float:
    """A lower bound that is known before any curve has been built."""
    return names * (_SECONDS_TO_BUILD_A_NAME + _LEAST_SECONDS_A_DRAW * paths)


class DefaultSimulationCost:
    """The cost of drawing default times, and of keeping a number of `statistics` on each path."""

    def __init__(self, model: DefaultTimeModel, statistics: int, jumps: int = 1) -> None:
        self._factor_steps = len(model.times) * len(model.factors)
        jump_intensity = sum(factor.process.jumps.intensity for factor in model.factors if factor.process.jumps)
        factor_jumps = jump_intensity * float(model.times[-1])
        self._seconds_a_path = (
            _SECONDS_A_FACTOR_STEP * (self._factor_steps + factor_jumps)
            + _SECONDS_A_DRAW * (model.name_count + jumps)
            + _SECONDS_A_STATISTIC * statistics
        )
        keeps_whole_paths = bool(model.factors) or jumps > 1
        self._cells_a_path = max(statistics, len(model.times) if keeps_whole_paths else 0)

    @property
    def block_size(self) -> int:
        """An even number of paths that fits in memory and takes a fraction of a second."""
        by_time = max(int(_SECONDS_A_BLOCK / self._seconds_a_path), _SMALLEST_TIMED_BLOCK)
        by_memory = _MOST_CELLS_A_BLOCK // self._cells_a_path
        pairs = min(_LARGEST_BLOCK, by_memory, by_time) // 2
        return 2 * max(pairs, 1)

    def seconds(self, paths: int) -> float:
        blocks = math.ceil(paths / self.block_size)
        overhead = _OVERHEAD_A_BLOCK + _OVERHEAD_A_FACTOR_STEP * self._factor_steps
        return paths * self._seconds_a_path + blocks * overhead
