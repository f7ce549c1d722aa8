"""What a bond may be worth at a horizon, by the rating that its issuer then has."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats
from pricing.calibration.rating_generators import Migration
from pricing.credit.rating import Rating, transition_matrices
from pricing.engines.choice import run_plans
from pricing.execution import Executor
from pricing.instruments import cost
from pricing.instruments.bond.cash_flow_table import cash_flow_table
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.claim import RecoveryScheme
from pricing.rates.curves import Rates

# A cumulative probability that falls short of the tail's by only this share of it reaches it.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class RatingOutcomes:
    """The distribution of a bond's value at a horizon. The arrays run over the states, with default last."""

    value_today: float
    values: Floats
    probabilities: Floats

    @property
    def mean(self) -> float:
        return float(self.probabilities @ self.values)

    @property
    def standard_deviation(self) -> float:
        return float(np.sqrt(self.probabilities @ (self.values - self.mean) ** 2))

    def _distribution(self) -> tuple[Floats, Floats]:
        """The values in rising order, and their cumulative probabilities."""
        order = np.argsort(self.values)
        return self.values[order], np.cumsum(self.probabilities[order])

    def value_at_risk(self, confidence: float) -> float:
        """The mean, less the quantile of the values at 1 − confidence."""
        values, cumulative = self._distribution()
        quantile = values[cumulative.searchsorted((1 - confidence) * (1 - _ROUNDING))]
        return self.mean - float(quantile)

    def expected_shortfall(self, confidence: float) -> float:
        """The mean, less the mean of the worst 1 − confidence of the outcomes."""
        values, cumulative = self._distribution()
        tail = 1 - confidence
        probabilities_in_tail = np.diff(np.minimum(cumulative, tail), prepend=0.0)
        return self.mean - float(probabilities_in_tail @ values / tail)


def revalue_by_rating(
    bond: Bonds,
    migration: Migration,
    rating: int,
    rates: Rates,
    horizon: float,
    executor: Executor,
    hazard_multiplier: float = 1.0,
    rating_curves: Sequence[Rates] = (),
) -> RatingOutcomes:
    """Values the bond at the horizon under each rating, with what it has paid by then and the interest on that.

    The later payments are priced by the chain itself, with its rates of default multiplied. With `rating_curves`, whose
    times count from the horizon, they are instead discounted on each rating's curve, as in CreditMetrics.
    """
    chain = Rating(migration.required_generator(), rating)
    executor.reserve(cost.revaluation_seconds(len(chain.generator)))
    risk_neutral = chain.scaled(hazard_multiplier)
    model = risk_neutral.join(rates)
    (today,) = run_plans([bond.plan(model)], executor)
    if rating_curves:
        present_values = _present_values_on_curves(bond, rates, horizon, rating_curves)
        probabilities = migration.probabilities_as_printed(horizon)[rating]
    else:
        ratings = range(len(chain.generator) - 1)
        plans = [bond.plan(replace(risk_neutral, rating=later, since=horizon).join(rates)) for later in ratings]
        present_values = np.concatenate([estimate.totals for estimate in run_plans(plans, executor)])
        probabilities = transition_matrices(chain.generator, horizon)[rating]

    if bond.recovery_steps is not None:
        bond = bond.with_recovery_shift(bond.recovery_steps.mean_change(chain.join(rates), horizon))
    discount = rates.discount_factor(np.array(horizon))
    if bond.scheme is RecoveryScheme.MARKET_VALUE and not bond.principal_is_safe:
        recovered = bond.recoveries * present_values[rating]
    else:
        recovered = bond.values_at_default(model, today.totals)
    # A fraction of the face is the same sum whenever it is paid, but a fraction of a value grows with that value.
    is_fixed_sum = bond.scheme is RecoveryScheme.FACE_VALUE and not bond.principal_is_safe
    values = np.append(present_values / discount, recovered if is_fixed_sum else recovered / discount)
    return RatingOutcomes(today.totals.item(), values, probabilities)


def _present_values_on_curves(bond: Bonds, rates: Rates, horizon: float, rating_curves: Sequence[Rates]) -> Floats:
    """A payment is discounted on the rating's curve back to the horizon, and from there on the default-free one."""
    promised = cash_flow_table(bond.flows, rates)
    amounts = (promised.interest + promised.principal) * rates.discount_factor(np.minimum(promised.times, horizon))
    years_after_horizon = np.maximum(promised.times - horizon, 0)
    return np.array([amounts @ curve.discount_factor(years_after_horizon) for curve in rating_curves])
