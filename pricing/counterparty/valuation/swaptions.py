"""European and Bermudan swaptions. Each path holds the option until it exercises, and then what it exercised into.

A swap is cut into segments: the periods that start between one exercise date and the next. A path that exercises on
some date holds that date's segment and all later ones. Dates and segments are both named by the date's row.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.counterparty import cost
from pricing.counterparty.market_paths import DenominationPaths, MarketPaths
from pricing.counterparty.model import Denomination
from pricing.counterparty.valuation.base import (
    SAME_TIME,
    DecisionFlips,
    PathTrades,
    PathValuer,
    TradeValues,
    batches,
    places_among,
)
from pricing.counterparty.valuation.flows import HoldingPaths, Holdings, HoldingSums, replicate
from pricing.counterparty.valuation.state_tables import (
    NODE_COUNT,
    OptionSums,
    StateGrid,
    TabulatedOptions,
    averaged_positive_part,
)
from pricing.instruments.rates import exercise
from pricing.instruments.rates.flows import CurrencyFlows, search_by_trade
from pricing.instruments.rates.swaptions import Swaptions
from pricing.numerics.interpolation import UniformCubic
from pricing.paths.views import PathValues, PathView, once_a_view

_NEVER = np.iinfo(np.int32).max
_DATES_AT_ONCE = 8
# In standard deviations of the state. The paths within half of this of a boundary show what moving it does.
_BOUNDARY_UNIT = 0.2


def _interpolated(tables: exercise.ExerciseTables, states: Floats) -> tuple[Floats, Floats]:
    """The value of waiting, and the gain from exercising instead, in (dates, any number) states."""
    node_count = tables.gains.shape[1]
    places = ((states - tables.centres[:, None]) / tables.half_widths[:, None] + 1) * (node_count - 1) / 2
    cubic = UniformCubic.at(np.arange(len(states))[:, None], places, node_count)
    return cubic.of(tables.waiting), cubic.of(tables.gains)


@dataclass(frozen=True, eq=False)
class SwaptionsOnPaths(PathTrades):
    """The rows must rise."""

    swaptions: Swaptions
    rows: Integers

    @property
    def denomination(self) -> Denomination:
        return Denomination(self.swaptions.currency)

    @cached_property
    def tables(self) -> exercise.ExerciseTables:
        return self.swaptions.tables(self.model.market)

    @cached_property
    def grid(self) -> StateGrid:
        return StateGrid(self.tables.model.noise, float(self.swaptions.dates.times.max()))

    @cached_property
    def options(self) -> TabulatedOptions:
        """One for each exercise date, which is held from the date before. Its owner is the swaption."""
        dates, market, currency = self.swaptions.dates, self.model.market, self.swaptions.currency
        states = self.grid.states(dates.times) + self.tables.model.forward_mean(dates.times)[:, None]
        waiting, gains = _interpolated(self.tables, states)
        sizes = market.fx_spot(currency) * market.rates_of(currency).discount_factor(dates.times)
        sizes *= self.swaptions.signs[dates.trade_index]
        payoffs = self.grid.per_numeraire(dates.times, sizes[:, None] * (waiting + averaged_positive_part(gains)))
        starts = np.roll(dates.times, 1)
        starts[dates.firsts] = 0.0
        return TabulatedOptions(self.grid, dates.trade_index, starts, dates.times, payoffs)

    def _segments(self, trade_index: Integers, starts: Floats) -> Integers:
        """The segment of each period, or −1 if no exercise brings it."""
        dates = self.swaptions.dates
        segments = search_by_trade(dates.trade_index, dates.times, trade_index, starts + exercise.SAME_TIME) - 1
        is_brought = (segments >= dates.firsts[trade_index]) & self.swaptions.is_physical[trade_index]
        return np.where(is_brought, segments, -1)

    @cached_property
    def segment_flows(self) -> CurrencyFlows:
        """Seen from our side. Their `trade_index` is the segment."""
        known, floating = self.swaptions.swaps.known, self.swaptions.swaps.floating
        known = replace(
            known,
            amounts=known.amounts * self.swaptions.signs[known.trade_index],
            trade_index=self._segments(known.trade_index, known.starts),
        )
        floating = replace(
            floating,
            notionals=floating.notionals * self.swaptions.signs[floating.trade_index],
            trade_index=self._segments(floating.trade_index, floating.starts),
        )
        return CurrencyFlows(known.select(known.trade_index >= 0), floating.select(floating.trade_index >= 0))

    @cached_property
    def holdings(self) -> Holdings:
        return replicate(self.segment_flows, self.model.market, self.swaptions.currency)

    @property
    def drivers(self) -> frozenset[str]:
        return self.denomination.drivers

    @property
    def amounts(self) -> Floats:
        return np.concatenate((self.options.payoffs.ravel(), self.holdings.present_values))

    @property
    def amount_rows(self) -> Integers:
        date_rows = self.rows[self.swaptions.dates.trade_index]
        return np.concatenate((np.repeat(date_rows, NODE_COUNT), date_rows[self.holdings.owners]))

    @property
    def payment_times(self) -> Floats:
        flows = self.segment_flows
        return np.concatenate((self.swaptions.dates.times, flows.known.times, flows.floating.paid))

    @property
    def boundaries(self) -> Floats:
        times = self.swaptions.dates.times
        states = self.tables.boundaries - self.tables.model.forward_mean(times)
        return states / (_BOUNDARY_UNIT * self.grid.deviations(times))

    def valuer(self, paths: MarketPaths) -> PathValuer:
        return _SwaptionValuer(self, paths)

    def seconds(self, views_per_year: float, paths: int) -> float:
        lives = self.swaptions.maturities[self.swaptions.dates.trade_index]
        fixings = cost.of_holdings(float(lives.max()), len(self.segment_flows.floating), views_per_year, paths)
        return fixings + cost.of_swaption_dates(lives, views_per_year, paths)


class _Exercises:
    """On which date each path exercises each swaption."""

    def __init__(self, trades: SwaptionsOnPaths, paths: DenominationPaths) -> None:
        self._trades = trades
        self._paths = paths
        self._dates = dates = trades.swaptions.dates
        self._decisions = self._would_exercise(0.0)
        self._from_date = np.where(
            self._decisions, np.arange(len(dates), dtype=np.int32)[:, None, None], np.int32(_NEVER)
        )
        dates_left = dates.dates_left
        for left in range(1, int(dates_left.max()) + 1):
            some = np.flatnonzero(dates_left == left)
            self._from_date[some] = np.minimum(self._from_date[some], self._from_date[some + 1])
        self.chosen = self._from_date[dates.firsts]
        """(swaptions, groups, group size)."""

    def _would_exercise(self, boundary_shift: float) -> Booleans:
        """(dates, groups, group size), if the holder has not yet, and the boundaries are that many units higher."""
        tables = self._trades.tables
        decisions = []
        for dates in batches(np.arange(len(self._dates)), _DATES_AT_ONCE):
            times = self._dates.times[dates]
            offsets = tables.model.forward_mean(times) - boundary_shift * _BOUNDARY_UNIT * self._trades.grid.deviations(
                times
            )
            states = self._paths.rates.state(self._paths.space.view(times)) + offsets[:, None, None]
            decisions.append(tables.is_exercised(dates[:, None, None], states))
        return np.concatenate(decisions)

    @cached_property
    def flips(self) -> tuple[DecisionFlips, Integers]:
        """The paths near a boundary that they reach unexercised, and the date that each would choose instead."""
        trade_index = self._dates.trade_index
        is_reached = self.chosen[trade_index] >= np.arange(len(self._dates))[:, None, None]
        flipped_up, flipped_down = (self._would_exercise(shift) != self._decisions for shift in (0.5, -0.5))
        dates, groups, members = np.nonzero(is_reached & (flipped_up != flipped_down))
        signs = np.where(flipped_up[dates, groups, members], 1.0, -1.0)
        later = self._from_date[np.minimum(dates + 1, len(self._dates) - 1), groups, members]
        later = np.where(self._dates.dates_left[dates] > 0, later, _NEVER)
        instead = np.where(self._decisions[dates, groups, members], later, dates)
        return DecisionFlips(dates, self._trades.rows[trade_index[dates]], signs, groups, members), instead


class _SwaptionValuer(PathValuer):
    def __init__(self, trades: SwaptionsOnPaths, market_paths: MarketPaths) -> None:
        paths = market_paths.denomination(trades.denomination)
        self._trade_rows = trades.rows
        self._dates = trades.swaptions.dates
        self._maturities = trades.swaptions.maturities
        self._segment_ends = trades.segment_flows.last_payments(len(self._dates))
        self._payoff_count = trades.options.payoffs.size
        self._exercises = _Exercises(trades, paths)
        self._options = OptionSums(trades.options, paths)
        self._holding_paths = HoldingPaths(trades.holdings, market_paths, trades.denomination)
        self._segments = HoldingSums(self._holding_paths)

    def prepare(self, start: float, end: float) -> None:
        self._holding_paths.move_to(start, end)

    @once_a_view
    def _last_dates(self, view: PathView) -> Integers:
        """(rows, groups or 1, swaptions): the last date that has passed, or the row before the swaption's first."""
        swaptions = np.arange(len(self._trade_rows))
        after = view.times[..., None] + SAME_TIME
        return search_by_trade(self._dates.trade_index, self._dates.times, swaptions, after) - 1

    def _parts(self, view: PathView, swaptions: Integers) -> Iterator[tuple[bool, Integers, Integers]]:
        """A few options or segments that may be held: whether they are options, their numbers, and their swaptions."""
        dates = self._dates
        last_exercises = dates.times[dates.dates_left == 0]
        for some in batches(swaptions[last_exercises[swaptions] > view.earliest], _DATES_AT_ONCE):
            yield True, some, some
        has_begun = dates.times[dates.firsts][dates.trade_index] <= view.latest + SAME_TIME
        is_near = has_begun & (self._segment_ends > view.earliest) & np.isin(dates.trade_index, swaptions)
        for some in batches(np.flatnonzero(is_near), _DATES_AT_ONCE):
            yield False, some, dates.trade_index[some]

    def _is_held(self, view: PathView, are_options: bool, parts: Integers, swaptions: Integers) -> Booleans:
        """(rows, groups, parts, group size)."""
        chosen = self._exercises.chosen[swaptions][:, view.groups].swapaxes(0, 1)
        passed = self._last_dates(view)[..., swaptions]
        if are_options:
            return chosen > passed.astype(np.int32)[..., None]
        return chosen <= np.minimum(passed, parts).astype(np.int32)[..., None]

    def _values(self, view: PathView, are_options: bool, parts: Integers) -> PathValues:
        """On every path, held or not."""
        return (self._options if are_options else self._segments).values(view, parts)

    def _held_values(self, view: PathView, swaptions: Integers) -> Iterator[tuple[Integers, PathValues]]:
        for are_options, parts, owners in self._parts(view, swaptions):
            values = self._values(view, are_options, parts)
            values *= self._is_held(view, are_options, parts, owners)
            yield owners, values

    @once_a_view
    def total(self, view: PathView) -> PathValues:
        total = view.zeros()
        for _, values in self._held_values(view, np.arange(len(self._trade_rows))):
            total += values.sum(axis=2)
        return total

    def add_trade_values(self, view: PathView, values: TradeValues) -> None:
        swaptions, _ = places_among(self._trade_rows, values.rows)
        for owners, held in self._held_values(view, swaptions):
            firsts = np.flatnonzero(np.diff(owners, prepend=-1))
            belongs = (owners[firsts, None] == owners).astype(held.dtype)
            values.add(values.rows.searchsorted(self._trade_rows[owners[firsts]]), belongs @ held)

    def new_tally(self) -> Floats:
        return np.append(np.zeros(self._payoff_count), self._segments.new_tally())

    def add_gradient(self, view: PathView, weights: PathValues, tally: Floats) -> None:
        self._add_gradient(view, np.arange(len(self._trade_rows)), lambda _: weights[:, :, None], tally)

    def add_trade_gradients(self, view: PathView, trade_rows: Integers, weights: PathValues, gradient: Floats) -> None:
        swaptions, _ = places_among(self._trade_rows, trade_rows)
        if swaptions.size:
            places = trade_rows.searchsorted(self._trade_rows)
            tally = self.new_tally()
            self._add_gradient(view, swaptions, lambda owners: weights[:, :, places[owners]], tally)
            gradient += self.gradient(tally)

    def _add_gradient(
        self, view: PathView, swaptions: Integers, weights_of: Callable[[Integers], PathValues], tally: Floats
    ) -> None:
        of_payoffs, of_segments = np.split(tally, [self._payoff_count])
        for are_options, parts, owners in self._parts(view, swaptions):
            held_weights = weights_of(owners) * self._is_held(view, are_options, parts, owners)
            if are_options:
                self._options.add_gradient(view, parts, held_weights, of_payoffs.reshape(-1, NODE_COUNT))
            else:
                self._segments.add_gradient(view, parts, held_weights, of_segments)

    def gradient(self, tally: Floats) -> Floats:
        of_payoffs, of_segments = np.split(tally, [self._payoff_count])
        return np.concatenate((of_payoffs, self._segments.gradient(of_segments)))

    @property
    def flips(self) -> DecisionFlips:
        return self._exercises.flips[0]

    def flip_changes(self, view: PathView) -> PathValues:
        flips, instead = self._exercises.flips
        swaptions = self._dates.trade_index[flips.boundaries]
        chosen = self._exercises.chosen[swaptions, flips.groups, flips.members]
        changes = np.zeros((len(view.times), len(chosen)), view.space.precision)
        for are_options, parts, owners in self._parts(view, np.arange(len(self._trade_rows))):
            values = self._values(view, are_options, parts)
            for place, (part, owner) in enumerate(zip(parts, owners, strict=True)):
                own = slice(*swaptions.searchsorted([owner, owner + 1]))
                passed = self._last_dates(view)[:, flips.groups[own], owner]
                last = passed if are_options else np.minimum(passed, part)
                exercised_instead = (instead[own] <= last).astype(values.dtype) - (chosen[own] <= last)
                gains = exercised_instead * values[:, flips.groups[own], place, flips.members[own]]
                changes[:, own] += -gains if are_options else gains
        return changes
