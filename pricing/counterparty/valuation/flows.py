"""Known payments and floating coupons in one currency, and deliveries of one asset."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.counterparty import cost
from pricing.counterparty.market_paths import MarketPaths
from pricing.counterparty.model import Denomination
from pricing.counterparty.valuation.base import PathTrades, PathValuer, TradeValues, places_among
from pricing.counterparty.valuation.bond_series import PillarPrices
from pricing.counterparty.valuation.bonds import BondHoldings, BondSums
from pricing.counterparty.valuation.fixing_sums import FixingSums
from pricing.counterparty.valuation.fixings import (
    CompoundedFixings,
    FixingHoldings,
    FixingWindow,
    RolledDeposits,
    TermFixings,
)
from pricing.instruments.asset_trades import AssetForwards
from pricing.instruments.rates.flows import CurrencyFlows
from pricing.market.market import Market
from pricing.paths.views import PathValues, PathView, once_a_view

SOLE_OWNER = np.zeros(1, np.int64)


@dataclass(frozen=True, eq=False)
class Holdings:
    """Bonds and fixings that replicate some flows at all times."""

    bonds: BondHoldings
    fixings: Sequence[FixingHoldings] = ()

    @property
    def owners(self) -> Integers:
        return np.concatenate([self.bonds.owners, *(part.owners for part in self.fixings)])

    @property
    def present_values(self) -> Floats:
        return np.concatenate([self.bonds.present_values, *(part.present_values for part in self.fixings)])


def replicate(flows: CurrencyFlows, market: Market, currency: str | None) -> Holdings:
    """A floating coupon pays notional × (growth − 1).

    Until its start, the growth is a bond that matures then. A term coupon then becomes its forward amount plus the
    surprise in its fixing. An overnight coupon becomes a rolled deposit, and only at its end such a fixed amount.
    """
    known, coupons = flows.known, flows.floating
    rates = market.rates_of(currency)
    spot = market.fx_spot(currency)
    notional_values = spot * coupons.notionals * rates.discount_factor(coupons.paid)
    coupon_values = spot * coupons.present_values(market, currency)
    growth_values = notional_values + coupon_values
    fixed_at = np.where(coupons.overnight, coupons.ends, coupons.starts)
    owners = coupons.trade_index
    parts = (
        (known.trade_index, known.times, known.times, spot * known.present_values(rates)),
        (owners, coupons.starts, coupons.starts, growth_values),
        (owners, fixed_at, coupons.ends, -notional_values),
        (owners, fixed_at, coupons.paid, -coupon_values),
        (owners, coupons.paid, coupons.paid, coupon_values),
    )
    bonds = BondHoldings(*map(np.concatenate, zip(*parts, strict=True)))

    is_lagged = coupons.paid > coupons.ends
    kinds = (
        (~coupons.overnight & rates.is_random, TermFixings(coupons.starts, coupons.paid, coupons.ends)),
        (coupons.overnight, RolledDeposits(coupons.starts, coupons.ends)),
        (
            coupons.overnight & is_lagged & rates.is_random,
            CompoundedFixings(coupons.ends, coupons.paid, coupons.starts),
        ),
    )
    fixings = [
        FixingHoldings(owners[chosen], kind.take(np.flatnonzero(chosen)), growth_values[chosen])
        for chosen, kind in kinds
        if chosen.any()
    ]
    return Holdings(bonds, fixings)


class HoldingPaths:
    """The prices of some holdings on the paths, for a window of time that moves forward."""

    def __init__(self, holdings: Holdings, paths: MarketPaths, denomination: Denomination) -> None:
        self._block = paths.block
        self._paths = paths.denomination(denomination)
        self.holdings = holdings
        self.windows = [FixingWindow.shared(part.fixings, self._paths, self._block) for part in holdings.fixings]
        self._last_maturity = float(holdings.bonds.maturities.max(initial=0.0))
        self._prices: PillarPrices | None = None

    @property
    def prices(self) -> PillarPrices:
        assert self._prices is not None
        return self._prices

    def move_to(self, start: float, end: float) -> None:
        if self._prices is None or (end > self._prices.end and start < self._last_maturity):
            self._prices = PillarPrices.covering(self._block, self._paths, start, end, self._last_maturity)
        for window in self.windows:
            window.move_to(start, end)


class HoldingSums:
    """The holdings' values, summed by owner, or if `netted`, all under the sole owner."""

    def __init__(self, paths: HoldingPaths, *, netted: bool = False) -> None:
        self._paths = paths
        holdings = paths.holdings

        def owners_of(owners: Integers) -> Integers:
            return np.zeros_like(owners) if netted else owners

        self._bonds = BondSums(replace(holdings.bonds, owners=owners_of(holdings.bonds.owners)))
        self._fixings = [
            FixingSums(window, owners_of(part.owners), part.present_values)
            for window, part in zip(paths.windows, holdings.fixings, strict=True)
        ]
        self._tally_ends = np.cumsum([len(self._bonds), *map(len, self._fixings)])

    def values(self, view: PathView, owners: Integers) -> PathValues:
        """(rows, groups, owners, group size), for rising owners."""
        values = self._bonds.values(view, self._paths.prices, owners)
        for fixings in self._fixings:
            fixings.add_values(view, owners, values)
        return values

    def new_tally(self) -> Floats:
        return np.zeros(self._tally_ends[-1])

    def add_gradient(self, view: PathView, owners: Integers, weights: PathValues, tally: Floats) -> None:
        of_bonds, *of_fixings = np.split(tally, self._tally_ends[:-1])
        self._bonds.add_gradient(view, self._paths.prices, owners, weights, of_bonds)
        for fixings, part in zip(self._fixings, of_fixings, strict=True):
            fixings.add_gradient(view, owners, weights, part)

    def gradient(self, tally: Floats) -> Floats:
        """In the order of `Holdings.present_values`."""
        places = [self._bonds.places, *(fixings.places for fixings in self._fixings)]
        parts = np.split(tally, self._tally_ends[:-1])
        return np.concatenate([part[place] for part, place in zip(parts, places, strict=True)])


