"""Rough costs of the work on many names, in seconds of one core, and the block sizes that follow from them."""

import math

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
