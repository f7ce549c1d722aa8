"""The default time τ of one name, and what it is made from, so that it can be made again when the market moves."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pricing.arrays import NO_TIMES, Floats, FloatsLike
from pricing.credit.model import Model
from pricing.credit.step_model import StepModel
from pricing.errors import InputError, Notice, Step
from pricing.numerics.steps import StepCurve
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.processes.factor import Factor
from pricing.processes.firm_value import FirmValue
from pricing.rates.curves import Rates

_JUST_BEFORE = 1e-8
_ONSET_YEARS, _ONSET_HAZARD = 0.01, 0.5
# After this cumulative hazard no survivor is left in double precision.
_LAST_HAZARD = 40


@dataclass(frozen=True)
class CreditShift:
    """A move in the market for one name: each spread s becomes factor·s + spread."""

    spread: FloatsLike = 0.0
    """One number, or one for each CDS quote in the order given."""
    factor: float = 1.0
    recovery: float = 0.0
    """Added to the recovery rate of the quotes."""
    loss_rate: float | None = None
    """1 − recovery, which turns a spread into a hazard rate where there are no CDS quotes."""
    is_bump: bool = False
    """It only measures a slope, so a hazard rate of zero may go a little below."""
    horizon: float = math.inf
    """The end of the longest trade to be valued. Quotes that only shape the curve after it need not fit."""

    @property
    def shifts_spreads(self) -> bool:
        return self.factor != 1 or bool(np.any(self.spread))


NO_SHIFT = CreditShift()


def missing_loss_rate() -> InputError:
    detail = "Without CDS quotes, a spread move needs a recovery rate below 1 to become a hazard rate."
    return InputError(detail, "recovery_rate", code="missing")


class CreditSource(ABC):
    """Quotes, or a model as it stands."""

    @property
    def quote_count(self) -> int:
        """The number of CDS quotes behind it."""
        return 0

    @property
    def has_spreads(self) -> bool:
        """Whether a spread move means anything. For a firm it does not."""
        return True

    @abstractmethod
    def build(self, rates: Rates, move: CreditShift = NO_SHIFT) -> "Credit":
        """The credit under these rates, after the move."""


class Credit(CreditSource):
    """A term structure: `integral` is −ln P(τ > t), and `rate` the hazard rate.

    Those two are all that a new deterministic model needs. A random one adds its `factor` or its `firm`.
    """

    @abstractmethod
    def integral(self, times: Floats) -> Floats: ...

    @abstractmethod
    def rate(self, times: Floats) -> Floats: ...

    @property
    def nodes(self) -> Floats:
        return NO_TIMES

    @property
    def steep_nodes(self) -> Floats:
        """The nodes, rising, after which default comes so fast that an integral over time could step over it."""
        if self.firm or not self.nodes.size:
            return NO_TIMES
        nodes = np.unique(self.nodes)
        before, after = self.integral(nodes), self.integral(np.minimum(nodes + _ONSET_YEARS, self.last_time))
        return nodes[(before < _LAST_HAZARD) & (after > before + _ONSET_HAZARD)]

    @property
    def point_mass_times(self) -> Floats:
        """The times at which default has a probability of its own."""
        return NO_TIMES

    @property
    def point_masses(self) -> tuple[Floats, Floats]:
        """Those times and their probabilities."""
        times = self.point_mass_times
        return times, self.survival_probability(times * (1 - 1e-11)) - self.survival_probability(times)

    @property
    def last_time(self) -> float:
        """Nothing may run past this."""
        return math.inf

    @property
    def has_defaulted(self) -> bool:
        return False

    @property
    def factor(self) -> Factor | None:
        """The intensity, if it follows a process."""
        return None

    @property
    def firm(self) -> FirmValue | None:
        """The firm, if default comes from the value of its assets."""
        return None

    @property
    def steps(self) -> StepCurve | None:
        """The hazard rates, if they are certain and flat between nodes."""
        return None

    @property
    def is_random(self) -> bool:
        """Whether it has a Brownian driver that could be correlated with another."""
        return self.firm is not None or (self.factor is not None and self.factor.process.volatility > 0)

    @property
    def has_deterministic_hazard(self) -> bool:
        """Whether a survivor's later hazard rates are known today. Under a rating or a firm they are not."""
        return not (self.firm or self.has_defaulted or (self.factor and self.factor.process.is_random))

    def check_intensity(self, *path: Step) -> None:
        """Refuses recovery of market value where default does not come by surprise, at some rate."""
        if self.firm or self.point_mass_times.size:
            detail = "Recovery of market value needs an intensity, and a firm has none."
            raise InputError(detail, *path, code="no_intensity")

    def survival_probability(self, times: Floats) -> Floats:
        return np.exp(-self.integral(times))

    def notices(self, horizon: float) -> list[Notice]:
        """What a caller who prices up to the horizon should know."""
        return []

    def scaled(self, factor: float) -> "Credit":
        """The same name with its intensity multiplied."""
        return _Scaled(self, factor)

    def shifted(self, amount: float) -> "Credit":
        """The same name with a constant added to its intensity."""
        return _Shifted(self, amount)

    def bumped(self, amount: float) -> "Credit":
        """The same name with today's intensity that much higher. Without a process, all later ones are too."""
        return self.shifted(amount)

    def correlated(self, rates: Rates, correlation: float) -> "Credit":
        """The same name once its correlation with the rates is known, which few models depend on."""
        return self

    def without_default(self) -> "Credit":
        return HazardCurve.constant(0.0)

    def join(self, rates: Rates, asset: Asset | None = None, correlations: Correlations = UNCORRELATED) -> Model:
        """The joint model. The drivers are named `rates`, `credit` and `asset`."""
        kind = StepModel if self.steps and rates.steps else Model
        return kind(rates, self, asset, correlations)

    def build(self, rates: Rates, move: CreditShift = NO_SHIFT) -> "Credit":
        credit = self if move.factor == 1 else self.scaled(move.factor)
        if not np.any(move.spread):
            return credit
        if not move.loss_rate:
            raise missing_loss_rate()
        return credit.shifted(float(np.asarray(move.spread).item()) / move.loss_rate)


