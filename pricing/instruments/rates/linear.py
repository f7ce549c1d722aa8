"""Swaps, multi-leg swaps, FX forwards and fixed cash flows, which are all known flows and floating coupons."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.execution import Executor
from pricing.instruments.rates import cost
from pricing.instruments.rates.flows import CurrencyFlows, KnownFlows, indices_after_taking
from pricing.instruments.trades import MarketTrades
from pricing.market.market import Market


@dataclass(frozen=True, eq=False)
class LinearRateTrades(MarketTrades):
    """Trades whose value is the sum of their discounted flows, converted at spot."""

    count: int
    flows: Mapping[str | None, CurrencyFlows]
    """By currency. The base currency is None."""
    annuities: tuple[str | None, KnownFlows] | None = None
    """For swaps: the currency, and the notional × year fraction of each fixed coupon, which is positive."""

    @classmethod
    def of(cls, count: int, parts: Iterable[tuple[str | None, CurrencyFlows]]) -> "LinearRateTrades":
        """From flows with their currencies, any of which may come up more than once."""
        by_currency: dict[str | None, list[CurrencyFlows]] = {}
        for currency, flows in parts:
            by_currency.setdefault(currency, []).append(flows)
        return cls(count, {currency: CurrencyFlows.joined(some) for currency, some in by_currency.items()})

    def __len__(self) -> int:
        return self.count

    @cached_property
    def maturities(self) -> Floats:
        last: Floats = np.max([flows.last_payments(self.count) for flows in self.flows.values()], axis=0)
        return last

    @property
    def currencies(self) -> set[str | None]:
        return set(self.flows)

    def take(self, trades: Integers) -> "LinearRateTrades":
        new_indices = indices_after_taking(trades, self.count)
        flows = {currency: some.renumbered(new_indices) for currency, some in self.flows.items()}
        annuities = self.annuities and (self.annuities[0], self.annuities[1].renumbered(new_indices))
        return LinearRateTrades(len(trades), flows, annuities)

    def values(self, market: Market, executor: Executor) -> Floats:
        total = np.zeros(self.count)
        for currency, flows in self.flows.items():
            total += market.fx_spot(currency) * flows.local_values(market, currency, self.count)
        return total

    def seconds(self, market: Market) -> float:
        return sum(cost.PER_BATCH + cost.PER_FLOW * len(flows) for flows in self.flows.values())
