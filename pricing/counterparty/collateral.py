"""A collateral agreement. A balance is positive when we hold it."""

import math
from dataclasses import dataclass

import numpy as np

from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.paths.views import PathValues, positive_part


@dataclass(frozen=True)
class Collateral:
    """A side with an infinite threshold never posts. The margin period is in years."""

    counterparty_threshold: float = math.inf
    own_threshold: float = math.inf
    margin_period: float = 0.0
    minimum_transfer: float = 0.0
    independent_amount: float = 0.0
    opening_balance: float | None = None
    segregated: bool = False
    calls_per_year: int = DAYS_PER_YEAR
    """It matters only with a minimum transfer: without one, the balance is always what the last call asked for."""

    @property
    def look_back(self) -> float:
        """How long before a close-out the values may matter. Under a minimum transfer, earlier calls matter too."""
        return self.margin_period + (1.5 / self.calls_per_year if self.minimum_transfer else 0.0)

    def called_for(self, value: PathValues) -> PathValues:
        """The variation margin that a netted value calls for: what lies beyond the thresholds."""
        if not (self.own_threshold or self.counterparty_threshold):
            return value
        margin: PathValues = value - np.clip(value, -self.own_threshold, self.counterparty_threshold)
        return margin

    def is_beyond_thresholds(self, value: PathValues) -> PathValues:
        """The derivative of `called_for`: 1 or 0."""
        return ((value >= self.counterparty_threshold) | (value <= -self.own_threshold)).astype(value.dtype)

    def after_call(self, margin: PathValues, value: PathValues) -> PathValues:
        """The variation margin after a call on that value. A transfer under the minimum is not made."""
        wanted = self.called_for(value)
        return np.where(np.abs(wanted - margin) >= self.minimum_transfer, wanted, margin)

    def offsets(self, margin: PathValues) -> tuple[PathValues, PathValues]:
        """What is taken off the value at the counterparty's default, and at ours."""
        balance = margin + self.independent_amount if self.independent_amount else margin
        if self.segregated:
            return positive_part(balance), np.minimum(balance, 0)
        return balance, balance

    def covered_share(self, value: PathValues) -> PathValues:
        """The share of each trade's value that the margin covers at the counterparty's default."""
        wanted = positive_part(self.called_for(value)) if self.segregated else self.called_for(value)
        return wanted / np.where(value == 0, 1, value)
