"""Recovery rates that change with the time of default.

A step curve R(τ) is its first rate, plus each later change for a default after its time. So a trade is worth what it
would be at that first rate, plus one forward-starting recovery for each change.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.credit.model import Model
from pricing.errors import InputError
from pricing.numerics.ragged import entries_of
from pricing.numerics.steps import StepCurve
from pricing.payments.payments import Leg, Payments
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import ScaledIntensityPayments, SurvivalPayments

_LEAST_SURVIVAL = 1e-300


@dataclass(frozen=True, eq=False)
class RecoverySteps:
    """The changes in some trades' recovery rates, sorted by trade."""

    trade_index: Integers
    times: Floats
    changes: Floats
    """How much more a default after the time recovers than one up to it."""

    @classmethod
    def of(cls, curves: Mapping[int, StepCurve]) -> "RecoverySteps":
        """From the curve of each trade that has one, in the order of the trades."""
        return cls(
            trade_index=np.repeat(list(curves), [len(curve.nodes) for curve in curves.values()]),
            times=np.concatenate([curve.nodes for curve in curves.values()]),
            changes=np.concatenate([np.diff(curve.rates[0]) for curve in curves.values()]),
        )

    def take(self, trades: Integers) -> "RecoverySteps":
        entries, trade_index = entries_of(self.trade_index, trades)
        return RecoverySteps(trade_index, self.times[entries], self.changes[entries])

    def _steps_before(self, payments: Payments) -> tuple[Integers, Integers]:
        """All pairs of a payment and an earlier step of its trade, as indices of the payments and of the steps."""
        steps, entries = entries_of(self.trade_index, payments.trade_index)
        is_earlier = self.times[steps] < payments.times[entries]
        return entries[is_earlier], steps[is_earlier]

    def share_of(self, at_default: DefaultPayments) -> tuple[DefaultPayments, ...]:
        """(R(τ) − the first rate) times some level payments at default, such as the principal outstanding."""
        entries, steps = self._steps_before(at_default)
        shares = at_default.take(entries).weighted(self.changes[steps])
        return (replace(shares, starts=np.maximum(shares.starts, self.times[steps])),) if entries.size else ()

    def treasury_recovery(self, promised: SurvivalPayments) -> Leg:
        """What the changes add to a recovery of treasury value: for each payment, its share if t < τ ≤ its date."""
        entries, steps = self._steps_before(promised)
        shares = promised.take(entries).weighted(self.changes[steps])
        return (replace(shares, times=self.times[steps]), shares.weighted(-1.0)) if entries.size else ()

    def market_recovery(self, promised: Leg, first_rates: Floats, model: Model) -> Leg:
        """All of a recovery of market value. A payment is discounted by exp(−∫(1 − R(t))·λ(t) dt) (Duffie, Singleton).

        That is its value at the first rate, times exp(change·∫λ) from each step to its date.
        """
        if not (model.credit.has_deterministic_hazard or model.credit.has_defaulted):
            detail = "Recovery of market value takes a recovery_curve only where the hazard rates are deterministic."
            raise InputError(detail, code="not_supported")
        leg: list[Payments] = []
        for part in promised:
            entries, steps = self._steps_before(part)
            by_pair = model.take(part.trade_index[entries])
            at_steps = np.maximum(by_pair.survival_probability(self.times[steps]), _LEAST_SURVIVAL)
            at_dates = np.maximum(by_pair.survival_probability(part.times[entries]), _LEAST_SURVIVAL)
            exponents = sum_by(entries, self.changes[steps] * np.log(at_steps / at_dates), len(part.times))
            with_recovery = ScaledIntensityPayments.of(
                part.weighted(np.exp(exponents)), 1 - first_rates[part.trade_index]
            )
            leg += [with_recovery, part.weighted(-1.0)]
        return tuple(leg)

    def mean_change(self, model: Model, horizon: float) -> float:
        """E[R(τ) − the first rate | τ ≤ horizon], for one trade."""
        survival = model.survival_probability(np.append(np.minimum(self.times, horizon), horizon))
        default_probability = 1 - survival[-1]
        return (
            float(self.changes @ (survival[:-1] - survival[-1]) / default_probability) if default_probability else 0.0
        )
