"""Caps and floors, by Black's formula on each period's growth, which is log-normal under Gaussian rates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Floats, FloatsLike, Integers, sum_by
from pricing.execution import Executor
from pricing.instruments.coupon_schedules import CouponPeriods
from pricing.instruments.rates import cost
from pricing.instruments.rates.flows import KnownFlows, TradeRows, indices_after_taking, log_bases
from pricing.instruments.trades import MarketTrades
from pricing.market.market import Market
from pricing.numerics.black import black
from pricing.rates.floating import floating_interest
from pricing.rates.hull_white import HullWhite


@dataclass(frozen=True, eq=False)
class Caplets(TradeRows):
    """Each pays notional × (sign × (growth − strike))⁺ at its end. The growth b/P(start, end) is known at its start."""

    starts: Floats
    ends: Floats
    notionals: Floats
    """Negative if sold."""
    strikes: Floats
    """On the growth: 1 + the strike rate × the year fraction."""
    signs: Floats
    """1 for a caplet and −1 for a floorlet."""
    indices: Integers
    """Into the market's forward curves, or `NO_INDEX`."""

    def log_bases(self, market: Market, currency: str | None) -> Floats:
        return log_bases(market, currency, self.indices, self.starts, self.ends)

    def expected_payments(self, model: HullWhite, log_bases: Floats, time: FloatsLike, state: FloatsLike) -> Floats:
        """What each pays at its end, as expected under that date's forward measure given the state at `time`.

        `time` is no later than the start. At the start this is the payment itself. The caplets are the last axis.
        """
        log_forward_price = model.log_bond_price(time, self.ends, state) - model.log_bond_price(
            time, self.starts, state
        )
        growth = 1 + floating_interest(log_forward_price, log_bases)
        variance = model.growth_variance(time, self.starts, self.ends)
        # Growth is positive, so below a strike of 0 a caplet is a forward and a floorlet is worthless.
        strikes = np.maximum(self.strikes, 0.0)
        certain = (strikes - self.strikes) * (self.signs > 0)
        return self.notionals * (black(growth, strikes, variance, self.signs) + certain)


@dataclass(frozen=True, eq=False)
class CapsAndFloors(MarketTrades):
    """Caps and floors in one currency."""

    count: int
    currency: str | None
    caplets: Caplets
    known: KnownFlows
    """The payments of the periods that are already fixed."""

    @classmethod
    def on_periods(
        cls,
        periods: CouponPeriods,
        currency: str | None,
        *,
        notionals: Floats,
        strikes: Floats,
        sign: float,
        indices: Integers,
        fixings: Floats,
    ) -> "CapsAndFloors":
        """The columns are by trade. `sign` is 1 for caps and −1 for floors, and a fixing is NaN where there is none."""
        trade = periods.trade_index
        is_fixed = (periods.starts <= 0) & ~np.isnan(fixings[trade])
        payments = (notionals * np.maximum(sign * (fixings - strikes), 0.0))[trade] * periods.fractions
        known = KnownFlows(trade, periods.ends, payments, periods.starts)
        caplets = Caplets(
            trade_index=trade,
            starts=periods.starts,
            ends=periods.ends,
            notionals=notionals[trade],
            strikes=1 + strikes[trade] * periods.fractions,
            signs=np.full(len(trade), sign),
            indices=indices[trade],
        )
        return cls(len(notionals), currency, caplets.select(~is_fixed), known.select(is_fixed))

    def __len__(self) -> int:
        return self.count

    @cached_property
    def maturities(self) -> Floats:
        last = np.zeros(self.count)
        np.maximum.at(last, self.known.trade_index, self.known.times)
        np.maximum.at(last, self.caplets.trade_index, self.caplets.ends)
        return last

    @property
    def currencies(self) -> set[str | None]:
        return {self.currency}

    def take(self, trades: Integers) -> "CapsAndFloors":
        new_indices = indices_after_taking(trades, self.count)
        caplets = self.caplets.renumbered(new_indices)
        return CapsAndFloors(len(trades), self.currency, caplets, self.known.renumbered(new_indices))

    def values(self, market: Market, executor: Executor) -> Floats:
        rates = market.rates_of(self.currency)
        bases = self.caplets.log_bases(market, self.currency)
        payments = self.caplets.expected_payments(HullWhite.of(rates), bases, 0.0, 0.0)
        to_be_fixed = sum_by(self.caplets.trade_index, payments * rates.discount_factor(self.caplets.ends), self.count)
        fixed = sum_by(self.known.trade_index, self.known.present_values(rates), self.count)
        return market.fx_spot(self.currency) * (to_be_fixed + fixed)

    def seconds(self, market: Market) -> float:
        return cost.PER_BATCH + cost.PER_OPTION * len(self.caplets)
