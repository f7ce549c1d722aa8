"""Credit default swaps."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.credit.model import Model
from pricing.engines.analytic import Analytic
from pricing.engines.choice import plan_for, value_legs
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.errors import NotApplicableError
from pricing.execution import Executor
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.instruments.trades import SingleNameTrades
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalProbabilities


def plan_unit_legs(schedules: CdsSchedules, model: Model, engine: Engine | None = None) -> Plan:
    """The price of 1 at default and of a coupon of 1 a year, (2, contracts)."""
    model.check_horizon(float(schedules.maturities.max()))
    if engine is None or engine == Analytic():
        with suppress(NotApplicableError):
            return Plan.done(Estimate(Analytic.name, np.array(schedules.legs(model))))
    return plan_for(model, [(schedules.protection,), schedules.premium], len(schedules), engine)


def accrued_premium(schedules: CdsSchedules, model: Model) -> Floats:
    """For a coupon of 1 a year. A default has ended the accrual, and settled it."""
    return np.zeros(len(schedules)) if model.credit.has_defaulted else schedules.accrued


def clean_legs(schedules: CdsSchedules, model: Model, unit_legs: Floats) -> tuple[Floats, Floats]:
    """The unit legs as the market quotes them: valued on the settlement date, and the premium less its accrued."""
    protection, premium = unit_legs / model.rates.discount_factor(np.array(schedules.settlement_time))
    return protection, premium - accrued_premium(schedules, model)


def par_spreads(schedules: CdsSchedules, model: Model, unit_legs: Floats, payouts: Floats | float) -> Floats:
    """The coupons at which the upfronts are zero, or NaN where there is none."""
    protection, premium = clean_legs(schedules, model, unit_legs)
    return payouts * protection / np.where(premium > 0, premium, np.nan)


def period_values(schedule: CdsSchedules, model: Model, executor: Executor) -> Floats:
    """For one contract, by period: its unit coupon, accrual on default and protection, and the survival probability."""
    periods = np.arange(len(schedule.premium[0].times))
    coupons, accrual = (part.with_trade_index(periods) for part in schedule.premium)
    ones = np.ones(len(periods))
    protection = DefaultPayments(periods, coupons.times, ones, schedule.premium[1].starts, 0 * ones)
    legs = (coupons,), (accrual,), (protection,), (SurvivalProbabilities(periods, coupons.times, ones),)
    return value_legs(model, legs, len(periods), executor=executor).values


@dataclass(frozen=True, eq=False)
class CdsTrades(SingleNameTrades):
    """`notionals` are positive for bought protection and negative for sold."""

    schedules: CdsSchedules
    notionals: Floats
    coupons: Floats
    recoveries: Floats
    """NaN for a digital swap that has none."""
    fixed_payouts: Floats
    """The fraction of notional that a digital swap pays, and NaN for one that pays 1 − recovery."""

    @property
    def maturities(self) -> Floats:
        return self.schedules.maturities

    @property
    def recovery_rates(self) -> Floats:
        return self.recoveries

    @property
    def payouts(self) -> Floats:
        return np.where(np.isnan(self.fixed_payouts), 1 - self.recoveries, self.fixed_payouts)

    @property
    def leg_weights(self) -> Floats:
        """What the unit legs are multiplied by to give the value, (2, trades)."""
        return np.array((self.notionals * self.payouts, -self.notionals * self.coupons))

    def weights_on(self, contracts: CdsSchedules) -> Floats | None:
        ours, theirs = self.schedules.standard, contracts.standard
        alike = ours and theirs and ours.dates == theirs.dates and ours.starts is None and theirs.starts is None
        return self.leg_weights if alike else None

    def take(self, trades: Integers) -> Self:
        columns = self.notionals, self.coupons, self.recoveries, self.fixed_payouts
        return type(self)(self.schedules.take(trades), *(column[trades] for column in columns))

    def with_recovery_shift(self, shift: float) -> Self:
        return replace(self, recoveries=self.recoveries + shift)

    def plan(self, model: Model) -> Plan:
        unit = plan_unit_legs(self.schedules, model)
        return Plan(unit.seconds, lambda executor: unit.run(executor).weighted(self.leg_weights))

    def values_at_default(self, model: Model, values: Floats) -> Floats:
        """The payout less the accrued premium, if a default pays that. A swap that has not started is cancelled."""
        if model.credit.has_defaulted:
            return values
        paid = self.notionals * (self.payouts - self.coupons * self.schedules.accrued_at_default)
        return np.where(self.schedules.protection.starts == 0, paid, 0.0)
