"""A book's sensitivities to each currency's rates and exchange rate, and on request to pillars and volatilities.

A group is revalued only for the bumps that it depends on. Where it has one currency, its rate risk by currency is
its IR01 and its FX delta is 1% of its value, so neither needs a revaluation.
"""

from collections.abc import Sequence

import numpy as np

from pricing.arrays import Booleans, Floats
from pricing.errors import LimitError, PricingError
from pricing.market.market import Market
from pricing.numerics.units import PER_CENT
from pricing.portfolio.groups.group import Group, GroupValue
from pricing.risk.market_bumps import (
    AssetVolatilityBump,
    CurrencyRatesBump,
    FxSpotBump,
    FxVolatilityBump,
    MarketBump,
    market_bumps,
)

# As a multiple of the stated move. At this size a one-sided difference is good to about five digits.
_BUMP = 0.01


def book_bumps(market: Market, in_buckets: bool) -> list[MarketBump]:
    bumps = market_bumps(market)
    return bumps if in_buckets else [bump for bump in bumps if isinstance(bump, CurrencyRatesBump | FxSpotBump)]


def revaluation_count(group: Group, bumps: Sequence[MarketBump]) -> int:
    """How often `group_sensitivities` revalues the group."""
    return sum(len(_multiples(group, bump)) for bump in bumps)


def _multiples(group: Group, bump: MarketBump) -> tuple[float, ...]:
    """The multiples of the bump in which the group is revalued: none, one, or up and down."""
    if isinstance(bump, FxSpotBump | FxVolatilityBump):
        if bump.currency not in group.paid_in or len(group.paid_in) == 1:
            return ()
        return _BUMP, -_BUMP
    if isinstance(bump, AssetVolatilityBump):
        return (_BUMP,) if bump.asset in group.asset_names else ()
    if bump.currency not in group.currencies:
        return ()
    if isinstance(bump, CurrencyRatesBump):
        return () if len(group.currencies) == 1 else (_BUMP, -_BUMP)
    return (_BUMP,)


def group_sensitivities(group: Group, today: GroupValue, bumps: Sequence[MarketBump]) -> Floats:
    """For each bump, the total over the group's trades that have a value today. NaN if one fails in the bump."""
    is_priced = ~_has_failed(group, today)
    total = float(today.values[is_priced].sum())

    def total_after(bump: MarketBump, multiple: float) -> float:
        try:
            bumped = group.revalue(bump.apply(group.market, multiple))
        except LimitError:
            raise
        except PricingError:
            return np.nan
        return float(np.where(_has_failed(group, bumped), np.nan, bumped.values)[is_priced].sum())

    sensitivities = np.zeros(len(bumps))
    for place, bump in enumerate(bumps if is_priced.any() else ()):
        totals = [total_after(bump, multiple) for multiple in _multiples(group, bump)]
        if len(totals) == 2:
            sensitivities[place] = (totals[0] - totals[1]) / (2 * _BUMP)
        elif totals:
            sensitivities[place] = (totals[0] - total) / _BUMP
        elif isinstance(bump, FxSpotBump) and bump.currency in group.paid_in:
            sensitivities[place] = PER_CENT * total
        elif isinstance(bump, CurrencyRatesBump) and bump.currency in group.currencies:
            sensitivities[place] = np.concatenate([part.risk.ir01 for part in today.risks])[is_priced].sum()
    return sensitivities


def _has_failed(group: Group, result: GroupValue) -> Booleans:
    if not result.failures:
        return np.zeros(len(group.rows), dtype=np.bool_)
    return np.isin(group.rows, np.concatenate([failure.rows for failure in result.failures]))
