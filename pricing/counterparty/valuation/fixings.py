"""Coupons that are fixed but not yet paid, whose amounts depend on each path's past.

Every fixing is read off the path on its own day. What it pays beyond its forward amount is then deposited at the
overnight rate, so that in its own currency its discounted value stays as it is. That is exact on average, and leaves
out only the rate risk of that surprise for the rest of its period. Coupons with the same dates share their fixings.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from pricing.arrays import Booleans, Floats, Integers, sum_by
from pricing.counterparty.market_paths import DenominationPaths
from pricing.counterparty.valuation.base import SAME_TIME, batches, distinct_rows
from pricing.paths.drivers import FixingBatch
from pricing.paths.views import PathValues, PathView

_FIXINGS_AT_ONCE = 16
# Up to this, in the most extreme state, z − z²/2 stands in for 1 − exp(−z).
_LARGEST_SMALL_GROWTH = 0.15
# Rows of a view that share a product with the fixings lie within so many years, so that most of those are open.
_YEARS_OF_A_PRODUCT = 0.5
_FEW_FIXINGS = 48
_PRODUCTS_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class Fixings(ABC):
    """Discounted values on each path, per unit of a present value, that hold from `known` until `paid`."""

    known: Floats
    paid: Floats

    def __len__(self) -> int:
        return len(self.known)

    @property
    def columns(self) -> list[Floats]:
        return [getattr(self, column.name) for column in fields(self)]

    def take(self, rows: Integers) -> Self:
        return type(self)(*(column[rows] for column in self.columns))

    @abstractmethod
    def write(self, paths: DenominationPaths, values: PathValues) -> None:
        """Writes each fixing's value on each path into `values`, (fixings, groups, group size)."""


@dataclass(frozen=True, eq=False)
class TermFixings(Fixings):
    """The surprise in the growth 1/P(start, end), per unit of that growth's present value. It is known at the start."""

    ends: Floats

    def _log_surprises(self, paths: DenominationPaths) -> tuple[Iterator[FixingBatch], list[bool]]:
        """z = ln(growth / forward growth) with the discount factors, and for each fixing whether z is always small."""
        view = paths.space.view(self.known)
        ends = view.market_times + (self.ends - self.known)[:, None]
        constants, loadings = paths.rates.bond_terms(view, ends[..., None])
        is_small = loadings[:, 0, 0] * paths.rates.reach_by_tick[view.ticks[:, 0]] < _LARGEST_SMALL_GROWTH
        return paths.rates.at_fixings(view, -constants[..., 0], loadings[..., 0]), is_small.tolist()

    def write(self, paths: DenominationPaths, values: PathValues) -> None:
        """The discount factor over today's, times 1 − exp(−z)."""
        surprises, is_small = self._log_surprises(paths)
        for rows, logs, discounts in surprises:
            if all(is_small[rows]):
                discounts *= logs
                logs *= -0.5
                logs += 1
                np.multiply(discounts, logs, out=values[rows])
            else:
                np.multiply(discounts, 1 - np.exp(-logs), out=values[rows])


@dataclass(frozen=True, eq=False)
class CompoundedFixings(Fixings):
    """The same for the growth exp(∫ r), which is known at the period's end."""

    starts: Floats

    def write(self, paths: DenominationPaths, values: PathValues) -> None:
        for rows in batches(np.arange(len(self)), _FIXINGS_AT_ONCE):
            values[rows] = _discounts(paths, self.starts[rows]) - _discounts(paths, self.known[rows])


@dataclass(frozen=True, eq=False)
class RolledDeposits(Fixings):
    """Money that earns the overnight rate keeps its discounted value: that of the day on which it was deposited."""

    def write(self, paths: DenominationPaths, values: PathValues) -> None:
        for rows in batches(np.arange(len(self)), _FIXINGS_AT_ONCE):
            values[rows] = _discounts(paths, self.known[rows])


def _discounts(paths: DenominationPaths, times: Floats) -> PathValues:
    """The discount factors along the paths, over today's."""
    return np.exp(paths.rates.log_discount(paths.space.view(times)))


@dataclass(frozen=True, eq=False)
class FixingHoldings:
    """An owner and a present value for each fixing."""

    owners: Integers
    fixings: Fixings
    present_values: Floats


class FixingWindow:
    """The distinct fixings that matter between two times, on all paths."""

    def __init__(self, fixings: Fixings, paths: DenominationPaths) -> None:
        firsts, self.places = distinct_rows(*fixings.columns)
        self.fixings = fixings.take(firsts)
        self.paths = paths
        self.held: Integers = np.empty(0, np.int64)
        self.values = paths.space.zeros(0)
        """(held fixings, groups, group size)."""

    def move_to(self, start: float, end: float) -> None:
        wanted = np.flatnonzero((self.fixings.known <= end + SAME_TIME) & (self.fixings.paid > start))
        if np.array_equal(wanted, self.held):
            return
        # Fixings are sorted by when they are known, so those that are new come last.
        kept = np.flatnonzero(self.fixings.paid[self.held] > start)
        values = np.empty((len(wanted), *self.values.shape[1:]), self.values.dtype)
        self.values.take(kept, axis=0, out=values[: len(kept)], mode="clip")
        if len(wanted) > len(kept):
            self.fixings.take(wanted[len(kept) :]).write(self.paths, values[len(kept) :])
        self.held = wanted
        self.values = values


