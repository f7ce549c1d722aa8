"""Statistics of simulated default times, added up block by block."""

import operator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.execution import Executor, Progress
from pricing.multiname.default_times import DefaultTimes
from pricing.paths.blocks import Block, PathStatistics, blocks_of, running_totals

MOST_CORRELATED_NAMES = 500

_LARGEST_BLOCK = 16_384
_MOST_CELLS_A_BLOCK = 2**21
_SECONDS_A_BLOCK = 0.3
_SECONDS_A_STEP = 5e-5


@dataclass(frozen=True, eq=False)
class JointDefaults:
    """Tallies by what they measure, the paths on which each pair of names defaulted, and the first paths' times."""

    tallies: dict[str, PathStatistics]
    together: Floats
    samples: tuple[Floats, ...]

    def __add__(self, other: "JointDefaults") -> "JointDefaults":
        tallies = {name: tally + other.tallies[name] for name, tally in self.tallies.items()}
        return JointDefaults(tallies, self.together + other.together, self.samples + other.samples)

    @property
    def paths(self) -> int:
        return 2 * self.tallies["mean_count"].count

    def means(self, name: str) -> Floats:
        return self.tallies[name].mean[:, 0]

    def standard_errors(self, name: str) -> Floats:
        return np.sqrt(self.tallies[name].covariance[:, 0, 0])

    @property
    def correlations(self) -> Floats:
        """Of the default indicators; NaN for a name that always or never defaulted."""
        joint = self.together / self.paths
        covariances = joint - np.outer(joint.diagonal(), joint.diagonal())
        variances = np.outer(covariances.diagonal(), covariances.diagonal())
        return np.clip(covariances / np.sqrt(np.where(variances > 0, variances, np.nan)), -1, 1)


@dataclass(frozen=True, eq=False)
class DefaultSimulation:
    """`orders` are the n of the n-th defaults whose survival is wanted at the `points`."""

    model: DefaultTimes
    points: Floats
    orders: Integers
    jumps: int = 1
    sampled_paths: int = 0

    @property
    def _names(self) -> int:
        return len(self.model.hazards)

    @property
    def _quantities(self) -> int:
        return 2 * (self._names + self.jumps) + len(self.orders) * len(self.points)

    @property
    def _steps(self) -> int:
        """Of all the simulated intensities, on one path."""
        return len(self.model.times) * len(self.model.factors)

    @cached_property
    def _seconds_a_path(self) -> float:
        jumps = sum(factor.process.jumps.intensity for factor in self.model.factors if factor.process.jumps)
        stepping = 6e-8 * (self._steps + jumps * float(self.model.times[-1]))
        return stepping + 2e-7 * (self._names + self.jumps) + 1e-8 * self._quantities

    @cached_property
    def _block_size(self) -> int:
        rows = max(self._quantities, len(self.model.times) if self.model.factors or self.jumps > 1 else 0)
        in_time = max(int(_SECONDS_A_BLOCK / self._seconds_a_path), 512)
        return max(min(_LARGEST_BLOCK, _MOST_CELLS_A_BLOCK // rows, in_time) // 2, 1) * 2

    def seconds(self, paths: int) -> float:
        blocks = -(-paths // self._block_size)
        return paths * self._seconds_a_path + blocks * (1e-3 + _SECONDS_A_STEP * self._steps)

    def run(self, paths: int, seed: int, executor: Executor) -> JointDefaults:
        blocks = blocks_of(paths, seed, self._block_size)
        total: JointDefaults
        for done, total in running_totals(self._run_block, blocks, executor, operator.add):
            estimate, error = total.means("mean_count").item(), total.standard_errors("mean_count").item()
            executor.report(Progress(done, len(blocks), estimate, error))
        return total

    def _run_block(self, block: Block) -> JointDefaults:
        drawn = self.model.draw(block, self.jumps)
        times = drawn[: self._names]
        defaulted = np.isfinite(times)
        counts = defaulted.sum(axis=0)
        nth_times = np.sort(times, axis=0)[self.orders - 1]
        samples = {
            "counts": counts == np.arange(self._names + 1)[:, None],
            "mean_count": counts,
            "defaults": defaulted,
            "nth_survival": nth_times[:, None] > self.points[:, None],
        }
        if self.jumps > 1:
            samples["jump_counts"] = np.isfinite(drawn).sum(axis=0) == np.arange(self.jumps + 1)[:, None]
        tallies = {
            name: PathStatistics.of_pairs(own.reshape(-1, 1, block.size).astype(float)) for name, own in samples.items()
        }
        indicators = defaulted[: self._names if self._names <= MOST_CORRELATED_NAMES else 0].astype(float)
        wanted = self.sampled_paths - block.index * self._block_size
        return JointDefaults(tallies, indicators @ indicators.T, (drawn[:, :wanted].copy(),) if wanted > 0 else ())
