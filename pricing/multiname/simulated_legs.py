"""The legs of tranches and baskets by simulation of the names' default times, under any dependence."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.engines.payment_groups import time_grid
from pricing.execution import Executor, Progress
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.multiname.cost import DefaultSimulationCost
from pricing.multiname.default_times import DefaultTimeModel
from pricing.multiname.name_curves import NameCurves
from pricing.paths.blocks import DEFAULT_SEED, Block, PathStatistics, blocks_of, running_totals
from pricing.rates.curves import Rates

_STEPS_A_YEAR = 24
_LEAST_STEPS = 32


@dataclass(frozen=True)
class DefaultSampling:
    """How many paths of default times to draw, and on which grid."""

    paths: int = 100_000
    seed: int = DEFAULT_SEED
    steps_per_year: int | None = None

    def grid(self, curves: NameCurves, maturities: Floats) -> Floats:
        """Cumulative hazards are exact at these times, from today on, and linear between them."""
        horizon = float(maturities.max())
        events = np.unique(np.concatenate(([0.0], curves.integration_nodes, maturities)))
        density = max(self.steps_per_year or _STEPS_A_YEAR, _LEAST_STEPS / horizon)
        return time_grid(events[events <= horizon], density)


@dataclass(frozen=True, eq=False)
class DefaultEvents:
    """All the defaults of a block, path by path, and in order of time within a path."""

    paths: Integers
    names: Integers
    times: Floats

    @classmethod
    def of(cls, default_times: Floats) -> Self:
        names, paths = np.nonzero(np.isfinite(default_times))
        times = default_times[names, paths]
        order = np.lexsort((times, paths))
        return cls(paths[order], names[order], times[order])

    @cached_property
    def _first_of_path(self) -> Integers:
        return self.paths.searchsorted(self.paths)

    @property
    def ranks(self) -> Integers:
        """1 for the first default of a path, 2 for its second, and so on."""
        return np.arange(1, len(self.paths) + 1) - self._first_of_path

    def totals(self, amounts: Floats) -> tuple[Floats, Floats]:
        """The sum of the defaulted names' amounts on the path, just before each default and just after it."""
        own = amounts[self.names]
        running = np.cumsum(own) - own
        before = running - running[self._first_of_path]
        return before, before + own


class ProtectedLayer(Protocol):
    """A notional that defaults use up: a base tranche, or a basket."""

    def changes(self, events: DefaultEvents) -> tuple[Floats, Floats]:
        """What each default pays, and how much notional it takes away."""


class WeightedLayer(NamedTuple):
    weight: float
    layer: ProtectedLayer
    model: int
    """The index of the model of default times that it is priced under."""


class SimulatedContract(NamedTuple):
    """A weighted sum of layers, on one schedule."""

    schedule: CdsSchedules
    layers: Sequence[WeightedLayer]


class SimulatedLegs(NamedTuple):
    """Each array has an entry for each contract."""

    protection: Floats
    lost_premium: Floats
    """The value of the part of a coupon of 1 a year that defaults take away."""
    expected_losses: Floats
    covariances: Floats
    """Of the sampling errors of those three, (contracts, 3, 3)."""

    def standard_errors(self, notionals: Floats, coupons: Floats) -> Floats:
        """Of the contracts' values, in money."""
        weights = np.column_stack((notionals, notionals * coupons, np.zeros(len(coupons))))
        variances = np.einsum("ci,cij,cj->c", weights, self.covariances, weights)
        errors: Floats = np.sqrt(np.maximum(variances, 0.0))
        return errors


def riskless_premium(schedule: CdsSchedules, rates: Rates) -> float:
    """The value of a coupon of 1 a year on a notional of 1 that never falls."""
    coupons, _ = schedule.premium
    return float(coupons.amounts @ rates.discount_factor(coupons.paid))


def _leg_values_at(schedule: CdsSchedules, rates: Rates, times: Floats) -> tuple[Floats, Floats]:
    """For a default at each time up to maturity: the discount factor, and the premium that is lost net of accrual."""
    coupons, accrual = schedule.premium
    coupon_values = coupons.amounts * rates.discount_factor(coupons.paid)
    coupons_from_period = np.cumsum(coupon_values[::-1])[::-1]
    periods = accrual.times[:-1].searchsorted(times)
    accrued = accrual.amounts[periods] + accrual.slopes[periods] * (times - accrual.starts[periods])
    discount_factors = rates.discount_factor(times)
    return discount_factors, coupons_from_period[periods] - accrued * discount_factors


@dataclass(frozen=True, eq=False)
class LegSimulation:
    """All the models draw from the same random numbers, so that the errors in a difference of layers cancel."""

    models: Sequence[DefaultTimeModel]
    contracts: Sequence[SimulatedContract]
    rates: Rates
    sampling: DefaultSampling

    @cached_property
    def _cost(self) -> DefaultSimulationCost:
        model = self.models[0]
        return DefaultSimulationCost(model, statistics=2 * model.name_count + 3 * len(self.contracts))

    @property
    def seconds(self) -> float:
        # Valuing about ten contracts costs as much as drawing the defaults.
        return self._cost.seconds(self.sampling.paths) * (len(self.models) + len(self.contracts) / 10)

    def run(self, executor: Executor) -> SimulatedLegs:
        blocks = blocks_of(self.sampling.paths, self.sampling.seed, self._cost.block_size)
        totals: PathStatistics
        for done, totals in running_totals(self._run_block, blocks, executor, operator.add):  # noqa: B007
            executor.report(Progress(done, len(blocks)))
        protection, lost_premium, expected_losses = totals.mean.T
        return SimulatedLegs(protection, lost_premium, expected_losses, totals.covariance)

    def _run_block(self, block: Block) -> PathStatistics:
        samples = np.zeros((len(self.contracts), 3, block.size))
        for index, model in enumerate(self.models):
            events = DefaultEvents.of(model.draw(block))
            for own_samples, (schedule, layers) in zip(samples, self.contracts, strict=True):
                for weight, layer, _ in (part for part in layers if part.model == index):
                    own_samples += weight * self._layer_samples(schedule, layer, events, block.size)
        return PathStatistics.of_pairs(samples)

    def _layer_samples(
        self, schedule: CdsSchedules, layer: ProtectedLayer, events: DefaultEvents, paths: int
    ) -> Floats:
        """The protection, the lost premium and the loss on each path, (3, paths)."""
        losses, written_down = layer.changes(events)
        counted = np.flatnonzero((written_down != 0) & (events.times <= schedule.maturities.item()))
        discount_factors, lost_premium = _leg_values_at(schedule, self.rates, events.times[counted])
        amounts = losses[counted] * discount_factors, written_down[counted] * lost_premium, losses[counted]
        return np.array([sum_by(events.paths[counted], amount, paths) for amount in amounts])
