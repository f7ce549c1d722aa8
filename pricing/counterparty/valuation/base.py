"""What the simulation needs of any trades.

On a path, trades are worth a sum of `amounts`, each times a random price. The amounts are present values in the base
currency, and hold all that depends on today's curves and spots. The prices are discounted along the path, and hold
all that depends on volatilities. So one backward pass, which finds the derivative of an adjustment by each amount,
gives both the trades' Euler shares and the sensitivities to every curve.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pricing.arrays import NO_TIMES, Floats, Integers
from pricing.counterparty.market_paths import MarketPaths
from pricing.counterparty.model import XvaModel
from pricing.paths.views import PathValues, PathView

SAME_TIME = 1e-12
"""Times closer than this differ only by rounding. A value at a time is after the payments of that time."""


@dataclass(frozen=True, eq=False)
class DecisionFlips:
    """The paths whose decision changes if a boundary moves by half its unit: up for the sign 1, down for −1."""

    boundaries: Integers
    trade_rows: Integers
    signs: Floats
    groups: Integers
    members: Integers
    """Each path's place in its group."""


class TradeValues:
    """The values of some trades in a view, to which each valuer adds its part."""

    def __init__(self, view: PathView, rows: Integers) -> None:
        self.rows = rows
        """Of the netting set. They rise."""
        self._shape = *view.shape[:2], len(rows), view.shape[-1]
        self._precision = view.space.precision
        self._sums: PathValues | None = None

    @property
    def sums(self) -> PathValues:
        """(rows, groups, trades, group size)."""
        if self._sums is None:
            self._sums = np.zeros(self._shape, self._precision)
        return self._sums

    def add(self, places: Integers | slice, values: PathValues) -> None:
        """For the trades at those rising places. `values` must be a new array, since it may be taken over."""
        if self._sums is None and values.shape == self._shape and values.dtype == self._precision:
            self._sums = values
        else:
            self.sums[:, :, places] += values


class PathValuer(ABC):
    """Values some trades on the paths of one block. All values are discounted, and in the base currency."""

    def prepare(self, start: float, end: float) -> None:  # noqa: B027
        """Announces that the next views lie between these times. Neither time ever goes back."""

    @abstractmethod
    def total(self, view: PathView) -> PathValues:
        """The sum over the trades, (rows, groups, group size)."""

    @abstractmethod
    def add_trade_values(self, view: PathView, values: TradeValues) -> None:
        """Adds its part of those trades."""

    @abstractmethod
    def new_tally(self) -> Floats:
        """Zeros for `add_gradient` to add to."""

    @abstractmethod
    def add_gradient(self, view: PathView, weights: PathValues, tally: Floats) -> None:
        """Adds the derivatives of Σ weights × total to the tally, in a layout of the valuer's own."""

    @abstractmethod
    def gradient(self, tally: Floats) -> Floats:
        """The tallied derivatives by each of the trades' `amounts`."""

    @abstractmethod
    def add_trade_gradients(self, view: PathView, trade_rows: Integers, weights: PathValues, gradient: Floats) -> None:
        """As `add_gradient`, with a weight for each trade: (rows, groups, trades, group size).

        `gradient` has an entry for each of the trades' `amounts`, in their order.
        """

    @property
    def flips(self) -> DecisionFlips | None:
        """The paths that lie close to one of the trades' `boundaries`, if there are any."""
        return None

    def flip_changes(self, view: PathView) -> PathValues:
        """(rows, flips): what the total on each of those paths would gain from the other decision."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class PathTrades(ABC):
    """Trades, or parts of trades, that are valued together in a model."""

    model: XvaModel

    def in_model(self, model: XvaModel) -> Self:
        """The same trades in a shifted model. Their amounts keep their order and their number."""
        return replace(self, model=model)

    @property
    @abstractmethod
    def drivers(self) -> frozenset[str]:
        """The names of the rates, exchange rates, assets and credits that they depend on."""

    @property
    @abstractmethod
    def amounts(self) -> Floats: ...

    @property
    @abstractmethod
    def amount_rows(self) -> Integers:
        """For each amount, the row of its trade in the netting set."""

    @property
    @abstractmethod
    def payment_times(self) -> Floats:
        """When a value may jump."""

    @abstractmethod
    def valuer(self, paths: MarketPaths) -> PathValuer: ...

    @abstractmethod
    def seconds(self, views_per_year: float, paths: int) -> float:
        """The rough cost of valuing the total that often on a block of that many paths."""

    @property
    def boundaries(self) -> Floats:
        """States at which a decision changes what a path holds later, each in a unit of its own."""
        return NO_TIMES


def places_among(own_rows: Integers, trade_rows: Integers) -> tuple[Integers, Integers | slice]:
    """Of the rows that are in both rising lists: where they stand in the first, and where in the second."""
    found = np.minimum(own_rows.searchsorted(trade_rows), len(own_rows) - 1)
    shared = np.flatnonzero(own_rows[found] == trade_rows)
    if len(shared) and shared[-1] - shared[0] == len(shared) - 1:
        return found[shared], slice(shared[0], shared[-1] + 1)
    return found[shared], shared


def distinct_rows(*columns: Floats | Integers) -> tuple[Integers, Integers]:
    """One row for each distinct one, sorted by the first column and then the next, and each row's place among those."""
    order = np.lexsort(columns[::-1])
    is_new = np.zeros(len(order), np.bool_)
    is_new[:1] = True
    for column in columns:
        is_new[1:] |= np.diff(column[order]) != 0
    places = np.empty(len(order), np.int64)
    places[order] = np.cumsum(is_new) - 1
    return order[is_new], places


def batches(indices: Integers, size: int) -> Iterator[Integers]:
    """A few at a time, which bounds the memory of their values on all paths."""
    return (indices[first : first + size] for first in range(0, len(indices), size))
