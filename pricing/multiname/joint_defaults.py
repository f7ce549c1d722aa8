"""Statistics of simulated default times: how many names default, when the n-th does, and default correlations."""

import operator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.execution import Executor, Progress
from pricing.multiname.cost import DefaultSimulationCost
from pricing.multiname.default_times import DefaultTimeModel
from pricing.paths.blocks import Block, PathStatistics, blocks_of, running_totals

MOST_CORRELATED_NAMES = 500


class SampleMeans(NamedTuple):
    """Averages over the paths, and their standard errors."""

    means: Floats
    standard_errors: Floats


@dataclass(frozen=True, eq=False)
class JointDefaults:
    """The result of a simulation. All that has no time of its own is measured at the horizon."""

    count_probabilities: SampleMeans
    """Of 0, 1, 2, … defaults."""
    expected_count: SampleMeans
    default_probabilities: SampleMeans
    """By name."""
    nth_survival: SampleMeans
    """The probabilities of fewer than n defaults, (orders, points)."""
    jump_count_probabilities: SampleMeans | None
    """Of 0, 1, 2, … jumps of the Cox process, if later jumps were followed."""
    default_correlations: Floats
    """Of the default indicators: NaN for a name that always or never defaulted, and empty for very many names."""
    sampled_times: Floats | None
    """(names, sampled paths), or (jumps, sampled paths) if later jumps were followed."""


@dataclass(frozen=True, eq=False)
class _DefaultTotals:
    """What is added up over the blocks of paths."""

    statistics: dict[str, PathStatistics]
    joint_default_counts: Floats
    """The number of paths on which both of two names defaulted, (names, names)."""
    sampled_times: tuple[Floats, ...]

    def __add__(self, other: "_DefaultTotals") -> "_DefaultTotals":
        return _DefaultTotals(
            {name: own + other.statistics[name] for name, own in self.statistics.items()},
            self.joint_default_counts + other.joint_default_counts,
            self.sampled_times + other.sampled_times,
        )

    def sample_means(self, name: str, shape: tuple[int, ...] = (-1,)) -> SampleMeans:
        statistics = self.statistics[name]
        return SampleMeans(statistics.mean.reshape(shape), np.sqrt(statistics.covariance).reshape(shape))

    def default_correlations(self) -> Floats:
        """(pᵢⱼ − pᵢpⱼ) / √(pᵢ(1 − pᵢ)·pⱼ(1 − pⱼ)), with pᵢⱼ the probability that both names default."""
        paths = 2 * self.statistics["count"].count
        joint = self.joint_default_counts / paths
        covariances = joint - np.outer(joint.diagonal(), joint.diagonal())
        variance_products = np.outer(covariances.diagonal(), covariances.diagonal())
        scales = np.sqrt(np.where(variance_products > 0, variance_products, np.nan))
        return np.clip(covariances / scales, -1, 1)


@dataclass(frozen=True, eq=False)
class DefaultSimulation:
    """A simulation of default times, and the statistics wanted of it."""

    model: DefaultTimeModel
    points: Floats
    """The times at which the survival probability of the n-th default is wanted."""
    orders: Integers
    """The values of n."""
    jumps: int = 1
    """For one name, how many jumps of its Cox process to follow."""
    sampled_paths: int = 0
    """The number of paths whose default times are kept."""

    @cached_property
    def _cost(self) -> DefaultSimulationCost:
        statistics = 2 * (self.model.name_count + self.jumps) + len(self.orders) * len(self.points)
        return DefaultSimulationCost(self.model, statistics, self.jumps)

    def run(self, paths: int, seed: int, executor: Executor) -> JointDefaults:
        executor.reserve(self._cost.seconds(paths))
        blocks = blocks_of(paths, seed, self._cost.block_size)
        totals: _DefaultTotals
        for done, totals in running_totals(self._run_block, blocks, executor, operator.add):
            count = totals.sample_means("count")
            executor.report(Progress(done, len(blocks), count.means.item(), count.standard_errors.item()))
        return JointDefaults(
            count_probabilities=totals.sample_means("count_indicators"),
            expected_count=totals.sample_means("count"),
            default_probabilities=totals.sample_means("defaulted"),
            nth_survival=totals.sample_means("nth_survived", (len(self.orders), -1)),
            jump_count_probabilities=totals.sample_means("jump_count_indicators") if self.jumps > 1 else None,
            default_correlations=totals.default_correlations(),
            sampled_times=np.hstack(totals.sampled_times) if totals.sampled_times else None,
        )

    def _run_block(self, block: Block) -> _DefaultTotals:
        names = self.model.name_count
        drawn = self.model.draw_jumps(block, self.jumps) if self.jumps > 1 else self.model.draw(block)
        default_times = drawn[:names]
        defaulted = np.isfinite(default_times)
        counts = defaulted.sum(axis=0)
        nth_default_times = np.sort(default_times, axis=0)[self.orders - 1]
        samples = {
            "count": counts,
            "count_indicators": counts == np.arange(names + 1)[:, None],
            "defaulted": defaulted,
            "nth_survived": nth_default_times[:, None] > self.points[:, None],
        }
        if self.jumps > 1:
            jump_counts = np.isfinite(drawn).sum(axis=0)
            samples["jump_count_indicators"] = jump_counts == np.arange(self.jumps + 1)[:, None]
        statistics = {
            name: PathStatistics.of_pairs(values.reshape(-1, 1, block.size).astype(float))
            for name, values in samples.items()
        }

        indicators = defaulted.astype(float) if names <= MOST_CORRELATED_NAMES else np.empty((0, block.size))
        paths_to_keep = self.sampled_paths - block.index * self._cost.block_size
        sampled_times = (drawn[:, :paths_to_keep].copy(),) if paths_to_keep > 0 else ()
        return _DefaultTotals(statistics, indicators @ indicators.T, sampled_times)
