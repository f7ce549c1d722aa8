"""The base class of all credit models, and the sources from which a credit is built again when the market moves."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model, ModelCredit
from pricing.credit.step_model import StepModel
from pricing.errors import InputError, Notice
from pricing.numerics.steps import StepCurve
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.rates.curves import Rates

_MOMENT_IN_YEARS = 1e-8


@dataclass(frozen=True)
class CreditShift:
    """A move in the market for one name: each of its spreads s becomes factor·s + spread."""

    spread: FloatsLike = 0.0
    """One number, or one for each CDS quote in the order given."""
    factor: float = 1.0
    recovery: float = 0.0
    """Added to the recovery rate of the quotes."""
    loss_rate: float | None = None
    """1 − recovery. Without CDS quotes, the hazard rate moves by spread/loss_rate."""
    is_bump: bool = False
    """Whether the shift only measures a sensitivity, so that a hazard rate of zero may go slightly negative."""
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
    """What a credit is built from: market quotes to calibrate to, or a model that is given outright."""

    @property
    def quote_count(self) -> int:
        """The number of CDS quotes that a spread shift moves."""
        return 0

    @property
    def has_spreads(self) -> bool:
        """Whether a spread shift is defined for it. For a firm it is not."""
        return True

    @abstractmethod
    def build(self, rates: Rates, shift: CreditShift = NO_SHIFT, /) -> "Credit":
        """The credit under these rates, after the shift."""


class Credit(ModelCredit, CreditSource):
    """A model of one name's default time. It is its own source, as there is nothing left to calibrate.

    A new model derives from this class, and defines `integral` and `rate`: see `DefaultTime`.
    """

    def scaled(self, factor: float) -> "Credit":
        return _ScaledCredit(self, factor)

    def shifted(self, amount: float) -> "Credit":
        return _ShiftedCredit(self, amount)

    def bumped(self, amount: float) -> "Credit":
        return self.shifted(amount)

    def following(self, rates: Rates) -> "Credit":
        return self

    def correlated(self, rates: Rates, correlation: float) -> "Credit":
        """The same name, given its correlation with the rates. Few survival curves depend on that."""
        return self

    def without_default(self) -> "Credit":
        return HazardCurve.constant(0.0)

    def join(self, rates: Rates, asset: Asset | None = None, correlations: Correlations = UNCORRELATED) -> Model:
        model_type = StepModel if self.steps and rates.steps else Model
        return model_type(rates, self, asset, correlations)

    def build(self, rates: Rates, shift: CreditShift = NO_SHIFT, /) -> "Credit":
        credit = self if shift.factor == 1 else self.scaled(shift.factor)
        if not np.any(shift.spread):
            return credit
        if not shift.loss_rate:
            raise missing_loss_rate()
        spread = float(np.asarray(shift.spread).item())
        return credit.shifted(spread / shift.loss_rate)


@dataclass(frozen=True)
class HazardCurve(Credit):
    """Hazard rates that are flat between pillars. The curve has one row for each name, and may hold many."""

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
    """A credit whose survival curve is a function of another's. It keeps that one's nodes, end and warnings."""

    base: Credit

    @property
    def nodes(self) -> Floats:
        # With a node just before each point mass, an engine that steps through time gives it a step of its own.
        before_point_masses = np.maximum(self.point_mass_times - _MOMENT_IN_YEARS, 0)
        return np.concatenate((self.base.nodes, before_point_masses))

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
class _ScaledCredit(DerivedCredit):
    """The base's hazard rate times a constant."""

    multiplier: float

    def integral(self, times: Floats) -> Floats:
        return self.multiplier * self.base.integral(times)

    def rate(self, times: Floats) -> Floats:
        return self.multiplier * self.base.rate(times)


@dataclass(frozen=True)
class _ShiftedCredit(DerivedCredit):
    """The base's hazard rate plus a constant."""

    amount: float

    def integral(self, times: Floats) -> Floats:
        return self.base.integral(times) + self.amount * times

    def rate(self, times: Floats) -> Floats:
        return self.base.rate(times) + self.amount

    def scaled(self, factor: float) -> Credit:
        return _ShiftedCredit(self.base.scaled(factor), factor * self.amount)
