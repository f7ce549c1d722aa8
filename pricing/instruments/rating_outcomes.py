"""What a bond may be worth at a horizon, by the rating that its issuer then has."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats
from pricing.credit.rating import Rating
from pricing.engines.choice import run_plans
from pricing.execution import Executor
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.claim import RecoveryScheme
from pricing.rates.curves import Rates


@dataclass(frozen=True, eq=False)
class RatingOutcomes:
    """A discrete distribution of values."""

    values: Floats
    probabilities: Floats

    @property
    def mean(self) -> float:
        return float(self.probabilities @ self.values)

    @property
    def standard_deviation(self) -> float:
        return float(np.sqrt(self.probabilities @ (self.values - self.mean) ** 2))

    def tail(self, share: float) -> tuple[float, float]:
        """The quantile under which that share of the probability lies, and the mean of that share."""
        order = np.argsort(self.values)
        values, cumulative = self.values[order], np.cumsum(self.probabilities[order])
        weights = np.diff(np.minimum(cumulative, share), prepend=0.0)
        return float(values[cumulative.searchsorted(share * (1 - 1e-9))]), float(weights @ values / share)


def values_by_rating(bond: Bonds, credit: Rating, rates: Rates, horizon: float, executor: Executor) -> Floats:
    """Forward values for each state, default last. A survivor's includes what it has paid, with interest."""
    models = [replace(credit, rating=rating, since=horizon).join(rates) for rating in range(len(credit.generator) - 1)]
    survivors = np.concatenate([run.totals for run in run_plans([bond.plan(model) for model in models], executor)])
    recovered = bond.values_at_default(models[credit.rating], survivors[[credit.rating]])
    discount = rates.discount_factor(np.array(horizon))
    # A fraction of the face is the same sum whenever it is paid, but a fraction of a value grows with that value.
    is_fixed_sum = bond.scheme is RecoveryScheme.FACE_VALUE and not bond.principal_is_safe
    return np.append(survivors / discount, recovered if is_fixed_sum else recovered / discount)
