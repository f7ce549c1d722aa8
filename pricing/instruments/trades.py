"""The trades that single prices, books and netting sets share. One object holds many trades of a kind, in columns."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.credit.model import Model
from pricing.engines.engine import Plan
from pricing.errors import Notice
from pricing.execution import Executor
from pricing.market.market import Market


class Trades(ABC):
    """Trades of one kind. A single trade is a batch of one."""

    @property
    @abstractmethod
    def maturities(self) -> Floats:
        """When each trade ends, in years."""

    @abstractmethod
    def take(self, trades: Integers) -> Self:
        """The trades at those indices."""

    @property
    def asset_names(self) -> set[str]:
        """The keys of the market's assets that the trades depend on, as convertibles in a book do."""
        return set()

    def __len__(self) -> int:
        return len(self.maturities)


class SingleNameTrades(Trades):
    """Trades that each depend on the default of one name: CDS, bonds and claims. Any engine can value them."""

    @property
    @abstractmethod
    def recovery_rates(self) -> Floats:
        """NaN for a trade that has none."""

    @abstractmethod
    def with_recovery_shift(self, shift: float) -> Self:
        """The same trades with `shift` added to each recovery rate."""

    @abstractmethod
    def plan(self, model: Model) -> Plan:
        """Legs that add up to each trade's value, by the most exact engine. The model has a name for each trade."""

    @abstractmethod
    def values_at_default(self, model: Model, values: Floats) -> Floats:
        """What each trade would be worth, with all that it then pays, if its name defaulted now."""

    def in_market(self, market: Market) -> Self:
        """The trades with whatever they read from the market beyond a `Model`, such as a basis, read from this one."""
        return self

    def values(self, model: Model, executor: Executor) -> Floats:
        return self.plan(model).run(executor).totals


@dataclass(frozen=True, eq=False)
class LookThroughRisk:
    """The credit risk of `MarketTrades`, by trade and by the names behind them, in the base currency."""

    cs01: Floats
    """By trade, as is `recovery01`."""
    recovery01: Floats
    jump_to_default: Floats
    """By trade. NaN where a trade has no one name whose default it could stand for."""
    names: Sequence[str] = ()
    cs01_by_name: Floats | None = None
    """For each of `names`, the total over these trades, as is `jump_to_default_by_name`."""
    jump_to_default_by_name: Floats | None = None
    cs01_by_name_and_quote: Floats | None = None
    """(names, quotes): 0 past a name's last CDS quote, and NaN for a name whose CS01 cannot be split by quote."""

    def scaled(self, factor: float) -> Self:
        """With every amount multiplied, as by an exchange rate."""
        members = {field.name: getattr(self, field.name) for field in fields(self)}
        amounts: dict[str, Any] = {name: factor * one for name, one in members.items() if isinstance(one, np.ndarray)}
        return replace(self, **amounts)


class MarketTrades(Trades):
    """Trades that are valued on the market as a whole, such as swaps, FX options, indices and tranches.

    Scenarios, rate risk and FX risk all come from calling `values` in a shifted market.
    """

    @abstractmethod
    def values(self, market: Market, executor: Executor) -> Floats:
        """Each trade's value in the base currency. `market.shift` says which spreads moved and who defaulted."""

    @abstractmethod
    def seconds(self, market: Market) -> float:
        """The rough cost of `values`, on one core."""

    def credit_risk(self, market: Market, executor: Executor) -> LookThroughRisk:
        """By default the trades depend on no credit."""
        zeros = np.zeros(len(self))
        return LookThroughRisk(cs01=zeros, recovery01=zeros, jump_to_default=zeros)

    @property
    def currencies(self) -> set[str | None] | None:
        """For trades that convert their own flows to the base currency: the currencies of those flows.

        None for trades that take every amount to be in the base currency. In another currency they are valued in the
        market as seen from it.
        """
        return None

    def credit_risk_seconds(self, market: Market) -> float:
        """The rough cost of `credit_risk`, on one core."""
        return 0.0

    def references(self, market: Market) -> Sequence[str]:
        """The keys of the market's credits that the trades depend on."""
        return ()

    def notices(self, market: Market) -> list[Notice]:
        """Warnings about the valuation. Their paths, like those of errors from `values`, start at the request."""
        return []