class FixingSums:
    """The values of each owner's open fixings. One owner's are a dense product, and many owners' a sparse one."""

    def __init__(self, window: FixingWindow, owners: Integers, present_values: Floats) -> None:
        self._window = window
        firsts, self.places = distinct_rows(owners, window.places)
        self._owners = owners[firsts]
        self._fixings = window.places[firsts]
        self._known = window.fixings.known[self._fixings]
        self._paid = window.fixings.paid[self._fixings]
        self._present_values = sum_by(self.places, present_values, len(firsts))
        self._is_netted = not self._owners.any()

    def __len__(self) -> int:
        return len(self._owners)

    def _is_open(self, times: Floats, holdings: Integers) -> Booleans:
        after = times[..., None] + SAME_TIME
        return (self._known[holdings] <= after) & (after < self._paid[holdings])

    def _products(self, view: PathView) -> Iterator[tuple[slice, Integers, Booleans, PathValues]]:
        """For a sole owner, a few rows at a time: the rows, some holdings, where those are open, and their fixings.

        The last two are (groups or 1, rows, holdings) and (groups or 1, holdings, paths).
        """
        window = self._window
        known = self._known[window.held]
        paid = self._paid[window.held]
        spans = (view.latest - view.earliest) / _YEARS_OF_A_PRODUCT if len(window.held) > _FEW_FIXINGS else 0.0
        size = math.ceil(len(view.times) / max(round(spans), 1))
        for first_row in range(0, len(view.times), size):
            times = view.times[first_row : first_row + size].T
            near = np.flatnonzero((known <= times.max() + SAME_TIME) & (paid > times.min()))
            if near.size:
                held = slice(near[0], near[-1] + 1)
                fixings = _by_group(window.values[held, view.groups], view)
                yield (
                    slice(first_row, first_row + size),
                    window.held[held],
                    self._is_open(times, window.held[held]),
                    fixings,
                )

    def _open_entries(self, view: PathView, owners: Integers) -> tuple[Integers, Integers, Integers]:
        """For each row and group in which a holding of those owners is open: it, its cell, and its row of fixings."""
        low, high = self._owners.searchsorted([owners[0], owners[-1] + 1])
        is_near = (self._known[low:high] <= view.latest + SAME_TIME) & (self._paid[low:high] > view.earliest)
        near = low + np.flatnonzero(is_near)
        places = owners.searchsorted(self._owners[near])
        is_wanted = owners[places] == self._owners[near]
        near = near[is_wanted]

        times = np.broadcast_to(view.times, view.shape[:2])
        rows, groups, found = np.nonzero(self._is_open(times, near))
        cells = (rows * times.shape[1] + groups) * len(owners) + places[is_wanted][found]
        held = self._window.held.searchsorted(self._fixings[near])[found]
        return near[found], cells, held * view.space.block.groups + view.group_numbers[groups]

    def add_values(self, view: PathView, owners: Integers, values: PathValues) -> None:
        """Adds to (rows, groups, owners, group size)."""
        spot = self._window.paths.spot_martingale(view)
        if self._is_netted:
            for rows, holdings, is_open, fixings in self._products(view):
                sums = np.empty(values[rows, :, 0].shape, values.dtype)
                np.matmul(
                    is_open * self._present_values[holdings].astype(values.dtype), fixings, out=_by_group(sums, view)
                )
                if spot is not None:
                    sums *= spot[rows]
                values[rows, :, 0] += sums
            return
        entries, cells, fixing_rows = self._open_entries(view, owners)
        if not entries.size:
            return
        fixings = self._window.values.reshape(-1, view.shape[-1])
        row_starts = cells.searchsorted(np.arange(values[..., 0].size + 1))
        amounts = self._present_values[entries].astype(values.dtype)
        matrix = csr_array((amounts, fixing_rows, row_starts), shape=(len(row_starts) - 1, len(fixings)))
        sums = np.asarray(matrix @ fixings).reshape(values.shape)
        if spot is not None:
            sums *= spot[:, :, None]
        values += sums

    def add_gradient(self, view: PathView, owners: Integers, weights: PathValues, tally: Floats) -> None:
        """Adds the derivative of Σ weights × values by each netted holding's present value."""
        spot = self._window.paths.spot_martingale(view)
        if spot is not None:
            weights = weights * spot[:, :, None]
        if self._is_netted:
            for rows, holdings, is_open, fixings in self._products(view):
                sums = _by_group(weights[rows, :, 0], view) @ fixings.swapaxes(1, 2)
                sums *= is_open
                tally[holdings] += sums.sum(axis=(0, 1))
            return
        entries, cells, fixing_rows = self._open_entries(view, owners)
        size = view.shape[-1]
        for some in batches(np.arange(len(entries)), _PRODUCTS_AT_ONCE):
            fixings = self._window.values.reshape(-1, size)[fixing_rows[some]]
            np.add.at(tally, entries[some], np.vecdot(fixings, weights.reshape(-1, size)[cells[some]]))


def _by_group(values: PathValues, view: PathView) -> PathValues:
    """From (any number, groups, group size) to (groups, that number, group size). At common times all is one group."""
    return values.reshape(len(values), view.times.shape[1], -1).swapaxes(0, 1)
