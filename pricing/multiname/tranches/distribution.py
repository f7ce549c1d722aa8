"""The whole distribution of a pool's loss at one time."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from pricing.arrays import Floats, sum_by
from pricing.execution import Executor
from pricing.multiname import cost
from pricing.multiname.default_times import DefaultDependence, DefaultTimeModel
from pricing.multiname.live_pool import LivePool
from pricing.multiname.loss.factor import FactorQuadrature, default_cutoffs
from pricing.multiname.loss.grid import LossGrid, common_unit
from pricing.multiname.loss.recursion import distribution
from pricing.multiname.simulated_legs import DefaultSampling
from pricing.multiname.tranches.simulation import pool_default_model
from pricing.paths.blocks import Block, blocks_of

_MOST_EXACT_POINTS = 2_000
_FEWEST_ROUNDED_POINTS = 500
_ROUNDED_POINTS_A_NAME = 4
_QUADRATURE_TOLERANCE = 1e-11
_NODES_A_BATCH = 16


def most_loss_points(names: int) -> int:
    """An upper bound on the number of losses that a distribution lists."""
    return _MOST_EXACT_POINTS + (_ROUNDED_POINTS_A_NAME + 1) * names + 1


@dataclass(frozen=True, eq=False)
class PoolLossDistribution:
    time: float
    correlation: float | None
    """None under a dependence other than one Gaussian correlation."""
    losses: Floats
    """Evenly spaced shares of the pool's original notional, from the settled loss up."""
    probabilities: Floats


class _Buckets(NamedTuple):
    unit: float
    name_losses: Floats
    """In units. One that is no whole number is split between its two neighbours, so that its mean is kept."""

    @property
    def points(self) -> int:
        return int(np.ceil(self.name_losses).sum()) + 1


def _buckets(live: LivePool) -> _Buckets:
    sizes = np.repeat(live.name_weights * (1 - live.recovery_rates), live.copies)
    total = float(sizes.sum())
    if not total:
        return _Buckets(1.0, sizes)
    unit = common_unit(sizes[sizes > 0], total / (_MOST_EXACT_POINTS + len(sizes)))
    if unit is not None:
        return _Buckets(unit, np.rint(sizes / unit))
    unit = total / max(_FEWEST_ROUNDED_POINTS, _ROUNDED_POINTS_A_NAME * len(sizes))
    return _Buckets(unit, sizes / unit)


def loss_distribution(live: LivePool, time: float, correlation: float, executor: Executor) -> PoolLossDistribution:
    """Under the one-factor Gaussian copula."""
    buckets = _buckets(live)
    names = len(buckets.name_losses)
    executor.reserve(cost.loss_distribution_seconds(names, live.curves.count, buckets.points, correlation))
    quadrature = FactorQuadrature.resolving(correlation, names, 0.5, _QUADRATURE_TOLERANCE)
    cutoffs = default_cutoffs(live.curves.cumulative_hazards(np.array([time]))[:, 0])
    conditional = quadrature.default_probabilities(cutoffs)

    steps = np.floor(buckets.name_losses)
    excess = buckets.name_losses - steps
    shares = np.column_stack((1 - excess, excess, np.zeros(names)))
    grid = LossGrid(np.zeros(buckets.points), steps.astype(np.int64), shares)
    probabilities = np.zeros(buckets.points)
    for nodes in np.array_split(np.arange(len(quadrature.nodes)), math.ceil(len(quadrature.nodes) / _NODES_A_BATCH)):
        if live.copies > 1:
            given_factor = _binomial(buckets.points - 1, conditional[0, nodes])
        else:
            given_factor = distribution(grid, conditional[:, nodes])
        probabilities += given_factor @ quadrature.weights[nodes]
    losses = live.settled_loss + buckets.unit * np.arange(buckets.points, dtype=np.float64)
    return PoolLossDistribution(time, correlation, losses, probabilities)


def _binomial(trials: int, p: Floats) -> Floats:
    k = np.arange(trials + 1)[:, None]
    log_combinations = gammaln(trials + 1) - gammaln(k + 1) - gammaln(trials - k + 1)
    probabilities: Floats = np.exp(log_combinations + xlogy(k, p) + xlog1py(trials - k, -p))
    return probabilities


def simulated_loss_distribution(
    live: LivePool, time: float, dependence: DefaultDependence, sampling: DefaultSampling, executor: Executor
) -> PoolLossDistribution:
    """The share of the paths that end at each loss."""
    buckets = _buckets(live)
    model = pool_default_model(live, sampling.grid(live.curves, np.array([time])), dependence)
    simulation_cost = cost.DefaultSimulationCost(model, statistics=2 * model.name_count)
    executor.reserve(simulation_cost.seconds(sampling.paths))
    blocks = blocks_of(sampling.paths, sampling.seed, simulation_cost.block_size)
    counts = np.zeros(buckets.points)
    for block_counts in executor.map(partial(_count_losses, model, buckets), blocks):
        counts += block_counts
    losses = live.settled_loss + buckets.unit * np.arange(buckets.points, dtype=np.float64)
    return PoolLossDistribution(time, None, losses, counts / counts.sum())


def _count_losses(model: DefaultTimeModel, buckets: _Buckets, block: Block) -> Floats:
    losses = buckets.name_losses @ np.isfinite(model.draw(block))
    lower = np.floor(losses).astype(np.int64)
    excess = losses - lower
    counts = sum_by(lower, 1 - excess, buckets.points + 1) + sum_by(lower + 1, excess, buckets.points + 1)
    return counts[:-1]
