"""The two legs of a CDS for a notional and a coupon of 1, and the market's quotes that follow from them."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.engines.analytic import Analytic
from pricing.engines.choice import plan_for
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.errors import NotApplicableError
from pricing.instruments.cds.book_kernel import legs_from_common_periods
from pricing.instruments.cds.period_kernel import legs_by_period
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.rates.curves import Rates

# Below this many contracts, the book kernel's tables cost more than they save.
_LEAST_CONTRACTS_FOR_BOOK_KERNEL = 16


class CleanLegs(NamedTuple):
    """The unit legs as the market quotes them: valued on the settlement date, and without the accrued premium."""

    protection: Floats
    """The value of 1 paid at default."""
    risky_annuity: Floats
    """The value of a coupon of 1 a year, less the premium that has already accrued."""

    @classmethod
    def of(cls, schedules: CdsSchedules, rates: Rates, unit_legs: Floats, has_defaulted: bool = False) -> "CleanLegs":
        """Carries today's unit legs to the settlement date, and takes off the accrued premium."""
        protection, premium = unit_legs / rates.discount_factor(np.array(schedules.settlement_time))
        return cls(protection, premium - accrued_premium(schedules, has_defaulted))

    def upfronts(self, payouts: FloatsLike, coupons: FloatsLike) -> Floats:
        """What the buyer pays, as a fraction of notional. A payout is usually the loss given default."""
        return payouts * self.protection - coupons * self.risky_annuity

    def par_spreads(self, payouts: FloatsLike) -> Floats:
        """The coupons at which the upfronts are zero, or NaN where there is none."""
        return payouts * self.protection / np.where(self.risky_annuity > 0, self.risky_annuity, np.nan)


def price_of_upfront(upfronts: FloatsLike) -> FloatsLike:
    """The bond-like price per 100 that stands for an upfront."""
    return 100 * (1 - upfronts)


def unit_legs_by_formula(schedules: CdsSchedules, model: Model) -> Floats:
    """Today's price of 1 at default and of a coupon of 1 a year, with the shape (2, contracts)."""
    standard = schedules.standard
    if standard is not None and standard.starts is None and len(standard) >= _LEAST_CONTRACTS_FOR_BOOK_KERNEL:
        return np.array(legs_from_common_periods(standard, model))
    return np.array(legs_by_period(schedules, model))


def plan_unit_legs(schedules: CdsSchedules, model: Model, engine: Engine | None = None) -> Plan:
    """The same two legs by the engine asked for, or else by the most exact one that applies."""
    model.check_horizon(float(schedules.maturities.max()))
    if engine is None or engine == Analytic():
        with suppress(NotApplicableError):
            return Plan.done(Estimate(Analytic.name, unit_legs_by_formula(schedules, model)))
    return plan_for(model, [(schedules.protection_payments(),), tuple(schedules.premium)], len(schedules), engine)


def accrued_premium(schedules: CdsSchedules, has_defaulted: bool) -> Floats:
    """For a coupon of 1 a year. After a default it is zero, since the accrued premium was paid then."""
    return np.zeros(len(schedules)) if has_defaulted else schedules.accrued


def clean_legs(schedules: CdsSchedules, model: Model, unit_legs: Floats) -> CleanLegs:
    return CleanLegs.of(schedules, model.rates, unit_legs, model.credit.has_defaulted)


def par_spreads(schedules: CdsSchedules, model: Model, unit_legs: Floats, payouts: FloatsLike) -> Floats:
    return clean_legs(schedules, model, unit_legs).par_spreads(payouts)
