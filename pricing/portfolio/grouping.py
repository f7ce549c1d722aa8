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
from pricing.portfolio.groups.group import Group, NameGroup
from pricing.portfolio.groups.market_trades import MarketTradesGroup
from pricing.portfolio.groups.one_name import OneNameGroup


def groups_of(book: Book) -> list[Group]:
    """Each group gets only the credits that it needs, so that little is sent to the worker that values it."""
    market = book.market
    names_by_group = _names_by_group(book)
    positions_by_group = _positions_by_group(book, [names for _, names in names_by_group])
    groups: list[Group] = [
        kind(market.with_only(book.names[index] for index in names.tolist()), positions)
        for (kind, names), positions in zip(names_by_group, positions_by_group, strict=True)
    ]
    for position in book.market_positions:
        groups.append(MarketTradesGroup(market.with_only(position.trades.references(market)), position))
    return groups


def _kind_of_group(entity: ReferenceEntity, market: Market) -> tuple[type[NameGroup], Hashable]:
    """The kind of group that can value a name, and what the names of one such group must have in common."""
    source = entity.source
    if market.rates.steps and isinstance(source, CdsQuotes):
        return QuotedGroup, source.schedules
    if market.rates.steps and isinstance(source, HazardCurve):
        return HazardCurveGroup, source.hazards.pillars.tobytes()
    return OneNameGroup, object()


def _names_by_group(book: Book) -> list[tuple[type[NameGroup], Integers]]:
    """The names that have single-name trades, by their indices among the credits."""
    entities = list(book.market.credits.values())
    alike: dict[tuple[type[NameGroup], Hashable], list[int]] = {}
    for name in np.flatnonzero(book.trade_counts).tolist():
        alike.setdefault(_kind_of_group(entities[name], book.market), []).append(name)
    return [
        (kind, some_names)
        for (kind, _), names in alike.items()
        for some_names in _within_size_limits(np.array(names), book.trade_counts)
    ]


def _within_size_limits(names: Integers, trade_counts: Integers) -> list[Integers]:
    """Splits alike names so that no group has far more than its limit of trades, or of names."""
    if len(names) == 1:
        return [names]
    weights = np.maximum(trade_counts[names], cost.TRADES_A_GROUP // cost.NAMES_A_GROUP)
    group_numbers = np.cumsum(weights) // cost.TRADES_A_GROUP
    return np.split(names, np.flatnonzero(np.diff(group_numbers)) + 1)


def _positions_by_group(book: Book, names_by_group: list[Integers]) -> list[list[Position[SingleNameTrades]]]:
    """Splits each position among the groups, with its references counted within the group."""
    group_of_name = np.zeros(len(book.names), dtype=np.int64)
    index_in_group = np.zeros(len(book.names), dtype=np.int64)
    for group, names in enumerate(names_by_group):
        group_of_name[names] = group
        index_in_group[names] = np.arange(len(names))

    positions: list[list[Position[SingleNameTrades]]] = [[] for _ in names_by_group]
    for position in book.single_name_positions:
        group_of_trade = group_of_name[position.name_index]
        order = np.argsort(group_of_trade, kind="stable")
        for trades in np.split(order, np.flatnonzero(np.diff(group_of_trade[order])) + 1):
            part = position.take(trades)
            positions[group_of_trade[trades[0]]].append(replace(part, references=index_in_group[part.name_index]))
    return positions
