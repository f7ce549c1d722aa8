"""A book: positions, and the market that they are valued in."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np

from pricing.arrays import Booleans, Integers
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, CreditSource
from pricing.errors import PricingError
from pricing.instruments.position import Position
from pricing.instruments.trades import MarketTrades, SingleNameTrades, Trades
from pricing.market.market import Market
from pricing.rates.curves import Rates

NO_NAME = -1


@dataclass(frozen=True)
class BrokenSource(CreditSource):
    """Market data that is known to make no curve. Like any that turns out so, it fails only its own trades."""

    error: PricingError

    def build(self, rates: Rates, shift: CreditShift = NO_SHIFT) -> Credit:
        raise copy(self.error)


@dataclass(frozen=True, eq=False)
class Book:
    """Every row of the caller's list is either in a position or among the rejected."""

    market: Market
    positions: Sequence[Position[Trades]]
    rejected: Mapping[int, PricingError] = field(default_factory=dict)
    """By row, the trades that are known to have no value, such as matured ones."""

    @cached_property
    def size(self) -> int:
        return sum(map(len, self.positions)) + len(self.rejected)

    @cached_property
    def names(self) -> list[str]:
        return list(self.market.credits)

    @cached_property
    def single_name_positions(self) -> list[Position[SingleNameTrades]]:
        chosen = [position for position in self.positions if isinstance(position.trades, SingleNameTrades)]
        return cast(list[Position[SingleNameTrades]], chosen)

    @cached_property
    def market_positions(self) -> list[Position[MarketTrades]]:
        chosen = [position for position in self.positions if isinstance(position.trades, MarketTrades)]
        return cast(list[Position[MarketTrades]], chosen)

    @property
    def has_rate_trades(self) -> bool:
        return any(position.trades.currencies is not None for position in self.market_positions)

    @cached_property
    def name_index(self) -> Integers:
        """By row, the index among the credits of the one name that the trade is on, or `NO_NAME`."""
        name_index = np.full(self.size, NO_NAME)
        for position in self.single_name_positions:
            name_index[position.rows] = position.name_index
        return name_index

    @cached_property
    def trade_counts(self) -> Integers:
        """How many single-name trades each credit has."""
        return np.bincount(self.name_index[self.name_index != NO_NAME], minlength=len(self.names))

    @cached_property
    def is_referenced(self) -> Booleans:
        """For each credit, whether any trade depends on it, be it through a pool or a basket."""
        shared = {name for position in self.market_positions for name in position.trades.references(self.market)}
        return (self.trade_counts > 0) | np.array([name in shared for name in self.names], dtype=np.bool_)
