"""European and Bermudan swaptions under a curve or a Gaussian short rate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.execution import Executor
from pricing.instruments.rates import cost
from pricing.instruments.rates.exercise import ExerciseDates, ExerciseTables
from pricing.instruments.rates.flows import CurrencyFlows, KnownFlows, indices_after_taking
from pricing.instruments.trades import MarketTrades
from pricing.market.market import Market
from pricing.rates.hull_white import HullWhite

# Bounds the memory of the tables: each flow has a row of states at each exercise date.
_FLOWS_AT_ONCE = 5_000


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

    def __len__(self) -> int:
        return len(self.signs)

    @cached_property
    def maturities(self) -> Floats:
        last_exercises = self.dates.times[self.dates.dates_left == 0]
        return np.where(self.is_physical, self.swaps.last_payments(len(self)), last_exercises)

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
        return ExerciseTables.solve(model, self.dates, self.replicating_bonds(market))

    def values(self, market: Market, executor: Executor) -> Floats:
        block = np.cumsum(self._flows_at_exercises) // _FLOWS_AT_ONCE
        blocks = np.split(np.arange(len(self)), np.flatnonzero(np.diff(block)) + 1)
        parts = [self] if len(blocks) == 1 else map(self.take, blocks)
        to_holders = np.concatenate([part._values_to_holders(market) for part in parts])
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
        on_flows = cost.PER_FLOW_AT_AN_EXERCISE * float(self._flows_at_exercises.sum())
        return cost.PER_BATCH + cost.PER_EXERCISE * (len(self.dates) - len(self)) + on_flows
