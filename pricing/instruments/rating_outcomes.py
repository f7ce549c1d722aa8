"""What a bond may be worth at a horizon, by the rating that its issuer then has."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats
from pricing.credit.rating import Rating, transition_matrices
from pricing.engines.choice import run_plans
from pricing.execution import Executor
from pricing.instruments import cost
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
    bond: Bonds, chain: Rating, rates: Rates, horizon: float, hazard_multiplier: float, executor: Executor
) -> RatingOutcomes:
    """Values the bond under each rating by the chain itself, with its rates of default multiplied.

    A survivor's value includes what the bond has paid by the horizon, with interest at today's forward rates.
    """
    executor.reserve(cost.revaluation_seconds(len(chain.generator)))
    risk_neutral = chain.scaled(hazard_multiplier)
    ratings = range(len(chain.generator) - 1)
    models = [replace(risk_neutral, rating=rating, since=horizon).join(rates) for rating in ratings]
    plans = [bond.plan(model) for model in (risk_neutral.join(rates), *models)]
    today, *by_rating = run_plans(plans, executor)
    present_values = np.concatenate([estimate.totals for estimate in by_rating])
    recovered = bond.values_at_default(models[chain.rating], present_values[[chain.rating]])
    discount = rates.discount_factor(np.array(horizon))
    # A fraction of the face is the same sum whenever it is paid, but a fraction of a value grows with that value.
    is_fixed_sum = bond.scheme is RecoveryScheme.FACE_VALUE and not bond.principal_is_safe
    return RatingOutcomes(
        value_today=today.totals.item(),
        values=np.append(present_values / discount, recovered if is_fixed_sum else recovered / discount),
        probabilities=transition_matrices(chain.generator, horizon)[chain.rating],
    )
