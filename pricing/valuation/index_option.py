"""All the figures of one index option: its value or its implied volatility, its Greeks, and its value by spread."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, finite_or_none
from pricing.errors import CalibrationError
from pricing.execution import Executor
from pricing.instruments.cds.legs import price_of_upfront
from pricing.instruments.cds.schedules import standard_schedules
from pricing.market.market import Market
from pricing.multiname.index import IndexTrades, index_figures
from pricing.multiname.legs import unit_payout_swaps
from pricing.multiname.live_pool import LivePool
from pricing.multiname.options.trades import IndexOptionTrades, SameExpiryOptions
from pricing.numerics.steps import StepCurve
from pricing.numerics.units import BASIS_POINT, PER_CENT

_HIGHEST_VOLATILITY = 10.0
_VOLATILITY_BUMP = 1e-5
# Large enough for a second derivative to keep five digits.
_SPREAD_STEP = 5e-6
_PROFILE_HAZARD_MULTIPLES = np.geomspace(0.25, 3.0, 25)
PROFILE_POINTS = len(_PROFILE_HAZARD_MULTIPLES)
_VALUATIONS_FOR_A_PRICE = 2
_VALUATIONS_FOR_GREEKS = 6


class IndexOptionGreeks(NamedTuple):
    """The first three are None where some name has no spread to shift."""

    cs01: float | None
    delta: float | None
    """The option's CS01 over that of the index bought with the same notional, coupon and maturity."""
    gamma: float | None
    """The change in delta for 1 bp."""
    vega: float
    theta: float


class SpreadProfile(NamedTuple):
    """The option against the index's quoted spread, as all hazard rates are multiplied by one number."""

    quoted_spreads: Floats
    values: Floats
    exercise_values: Floats


@dataclass(frozen=True, eq=False)
class IndexOptionValuation:
    live: LivePool
    value: float
    volatility: float
    forward_upfront: float
    forward_price: float
    front_end_protection: float
    exercise_upfront: float
    greeks: IndexOptionGreeks | None
    profile: SpreadProfile | None


def price_index_option(
    option: IndexOptionTrades,
    market: Market,
    executor: Executor,
    *,
    premium: float | None = None,
    with_risk: bool = False,
    with_profile: bool = False,
) -> IndexOptionValuation:
    """At the option's volatility, or at the one that makes it worth `premium` to its buyer."""
    valuations = _VALUATIONS_FOR_A_PRICE + _VALUATIONS_FOR_GREEKS * with_risk + PROFILE_POINTS * with_profile
    executor.reserve(option.seconds(market) * valuations)
    live = option.live_pool(market)
    if premium is not None:
        volatility = _implied_volatility(_only(option, live), premium)
        option = replace(option, terms=replace(option.terms, volatilities=np.array([volatility])))
    priced = _only(option, live)
    forward = priced.forward_upfronts.item()
    return IndexOptionValuation(
        live,
        value=priced.values().item(),
        volatility=option.terms.volatilities.item(),
        forward_upfront=forward,
        forward_price=float(price_of_upfront(forward)),
        front_end_protection=priced.front_end_protection,
        exercise_upfront=priced.exercise_upfronts.item(),
        greeks=_greeks(option, priced) if with_risk else None,
        profile=_spread_profile(option, priced) if with_profile else None,
    )


def _only(option: IndexOptionTrades, live: LivePool, days_later: int = 0) -> SameExpiryOptions:
    ((_, group),) = option.by_expiry(live, days_later)
    return group


def _implied_volatility(option: SameExpiryOptions, premium: float) -> float:
    from scipy.optimize import brentq  # Slow to import.

    def premium_at(volatility: float) -> float:
        return abs(option.values(np.array([volatility])).item())

    lowest = premium_at(0.0)
    highest = premium_at(_HIGHEST_VOLATILITY)
    if not lowest <= premium <= highest:
        detail = (
            f"No volatility from 0 to {_HIGHEST_VOLATILITY:g} gives the value {premium:g}. "
            f"Values from {lowest:.10g} to {highest:.10g} would fit."
        )
        raise CalibrationError(detail, "market_value")
    return float(brentq(lambda volatility: premium_at(volatility) - premium, 0.0, _HIGHEST_VOLATILITY, xtol=1e-12))


def _underlying_index(option: IndexOptionTrades) -> IndexTrades:
    """The index bought today, with the option's notional, coupon and maturity."""
    terms = option.terms
    schedule = standard_schedules(option.dates, terms.ends.tolist())
    return IndexTrades(option.pool, unit_payout_swaps(schedule, np.abs(terms.notionals), terms.coupons))


def _greeks(option: IndexOptionTrades, priced: SameExpiryOptions) -> IndexOptionGreeks:
    live = priced.live
    higher = option.terms.volatilities + _VOLATILITY_BUMP
    lower = np.maximum(option.terms.volatilities - _VOLATILITY_BUMP, 0.0)
    vega = PER_CENT * (priced.values(higher) - priced.values(lower)) / (higher - lower)
    theta = _only(option, live, days_later=1).values() - priced.values()

    pools = [live, live.with_wider_spreads(_SPREAD_STEP), live.with_wider_spreads(2 * _SPREAD_STEP)]
    index = _underlying_index(option)
    values = np.array([(option.values_on(pool).item(), index.values_on(pool).item()) for pool in pools if pool])
    if len(values) < len(pools):
        return IndexOptionGreeks(None, None, None, vega.item(), theta.item())
    # The slopes hold half-way along each of the two steps, and are extrapolated back to today's spreads.
    near_slopes, far_slopes = np.diff(values, axis=0) / _SPREAD_STEP
    option_slope, index_slope = 1.5 * near_slopes - 0.5 * far_slopes
    change_in_delta = far_slopes[0] / far_slopes[1] - near_slopes[0] / near_slopes[1]
    return IndexOptionGreeks(
        cs01=float(BASIS_POINT * option_slope),
        delta=finite_or_none(option_slope / index_slope),
        gamma=finite_or_none(BASIS_POINT / _SPREAD_STEP * change_in_delta),
        vega=vega.item(),
        theta=theta.item(),
    )


def _spread_profile(option: IndexOptionTrades, priced: SameExpiryOptions) -> SpreadProfile:
    """Leaves out the points at which the index has no quoted spread."""
    live = priced.live
    index = _underlying_index(option)
    multipliers = live.curves.multipliers or StepCurve.flat(1.0)
    spreads, values = [], []
    for multiple in _PROFILE_HAZARD_MULTIPLES.tolist():
        curves = live.curves.multiplied(StepCurve(multipliers.pillars, multiple * multipliers.rates))
        scaled = replace(live, curves=curves)
        spread = index_figures(index, scaled).quoted_spread
        try:
            value = option.values_on(scaled).item()
        except CalibrationError:
            continue
        if spread:
            spreads.append(spread)
            values.append(value)
    return SpreadProfile(np.array(spreads), np.array(values), priced.exercise_values(np.array(spreads)))
