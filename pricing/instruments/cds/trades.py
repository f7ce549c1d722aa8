"""Credit default swaps as trades."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.credit.model import Model
from pricing.engines.engine import Engine, Plan
from pricing.instruments.cds.legs import plan_unit_legs
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.instruments.trades import SingleNameTrades
from pricing.payments.recovery import DefaultPayments


@dataclass(frozen=True, eq=False)
class CdsTrades(SingleNameTrades):
    """Each is worth notional × (payout × protection leg − coupon × premium leg), with the unit legs of its schedule."""

    schedules: CdsSchedules
    notionals: Floats
    """Positive for bought protection, and negative for sold."""
    coupons: Floats
    recoveries: Floats
    """NaN for a digital swap that has no recovery rate."""
    fixed_payouts: Floats
    """The fraction of notional that a digital swap pays, and NaN for a swap that pays 1 − recovery."""

    @classmethod
    def single(cls, schedule: CdsSchedules, notional: float, coupon: float, recovery_rate: float) -> Self:
        """One swap that pays the loss given default."""
        return cls(schedule, np.array([notional]), np.array([coupon]), np.array([recovery_rate]), np.array([np.nan]))

    @property
    def maturities(self) -> Floats:
        return self.schedules.maturities

    @property
    def recovery_rates(self) -> Floats:
        return self.recoveries

    @property
    def payouts(self) -> Floats:
        """The fraction of notional that a default now pays."""
        return np.where(np.isnan(self.fixed_payouts), 1 - self.recoveries, self.fixed_payouts)

    @property
    def protection_weights(self) -> Floats:
        """What `protection_leg` is multiplied by to give the fraction of notional that is paid."""
        return self.payouts

    def protection_leg(self, past_default_time: float = 0.0) -> tuple[DefaultPayments, ...]:
        return (self.schedules.protection_payments(past_default_time),)

    def plan_legs(self, model: Model, engine: Engine | None = None) -> Plan:
        """The values of `protection_leg` and of a coupon of 1 a year, with the shape (2, trades)."""
        return plan_unit_legs(self.schedules, model, engine)

    @property
    def leg_weights(self) -> Floats:
        """What the legs of `plan_legs` are multiplied by to give the value, with the shape (2, trades)."""
        return np.array((self.notionals * self.protection_weights, -self.notionals * self.coupons))

    def shares_periods_with(self, contracts: CdsSchedules) -> bool:
        """Whether both are standard contracts of one day and calendar, which differ only in when they end."""
        ours, theirs = self.schedules.standard, contracts.standard
        if ours is None or theirs is None:
            return False
        return ours.dates == theirs.dates and ours.starts is None and theirs.starts is None

    def take(self, trades: Integers) -> Self:
        return replace(
            self,
            schedules=self.schedules.take(trades),
            notionals=self.notionals[trades],
            coupons=self.coupons[trades],
            recoveries=self.recoveries[trades],
            fixed_payouts=self.fixed_payouts[trades],
        )

    def with_recovery_shift(self, shift: float) -> Self:
        return replace(self, recoveries=self.recoveries + shift)

    def plan(self, model: Model) -> Plan:
        unit_legs = self.plan_legs(model)
        return Plan(unit_legs.seconds, lambda executor: unit_legs.run(executor).weighted(self.leg_weights))

    def values_at_default(self, model: Model, values: Floats) -> Floats:
        """The payout, less the accrued premium if a default pays that. A swap that has not started is cancelled."""
        if model.credit.has_defaulted:
            return values
        payouts = self.payouts
        if self.schedules.pays_at_period_end:
            payouts = payouts * model.rates.discount_factor(
                self.schedules.premium.coupons.paid[self.schedules.first_periods]
            )
        settled = self.notionals * (payouts - self.coupons * self.schedules.accrued_at_default)
        has_started = self.schedules.protection.starts == 0
        return np.where(has_started, settled, 0.0)
