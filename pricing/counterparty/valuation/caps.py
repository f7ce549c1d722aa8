"""Caps and floors. A period is an option until its rate is fixed, and then a fixed coupon on each path."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.counterparty import cost
from pricing.counterparty.market_paths import DenominationPaths, MarketPaths
from pricing.counterparty.model import Denomination
from pricing.counterparty.valuation.base import PathTrades, PathValuer, TradeValues, places_among
from pricing.counterparty.valuation.fixing_sums import FixingSums
from pricing.counterparty.valuation.fixings import FixingHoldings, FixingWindow, TermFixings
from pricing.counterparty.valuation.flows import SOLE_OWNER
from pricing.counterparty.valuation.state_tables import (
    NODE_COUNT,
    OptionSums,
    StateGrid,
    TabulatedOptions,
    averaged_positive_part,
)
from pricing.instruments.rates.caps import Caplets
from pricing.paths.views import PathValues, PathView, once_a_view


@dataclass(frozen=True, eq=False)
class CapletFixings(TermFixings):
    """Where a period ends up in the money, the surprise in its fixing or else a known payment. Elsewhere 0."""

    break_evens: Floats
    """The growth over its forward value at which the period is at the money."""
    signs: Floats
    pays_surprise: Floats

    def write(self, paths: DenominationPaths, values: PathValues) -> None:
        terms = np.array((self.break_evens, self.signs, self.pays_surprise), values.dtype)[..., None, None]
        for rows, logs, discounts in paths.rates.at_fixings(self._log_surprises(paths)):
            break_evens, signs, pays_surprise = terms[:, rows]
            bond_ratios = np.exp(-logs)
            discounts *= signs * (1 - break_evens * bond_ratios) > 0
            np.multiply(discounts, pays_surprise + (1 - 2 * pays_surprise) * bond_ratios, out=values[rows])


@dataclass(frozen=True, eq=False)
class CapletsOnPaths(PathTrades):
    """All the netting set's caplets in one currency, sorted by their `trade_index`, which is the trade's row."""

    denomination: Denomination
    caplets: Caplets

    @cached_property
    def _unit_values(self) -> tuple[Floats, Floats]:
        """For a notional of 1, the present values of each period's growth and of its strike."""
        market, currency = self.model.market, self.denomination.currency
        rates = market.rates_of(currency)
        spot = market.fx_spot(currency)
        growth = np.exp(self.caplets.log_bases(market, currency)) * rates.discount_factor(self.caplets.starts)
        return spot * growth, spot * self.caplets.strikes * rates.discount_factor(self.caplets.ends)

    @cached_property
    def options(self) -> TabulatedOptions:
        caplets = self.caplets
        noise = self.model.market.rates_of(self.denomination.currency).noise
        grid = StateGrid(noise, float(caplets.starts.max()))
        loadings = noise.loading(caplets.ends - caplets.starts)[:, None]
        convexities = (loadings * grid.deviations(caplets.starts)[:, None]) ** 2 / 2
        bond_ratios = np.exp(-loadings * grid.states(caplets.starts) - convexities)
        growth, strikes = self._unit_values
        gains = caplets.signs[:, None] * (growth[:, None] - strikes[:, None] * bond_ratios)
        payoffs = grid.per_numeraire(caplets.starts, caplets.notionals[:, None] * averaged_positive_part(gains))
        return TabulatedOptions(grid, caplets.trade_index, np.zeros(len(caplets)), caplets.starts, payoffs)

    @cached_property
    def fixed(self) -> FixingHoldings:
        """A period in the money pays the surprise in its growth, and its forward growth less its strike."""
        caplets = self.caplets
        growth, strikes = self._unit_values
        fixings = CapletFixings(
            known=np.tile(caplets.starts, 2),
            paid=np.tile(caplets.ends, 2),
            ends=np.tile(caplets.ends, 2),
            break_evens=np.tile(strikes / growth, 2),
            signs=np.tile(caplets.signs, 2),
            pays_surprise=np.repeat([1.0, 0.0], len(caplets)),
        )
        sizes = caplets.notionals * caplets.signs
        present_values = np.concatenate((sizes * growth, sizes * (growth - strikes)))
        return FixingHoldings(np.tile(caplets.trade_index, 2), fixings, present_values)

    @property
    def drivers(self) -> frozenset[str]:
        return self.denomination.drivers

    @property
    def amounts(self) -> Floats:
        return np.concatenate((self.options.payoffs.ravel(), self.fixed.present_values))

    @property
    def amount_rows(self) -> Integers:
        return np.concatenate((np.repeat(self.options.owners, NODE_COUNT), self.fixed.owners))

    @property
    def payment_times(self) -> Floats:
        return self.caplets.ends

    def valuer(self, paths: MarketPaths) -> PathValuer:
        return _CapletValuer(self.options, self.fixed, paths.denomination(self.denomination))

    def seconds(self, views_per_year: float, paths: int) -> float:
        years = float(self.caplets.ends.max())
        fixed = cost.of_holdings(years, 2 * len(self.caplets), views_per_year, paths)
        return fixed + cost.of_tabulated_options(self.caplets.starts, views_per_year)


