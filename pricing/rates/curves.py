"""Default-free rates: a curve, or a random short rate."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.errors import NotApplicableError
from pricing.numerics.steps import StepCurve
from pricing.processes.covariances import NO_NOISE, Gaussian
from pricing.processes.factor import Factor


class Rates(ABC):
    """A term structure: `integral` is −ln P(0, t), and `rate` the instantaneous forward rate."""

    @property
    @abstractmethod
    def nodes(self) -> Floats:
        """The times at which the forward rate or the volatility jumps."""

    @abstractmethod
    def integral(self, times: Floats) -> Floats: ...

    @abstractmethod
    def rate(self, times: Floats) -> Floats: ...

    @abstractmethod
    def shifted(self, amount: float) -> "Rates":
        """The same rates with `amount` added to every zero rate."""

    def bumped(self, amount: float) -> "Rates":
        """The same model with today's short rate that much higher. A curve has no model, so it shifts in parallel."""
        return ShortRate(self.factor.bumped(amount)) if self.factor else self.shifted(amount)

    @property
    def factor(self) -> Factor | None:
        """The short rate, if it follows a process."""
        return None

    @property
    def is_random(self) -> bool:
        return self.factor is not None and self.factor.process.is_random

    @property
    def state_today(self) -> float:
        """The state of the short rate's process today, and 0 for a curve."""
        return self.factor.process.start if self.factor else 0.0

    @property
    def noise(self) -> Gaussian:
        """The short rate's volatility and mean reversion, for formulas that need deterministic or Gaussian rates."""
        if self.factor is not None and self.factor.gaussian is not None:
            return self.factor.gaussian
        if self.is_random:
            raise NotApplicableError("There is a formula only under deterministic or Gaussian rates.")
        return NO_NOISE

    @property
    def steps(self) -> StepCurve | None:
        """The forward rates, if they are flat between nodes, so that integrals over them are exact."""
        return None

    def discount_factor(self, times: Floats) -> Floats:
        return np.exp(-self.integral(times))

    def log_bond_price(self, time: FloatsLike, maturities: FloatsLike, state: FloatsLike) -> Floats:
        """ln P(time, maturity), given the state of the short rate at `time`. All three broadcast."""
        if self.factor is not None:
            return -self.factor.integral_given(time, maturities, state)
        return self.log_forward_price(time, maturities)

    def log_forward_price(self, time: FloatsLike, maturities: FloatsLike, state: FloatsLike = 0.0) -> Floats:
        """ln [P(0, maturity)/P(0, time)]. It ignores the state, so that it can stand in for `log_bond_price`."""
        return self.integral(np.asarray(time)) - self.integral(np.asarray(maturities))


@dataclass(frozen=True)
class DiscountCurve(Rates):
    """Log discount factors are linear between pillars, and the last forward rate runs on."""

    forwards: StepCurve

    @classmethod
    def flat(cls, rate: float) -> "DiscountCurve":
        return cls(StepCurve.flat(rate))

    @classmethod
    def from_zero_rates(cls, pillars: Floats, zero_rates: Floats) -> "DiscountCurve":
        return cls(StepCurve.through(pillars, pillars * zero_rates))

    @property
    def nodes(self) -> Floats:
        return self.forwards.nodes

    @property
    def steps(self) -> StepCurve:
        return self.forwards

    def integral(self, times: Floats) -> Floats:
        return self.forwards.integral(times)

    def rate(self, times: Floats) -> Floats:
        return self.forwards.rate(times)

    def shifted(self, amount: float) -> "DiscountCurve":
        return DiscountCurve(StepCurve(self.forwards.pillars, self.forwards.rates + amount))


@dataclass(frozen=True)
class ShortRate(Rates):
    """Vasicek, CIR or Hull–White. `curve` is the one that it was fitted to, if any."""

    short_rate: Factor
    curve: Rates | None = None

    @property
    def factor(self) -> Factor:
        return self.short_rate

    @property
    def _term_structure(self) -> Factor | Rates:
        return self.curve or self.short_rate

    @property
    def nodes(self) -> Floats:
        changes = self.short_rate.process.nodes
        return np.union1d(self._term_structure.nodes, changes) if changes.size else self._term_structure.nodes

    @property
    def steps(self) -> StepCurve | None:
        return self.curve.steps if self.curve else None

    def integral(self, times: Floats) -> Floats:
        return self._term_structure.integral(times)

    def rate(self, times: Floats) -> Floats:
        return self._term_structure.rate(times)

    def shifted(self, amount: float) -> "ShortRate":
        return ShortRate(self.short_rate.shifted(amount), self.curve and self.curve.shifted(amount))


NO_DISCOUNTING = DiscountCurve.flat(0.0)
