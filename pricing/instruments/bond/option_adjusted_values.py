"""Bonds valued without default, at a spread that is added to the short rate for discounting only."""

from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, sum_by
from pricing.instruments.bond.quoting import BondQuoting
from pricing.instruments.bond.spreads import BondSpreads
from pricing.instruments.bond.trades import Bonds
from pricing.rates.curves import Rates

# Values by formula are smooth to rounding, so a small shift gives their derivatives almost exactly.
FORMULA_RATE_SHIFT = 2e-5


class EffectiveRisk(NamedTuple):
    """−P′/P and P″/P of the dirty price P, for a parallel move of the continuously compounded zero rates."""

    durations: Floats
    convexities: Floats

    @classmethod
    def by_differences(cls, lower: Floats, prices: Floats, higher: Floats, shift: float) -> "EffectiveRisk":
        """From the prices at rates that are lower by `shift`, unchanged, and higher by it."""
        with np.errstate(all="ignore"):
            return cls((lower - higher) / (2 * shift * prices), (lower - 2 * prices + higher) / (shift**2 * prices))


class ImpliedSpreads(NamedTuple):
    """Option-adjusted spreads, and the risk with those held. All are NaN where no spread gives the price."""

    spreads: Floats
    risk: EffectiveRisk


def values_at_spreads(bonds: Bonds, rates: Rates, spreads: Floats) -> Floats:
    """In money today. The spread discounts from each bond's settlement on, which for its holder is today."""
    flows = bonds.flows
    periods = flows.schedules.coupons
    trade_index = np.append(periods.trade_index, flows.principal.trade_index)
    times = np.append(periods.paid, flows.principal.times)
    amounts = np.append(flows.projected_coupons(rates), flows.principal.amounts)
    years_at_spread = np.maximum(times - flows.settlements[trade_index], 0.0)
    discount_factors = np.exp(-rates.integral(times) - spreads[trade_index] * years_at_spread)
    return sum_by(trade_index, amounts * discount_factors, len(flows))


def dirty_prices_at_spreads(bonds: Bonds, rates: Rates, spreads: Floats) -> Floats:
    settled = bonds.settled
    return BondQuoting(settled.flows, rates).dirty_prices(values_at_spreads(settled, rates, spreads))


def implied_spreads(bonds: Bonds, quoting: BondQuoting, dirty_prices: Floats) -> ImpliedSpreads:
    """`quoting` is that of the same bonds as settled."""
    rates = quoting.known_rates
    spreads = BondSpreads(quoting).credit_spread.spreads(dirty_prices)
    lower, unchanged, higher = (
        dirty_prices_at_spreads(bonds, rates.shifted(shift), spreads)
        for shift in (-FORMULA_RATE_SHIFT, 0.0, FORMULA_RATE_SHIFT)
    )
    return ImpliedSpreads(spreads, EffectiveRisk.by_differences(lower, unchanged, higher, FORMULA_RATE_SHIFT))
