"""Curves, claims and CDS on arrays.

Times are years, and rates are decimals. Arguments that describe trades broadcast against each other.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from pricing.arrays import Floats
from pricing.calibration.bootstrapped_curves import bootstrap_curves
from pricing.calibration.quote_table import NameQuotes, QuoteKind, QuoteTable
from pricing.credit.credit import HazardCurve
from pricing.dates.tenor import MAX_YEARS
from pricing.errors import InputError
from pricing.execution import INLINE
from pricing.instruments.cds.legs import clean_legs, unit_legs_by_formula
from pricing.instruments.cds.schedules import StandardSchedules
from pricing.instruments.cds.trades import CdsTrades
from pricing.instruments.claim import Claims
from pricing.notebook import arguments
from pricing.notebook.arguments import numbers_within
from pricing.numerics.steps import StepCurve
from pricing.payments.recovery import DefaultPayments, DeferredPayments
from pricing.payments.survival import ContinuousPayments, SurvivalPayments
from pricing.rates.curves import DiscountCurve

_HIGHEST_RATE = 2
_HIGHEST_SPREAD = 10
_HIGHEST_HAZARD = 1e300
_HIGHEST_QUOTED_RECOVERY = 1 - 1e-12


@dataclass(frozen=True, eq=False)
class ClaimValues:
    """The price of each claim, and its four legs."""

    price: Floats
    promised_payoff: Floats
    dividends: Floats
    recovery_at_maturity: Floats
    recovery_at_default: Floats


@dataclass(frozen=True, eq=False)
class CdsValues:
    """As in the reply of cds/price."""

    value: Floats
    upfront: Floats
    par_spread: Floats


def zero_curve(*, pillars: ArrayLike, zero_rates: ArrayLike) -> DiscountCurve:
    """Rates to pass to the other functions, from continuously compounded zero rates."""
    checked = numbers_within(zero_rates, -_HIGHEST_RATE, _HIGHEST_RATE, "zero_rates")
    times, rates = arguments.curve_points(pillars, checked.ravel(), "zero_rates")
    return DiscountCurve.from_zero_rates(times, rates[0])


def hazard_curves(*, pillars: ArrayLike, hazard_rates: ArrayLike) -> HazardCurve:
    """Credits to pass to the other functions, from hazard rates (names, pillars) that hold up to each pillar."""
    checked = numbers_within(hazard_rates, 0, _HIGHEST_HAZARD, "hazard_rates")
    return HazardCurve(StepCurve(*arguments.curve_points(pillars, checked, "hazard_rates")))


def bootstrap_hazard_curves(
    *,
    valuation_date: date,
    rates: DiscountCurve,
    maturities: Sequence[str | date],
    par_spreads: ArrayLike,
    recovery_rate: ArrayLike,
    calendar: str = "weekends",
) -> HazardCurve:
    """Credits from the par spreads (names, maturities) of standard CDS. `recovery_rate` may be one a name."""
    arguments.check_rates(rates)
    dates = arguments.cds_dates(valuation_date, calendar)
    schedules = StandardSchedules(dates, arguments.standard_maturities(dates, np.asarray(maturities), "maturities"))
    checked = numbers_within(par_spreads, 0, _HIGHEST_SPREAD, "par_spreads")
    _, spreads = arguments.curve_points(np.sort(schedules.maturities), checked, "par_spreads")
    recovery_rates = numbers_within(recovery_rate, 0, _HIGHEST_QUOTED_RECOVERY, "recovery_rate").ravel()
    if len(recovery_rates) not in (1, len(spreads)):
        raise InputError("Give one recovery_rate, or one for each name.", "recovery_rate", code="unequal_lengths")

    kinds = [QuoteKind.PAR_SPREAD] * len(schedules)
    names = [
        NameQuotes(schedules, recovery, kinds, quotes=row, coupons=row)
        for recovery, row in zip(np.broadcast_to(recovery_rates, len(spreads)), spreads.tolist(), strict=True)
    ]
    fit = bootstrap_curves(QuoteTable.of(names), rates)
    if fit.errors:
        name = min(fit.errors)
        error = fit.errors[name]
        error.path = ("par_spreads", name, *error.path[1:])
        raise error
    return fit.curve


def survival_probabilities(*, credits: HazardCurve, times: ArrayLike) -> Floats:
    """P(τ > t), with the shape (names, times)."""
    all_names = np.arange(arguments.name_count(credits))[:, None]
    checked = numbers_within(times, 0, MAX_YEARS, "times")
    return np.exp(-credits.hazards.integral(checked.ravel(), all_names))


def price_claims(
    *,
    rates: DiscountCurve,
    credits: HazardCurve,
    maturity: ArrayLike,
    promised_payoff: ArrayLike = 0.0,
    dividend_rate: ArrayLike = 0.0,
    recovery_at_maturity: ArrayLike = 0.0,
    recovery_at_default: ArrayLike = 0.0,
    rows: ArrayLike = 0,
) -> ClaimValues:
    """Claims (X, A, X̃, Z, τ) of fixed amounts, with A paid continuously. `rows` picks each one's row of `credits`."""
    arguments.check_rates(rates)
    shape, columns = arguments.broadcast_columns(
        rows=arguments.name_index(credits, rows),
        maturity=arguments.future_times(maturity, "maturity"),
        promised_payoff=arguments.amounts(promised_payoff, "promised_payoff"),
        dividend_rate=arguments.amounts(dividend_rate, "dividend_rate"),
        recovery_at_maturity=arguments.amounts(recovery_at_maturity, "recovery_at_maturity"),
        recovery_at_default=arguments.amounts(recovery_at_default, "recovery_at_default"),
    )
    names, ends, payoffs, dividends, paid_at_maturity, paid_at_default = columns
    trade_index = np.arange(len(ends))
    zeros = np.zeros(len(ends))
    claims = Claims(
        ends,
        promised_payoff=(SurvivalPayments(trade_index, ends, payoffs, paid=ends),),
        dividends=(ContinuousPayments(trade_index, ends, dividends),),
        recovery_at_maturity=(DeferredPayments(trade_index, ends, paid_at_maturity, zeros, zeros, paid=ends),),
        recovery_at_default=(DefaultPayments(trade_index, ends, paid_at_default, zeros, zeros),),
    )
    legs = claims.plan(credits.join(rates).take(names)).run(INLINE).values.reshape(4, *shape)
    return ClaimValues(legs.sum(axis=0), *legs)


