"""A collateral agreement. A balance is positive when we hold it."""

import math
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, FloatsLike


@dataclass(frozen=True)
class Collateral:
    """A side with an infinite threshold never posts."""

    counterparty_threshold: float = math.inf
    own_threshold: float = math.inf
    margin_period: float = 0.0
    minimum_transfer: float = 0.0
    independent_amount: float = 0.0
    opening_balance: float | None = None
    segregated: bool = False

    def called_for(self, value: Floats) -> Floats:
        """The variation margin: what lies beyond the thresholds."""
        return value - np.clip(value, -self.own_threshold, self.counterparty_threshold)

    def margin_after(self, margin: Floats | None, value: Floats, time: float) -> Floats:
        """The variation margin after a call on that value. Calls begin after today."""
        if time == 0 and self.opening_balance is not None:
            return np.full_like(value, self.opening_balance)
        wanted = self.called_for(value)
        if margin is None or not self.minimum_transfer:
            return wanted
        return np.where(np.abs(wanted - margin) >= self.minimum_transfer, wanted, margin)

    def offsets(self, margin: Floats) -> tuple[FloatsLike, FloatsLike]:
        """What is taken off the value at the counterparty's default, and at ours."""
        balance = margin + self.independent_amount
        return (np.maximum(balance, 0), np.minimum(balance, 0)) if self.segregated else (balance, balance)

    def covered_share(self, value: Floats) -> Floats:
        """The share of each trade's value that the margin covers at the counterparty's default."""
        wanted = np.maximum(self.called_for(value), 0) if self.segregated else self.called_for(value)
        return wanted / np.where(value == 0, 1.0, value)
