"""Tranches by simulation: on base correlations, or under any dependence between the names."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import Floats
from pricing.execution import Executor
from pricing.market.pool import BaseCorrelationCurve
from pricing.multiname.copulas import gaussian_copula
from pricing.multiname.default_times import DefaultDependence, DefaultTimeModel
from pricing.multiname.live_pool import LivePool
from pricing.multiname.simulated_legs import (
    DefaultEvents,
    DefaultSampling,
    LegSimulation,
    SimulatedContract,
    WeightedLayer,
    riskless_premium,
)
from pricing.multiname.tranches.base_tranches import outstanding_notional, tranche_loss
from pricing.multiname.tranches.formula import TrancheLegs, TrancheTerms


@dataclass(frozen=True, eq=False)
class _BaseTrancheLayer:
    strike: float
    settled_loss: float
    settled_recovery: float
    name_losses: Floats
    name_recoveries: Floats

    def changes(self, events: DefaultEvents) -> tuple[Floats, Floats]:
        loss_before, loss_after = (self.settled_loss + total for total in events.totals(self.name_losses))
        recovered_before, recovered_after = (
            self.settled_recovery + total for total in events.totals(self.name_recoveries)
        )
        paid = tranche_loss(self.strike, loss_after) - tranche_loss(self.strike, loss_before)
        outstanding_before = outstanding_notional(self.strike, loss_before, recovered_before)
        outstanding_after = outstanding_notional(self.strike, loss_after, recovered_after)
        return paid, outstanding_before - outstanding_after


def pool_default_model(live: LivePool, times: Floats, dependence: DefaultDependence) -> DefaultTimeModel:
    """The default times of all the live names, one row each, from their adjusted curves."""
    hazards = live.curves.cumulative_hazards(times)
    rows = live.copies * live.curves.count
    return DefaultTimeModel(times, np.broadcast_to(hazards, (rows, len(times))), {}, dependence)


@dataclass(frozen=True, eq=False)
class TrancheSimulation:
    terms: TrancheTerms
    live: LivePool
    dependence: BaseCorrelationCurve | DefaultDependence
    sampling: DefaultSampling

    @cached_property
    def _simulation(self) -> LegSimulation:
        live, terms = self.live, self.terms
        points = np.array([terms.attachments, terms.detachments])
        if isinstance(self.dependence, BaseCorrelationCurve):
            correlations, model_index = np.unique(self.dependence.at(points), return_inverse=True)
            dependences = [DefaultDependence(gaussian_copula(correlation)) for correlation in correlations.tolist()]
        else:
            model_index = np.zeros(points.shape, dtype=np.int64)
            dependences = [self.dependence]
        times = self.sampling.grid(live.curves, terms.contracts.maturities)
        first_model = pool_default_model(live, times, dependences[0])
        models = [replace(first_model, dependence=dependence) for dependence in dependences]

        whole_pool = _BaseTrancheLayer(
            strike=1.0,
            settled_loss=live.settled_loss,
            settled_recovery=live.settled_recovery,
            name_losses=np.repeat(live.name_weights * (1 - live.recovery_rates), live.copies),
            name_recoveries=np.repeat(live.name_weights * live.recovery_rates, live.copies),
        )
        contracts = []
        for trade, width in enumerate(terms.widths.tolist()):
            layers = [
                WeightedLayer(sign / width, replace(whole_pool, strike=strike), model)
                for sign, strike, model in zip((-1, 1), points[:, trade], model_index[:, trade], strict=True)
                if strike > 0
            ]
            contracts.append(SimulatedContract(terms.contracts.schedules.take(np.array([trade])), layers))
        return LegSimulation(models, contracts, live.rates, self.sampling)

    def run(self, executor: Executor) -> tuple[TrancheLegs, Floats]:
        """The legs, and the standard errors of the values."""
        simulation = self._simulation
        executor.reserve(simulation.seconds)
        simulated = simulation.run(executor)
        outstanding = self.terms.outstanding(self.live.settled_loss, self.live.settled_recovery)
        riskless = np.array([riskless_premium(contract.schedule, self.live.rates) for contract in simulation.contracts])
        legs = self.terms.with_legs(self.live, simulated.protection, outstanding * riskless - simulated.lost_premium)
        # A simulation sees the expected loss only at maturity, so it can tell only whether that is negative.
        loss_errors = np.sqrt(simulated.covariances[:, 2, 2])
        largest_falls = np.maximum(-simulated.expected_losses - 3 * loss_errors, 0.0)
        errors = simulated.standard_errors(self.terms.contracts.notionals, self.terms.contracts.coupons)
        return TrancheLegs(legs, simulated.expected_losses, largest_falls), errors
