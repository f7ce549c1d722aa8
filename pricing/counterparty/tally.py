"""The sums that a simulation keeps. Each is a sum over scramblings of the scrambling's own estimate."""

from dataclasses import dataclass, field

import numpy as np

from pricing.arrays import Floats

ADJUSTMENTS = ("cva", "dva", "unilateral_cva", "unilateral_dva", "fca", "fba")
"""What is simulated. Every other figure is a difference of these."""

TallyKey = str | tuple[str | int, ...]


@dataclass(eq=False)
class XvaTally:
    adjustments: Floats
    """(scenarios, scramblings, adjustments). These are kept apart, for the standard errors."""
    sums: dict[TallyKey, Floats] = field(default_factory=dict)

    @property
    def scramblings(self) -> int:
        return len(self.adjustments[0])

    def add(self, key: TallyKey, amounts: Floats) -> None:
        self.sums[key] = self.sums[key] + amounts if key in self.sums else amounts

    def add_total(self, key: TallyKey, amounts: Floats) -> None:
        self.add(key, amounts.sum().reshape(1))

    def mean_total(self, key: TallyKey) -> float:
        return float(self.mean(key).sum())

    def mean(self, key: TallyKey) -> Floats:
        """0 for something that was never added to."""
        return self.sums.get(key, np.zeros(1)) / self.scramblings

    def __add__(self, other: "XvaTally") -> "XvaTally":
        total = XvaTally(np.concatenate((self.adjustments, other.adjustments), axis=1), dict(self.sums))
        for key, amounts in other.sums.items():
            total.add(key, amounts)
        return total
