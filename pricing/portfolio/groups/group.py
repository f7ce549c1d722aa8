"""What every kind of group does, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.credit.model import Model
from pricing.errors import InputError, Notice, PricingError
from pricing.execution import INLINE
from pricing.instruments.position import Position
from pricing.instruments.trades import LookThroughRisk, SingleNameTrades
from pricing.market.market import Market, ReferenceEntity
from pricing.market.shifts import MarketShift
from pricing.portfolio import cost
from pricing.rates.curves import Rates
from pricing.risk.bumps import bump_count, loss_given_default
from pricing.risk.sensitivities import Risk


class Failure(NamedTuple):
    """Trades that have no value, and why. The error's path starts at the request."""

    error: PricingError
    rows: Integers
    name: str | None = None
    """The credit that could not be built, if that is the cause."""


class RiskPart(NamedTuple):
    """The risk of some rows that all have the same number of quotes."""

    rows: Integers
    risk: Risk


@dataclass(frozen=True, eq=False)
class GroupValue:
    """A group in one market. The values and the risk of trades that failed mean nothing."""

    values: Floats
    """In the order of the group's `rows`."""
    failures: Sequence[Failure] = ()
    notices: Sequence[Notice] = ()
    """Their paths start at the request."""
    risks: list[RiskPart] = field(default_factory=list)
    look_through: LookThroughRisk | None = None
    market_sensitivities: Floats | None = None
    """To each of the book's bumps, in total over the trades that have a value."""


class Group(ABC):
    """Trades that are valued together, with the part of the market that they need. It can be sent to a worker."""

    market: Market

    @property
    @abstractmethod
    def rows(self) -> Integers:
        """Where its trades stand in the book."""

    @abstractmethod
    def value(self, with_risk: bool) -> GroupValue:
        """In today's market."""

    @abstractmethod
    def revalue(self, market: Market) -> GroupValue:
        """In its own market after a scenario or a bump."""

    @property
    def currencies(self) -> set[str | None]:
        """Those whose rates it depends on: the ones that it is paid in, and those of its credits' quotes."""
        return self.paid_in | {entity.currency for entity in self.market.credits.values()}

    @property
    def paid_in(self) -> set[str | None]:
        """The currencies of its cash flows."""
        return {None}

    @property
    @abstractmethod
    def asset_names(self) -> set[str]:
        """The keys of the market's assets that it depends on."""

    @abstractmethod
    def failed_with(self, error: PricingError) -> GroupValue:
        """The result when `value` or `revalue` has raised."""

    @property
    @abstractmethod
    def formula_seconds(self) -> float:
        """The rough cost of one valuation by formula."""

    @property
    @abstractmethod
    def valuations_for_risk(self) -> int:
        """About how many further valuations risk takes."""

    def engine_seconds(self) -> float:
        """What one valuation costs on top of `formula_seconds` where there is no formula."""
        return 0.0


class SpreadShifts(NamedTuple):
    """A scenario by name: each spread s becomes factor·s + shift, or the name defaults."""

    shifts: Floats
    factors: Floats
    defaults: Booleans


@dataclass(frozen=True, eq=False)
class NameGroup(Group):
    """All the single-name trades on some names. The positions' references count within this market's credits."""

    market: Market
    positions: Sequence[Position[SingleNameTrades]]

    @cached_property
    def names(self) -> list[str]:
        return list(self.market.credits)

    @cached_property
    def entities(self) -> list[ReferenceEntity]:
        return list(self.market.credits.values())

    def _quote_rates(self, market: Market) -> Rates:
        """The rates that calibrate the names, which are all quoted in one currency."""
        return market.rates_of(self.entities[0].currency)

    @cached_property
    def rows(self) -> Integers:
        return np.concatenate([position.rows for position in self.positions])

    @cached_property
    def _name_index(self) -> Integers:
        return np.concatenate([position.name_index for position in self.positions])

    @cached_property
    def horizons(self) -> Floats:
        """When each name's longest trade ends."""
        horizons = np.zeros(len(self.names))
        for position in self.positions:
            np.maximum.at(horizons, position.name_index, position.trades.maturities)
        return horizons

    @property
    def formula_seconds(self) -> float:
        return cost.formula_seconds(len(self.positions), len(self.rows), len(self.names))

    @property
    def valuations_for_risk(self) -> int:
        return bump_count(self.entities[0].source)

    def failed_with(self, error: PricingError) -> GroupValue:
        errors = dict.fromkeys(range(len(self.names)), error)
        return GroupValue(np.full(len(self.rows), np.nan), self._failures(errors))

    def _failures(self, errors: Mapping[int, PricingError]) -> list[Failure]:
        """From errors by the index of a name, whose paths start at its credit."""
        failures = []
        for index, error in sorted(errors.items()):
            located = copy(error)
            located.path = ("credits", self.names[index], *error.path)
            failures.append(Failure(located, self.rows[self._name_index == index], self.names[index]))
        return failures

    def _notices(self, notices: Mapping[int, list[Notice]]) -> list[Notice]:
        """From warnings by the index of a name, whose paths start at its credit."""
        return [notice.under("credits", self.names[index]) for index in sorted(notices) for notice in notices[index]]

    def _spread_shifts(self, shift: MarketShift) -> SpreadShifts:
        is_shifted = np.array([shift.shifts_spreads_of(name) for name in self.names])
        return SpreadShifts(
            shifts=np.where(is_shifted, shift.spread_shift, 0.0),
            factors=np.where(is_shifted, shift.spread_factor, 1.0),
            defaults=np.array([name in shift.defaults for name in self.names]),
        )

    @property
    def asset_names(self) -> set[str]:
        return {name for position in self.positions for name in position.trades.asset_names}

    def _positions_in(self, market: Market) -> Sequence[Position[SingleNameTrades]]:
        if market is self.market or not (market.forward_curves or market.assets):
            return self.positions
        return [replace(position, trades=position.trades.in_market(market)) for position in self.positions]

    def _position_values(self, model: Model, market: Market, defaults: Booleans | None = None) -> list[Floats]:
        """Each position's values under a model of all the names, of which those in `defaults` default now."""
        values = []
        for position in self._positions_in(market):
            has_defaulted = None if defaults is None else defaults[position.name_index]
            values.append(values_after_defaults(position.trades, model.take(position.name_index), has_defaulted))
        return values

    def _losses_given_default(self, position: Position[SingleNameTrades]) -> Floats:
        recovery_rates = np.array([entity.recovery_rate for entity in self.entities], dtype=np.float64)
        return loss_given_default(position.trades, recovery_rates[position.name_index])


def values_after_defaults(trades: SingleNameTrades, model: Model, has_defaulted: Booleans | None) -> Floats:
    """The trades' values, where those marked are worth what a default now pays."""
    values = trades.values(model, INLINE)
    if has_defaulted is None or not has_defaulted.any():
        return values
    after_defaults = np.where(has_defaulted, trades.values_at_default(model, values), values)
    if (np.isnan(after_defaults) & ~np.isnan(values)).any():
        detail = "What a default pays here depends on the firm's value then, which a scenario does not give."
        raise InputError(detail, code="not_supported")
    return after_defaults
