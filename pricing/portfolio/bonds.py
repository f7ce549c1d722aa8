"""What a book does for its bonds alone: spreads from market prices before the valuation, and figures after it."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.errors import CalibrationError, Notice, PricingError
from pricing.execution import Executor
from pricing.instruments.bond import cost as bond_cost
from pricing.instruments.bond.figures import BondCalculator, BondFigures, QuotedFigure
from pricing.instruments.bond.holdings import MarketPricedBonds
from pricing.instruments.bond.option_adjusted_values import ImpliedSpreads
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.position import Position
from pricing.instruments.trades import Trades
from pricing.market.market import Market
from pricing.portfolio import cost
from pricing.portfolio.book import Book
from pricing.rates.curves import Rates


class AnalyticsPart(NamedTuple):
    """The figures of the bonds in some rows."""

    rows: Integers
    figures: BondFigures


class _SpreadJob(NamedTuple):
    holdings: MarketPricedBonds
    market: Market

    def run(self) -> ImpliedSpreads:
        with np.errstate(all="ignore"):
            return self.holdings.spreads_in(self.market)


class _FigureJob(NamedTuple):
    trades: Trades
    market: Market
    buyers_values: Floats
    """In the bonds' own currency. Bonds at market prices do not need them."""

    def run(self) -> BondFigures:
        trades = self.trades
        with np.errstate(all="ignore"):
            if isinstance(trades, MarketPricedBonds):
                calculator = BondCalculator(trades.bonds, self.market.rates)
                dirty_prices = calculator.dirty_prices(QuotedFigure.CLEAN_PRICE, trades.clean_prices)
                return calculator.figures(dirty_prices, trades.implied)
            assert isinstance(trades, Bonds)
            calculator = BondCalculator(trades, self.market.rates)
            return calculator.figures(calculator.quoting.dirty_prices(self.buyers_values))


def _own_market(book: Book, position: Position[Trades]) -> Market:
    """Without the credits, which a spread over the rates does not need."""
    return book.market.with_only(()).seen_from(position.currency)


def _in_tasks(position: Position[Trades], seconds: float) -> Iterator[Position[Trades]]:
    count = min(math.ceil(seconds / cost.SECONDS_A_TASK), len(position))
    return map(position.take, np.array_split(np.arange(len(position)), count))


def with_implied_spreads(book: Book, executor: Executor) -> Book:
    """Solves once for the spread of each market price. A price that no spread gives fails only its own row."""
    positions = []
    parts: list[Position[Trades]] = []
    for position in book.positions:
        if isinstance(position.trades, MarketPricedBonds):
            seconds = bond_cost.implied_spread_seconds(position.trades.bonds, book.market.rates_of(position.currency))
            executor.reserve(seconds)
            parts.extend(_in_tasks(position, seconds))
        else:
            positions.append(position)
    if not parts:
        return book

    jobs = [_SpreadJob(cast(MarketPricedBonds, part.trades), _own_market(book, part)) for part in parts]
    rejected: dict[int, PricingError] = dict(book.rejected)
    for part, job, implied in zip(parts, jobs, executor.map(_SpreadJob.run, jobs), strict=True):
        has_spread = np.isfinite(implied.spreads)
        for row in part.rows[~has_spread].tolist():
            detail = "No option-adjusted spread gives this price."
            rejected[row] = CalibrationError(detail, "trades", row, "market_clean_price")
        if has_spread.any():
            solved = replace(part, trades=replace(job.holdings, implied=implied))
            positions.append(solved.take(np.flatnonzero(has_spread)))
    return replace(book, positions=positions, rejected=rejected)


def option_notices(book: Book) -> list[Notice]:
    """The warning that calls and puts on some name have no time value, because nothing about it is random."""
    for position in book.single_name_positions:
        bonds = position.trades
        rates = book.market.rates_of(position.currency)
        if not isinstance(bonds, Bonds) or bonds.options is None or bonds.is_convertible or rates.is_random:
            continue
        for name in np.unique(position.name_index).tolist():
            # A name that cannot be built has an error of its own.
            with suppress(PricingError):
                model = book.market.credit(book.names[name]).join(rates)
                notices = bonds.take(np.flatnonzero(position.name_index == name)).option_notices(model)
                if notices:
                    return notices
    return []


def bond_analytics(
    book: Book, values: Floats, is_priced: Booleans, value_rows: Callable[[Book], Floats], executor: Executor
) -> list[AnalyticsPart]:
    """The figures of each bond that has a value, at its market price or else at the model's.

    `values` are the holder's, by row. `value_rows` values another book in the same way.
    """
    bonds = [position for position in book.positions if isinstance(position.trades, Bonds | MarketPricedBonds)]
    has_figures = is_priced.copy()
    for position in bonds:
        if isinstance(position.trades, Bonds):
            has_figures[position.rows] &= position.trades.has_prices
    positions = _with_rows(bonds, has_figures)
    buyers_values = _buyers_values(book, positions, values, value_rows)
    parts: list[Position[Trades]] = []
    for position in _with_rows(positions, ~np.isnan(buyers_values)):
        seconds = _figure_seconds(position.trades, book.market.rates_of(position.currency))
        executor.reserve(seconds)
        parts.extend(_in_tasks(position, seconds))
    jobs = [
        _FigureJob(part.trades, _own_market(book, part), buyers_values[part.rows] / book.market.fx_spot(part.currency))
        for part in parts
    ]
    figures = executor.map(_FigureJob.run, jobs)
    return [AnalyticsPart(part.rows, own) for part, own in zip(parts, figures, strict=True)]


def _with_rows(positions: list[Position[Trades]], is_kept: Booleans) -> list[Position[Trades]]:
    return [
        position.take(np.flatnonzero(is_kept[position.rows])) for position in positions if is_kept[position.rows].any()
    ]


def _figure_seconds(trades: Trades, rates: Rates) -> float:
    if isinstance(trades, MarketPricedBonds):
        return bond_cost.figure_seconds(trades.bonds)
    assert isinstance(trades, Bonds)
    return bond_cost.figure_seconds(trades) + bond_cost.implied_spread_seconds(trades, rates)


def _buyers_values(
    book: Book, positions: list[Position[Trades]], values: Floats, value_rows: Callable[[Book], Floats]
) -> Floats:
    """By row. A bond that settles later, or ex-dividend, is valued again without what its buyer does not get."""
    settled: list[Position[Trades]] = []
    rows: list[int] = []
    for position in positions:
        if isinstance(position.trades, Bonds) and position.trades.settlement is not None:
            new_rows = len(rows) + np.arange(len(position))
            settled.append(replace(position, trades=position.trades.settled, rows=new_rows))
            rows.extend(position.rows.tolist())
    buyers_values = values.copy()
    if settled:
        buyers_values[rows] = value_rows(Book(book.market, settled))
    return buyers_values
