"""What a desk's screen shows for one CDS: its value, its quotes and its periods."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats, finite_or_none
from pricing.credit.model import Model
from pricing.engines.choice import value_legs
from pricing.execution import Executor
from pricing.instruments.cds.legs import CleanLegs, accrued_premium, price_of_upfront
from pricing.instruments.cds.trades import CdsTrades
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalProbabilities
from pricing.rates.curves import Rates


@dataclass(frozen=True)
class CdsFigures:
    """Amounts are in money, and `upfront` is a fraction of notional. `value` and `cash_settlement` have our sign."""

    value: float
    protection_leg: float
    premium_leg: float
    cash_settlement: float
    upfront: float
    price: float
    par_spread: float | None
    accrued: float
    accrued_days: int | None
    """None in the textbook convention."""


@dataclass(frozen=True, eq=False)
class CdsPeriods:
    """A column for each figure, and an entry for each coupon period. Amounts are in money, and positive."""

    time: Floats
    year_fraction: Floats
    amount: Floats
    discount_factor: Floats
    survival_probability: Floats
    coupon_value: Floats
    accrual_value: Floats
    protection_value: Floats


def cds_figures(cds: CdsTrades, rates: Rates, unit_legs: Floats, has_defaulted: bool = False) -> CdsFigures:
    """The figures of one trade, from today's value of its two unit legs."""
    notional = cds.notionals.item()
    coupon = cds.coupons.item()
    payout = cds.protection_weights.item()
    protection, premium = unit_legs[:, 0].tolist()

    clean = CleanLegs.of(cds.schedules, rates, unit_legs, has_defaulted)
    upfront = clean.upfronts(payout, coupon).item()
    accrued = coupon * accrued_premium(cds.schedules, has_defaulted).item()
    return CdsFigures(
        value=notional * (payout * protection - coupon * premium),
        protection_leg=abs(notional) * payout * protection,
        premium_leg=abs(notional) * coupon * premium,
        cash_settlement=notional * (upfront - accrued),
        upfront=upfront,
        price=float(price_of_upfront(upfront)),
        par_spread=finite_or_none(clean.par_spreads(payout).item()),
        accrued=abs(notional) * accrued,
        accrued_days=_accrued_days(cds, has_defaulted),
    )


def _accrued_days(cds: CdsTrades, has_defaulted: bool) -> int | None:
    standard = cds.schedules.standard
    if standard is None:
        return None
    return 0 if has_defaulted else standard.accrued_days.item()


def _cut_into_periods(protection: DefaultPayments, periods: DefaultPayments) -> DefaultPayments:
    """Each level payment, once for each period that it covers a part of, with that period as its trade."""
    entries, period = np.nonzero(
        (protection.starts[:, None] < periods.times) & (periods.starts < protection.times[:, None])
    )
    pieces = protection.take(entries)
    starts = np.maximum(pieces.starts, periods.starts[period])
    return replace(pieces, trade_index=period, starts=starts, times=np.minimum(pieces.times, periods.times[period]))


def cds_periods(cds: CdsTrades, model: Model, executor: Executor) -> CdsPeriods:
    """One trade period by period. Each period is valued as a trade of its own, so any engine can do it."""
    coupons, accrual = cds.schedules.premium
    count = len(coupons.times)
    periods = np.arange(count)
    legs = [
        (coupons.with_trade_index(periods),),
        (accrual.with_trade_index(periods),),
        tuple(_cut_into_periods(part, accrual) for part in cds.protection_leg(model.credit.past_default_time)),
        (SurvivalProbabilities(periods, coupons.times, np.ones(count)),),
    ]
    unit_coupons, unit_accruals, unit_protection, survival = value_legs(model, legs, count, executor=executor).values

    notional = abs(cds.notionals.item())
    premium_a_year = notional * cds.coupons.item()
    return CdsPeriods(
        time=coupons.paid,
        year_fraction=coupons.amounts,
        amount=premium_a_year * coupons.amounts,
        discount_factor=model.rates.discount_factor(coupons.paid),
        survival_probability=survival,
        coupon_value=premium_a_year * unit_coupons,
        accrual_value=premium_a_year * unit_accruals,
        protection_value=notional * cds.protection_weights.item() * unit_protection,
    )
