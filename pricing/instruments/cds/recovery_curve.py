"""CDS whose recovery rate depends on the time of default."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.credit.credit import HazardCurve
from pricing.credit.model import Model
from pricing.engines.choice import plan_for
from pricing.engines.engine import Engine, Plan
from pricing.execution import INLINE
from pricing.instruments.cds.legs import CleanLegs
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.instruments.cds.trades import CdsTrades
from pricing.payments.recovery import DefaultPayments
from pricing.payments.recovery_steps import RecoverySteps
from pricing.rates.curves import Rates

# Where to look for the lowest flat hazard rate that gives an upfront.
_TRIAL_HAZARD_RATES = np.append(0.0, 2.0 ** np.arange(-10, 24))


@dataclass(frozen=True, eq=False)
class CdsWithRecoveryCurves(CdsTrades):
    """`recoveries` are those of a default now. The payout is not one number, so the protection leg holds it."""

    recovery_steps: RecoverySteps

    @classmethod
    def of(cls, trades: CdsTrades, recovery_steps: RecoverySteps) -> Self:
        return cls(
            **{field.name: getattr(trades, field.name) for field in fields(trades)}, recovery_steps=recovery_steps
        )

    @property
    def protection_weights(self) -> Floats:
        return np.ones(len(self))

    def protection_leg(self, past_default_time: float = 0.0) -> tuple[DefaultPayments, ...]:
        unit = self.schedules.protection_payments(past_default_time)
        return unit.weighted(self.payouts[unit.trade_index]), *self.recovery_steps.share_of(unit.weighted(-1.0))

    def plan_legs(self, model: Model, engine: Engine | None = None) -> Plan:
        model.check_horizon(float(self.maturities.max()))
        legs = self.protection_leg(model.credit.past_default_time), tuple(self.schedules.premium)
        return plan_for(model, legs, len(self), engine)

    def shares_periods_with(self, contracts: CdsSchedules) -> bool:
        return False

    def take(self, trades: Integers) -> Self:
        return replace(super().take(trades), recovery_steps=self.recovery_steps.take(trades))

    def quoted_spread(self, rates: Rates, upfront: float) -> float:
        """For one trade: the par spread of the lowest flat hazard rate that gives the upfront, or NaN if none does."""
        from scipy.optimize import brentq  # Slow to import.

        def legs(hazard_rate: float) -> CleanLegs:
            estimate = self.plan_legs(HazardCurve.constant(hazard_rate).join(rates)).run(INLINE)
            return CleanLegs.of(self.schedules, rates, estimate.values)

        def residual(hazard_rate: float) -> float:
            return legs(hazard_rate).upfronts(1.0, self.coupons).item() - upfront

        for low, high in zip(_TRIAL_HAZARD_RATES[:-1].tolist(), _TRIAL_HAZARD_RATES[1:].tolist(), strict=True):
            if residual(low) * residual(high) <= 0:
                return legs(brentq(residual, low, high)).par_spreads(1.0).item()
        return np.nan
