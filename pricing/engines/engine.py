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

_TOLERATED_GRID_ERROR = 1e-3


@dataclass(frozen=True, eq=False)
class Estimate:
    """The values of some legs, (legs, trades), with their numerical errors."""

    method: str
    values: Floats
    covariance: Floats | None = None
    """Of the sampling errors of each trade's legs, (trades, legs, legs)."""
    grid_errors: Floats | None = None
    """The estimated errors of a PDE's finer grid, with their signs, (legs, trades)."""

    @property
    def totals(self) -> Floats:
        """Each trade's legs, added up."""
        totals: Floats = self.values.sum(axis=0)
        return totals

    @property
    def standard_error(self) -> float | None:
        """Of the first trade's total, if it was simulated."""
        return None if self.covariance is None else float(np.sqrt(max(self.covariance[0].sum(), 0.0)))

    @property
    def error_estimate(self) -> float | None:
        """Of the first trade's total, if it came from a PDE. Errors of different legs are not trusted to cancel."""
        return None if self.grid_errors is None else float(np.abs(self.grid_errors[:, 0]).sum())

    @property
    def grid_is_too_coarse(self) -> bool:
        """Whether a PDE's error is over 0.1% of the size of the first trade's legs."""
        error = self.error_estimate
        return error is not None and bool(error > _TOLERATED_GRID_ERROR * np.abs(self.values[:, 0]).sum())

    def with_leg(self, other: "Estimate") -> "Estimate":
        """These legs, which must not be simulated, and then the one leg of the other estimate, under its method."""
        values = np.vstack((self.values, other.values))
        covariance = None
        if other.covariance is not None:
            covariance = np.zeros((values.shape[1], len(values), len(values)))
            covariance[:, -1:, -1:] = other.covariance
        grid_errors = None
        if other.grid_errors is not None:
            own_errors = np.zeros(self.values.shape) if self.grid_errors is None else self.grid_errors
            grid_errors = np.vstack((own_errors, other.grid_errors))
        return Estimate(other.method, values, covariance, grid_errors)

    def weighted(self, weights: Floats) -> "Estimate":
        """The estimate of each leg times its weight, (legs, trades)."""
        by_trade = weights.T
        covariance = None if self.covariance is None else self.covariance * by_trade[:, :, None] * by_trade[:, None, :]
        grid_errors = None if self.grid_errors is None else self.grid_errors * weights
        return Estimate(self.method, self.values * weights, covariance, grid_errors)


@dataclass(frozen=True)
class Plan:
    """A valuation that is ready to run, with its rough cost in seconds, so that it can be refused beforehand."""

    seconds: float
    run: Callable[[Executor], Estimate]

    @classmethod
    def done(cls, estimate: Estimate) -> "Plan":
        """The plan of a valuation that has been made already."""
        return cls(0.0, lambda _: estimate)


class Engine(ABC):
    """A method that values any legs under any model that it applies to."""

    name: ClassVar[str]

    @abstractmethod
    def plan(self, model: Model, legs: Sequence[Leg], trade_count: int) -> Plan:
        """Raises `NotApplicableError` if this engine cannot value the legs."""
