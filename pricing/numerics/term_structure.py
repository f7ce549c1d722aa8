"""What a discount curve and a survival curve have in common."""

from typing import Protocol

from pricing.arrays import Floats


class TermStructure(Protocol):
    """A rate over time. The discount factor, or the survival probability, is exp(−integral)."""

    @property
    def nodes(self) -> Floats:
        """The times at which the curve is not smooth."""

    def integral(self, times: Floats) -> Floats:
        """Of the rate from today to each time."""

    def rate(self, times: Floats) -> Floats:
        """The instantaneous forward rate or hazard rate."""
