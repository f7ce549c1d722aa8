"""The legs of an n-th to default basket, by formula and by simulation, from a table of its names' hazards."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pricing.arrays import Floats
from pricing.execution import Executor
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.multiname.default_times import DefaultDependence, DefaultTimeModel
from pricing.multiname.legs import LegWeights
from pricing.multiname.loss.factor import FactorQuadrature, default_cutoffs
from pricing.multiname.loss.grid import LossGrid
from pricing.multiname.loss.recursion import shortfall_and_impacts
from pricing.multiname.name_curves import NameCurves
from pricing.multiname.simulated_legs import (
    DefaultEvents,
    DefaultSampling,
    LegSimulation,
    SimulatedContract,
    SimulatedLegs,
    WeightedLayer,
    riskless_premium,
)
from pricing.rates.curves import Rates

_QUADRATURE_TOLERANCE = 1e-8
_TINY = 1e-200
_CELLS_A_BATCH = 2**19
# Which name defaults n-th changes fastest just after today, so the grid is finer there.
_EARLY_TIMES = 0.25 * 0.5 ** np.arange(8)


class BasketState(NamedTuple):
    """The names of a basket, and how many more defaults trigger it. A name that is gone has hazards of 0."""

    cumulative_hazards: Floats
    """(names, times), at the pricer's times."""
    loss_given_default: Floats
    is_alive: Floats
    """1 or 0 for each name."""
    rank: int


class BasketLegs(NamedTuple):
    protection: float
    premium: float
    """For a coupon of 1 a year."""
    simulated: SimulatedLegs | None = None


class BasketPricer(Protocol):
    @property
    def times(self) -> Floats:
        """Where it needs the names' cumulative hazards."""

    def legs(self, state: BasketState) -> BasketLegs: ...


class BasketFormula:
    """The one-factor Gaussian copula.

    Given the factor, the probability of fewer than n defaults is built name by name. Taking name i out of it gives the
    probability that exactly n − 1 others have defaulted, and so the probability that a trigger at t comes from name i.
    """

    def __init__(self, schedule: CdsSchedules, rates: Rates, curves: NameCurves, correlation: float) -> None:
        self._weights = LegWeights.of(schedule, rates, np.append(curves.integration_nodes, _EARLY_TIMES))
        self._correlation = correlation
        self.times = self._weights.times
        self._discount_factors = rates.discount_factor(self.times)

    def legs(self, state: BasketState) -> BasketLegs:
        alive = np.flatnonzero(state.is_alive)
        hazards = state.cumulative_hazards[alive]
        triggered, is_pivotal = self._trigger_probabilities(hazards, state.rank)

        # Name i triggers the basket at t with the density P(pivotal | it defaults at t) × Qᵢ(t) × dΛᵢ/dt. Those
        # densities give the mean loss at a trigger. The value of 1 at a trigger is known more exactly without them.
        weights = self._weights
        trigger_values = (is_pivotal * np.exp(-hazards) * weights.increments(hazards)) @ self._discount_factors
        mean_loss = np.average(state.loss_given_default[alive], weights=np.maximum(trigger_values, _TINY))
        premium = weights.riskless_premium - weights.lost_premium @ triggered
        return BasketLegs(float(mean_loss * (weights.protection @ triggered)), float(premium))

    def _trigger_probabilities(self, hazards: Floats, rank: int) -> tuple[Floats, Floats]:
        """P(at least `rank` defaults) at each time, and P(exactly rank − 1 others | name i defaults just then)."""
        names, times = hazards.shape
        quadrature = FactorQuadrature.resolving(self._correlation, names, (rank + 3) / names, _QUADRATURE_TOLERANCE)
        # A payoff of 1 at each count of defaults under the rank.
        grid = LossGrid(np.ones(rank), np.ones(names, dtype=np.int64))
        triggered = np.empty(times)
        is_pivotal = np.empty((names, times))
        times_a_batch = max(_CELLS_A_BATCH // (names * len(quadrature.nodes)), 1)
        for first in range(0, times, times_a_batch):
            batch = slice(first, first + times_a_batch)
            cutoffs = default_cutoffs(hazards[:, batch])
            probabilities = quadrature.default_probabilities(cutoffs)
            untriggered, impacts = shortfall_and_impacts(grid, probabilities.reshape(names, -1))
            triggered[batch] = (1 - untriggered.reshape(probabilities.shape[1:])) @ quadrature.weights
            densities = quadrature.default_densities(quadrature.distances(cutoffs))
            is_pivotal[:, batch] = (densities * impacts.reshape(densities.shape)).sum(axis=-1) / densities.sum(axis=-1)
        return triggered, np.maximum(is_pivotal, 0.0)


@dataclass(frozen=True, eq=False)
class _NthDefaultLayer:
    rank: int
    loss_given_default: Floats

    def changes(self, events: DefaultEvents) -> tuple[Floats, Floats]:
        is_trigger = (events.ranks == self.rank).astype(np.float64)
        return is_trigger * self.loss_given_default[events.names], is_trigger


@dataclass(frozen=True, eq=False)
class BasketSimulation:
    """Any dependence. Every call draws the same random numbers, so that differences between calls are precise."""

    schedule: CdsSchedules
    rates: Rates
    times: Floats
    dependence: DefaultDependence
    sampling: DefaultSampling
    executor: Executor

    def legs(self, state: BasketState) -> BasketLegs:
        dependence = self.dependence
        if dependence.common is not None:
            common = dependence.common._replace(loadings=dependence.common.loadings * state.is_alive)
            dependence = DefaultDependence(dependence.copula, common)
        model = DefaultTimeModel(self.times, state.cumulative_hazards * state.is_alive[:, None], {}, dependence)
        layer = WeightedLayer(1.0, _NthDefaultLayer(state.rank, state.loss_given_default), model=0)
        simulation = LegSimulation([model], [SimulatedContract(self.schedule, [layer])], self.rates, self.sampling)
        simulated = simulation.run(self.executor)
        premium = riskless_premium(self.schedule, self.rates) - simulated.lost_premium.item()
        return BasketLegs(simulated.protection.item(), premium, simulated)
