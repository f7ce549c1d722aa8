"""Payments that a default brings about."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model, Moments
from pricing.payments.payments import Payments, State
from pricing.rates.curves import Rates


@dataclass(frozen=True, eq=False)
class DefaultPayments(Payments):
    """amount + slope·(τ − start), paid at τ if start < τ ≤ `times`."""

    starts: Floats
    slopes: Floats

    pays_at_default: ClassVar[bool] = True

    def prices(self, model: Model) -> Floats:
        before = self._moments(model, self.starts) if self.starts.any() else (0.0, 0.0)
        return self.prices_between(before, self._moments(model, self.times))

    def prices_between(self, before: tuple[FloatsLike, FloatsLike], after: Moments) -> Floats:
        """The prices, given the model's moments at `starts` and at `times`."""
        first, second = after[0] - before[0], after[1] - before[1]
        return self.amounts * first + self.slopes * (second - self.starts * first)

    def _moments(self, model: Model, times: Floats) -> Moments:
        return model.default_moments(times)

    def due_at_default_now(self, rates: Rates) -> Floats:
        return np.where(self.starts == 0, self.amounts, 0.0)

    def dates(self) -> Floats:
        return np.concatenate((self.starts, self.times))

    def due(self, time: float, during: float) -> Floats:
        """What each entry pays for a default at `time`, if its cover holds `during`."""
        covered = (self.starts < during) & (during < self.times)
        return np.where(covered, self.amounts + self.slopes * (time - self.starts), 0.0)

    def at_default(self, state: State, during: float) -> FloatsLike:
        return float(self.due(state.time, during).sum())

    def weighted(self, weights: FloatsLike) -> Self:
        return replace(self, amounts=self.amounts * weights, slopes=self.slopes * weights)


@dataclass(frozen=True, eq=False)
class DeferredPayments(DefaultPayments):
    """The same amount, but paid at the later date `paid`."""

    paid: Floats

    def _moments(self, model: Model, times: Floats) -> Moments:
        return model.deferred_moments(times, self.paid)

    def due_at_default_now(self, rates: Rates) -> Floats:
        return super().due_at_default_now(rates) * rates.discount_factor(self.paid)

    def at_default(self, state: State, during: float) -> FloatsLike:
        due = self.due(state.time, during)
        return sum((float(due[i]) * state.bond_price(float(self.paid[i])) for i in np.flatnonzero(due)), 0.0)


@dataclass(frozen=True, eq=False)
class FirmValuePayments(Payments):
    """amount × (intercept + slope·V(τ), held between 0 and the cap), at a default before `times`.

    The cap is due at `times`, so an earlier default pays at most its default-free value.
    """

    intercepts: Floats
    slopes: Floats
    caps: Floats

    pays_at_default: ClassVar[bool] = True
    needs_firm: ClassVar[bool] = True
    at_maturity: ClassVar[bool] = False

    def prices(self, model: Model) -> Floats:
        terms = self.times, self.intercepts, self.slopes, self.caps
        return self.amounts * model.firm_value_price(*terms, at_maturity=self.at_maturity)

    def at_default(self, state: State, during: float) -> FloatsLike:
        total: FloatsLike = 0.0
        for i in np.flatnonzero(during < self.times) if state.debt_due == self.at_maturity else ():
            cap = self.caps[i] * state.bond_price(float(self.times[i])) if np.isfinite(self.caps[i]) else np.inf
            total = total + self.amounts[i] * np.clip(self.intercepts[i] + self.slopes[i] * state.firm_value, 0, cap)
        return total


class TerminalFirmValuePayments(FirmValuePayments):
    """The same, but only at a default at the debt's maturity."""

    at_maturity: ClassVar[bool] = True
