"""The public face of `pricing`: a few functions from arrays to arrays, for a notebook.

Times are years, and rates are decimals. Arguments that describe trades broadcast against each other.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pricing.arrays import Dates, Floats, Integers
from pricing.calibration.cds_quotes import CdsQuotes, QuoteKind, QuoteTable
from pricing.credit.credit import HazardCurve
from pricing.dates.cds_dates import CdsCalendar, StandardDates
from pricing.dates.tenor import MAX_YEARS, Tenor, as_dates, years_between
from pricing.errors import InputError, pointing_at
from pricing.execution import INLINE
from pricing.instruments.cds.schedules import StandardSchedules
from pricing.instruments.cds.trades import CdsTrades, clean_legs, par_spreads
from pricing.instruments.claim import Claims
from pricing.numerics.steps import StepCurve
from pricing.payments.recovery import DefaultPayments, DeferredPayments
from pricing.payments.survival import ContinuousPayments, SurvivalPayments
from pricing.rates.curves import DiscountCurve

_BELOW_ONE = 1 - 1e-12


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


def _within(values: ArrayLike, low: float, high: float, name: str) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a number or an array of them: {error}", name, code="not_a_number") from None
    if (outside := array[~((low <= array) & (array <= high))]).size:
        raise InputError(f"{name} must be from {low:g} to {high:g}, got {outside[0]:g}.", name, code="out_of_range")
    return array


def _curve(pillars: ArrayLike, values: Floats, name: str) -> tuple[Floats, Floats]:
    times, rows = np.atleast_1d(_within(pillars, 1e-9, MAX_YEARS, "pillars")), np.atleast_2d(values)
    if times.ndim > 1 or not times.size or (np.diff(times) <= 0).any():
        raise InputError("pillars must be a list of rising times.", "pillars", code="not_increasing")
    if rows.shape[1:] != times.shape:
        raise InputError(f"{name} needs one value for each pillar.", name, code="unequal_lengths")
    return times, rows


def _check_rates(rates: object) -> None:
    if not isinstance(rates, DiscountCurve):
        detail = f"rates must come from zero_curve, got {type(rates).__name__}."
        raise InputError(detail, "rates", code="wrong_type")


def _count(credits: object) -> int:
    if not isinstance(credits, HazardCurve):
        detail = f"credits must come from hazard_curves or bootstrap_hazard_curves, got {type(credits).__name__}."
        raise InputError(detail, "credits", code="wrong_type")
    return len(credits.hazards.rates)


def _rows(credits: HazardCurve, rows: ArrayLike) -> Integers:
    numbers = _within(rows, 0, _count(credits) - 1, "rows")
    if (numbers % 1).any():
        raise InputError("rows must be whole numbers.", "rows", code="not_whole")
    return numbers.astype(np.int64)


def _columns(**arrays: ArrayLike) -> tuple[tuple[int, ...], list[Any]]:
    """The shape that the arguments broadcast to, and each of them, flat."""
    shape: tuple[int, ...] = ()
    for name, array in arrays.items():
        try:
            shape = np.broadcast_shapes(shape, np.shape(array))
        except ValueError:
            detail = f"{name} has the shape {np.shape(array)}, which does not broadcast against {shape}."
            raise InputError(detail, name, code="unequal_lengths") from None
    return shape, [np.broadcast_to(array, shape).ravel() for array in arrays.values()]


def _dates(valuation_date: date, calendar: str) -> StandardDates:
    if calendar not in list(CdsCalendar):
        detail = f"calendar must be one of {', '.join(CdsCalendar)}, got {calendar!r}."
        raise InputError(detail, "calendar", code="unknown_choice")
    try:
        day = date.fromisoformat(str(valuation_date)[:10])
    except ValueError:
        detail = f"valuation_date must be a date, got {valuation_date!r}."
        raise InputError(detail, "valuation_date", code="not_a_date") from None
    return StandardDates(day, CdsCalendar(calendar))


def _standard_ends(dates: StandardDates, maturities: ArrayLike, name: str) -> Dates:
    texts, place = np.unique(np.asarray(maturities).astype(str), return_inverse=True)
    try:
        with pointing_at(name):
            days = [
                dates.maturity(tenor) if (tenor := Tenor.parse(text)) else date.fromisoformat(text)
                for text in texts.tolist()
            ]
    except ValueError as error:
        raise InputError(f"{name} must be tenors or ISO dates: {error}", name, code="not_a_time") from None
    _within(years_between(as_dates(dates.trade_date), as_dates(days)), 1e-9, MAX_YEARS, name)
    return as_dates(days)[place]


def zero_curve(*, pillars: ArrayLike, zero_rates: ArrayLike) -> DiscountCurve:
    """Rates to pass to the other functions, from continuously compounded zero rates."""
    times, rates = _curve(pillars, _within(zero_rates, -2, 2, "zero_rates").ravel(), "zero_rates")
    return DiscountCurve.from_zero_rates(times, rates[0])


def hazard_curves(*, pillars: ArrayLike, hazard_rates: ArrayLike) -> HazardCurve:
    """Credits to pass to the other functions, from hazard rates (names, pillars) that hold up to each pillar."""
    return HazardCurve(StepCurve(*_curve(pillars, _within(hazard_rates, 0, 1e300, "hazard_rates"), "hazard_rates")))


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
    _check_rates(rates)
    dates = _dates(valuation_date, calendar)
    schedules = StandardSchedules(dates, _standard_ends(dates, np.asarray(maturities), "maturities"))
    _, spreads = _curve(np.sort(schedules.maturities), _within(par_spreads, 0, 10, "par_spreads"), "par_spreads")
    recovery_rates = _within(recovery_rate, 0, _BELOW_ONE, "recovery_rate").ravel()
    if len(recovery_rates) not in (1, len(spreads)):
        raise InputError("Give one recovery_rate, or one for each name.", "recovery_rate", code="unequal_lengths")
    recoveries = np.broadcast_to(recovery_rates, len(spreads))
    kinds = [QuoteKind.PAR_SPREAD] * len(schedules)
    names = [CdsQuotes(schedules, recovery, kinds, row, row) for recovery, row in zip(recoveries, spreads, strict=True)]
    fit = QuoteTable.of(names).fit(rates)
    for name, error in fit.errors.items():
        error.path = ("par_spreads", name, *error.path[1:])
        raise error
    return fit.curve


def survival_probabilities(*, credits: HazardCurve, times: ArrayLike) -> Floats:
    """(names, times)."""
    every_name = np.arange(_count(credits))[:, None]
    return np.exp(-credits.hazards.integral(_within(times, 0, MAX_YEARS, "times").ravel(), every_name))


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
    _check_rates(rates)
    given = {"promised_payoff": promised_payoff, "dividend_rate": dividend_rate}
    given |= {"recovery_at_maturity": recovery_at_maturity, "recovery_at_default": recovery_at_default}
    shape, (names, ends, payoff, dividends, deferred, recovery) = _columns(
        rows=_rows(credits, rows),
        maturity=_within(maturity, 1e-9, MAX_YEARS, "maturity"),
        **{name: _within(amount, -1e18, 1e18, name) for name, amount in given.items()},
    )
    trade_index, zeros = np.arange(len(ends)), np.zeros(len(ends))
    claims = Claims(
        ends,
        (SurvivalPayments(trade_index, ends, payoff, ends),),
        (ContinuousPayments(trade_index, ends, dividends),),
        (DeferredPayments(trade_index, ends, deferred, zeros, zeros, ends),),
        (DefaultPayments(trade_index, ends, recovery, zeros, zeros),),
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
    _check_rates(rates)
    dates = _dates(valuation_date, calendar)
    shape, (names, ends, notionals, coupons, recoveries) = _columns(
        rows=_rows(credits, rows),
        maturity=_standard_ends(dates, maturity, "maturity"),
        notional=_within(notional, -1e18, 1e18, "notional"),
        coupon=_within(coupon, 0, 2, "coupon"),
        recovery_rate=_within(recovery_rate, 0, 1, "recovery_rate"),
    )
    swaps = CdsTrades(StandardSchedules(dates, ends), notionals, coupons, recoveries, np.full(len(ends), np.nan))
    model = credits.join(rates).take(names)
    legs = np.array(swaps.schedules.legs(model))
    protection, premium = clean_legs(swaps.schedules, model, legs)
    upfronts, spreads = (
        swaps.payouts * protection - coupons * premium,
        par_spreads(swaps.schedules, model, legs, swaps.payouts),
    )
    return CdsValues(*np.reshape([(swaps.leg_weights * legs).sum(axis=0), upfronts, spreads], (3, *shape)))
