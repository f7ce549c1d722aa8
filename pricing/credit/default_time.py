"""The default time τ of one name: its distribution, and the random quantities that drive it."""

import math
from abc import ABC, abstractmethod

import numpy as np

from pricing.arrays import NO_TIMES, Floats
from pricing.errors import InputError, Notice, Step
from pricing.numerics.steps import StepCurve
from pricing.processes.factor import Factor
from pricing.processes.firm_value import FirmValue
from pricing.processes.process import Jumps

# A node is steep if the cumulative hazard gains this much within this many years after it.
_STEEP_HAZARD = 0.5
_STEEP_YEARS = 0.01
# Past this cumulative hazard the survival probability is lost in rounding.
_HAZARD_OF_CERTAIN_DEFAULT = 40
_JUST_UNDER_ONE = 1 - 1e-11


class DefaultTime(ABC):
    """A survival curve, Q(τ > t) = exp(−`integral`(t)), and what makes it random.

    A deterministic model defines only `integral` and `rate`. A random intensity adds its `factor`, and a structural
    model its `firm`, so that the PDE and the simulation can follow them. Times are years from today.
    """

    @abstractmethod
    def integral(self, times: Floats) -> Floats:
        """The cumulative hazard, −ln Q(τ > t). Raises `NotApplicableError` where there is no formula for it."""

    @abstractmethod
    def rate(self, times: Floats) -> Floats:
        """The hazard rate: the derivative of `integral`, taken from the left."""

    def survival_probability(self, times: Floats) -> Floats:
        """Q(τ > t)."""
        return np.exp(-self.integral(times))

    @property
    def nodes(self) -> Floats:
        """The times at which the hazard rate has a jump or a corner. Grids and integrals are cut there."""
        return NO_TIMES

    @property
    def steep_nodes(self) -> Floats:
        """The nodes, in rising order, after which default comes so fast that a quadrature could step over it."""
        if self.firm or not self.nodes.size:
            return NO_TIMES
        nodes = np.unique(self.nodes)
        at_nodes = self.integral(nodes)
        soon_after = self.integral(np.minimum(nodes + _STEEP_YEARS, self.last_time))
        return nodes[(at_nodes < _HAZARD_OF_CERTAIN_DEFAULT) & (soon_after > at_nodes + _STEEP_HAZARD)]

    @property
    def point_mass_times(self) -> Floats:
        """The times t with Q(τ = t) > 0, such as the day on which a firm's debt falls due."""
        return NO_TIMES

    @property
    def point_masses(self) -> tuple[Floats, Floats]:
        """The `point_mass_times`, and Q(τ = t) at each."""
        times = self.point_mass_times
        probabilities = self.survival_probability(times * _JUST_UNDER_ONE) - self.survival_probability(times)
        return times, probabilities

    @property
    def last_time(self) -> float:
        """The time after which the model is not defined, so that no trade may run past it."""
        return math.inf

    @property
    def has_defaulted(self) -> bool:
        """Whether τ lies in the past."""
        return False

    @property
    def past_default_time(self) -> float:
        """τ ≤ 0, for a name that has defaulted. It is 0 if the time is not known, and for any other name."""
        return 0.0

    @property
    def steps(self) -> StepCurve | None:
        """The hazard rates, if they are deterministic and flat between nodes. Prices then need no quadrature."""
        return None

    @property
    def firm(self) -> FirmValue | None:
        """The firm, if default is triggered by the value of its assets."""
        return None

    @property
    def factor(self) -> Factor | None:
        """The intensity, if it follows a process.

        An intensity that one process cannot describe raises `NotApplicableError` here, so that a method which can
        follow only one refuses it. Methods that can follow more read `factors` and `rate_loading` instead.
        """
        return None

    @property
    def factors(self) -> tuple[Factor, ...]:
        """The independent processes in the intensity. The first is the one that `correlations` refer to.

        Along a path the intensity integrates to

            Λ(t) = deterministic_integral(t) + Σ factor.scale·∫₀ᵗ level of its process + rate_loading·∫₀ᵗ r.
        """
        return (self.factor,) if self.factor else ()

    @property
    def factors_by_driver(self) -> dict[str, Factor]:
        """The `factors`, by the names of their Brownian drivers: `credit`, `credit:2`, `credit:3`…"""
        return {f"credit:{index + 1}" if index else "credit": factor for index, factor in enumerate(self.factors)}

    @property
    def rate_loading(self) -> float:
        """The multiple of the short rate r in the intensity. It is 0 unless the rates follow a process."""
        return 0.0

    def deterministic_integral(self, times: Floats) -> Floats:
        """The part of Λ(t) that is the same on every path: see `factors`. A firm has none."""
        return self.factor.shift_integral(times) if self.factor else self.integral(times)

    def deterministic_rate(self, times: Floats) -> Floats:
        """The derivative of `deterministic_integral`."""
        return self.factor.shift(times) if self.factor else self.rate(times)

    @property
    def jumps(self) -> list[Jumps]:
        """The jumps of the firm's assets, or of each process in the intensity that has any."""
        if self.firm:
            return [self.firm.jumps] if self.firm.jumps else []
        return [factor.process.jumps for factor in self.factors if factor.process.jumps]

    @property
    def is_random(self) -> bool:
        """Whether it has a Brownian driver that could be correlated with another."""
        return self.firm is not None or any(factor.process.volatility > 0 for factor in self.factors)

    @property
    def has_deterministic_hazard(self) -> bool:
        """Whether the hazard rates that a survivor will have are known today. Under a rating or a firm they are not."""
        if self.firm or self.has_defaulted or self.rate_loading:
            return False
        return not any(factor.process.is_random for factor in self.factors)

    def check_intensity(self, *path: Step) -> None:
        """Refuses recovery of market value for a default that can be seen coming, and so has no intensity."""
        if self.firm or self.point_mass_times.size:
            detail = "Recovery of market value needs an intensity, and a firm has none."
            raise InputError(detail, *path, code="no_intensity")

    def notices(self, horizon: float) -> list[Notice]:
        """The warnings for a caller who prices up to the horizon."""
        return []
