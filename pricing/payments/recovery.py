"""Payments that are triggered by default: recoveries, and the protection leg of a CDS."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model, Moments
from pricing.payments.payments import Payments, State, single_trade
from pricing.rates.curves import Rates


@dataclass(frozen=True, eq=False)
class DefaultPayments(Payments):
    """amount + slope·(τ − start), paid at τ if start < τ ≤ `times`."""

    starts: Floats
    slopes: Floats

    pays_at_default: ClassVar[bool] = True

    @staticmethod
    def interpolated(pillars: Floats, amounts: Floats, end: float) -> "DefaultPayments":
        """One trade's amount for a default by `end`: linear in the default time between pillars, and level outside."""
        edges = np.union1d([0.0, end], pillars[(pillars > 0) & (pillars < end)])
        at_edges = np.interp(edges, pillars, amounts)
        slopes = np.diff(at_edges) / np.diff(edges)
        return DefaultPayments(*single_trade(edges[1:], at_edges[:-1], edges[:-1], slopes))

    def prices(self, model: Model) -> Floats:
        before = self._moments(model, self.starts) if self.starts.any() else (0.0, 0.0)
        return self.prices_between(before, self._moments(model, self.times))

    def prices_between(self, before: tuple[FloatsLike, FloatsLike], after: Moments) -> Floats:
        """The prices, given E[D(τ); τ ≤ t] and E[τ·D(τ); τ ≤ t] at t = `starts` and at t = `times`."""
        price_of_one = after[0] - before[0]
        price_of_default_time = after[1] - before[1]
        return self.amounts * price_of_one + self.slopes * (price_of_default_time - self.starts * price_of_one)

    def _moments(self, model: Model, times: Floats) -> Moments:
        return model.default_moments(times)

    def due_at_default_now(self, rates: Rates) -> Floats:
        return np.where(self.starts == 0, self.amounts, 0.0)

    def dates(self) -> Floats:
        return np.concatenate((self.starts, self.times))

    def due(self, time: float, during: float) -> Floats:
        """What each entry pays for a default at `time`, or 0 if it does not cover a default at `during`."""
        covered = (self.starts < during) & (during < self.times)
        return np.where(covered, self.amounts + self.slopes * (time - self.starts), 0.0)

    def at_default(self, state: State, during: float) -> FloatsLike:
        return float(self.due(state.time, during).sum())

    def weighted(self, weights: FloatsLike) -> Self:
        return replace(self, amounts=self.amounts * weights, slopes=self.slopes * weights)


@dataclass(frozen=True, eq=False)
class DeferredPayments(DefaultPayments):
    """The same amount for the same defaults, but paid at the later time `paid`."""

    paid: Floats

    @classmethod
    def of(cls, payments: DefaultPayments, paid: float) -> "DeferredPayments":
        payment_times = np.full(len(payments.times), paid)
        return cls(
            payments.trade_index, payments.times, payments.amounts, payments.starts, payments.slopes, payment_times
        )

    def _moments(self, model: Model, times: Floats) -> Moments:
        return model.deferred_moments(times, self.paid)

    def due_at_default_now(self, rates: Rates) -> Floats:
        return super().due_at_default_now(rates) * rates.discount_factor(self.paid)

    def at_default(self, state: State, during: float) -> FloatsLike:
        due = self.due(state.time, during)
        return sum((float(due[i]) * state.bond_price(float(self.paid[i])) for i in np.flatnonzero(due)), 0.0)


@dataclass(frozen=True, eq=False)
class FirmValuePayments(Payments):
    """amount × min(max(intercept + slope·V(τ), 0), cap), at a default before `times`. V is the firm's value.

    The cap is an amount due at `times`, so an earlier default pays at most its default-free value.
    """

    intercepts: Floats
    slopes: Floats
    caps: Floats

    pays_at_default: ClassVar[bool] = True
    needs_firm: ClassVar[bool] = True
    at_maturity: ClassVar[bool] = False
    is_deferred: ClassVar[bool] = False

    def prices(self, model: Model) -> Floats:
        unit_prices = model.firm_value_price(
            self.times,
            self.intercepts,
            self.slopes,
            self.caps,
            at_maturity=self.at_maturity,
            is_deferred=self.is_deferred,
        )
        return self.amounts * unit_prices

    def at_default(self, state: State, during: float) -> FloatsLike:
        if state.debt_due != self.at_maturity:
            return 0.0
        total: FloatsLike = 0.0
        for entry in np.flatnonzero(during < self.times):
            cap = self.caps[entry]
            if np.isfinite(cap):
                cap = cap * state.bond_price(float(self.times[entry]))
            recovered = np.clip(self.intercepts[entry] + self.slopes[entry] * state.firm_value, 0, cap)
            total = total + self.amounts[entry] * recovered
        return total


class TerminalFirmValuePayments(FirmValuePayments):
    """The same payment, but only if the firm fails to repay its debt at maturity."""

    at_maturity: ClassVar[bool] = True
