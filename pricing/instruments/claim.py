"""The defaultable claim (X, A, X̃, Z, τ) of Bielecki and Rutkowski, alone or in a batch."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Self

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.credit.model import Model
from pricing.engines.choice import plan_for, run_plans
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.errors import InputError
from pricing.execution import INLINE, Executor
from pricing.instruments.trades import SingleNameTrades
from pricing.numerics.yields import continuous_yield
from pricing.payments.payments import Leg, Payments, merged, single_trade
from pricing.payments.survival import SurvivalProbabilities, market_recovery, treasury_recovery


class RecoveryScheme(StrEnum):
    """What a recovery rate is a fraction of. All three pay at default."""

    FACE_VALUE = "face_value"
    TREASURY_VALUE = "treasury_value"
    MARKET_VALUE = "market_value"


def scheme_recovery(scheme: RecoveryScheme, promised: Leg, face: Leg, recovery_rates: Floats) -> Leg:
    """The recovery leg Z, given a recovery rate for each trade. `face` pays the whole principal at default."""
    if scheme is RecoveryScheme.FACE_VALUE:
        return tuple(part.weighted(recovery_rates[part.trade_index]) for part in face)
    recovery = treasury_recovery if scheme is RecoveryScheme.TREASURY_VALUE else market_recovery
    return recovery(promised, recovery_rates)


@dataclass(frozen=True, eq=False)
class Claims(SingleNameTrades):
    """A batch of claims. Each entry of the four legs belongs to the claim that its `trade_index` names."""

    ends: Floats
    """The maturity T of each claim."""
    promised_payoff: Leg = ()
    dividends: Leg = ()
    recovery_at_maturity: Leg = ()
    recovery_at_default: Leg = ()

    @property
    def maturities(self) -> Floats:
        return self.ends

    @property
    def recovery_rates(self) -> Floats:
        """A claim states amounts, not a rate."""
        return np.full(len(self), np.nan)

    def with_recovery_shift(self, shift: float) -> Self:
        return self

    @property
    def promised(self) -> Leg:
        """X and A."""
        return self.promised_payoff + self.dividends

    @property
    def legs(self) -> tuple[Leg, Leg, Leg, Leg]:
        return self.promised_payoff, self.dividends, self.recovery_at_maturity, self.recovery_at_default

    @classmethod
    def joined(cls, batches: Sequence["Claims"]) -> "Claims":
        offsets = np.cumsum([0, *map(len, batches)]).tolist()
        legs = {
            field.name: merged(
                part.with_trade_index(part.trade_index + offset)
                for batch, offset in zip(batches, offsets, strict=False)
                for part in getattr(batch, field.name)
            )
            for field in fields(cls)[1:]
        }
        return cls(np.concatenate([batch.maturities for batch in batches]), **legs)

    def take(self, trades: Integers) -> Self:
        new_index = np.full(len(self), -1)
        new_index[trades] = np.arange(len(trades))

        def of_these_trades(payments: Payments) -> Payments:
            kept = payments.take(new_index[payments.trade_index] >= 0)
            return kept.with_trade_index(new_index[kept.trade_index])

        legs = (merged(map(of_these_trades, leg)) for leg in self.legs)
        return type(self)(self.ends[trades], *legs)

    def plan(self, model: Model, engine: Engine | None = None) -> Plan:
        """The values of the four legs, (4, claims)."""
        model.check_horizon(float(self.maturities.max()))
        if model.credit.firm is None and any(part.needs_firm for leg in self.legs for part in leg):
            raise InputError(
                "The claim pays a share of the firm's value, but its credit is not a structural model.", code="no_firm"
            )
        if any(part.scales_intensity for part in self.recovery_at_default):
            model.credit.check_intensity()
        still_due = replace(self, recovery_at_default=()) if model.credit.has_defaulted else self
        return plan_for(model, still_due.legs, len(self), engine)

    def values_at_default(self, model: Model, values: Floats) -> Floats:
        if model.credit.has_defaulted:
            return values
        recoveries = self.recovery_at_maturity + self.recovery_at_default
        paid = sum(sum_by(part.trade_index, part.due_at_default_now(model.rates), len(self)) for part in recoveries)
        remaining = tuple(left for leg in self.legs for part in leg for left in part.left_by_default())
        return paid + plan_for(model, [remaining], len(self)).run(INLINE).totals


@dataclass(frozen=True)
class ClaimValue:
    """`legs` holds X, A, X̃ and Z in that order."""

    price: float
    legs: Estimate
    default_free_price: float
    survival_probability: float
    credit_spread: float | None


def price_claim(claim: Claims, model: Model, engine: Engine | None = None, executor: Executor = INLINE) -> ClaimValue:
    """Prices one claim. The figures beside the price come from the most exact engine, whichever is asked for."""
    survival = (SurvivalProbabilities(*single_trade(claim.maturities, 1.0)),)
    riskless = model.riskless
    # An option under CIR rates has no formula even without default, so the option goes through an engine.
    plans = [
        claim.plan(model, engine),
        plan_for(model, [survival]),
        plan_for(riskless, [claim.promised_payoff]),
    ]
    legs, survival_estimate, default_free_payoff = run_plans(plans, executor)
    flows = [(claim.maturities, default_free_payoff.values[0])]
    flows += [part.default_free_flows(riskless) for part in claim.dividends]
    times = np.concatenate([times for times, _ in flows])
    present_values = np.concatenate([values for _, values in flows])
    price = float(legs.values.sum())
    return ClaimValue(
        price=price,
        legs=legs,
        default_free_price=float(present_values.sum()),
        survival_probability=survival_estimate.values.item(),
        credit_spread=continuous_yield(times, present_values, price),
    )
