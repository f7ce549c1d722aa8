"""The group of trades that are valued on the market as a whole."""

import math
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Integers
from pricing.errors import PricingError
from pricing.execution import INLINE
from pricing.instruments.position import Position
from pricing.instruments.trades import MarketTrades
from pricing.market.market import Market
from pricing.portfolio.groups.group import Failure, Group, GroupValue, RiskPart
from pricing.risk.bumps import bumped_ir01
from pricing.risk.sensitivities import Risk

# The rates up and down, and about as much again for the other figures.
_VALUATIONS_FOR_RISK = 4


@dataclass(frozen=True, eq=False)
class MarketTradesGroup(Group):
    """One position. If any of its trades cannot be valued, they all fail."""

    market: Market
    position: Position[MarketTrades]

    @property
    def rows(self) -> Integers:
        return self.position.rows

    @property
    def paid_in(self) -> set[str | None]:
        return self.position.trades.currencies or {None}

    @property
    def asset_names(self) -> set[str]:
        return self.position.trades.asset_names

    @property
    def formula_seconds(self) -> float:
        return self.position.trades.seconds(self.market)

    @property
    def valuations_for_risk(self) -> int:
        credit_risk_seconds = self.position.trades.credit_risk_seconds(self.market)
        if not credit_risk_seconds:
            return _VALUATIONS_FOR_RISK
        return _VALUATIONS_FOR_RISK + math.ceil(credit_risk_seconds / self.formula_seconds)

    def value(self, with_risk: bool) -> GroupValue:
        trades = self.position.trades
        values = trades.values(self.market, INLINE)
        notices = trades.notices(self.market)
        if not with_risk:
            return GroupValue(values, notices=notices)
        credit_risk = trades.credit_risk(self.market, INLINE)
        risk = Risk(
            cs01=credit_risk.cs01,
            cs01_by_quote=np.empty((len(trades), 0)),
            ir01=bumped_ir01(trades, self.market, INLINE),
            recovery01=credit_risk.recovery01,
            jump_to_default=credit_risk.jump_to_default,
        )
        return GroupValue(values, notices=notices, risks=[RiskPart(self.rows, risk)], look_through=credit_risk)

    def revalue(self, market: Market) -> GroupValue:
        return GroupValue(self.position.trades.values(market, INLINE))

    def failed_with(self, error: PricingError) -> GroupValue:
        name = str(error.path[1]) if error.path[:1] == ("credits",) else None
        return GroupValue(np.full(len(self.rows), np.nan), [Failure(error, self.rows, name)])
