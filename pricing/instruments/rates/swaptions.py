"""European and Bermudan swaptions under a curve or a Gaussian short rate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.execution import Executor
from pricing.instruments.rates import cost
from pricing.instruments.rates.exercise import SAME_TIME, ExerciseDates, ExerciseTables, node_counts
from pricing.instruments.rates.flows import CurrencyFlows, KnownFlows, indices_after_taking, search_by_trade
from pricing.instruments.rates.legs import SwapLegs
from pricing.instruments.trades import MarketTrades
from pricing.market.market import Market
from pricing.rates.hull_white import HullWhite

# Bounds the memory of the tables: each flow has a row of states at each exercise date.
_CELLS_AT_ONCE = 800_000


def first_starts(legs: SwapLegs, dates: ExerciseDates) -> Floats:
    """When the first period that each exercise brings of its trade's leg starts. Infinite where it brings none."""
    periods = legs.schedules.coupons
    earliest = np.maximum(dates.times - SAME_TIME, np.nextafter(0, 1))
    rows = search_by_trade(periods.trade_index, periods.starts, dates.trade_index, earliest)
    is_own = rows < periods.trade_index.searchsorted(dates.trade_index, "right")
    return np.where(is_own, periods.starts.take(rows, mode="clip"), np.inf)


@dataclass(frozen=True, eq=False)
class Swaptions(MarketTrades):
    """Swaptions in one currency. Exercise is decided on default-free values."""

    currency: str | None
    swaps: CurrencyFlows
    """As the holder would have them. An exercise brings the flows whose periods start then or later."""
    dates: ExerciseDates
    signs: Floats
    """1 if we hold the option and −1 if we sold it."""
    is_physical: Booleans
    """Whether exercise enters the swap. Otherwise its value is paid then."""

    @classmethod
    def into(
        cls,
        fixed: SwapLegs,
        floating: SwapLegs,
        currency: str | None,
        dates: ExerciseDates,
        signs: Floats,
        is_physical: Booleans,
    ) -> "Swaptions":
        """Options into the swaps with those legs, less the periods that no exercise brings."""
        flows = CurrencyFlows.joined([fixed.coupons(), floating.coupons()])
        earliest = np.maximum(dates.times[dates.firsts] - SAME_TIME, 0.0)
        known = flows.known.select(flows.known.starts > earliest[flows.known.trade_index])
        coupons = flows.floating.select(flows.floating.starts > earliest[flows.floating.trade_index])
        return cls(currency, CurrencyFlows(known, coupons), dates, signs, is_physical)

    def __len__(self) -> int:
        return len(self.signs)

    @cached_property
    def maturities(self) -> Floats:
        last_exercises = self.dates.times[self.dates.dates_left == 0]
        return np.where(self.is_physical, self.swaps.last_payments(len(self)), last_exercises)

    @property
    def currencies(self) -> set[str | None]:
        return {self.currency}

    def take(self, trades: Integers) -> "Swaptions":
        new_indices = indices_after_taking(trades, len(self))
        dates = self.dates.renumbered(new_indices)
        return replace(
            self,
            swaps=self.swaps.renumbered(new_indices),
            dates=dates.select(np.argsort(dates.trade_index, kind="stable")),
            signs=self.signs[trades],
            is_physical=self.is_physical[trades],
        )

    def replicating_bonds(self, market: Market) -> KnownFlows:
        """Until its start, a floating coupon is worth notional × basis at its start less the notional at its end."""
        coupons = self.swaps.floating
        grown = coupons.notionals * np.exp(coupons.log_scales(market, self.currency))
        at_starts = KnownFlows(coupons.trade_index, coupons.starts, grown, coupons.starts)
        at_ends = KnownFlows(coupons.trade_index, coupons.ends, -coupons.notionals, coupons.starts)
        return KnownFlows.joined([self.swaps.known, at_starts, at_ends])

    def tables(self, market: Market) -> ExerciseTables:
        """When each is exercised, and what it is worth to its holder until then, by the state of the short rate."""
        model = HullWhite.of(market.rates_of(self.currency))
        return ExerciseTables.solve(
            model, self.dates, self.replicating_bonds(market), int(self._node_counts(market).max())
        )

    def _node_counts(self, market: Market) -> Integers:
        """They are today's in any shifted market, so that a sensitivity sees no change of grid."""
        return node_counts(market.today.rates_of(self.currency).noise, self.dates)

    def values(self, market: Market, executor: Executor) -> Floats:
        counts = self._node_counts(market)
        to_holders = np.empty(len(self))
        for count in np.unique(counts).tolist():
            alike = np.flatnonzero(counts == count)
            block = np.cumsum(count * self._flows_at_exercises[alike]) // _CELLS_AT_ONCE
            for trades in np.split(alike, np.flatnonzero(np.diff(block)) + 1):
                part = self if len(trades) == len(self) else self.take(trades)
                to_holders[trades] = part._values_to_holders(market)
        return market.fx_spot(self.currency) * self.signs * to_holders

    def _values_to_holders(self, market: Market) -> Floats:
        today = np.zeros(len(self))
        return self.tables(market).values_before(self.dates.firsts, today, today[:, None])[:, 0]

    @cached_property
    def _flows_at_exercises(self) -> Integers:
        """For each trade, its flows times its exercise dates, which bounds the work."""
        flows = np.concatenate((self.swaps.known.trade_index, self.swaps.floating.trade_index))
        return np.bincount(flows, minlength=len(self)) * np.bincount(self.dates.trade_index)

    def seconds(self, market: Market) -> float:
        waits = np.bincount(self.dates.trade_index) - 1
        per_node = cost.PER_NODE_OF_A_WAIT * waits + cost.PER_NODE_OF_A_FLOW * self._flows_at_exercises
        return cost.PER_BATCH + float(self._node_counts(market) @ per_node)
