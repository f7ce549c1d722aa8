"""Cuts a book into the groups that are valued together."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from pricing.arrays import Integers
from pricing.calibration.cds_quotes import CdsQuotes
from pricing.credit.credit import HazardCurve
from pricing.instruments.position import Position
from pricing.instruments.trades import SingleNameTrades
from pricing.market.market import Market, ReferenceEntity
from pricing.portfolio import cost
from pricing.portfolio.book import Book
from pricing.portfolio.groups.curves import HazardCurveGroup, QuotedGroup
from pricing.portfolio.groups.foreign import ForeignGroup
from pricing.portfolio.groups.group import Group, NameGroup
from pricing.portfolio.groups.market_trades import MarketTradesGroup
from pricing.portfolio.groups.one_name import OneNameGroup


def groups_of(book: Book) -> list[Group]:
    """Each group gets only the credits that it needs, so that little is sent to the worker that values it."""
    market = book.market
    groups: list[Group] = []
    for currency in dict.fromkeys(position.currency for position in book.single_name_positions):
        positions = [position for position in book.single_name_positions if position.currency == currency]
        groups += _name_groups(book, positions, currency)
    for position in book.market_positions:
        own_market = market.with_only(position.trades.references(market))
        currency = position.currency if position.trades.currencies is None else None
        groups.append(_converted(MarketTradesGroup(own_market.seen_from(currency), position), own_market, currency))
    return groups


def _converted(local: Group, market: Market, currency: str | None) -> Group:
    return local if currency is None else ForeignGroup(market, currency, local)


def _name_groups(book: Book, positions: list[Position[SingleNameTrades]], currency: str | None) -> list[Group]:
    """Of single-name positions that are all written in that currency."""
    names_by_group = _names_by_group(book, positions, currency)
    positions_by_group = _positions_by_group(book, positions, [names for _, names in names_by_group])
    groups = []
    for (kind, names), own_positions in zip(names_by_group, positions_by_group, strict=True):
        market = book.market.with_only(book.names[index] for index in names.tolist())
        groups.append(_converted(kind(market.seen_from(currency), own_positions), market, currency))
    return groups


def _kind_of_group(entity: ReferenceEntity, are_rates_curves: bool) -> tuple[type[NameGroup], Hashable]:
    """The kind of group that can value a name, and what the names of one such group must have in common."""
    source = entity.source
    if are_rates_curves and isinstance(source, CdsQuotes):
        return QuotedGroup, (source.schedules, entity.currency)
    if are_rates_curves and isinstance(source, HazardCurve):
        return HazardCurveGroup, source.hazards.pillars.tobytes()
    return OneNameGroup, object()


def _names_by_group(
    book: Book, positions: list[Position[SingleNameTrades]], currency: str | None
) -> list[tuple[type[NameGroup], Integers]]:
    """The names that those positions are on, by their indices among the credits."""
    market = book.market
    entities = list(market.credits.values())
    curve_currencies = {code for code in (None, *market.currencies) if market.rates_of(code).steps}
    trade_counts = np.bincount(np.concatenate([position.name_index for position in positions]))
    alike: dict[tuple[type[NameGroup], Hashable], list[int]] = {}
    for name in np.flatnonzero(trade_counts).tolist():
        are_rates_curves = currency in curve_currencies and entities[name].currency in curve_currencies
        alike.setdefault(_kind_of_group(entities[name], are_rates_curves), []).append(name)
    return [
        (kind, some_names)
        for (kind, _), names in alike.items()
        for some_names in _within_size_limits(np.array(names), trade_counts)
    ]


def _within_size_limits(names: Integers, trade_counts: Integers) -> list[Integers]:
    """Splits alike names so that no group has far more than its limit of trades, or of names."""
    if len(names) == 1:
        return [names]
    weights = np.maximum(trade_counts[names], cost.TRADES_A_GROUP // cost.NAMES_A_GROUP)
    group_numbers = np.cumsum(weights) // cost.TRADES_A_GROUP
    return np.split(names, np.flatnonzero(np.diff(group_numbers)) + 1)


def _positions_by_group(
    book: Book, positions: list[Position[SingleNameTrades]], names_by_group: list[Integers]
) -> list[list[Position[SingleNameTrades]]]:
    """Splits each position among the groups, with its references counted within the group."""
    group_of_name = np.zeros(len(book.names), dtype=np.int64)
    index_in_group = np.zeros(len(book.names), dtype=np.int64)
    for group, names in enumerate(names_by_group):
        group_of_name[names] = group
        index_in_group[names] = np.arange(len(names))

    by_group: list[list[Position[SingleNameTrades]]] = [[] for _ in names_by_group]
    for position in positions:
        group_of_trade = group_of_name[position.name_index]
        order = np.argsort(group_of_trade, kind="stable")
        for trades in np.split(order, np.flatnonzero(np.diff(group_of_trade[order])) + 1):
            part = position.take(trades)
            by_group[group_of_trade[trades[0]]].append(replace(part, references=index_in_group[part.name_index]))
    return by_group