@dataclass(frozen=True)
class HazardCurve(Credit):
    """Hazard rates that are flat between pillars: of one name, or of many, a row each."""

    hazards: StepCurve

    @classmethod
    def constant(cls, hazard_rate: float) -> "HazardCurve":
        return cls(StepCurve.flat(hazard_rate))

    @property
    def steps(self) -> StepCurve:
        return self.hazards

    @property
    def nodes(self) -> Floats:
        return self.hazards.nodes

    def integral(self, times: Floats) -> Floats:
        return self.hazards.integral(times)

    def rate(self, times: Floats) -> Floats:
        return self.hazards.rate(times)

    def scaled(self, factor: float) -> "HazardCurve":
        return HazardCurve(StepCurve(self.hazards.pillars, factor * self.hazards.rates))

    def shifted(self, amount: float) -> "HazardCurve":
        return HazardCurve(StepCurve(self.hazards.pillars, self.hazards.rates + amount))


@dataclass(frozen=True)
class DerivedCredit(Credit):
    """A credit whose curve is worked out from another's, and which keeps its nodes, its end and its notices."""

    base: Credit

    @property
    def nodes(self) -> Floats:
        # An engine that steps through time then meets a point mass in a step of its own.
        return np.concatenate((self.base.nodes, np.maximum(self.point_mass_times - _JUST_BEFORE, 0)))

    @property
    def point_mass_times(self) -> Floats:
        return self.base.point_mass_times

    @property
    def last_time(self) -> float:
        return self.base.last_time

    @property
    def has_deterministic_hazard(self) -> bool:
        return self.base.has_deterministic_hazard

    def notices(self, horizon: float) -> list[Notice]:
        return self.base.notices(horizon)


@dataclass(frozen=True)
class _Scaled(DerivedCredit):
    multiplier: float

    def integral(self, times: Floats) -> Floats:
        return self.multiplier * self.base.integral(times)

    def rate(self, times: Floats) -> Floats:
        return self.multiplier * self.base.rate(times)


@dataclass(frozen=True)
class _Shifted(DerivedCredit):
    amount: float

    def integral(self, times: Floats) -> Floats:
        return self.base.integral(times) + self.amount * times

    def rate(self, times: Floats) -> Floats:
        return self.base.rate(times) + self.amount

    def scaled(self, factor: float) -> Credit:
        return _Shifted(self.base.scaled(factor), factor * self.amount)
