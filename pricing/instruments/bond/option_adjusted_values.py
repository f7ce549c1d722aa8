"""Bonds valued without default, at a spread that is added to the short rate for discounting only.

For a bond without options that is a sum over its payments. One with options goes through `OptionAdjusted`.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.errors import Notice
from pricing.instruments.bond.flows import BondFlows
from pricing.instruments.bond.option_adjusted import RATE_BUMP, OptionAdjusted
from pricing.instruments.bond.options import CallStyle
from pricing.instruments.bond.quoting import BondQuoting
from pricing.instruments.bond.spreads import BondSpreads
from pricing.instruments.bond.trades import Bonds
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.rates.curves import Rates

# Values by formula are smooth to rounding, so a small shift gives their derivatives almost exactly.
FORMULA_RATE_BUMP = 2e-5


class EffectiveRisk(NamedTuple):
    """−P′/P and P″/P of the dirty price P, for a parallel move of the continuously compounded zero rates."""

    durations: Floats
    convexities: Floats

    @classmethod
    def by_differences(cls, lower: Floats, prices: Floats, higher: Floats, bump: float) -> "EffectiveRisk":
        """From the prices at rates that are lower by `bump`, unchanged, and higher by it."""
        with np.errstate(all="ignore"):
            return cls((lower - higher) / (2 * bump * prices), (lower - 2 * prices + higher) / (bump**2 * prices))

    @classmethod
    def unknown(cls, count: int) -> "EffectiveRisk":
        return cls(np.full(count, np.nan), np.full(count, np.nan))


class ImpliedSpreads(NamedTuple):
    """Option-adjusted spreads, and the risk with those held. All are NaN where no spread gives the price."""

    spreads: Floats
    risk: EffectiveRisk

    @classmethod
    def unknown(cls, count: int) -> "ImpliedSpreads":
        return cls(np.full(count, np.nan), EffectiveRisk.unknown(count))


def spread_pricer(bonds: Bonds, rates: Rates) -> Callable[[Floats], Floats]:
    """Gives the values today at any spreads. A spread discounts from settlement on, which for a holder is today."""
    if bonds.options is None:
        return partial(_straight_values, bonds.flows, rates)
    return OptionAdjusted(bonds.flows, bonds.options, rates, bonds.share).values


def spread_notices(bonds: Bonds, rates: Rates) -> list[Notice]:
    """The warning that the options have no time value, if the rates are not random."""
    return [] if bonds.options is None else OptionAdjusted(bonds.flows, bonds.options, rates).notices()


def above_immediate_call(bonds: Bonds, clean_prices: Floats) -> tuple[Integers, Notice]:
    """The bonds that cost more than a call tomorrow would pay, and the warning for them, whose path is within a bond.

    Only a very negative spread makes up for that within a day.
    """
    detail = (
        "The bond can be called tomorrow for less than this price, so its option-adjusted spread and effective "
        "duration mean little. Give the notice that a call needs: desks use 30 days."
    )
    notice = Notice("above_call_price", detail, ("call_notice_days",))
    options = bonds.options
    if options is None or options.call_style is not CallStyle.CONTINUOUS or bonds.is_convertible:
        return np.empty(0, dtype=np.int64), notice
    call_prices = options.calls.in_force(np.arange(len(bonds)), options.earliest_calls(bonds.settled.flows))
    return np.flatnonzero(np.isnan(options.notice_ends) & (clean_prices > call_prices)), notice


def _straight_values(flows: BondFlows, rates: Rates, spreads: Floats) -> Floats:
    periods = flows.schedules.coupons
    trade_index = np.append(periods.trade_index, flows.principal.trade_index)
    times = np.append(periods.paid, flows.principal.times)
    amounts = np.append(flows.projected_coupons(rates), flows.principal.amounts)
    years_at_spread = np.maximum(times - flows.settlements[trade_index], 0.0)
    discount_factors = np.exp(-rates.integral(times) - spreads[trade_index] * years_at_spread)
    return sum_by(trade_index, amounts * discount_factors, len(flows))


def dirty_prices_at_spreads(bonds: Bonds, rates: Rates, spreads: Floats) -> Floats:
    settled = bonds.settled
    return BondQuoting(settled.flows, rates).dirty_prices(spread_pricer(settled, rates)(spreads))


def implied_spreads(
    bonds: Bonds,
    quoting: BondQuoting,
    dirty_prices: Floats,
    correlations: Correlations = UNCORRELATED,
    *,
    with_risk: bool = True,
) -> ImpliedSpreads:
    """`quoting` is that of the same bonds as settled. Only a convertible under random rates needs `correlations`."""
    rates = quoting.known_rates
    risk = EffectiveRisk.unknown(len(bonds))
    if bonds.options is None:
        spreads = BondSpreads(quoting).credit_spread.spreads(dirty_prices)
        if with_risk:
            moves = (-FORMULA_RATE_BUMP, 0.0, FORMULA_RATE_BUMP)
            lower, unmoved, higher = (dirty_prices_at_spreads(bonds, rates.shifted(move), spreads) for move in moves)
            risk = EffectiveRisk.by_differences(lower, unmoved, higher, FORMULA_RATE_BUMP)
        return ImpliedSpreads(spreads, risk)

    adjusted = OptionAdjusted(quoting.flows, bonds.options, rates, bonds.share, correlations)
    values = quoting.values(dirty_prices)
    spreads = adjusted.spreads(values)
    if with_risk:
        lower, higher = (adjusted.values_after_move(spreads, move) for move in (-RATE_BUMP, RATE_BUMP))
        risk = EffectiveRisk.by_differences(lower, values, higher, RATE_BUMP)
    return ImpliedSpreads(spreads, risk)
