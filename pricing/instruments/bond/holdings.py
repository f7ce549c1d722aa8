"""Bonds that have a market price and no model of their credit, as in a fund's holdings."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.errors import Notice
from pricing.execution import Executor
from pricing.instruments.bond import cost
from pricing.instruments.bond.option_adjusted_values import (
    EffectiveRisk,
    ImpliedSpreads,
    implied_spreads,
    spread_notices,
    spread_pricer,
)
from pricing.instruments.bond.quoting import BondQuoting
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.trades import LookThroughRisk, MarketTrades
from pricing.market.market import Market
from pricing.numerics.units import BASIS_POINT

_SPREAD_BUMP = BASIS_POINT / 2


@dataclass(frozen=True, eq=False)
class MarketPricedBonds(MarketTrades):
    """Each is valued at the option-adjusted spread of its price. Spread shifts move that, and rate shifts hold it."""

    bonds: Bonds
    clean_prices: Floats
    implied: ImpliedSpreads | None = None
    """In today's market, once they have been solved for."""

    @property
    def maturities(self) -> Floats:
        return self.bonds.maturities

    @property
    def asset_names(self) -> set[str]:
        return self.bonds.asset_names

    def take(self, trades: Integers) -> Self:
        implied = None
        if self.implied is not None:
            spreads, (durations, convexities) = self.implied
            implied = ImpliedSpreads(spreads[trades], EffectiveRisk(durations[trades], convexities[trades]))
        return replace(self, bonds=self.bonds.take(trades), clean_prices=self.clean_prices[trades], implied=implied)

    def spreads_in(self, market: Market) -> ImpliedSpreads:
        """The spreads that give the prices in today's market."""
        if self.implied is not None:
            return self.implied
        quoting = BondQuoting(self.bonds.settled.flows, market.today.rates)
        return implied_spreads(self.bonds, quoting, self.clean_prices + quoting.accrued)

    def values(self, market: Market, executor: Executor) -> Floats:
        if market.origin is None and self.bonds.settlement is None:
            # The holder gets what a buyer does, so the price is the value.
            quoting = BondQuoting(self.bonds.flows, market.rates)
            return (self.clean_prices + quoting.accrued) / quoting.per_hundred
        spreads = self.spreads_in(market).spreads
        # These bonds have no name, so a shift of some names' spreads passes them by.
        if market.shift.references is None:
            spreads = market.shift.spread_factor * spreads + market.shift.spread_shift
        return spread_pricer(self.bonds.in_market(market), market.rates)(spreads)

    def seconds(self, market: Market) -> float:
        return cost.spread_valuation_seconds(self.bonds, market.rates)

    def notices(self, market: Market) -> list[Notice]:
        return spread_notices(self.bonds, market.rates)

    def credit_risk(self, market: Market, executor: Executor) -> LookThroughRisk:
        spreads = self.spreads_in(market).spreads
        values_at = spread_pricer(self.bonds, market.rates)
        wider = values_at(spreads + _SPREAD_BUMP)
        tighter = values_at(spreads - _SPREAD_BUMP)
        return LookThroughRisk(
            cs01=BASIS_POINT * (wider - tighter) / (2 * _SPREAD_BUMP),
            recovery01=np.zeros(len(self)),
            jump_to_default=np.full(len(self), np.nan),
        )