def price_cds(
    *,
    valuation_date: date,
    rates: DiscountCurve,
    credits: HazardCurve,
    maturity: ArrayLike,
    coupon: ArrayLike,
    recovery_rate: ArrayLike,
    notional: ArrayLike = 1.0,
    rows: ArrayLike = 0,
    calendar: str = "weekends",
) -> CdsValues:
    """Standard CDS by the ISDA model. A negative notional sells protection."""
    arguments.check_rates(rates)
    dates = arguments.cds_dates(valuation_date, calendar)
    shape, columns = arguments.broadcast_columns(
        rows=arguments.name_index(credits, rows),
        maturity=arguments.standard_maturities(dates, maturity, "maturity"),
        notional=arguments.amounts(notional, "notional"),
        coupon=numbers_within(coupon, 0, _HIGHEST_RATE, "coupon"),
        recovery_rate=numbers_within(recovery_rate, 0, 1, "recovery_rate"),
    )
    names, ends, notionals, coupons, recovery_rates = columns
    schedules = StandardSchedules(dates, ends)
    trades = CdsTrades(schedules, notionals, coupons, recovery_rates, fixed_payouts=np.full(len(ends), np.nan))
    model = credits.join(rates).take(names)
    unit_legs = unit_legs_by_formula(schedules, model)
    legs = clean_legs(schedules, model, unit_legs)
    values = (trades.leg_weights * unit_legs).sum(axis=0)
    figures = [values, legs.upfronts(trades.payouts, coupons), legs.par_spreads(trades.payouts)]
    return CdsValues(*np.reshape(figures, (3, *shape)))