class _CapletValuer(PathValuer):
    def __init__(self, options: TabulatedOptions, fixed: FixingHoldings, paths: DenominationPaths) -> None:
        self._payoff_count = options.payoffs.size
        self._trade_rows = np.unique(options.owners)
        self._window = FixingWindow(fixed.fixings, paths)
        self._netted_options = OptionSums(replace(options, owners=0 * options.owners), paths)
        self._netted_fixings = FixingSums(self._window, 0 * fixed.owners, fixed.present_values)
        self._options = OptionSums(options, paths)
        self._fixings = FixingSums(self._window, fixed.owners, fixed.present_values)

    def prepare(self, start: float, end: float) -> None:
        self._window.move_to(start, end)

    @once_a_view
    def total(self, view: PathView) -> PathValues:
        values = self._netted_options.values(view, SOLE_OWNER)
        self._netted_fixings.add_values(view, SOLE_OWNER, values)
        return values[:, :, 0]

    def add_trade_values(self, view: PathView, values: TradeValues) -> None:
        own, places = places_among(self._trade_rows, values.rows)
        if own.size:
            own_values = self._options.values(view, self._trade_rows[own])
            self._fixings.add_values(view, self._trade_rows[own], own_values)
            values.add(places, own_values)

    def new_tally(self) -> Floats:
        return np.zeros(self._payoff_count + len(self._netted_fixings))

    def add_gradient(self, view: PathView, weights: PathValues, tally: Floats) -> None:
        of_payoffs, of_fixings = np.split(tally, [self._payoff_count])
        self._netted_options.add_gradient(view, SOLE_OWNER, weights[:, :, None], of_payoffs.reshape(-1, NODE_COUNT))
        self._netted_fixings.add_gradient(view, SOLE_OWNER, weights[:, :, None], of_fixings)

    def gradient(self, tally: Floats) -> Floats:
        of_payoffs, of_fixings = np.split(tally, [self._payoff_count])
        return np.concatenate((of_payoffs, of_fixings[self._netted_fixings.places]))

    def add_trade_gradients(self, view: PathView, trade_rows: Integers, weights: PathValues, gradient: Floats) -> None:
        own, places = places_among(self._trade_rows, trade_rows)
        if own.size:
            owners, own_weights = self._trade_rows[own], weights[:, :, places]
            of_payoffs, of_fixings = np.split(gradient, [self._payoff_count])
            self._options.add_gradient(view, owners, own_weights, of_payoffs.reshape(-1, NODE_COUNT))
            tally = np.zeros(len(self._fixings))
            self._fixings.add_gradient(view, owners, own_weights, tally)
            of_fixings += tally[self._fixings.places]
