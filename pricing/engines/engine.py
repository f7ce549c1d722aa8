"""What the three engines have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pricing.arrays import Floats
from pricing.credit.model import Model
from pricing.execution import Executor
from pricing.payments.payments import Leg


@dataclass(frozen=True, eq=False)
class Estimate:
    """The values of some legs, (legs, owners), and how far they can be trusted."""

    method: str
    values: Floats
    covariance: Floats | None = None
    """Of the sampling errors of each owner's legs, (owners, legs, legs)."""
    grid_errors: Floats | None = None
    """The signed errors of a PDE's finer grid, (legs, owners)."""

    @property
    def totals(self) -> Floats:
        """Each owner's legs, added up."""
        totals: Floats = self.values.sum(axis=0)
        return totals

    @property
    def standard_error(self) -> float | None:
        """Of the first owner's total, if it was simulated."""
        return None if self.covariance is None else float(np.sqrt(max(self.covariance[0].sum(), 0.0)))

    @property
    def error_estimate(self) -> float | None:
        """Of the first owner's total, if it came from a PDE. Errors of different legs are not trusted to cancel."""
        return None if self.grid_errors is None else float(np.abs(self.grid_errors[:, 0]).sum())

    def weighted(self, weights: Floats) -> "Estimate":
        """The estimate of each leg times its weight, (legs, owners)."""
        covariance = (
            None if self.covariance is None else self.covariance * weights.T[:, :, None] * weights.T[:, None, :]
        )
        grid_errors = None if self.grid_errors is None else self.grid_errors * weights
        return Estimate(self.method, self.values * weights, covariance, grid_errors)


@dataclass(frozen=True)
class Plan:
    """Work that is known to be possible, with its cost in rough seconds."""

    seconds: float
    run: Callable[[Executor], Estimate]

    @classmethod
    def done(cls, estimate: Estimate) -> "Plan":
        return cls(0.0, lambda _: estimate)


class Engine(ABC):
    name: ClassVar[str]

    @abstractmethod
    def plan(self, model: Model, legs: Sequence[Leg], trade_count: int) -> Plan:
        """Raises `NotApplicableError` if this engine cannot value the legs."""