class HoldingValuer(PathValuer):
    """For holdings whose owners are rows of the netting set."""

    def __init__(self, paths: HoldingPaths) -> None:
        self._paths = paths
        self._netted = HoldingSums(self._paths, netted=True)

    @cached_property
    def _by_trade(self) -> HoldingSums:
        return HoldingSums(self._paths)

    @cached_property
    def _trade_rows(self) -> Integers:
        return np.flatnonzero(np.bincount(self._paths.holdings.owners))

    def prepare(self, start: float, end: float) -> None:
        self._paths.move_to(start, end)

    @once_a_view
    def total(self, view: PathView) -> PathValues:
        return self._netted.values(view, SOLE_OWNER)[:, :, 0]

    def add_trade_values(self, view: PathView, values: TradeValues) -> None:
        own, places = places_among(self._trade_rows, values.rows)
        if own.size:
            values.add(places, self._by_trade.values(view, self._trade_rows[own]))

    def new_tally(self) -> Floats:
        return self._netted.new_tally()

    def add_gradient(self, view: PathView, weights: PathValues, tally: Floats) -> None:
        self._netted.add_gradient(view, SOLE_OWNER, weights[:, :, None], tally)

    def gradient(self, tally: Floats) -> Floats:
        return self._netted.gradient(tally)

    def add_trade_gradients(self, view: PathView, trade_rows: Integers, weights: PathValues, gradient: Floats) -> None:
        own, places = places_among(self._trade_rows, trade_rows)
        if own.size:
            tally = self._by_trade.new_tally()
            self._by_trade.add_gradient(view, self._trade_rows[own], weights[:, :, places], tally)
            gradient += self._by_trade.gradient(tally)


@dataclass(frozen=True, eq=False)
class ReplicatedTrades(PathTrades):
    """Trades that are holdings in one denomination."""

    denomination: Denomination

    @property
    @abstractmethod
    def holdings(self) -> Holdings: ...

    @property
    def drivers(self) -> frozenset[str]:
        return self.denomination.drivers

    @property
    def amounts(self) -> Floats:
        return self.holdings.present_values

    @property
    def amount_rows(self) -> Integers:
        return self.holdings.owners

    def valuer(self, paths: MarketPaths) -> PathValuer:
        return HoldingValuer(HoldingPaths(self.holdings, paths, self.denomination))

    def seconds(self, views_per_year: float, paths: int) -> float:
        years = float(self.payment_times.max(initial=0.0))
        fixings = sum(len(part.fixings) for part in self.holdings.fixings)
        return cost.of_holdings(years, fixings, views_per_year, paths)


@dataclass(frozen=True, eq=False)
class FlowsOnPaths(ReplicatedTrades):
    """All the netting set's flows in one currency. Their `trade_index` is the trade's row."""

    flows: CurrencyFlows

    @cached_property
    def holdings(self) -> Holdings:
        return replicate(self.flows, self.model.market, self.denomination.currency)

    @property
    def payment_times(self) -> Floats:
        return np.concatenate((self.flows.known.times, self.flows.floating.paid))


@dataclass(frozen=True, eq=False)
class DeliveriesOnPaths(ReplicatedTrades):
    """The asset's side of forwards. Their strikes are among the flows."""

    forwards: AssetForwards
    rows: Integers

    @cached_property
    def holdings(self) -> Holdings:
        present_values = self.forwards.quantities * self.forwards.delivery_prices(self.model.market)
        return Holdings(BondHoldings(self.rows, self.forwards.expiries, self.forwards.expiries, present_values))

    @property
    def payment_times(self) -> Floats:
        return self.forwards.expiries
