"""Coupons that are fixed but not yet paid, whose amounts depend on each path's past.

Every fixing is read off the path on its own day. Coupons with the same dates share one row of fixings.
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
from pricing.paths.views import PathValues, PathView

_FIXINGS_AT_ONCE = 16
# Up to this, in the most extreme state, z + z²/2 stands in for exp(z) − 1.
_LARGEST_SMALL_GROWTH = 0.15
# Rows of a view that share a product with the fixings lie within so many years, so that most of those are open.
_YEARS_OF_A_PRODUCT = 0.5
_FEW_FIXINGS = 48
_PRODUCTS_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class Fixings(ABC):
    """Numbers on each path that are known from `known` on, and are worth something until `paid`."""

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
    def on_paths(self, paths: DenominationPaths) -> PathValues:
        """(fixings, groups, group size)."""

    def prices(self, paths: DenominationPaths, view: PathView) -> list[PathValues]:
        """A payment's discounted price over its price today is the first of these, less the second × its loading.

        That is the first order in the short rate, which is ample for the random part of a coupon that is due soon.
        """
        return [paths.deflator(view), paths.deflated_state(view)]


@dataclass(frozen=True, eq=False)
class TermFixings(Fixings):
    """The growth 1/P(start, end) over its forward value, less 1. It is known at the start."""

    ends: Floats

    def on_paths(self, paths: DenominationPaths) -> PathValues:
        view = paths.space.view(self.known)
        ends = view.market_times + (self.ends - self.known)[:, None]
        constants, loadings = paths.rates.bond_terms(view, ends[..., None])
        log_growth = paths.rates.at_fixings(view, -constants[..., 0], loadings[..., 0])
        if np.max(loadings[..., 0] * paths.rates.reach_by_tick[view.ticks]) > _LARGEST_SMALL_GROWTH:
            return np.exp(log_growth) - 1
        surprises = log_growth * 0.5
        surprises += 1
        surprises *= log_growth
        return surprises


@dataclass(frozen=True, eq=False)
class CompoundedFixings(Fixings):
    """The growth exp(∫ r) over its forward value, less 1. It is known at the period's end."""

    starts: Floats

    def on_paths(self, paths: DenominationPaths) -> PathValues:
        at_start = paths.rates.log_discount(paths.space.view(self.starts))
        at_end = paths.rates.log_discount(paths.space.view(self.known))
        surprises: PathValues = np.expm1(at_start - at_end)
        return surprises


@dataclass(frozen=True, eq=False)
class RolledDeposits(Fixings):
    """Money that earns the overnight rate keeps its discounted value: that of the day on which it was deposited."""

    def on_paths(self, paths: DenominationPaths) -> PathValues:
        return np.exp(paths.rates.log_discount(paths.space.view(self.known)))

    def prices(self, paths: DenominationPaths, view: PathView) -> list[PathValues]:
        return [paths.spot_martingale(view)]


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
        for new in batches(np.arange(len(kept), len(wanted)), _FIXINGS_AT_ONCE):
            values[new[0] : new[-1] + 1] = self.fixings.take(wanted[new]).on_paths(self.paths)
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

    def _candidates(self, view: PathView, owners: Integers) -> Integers:
        """The holdings of those owners that may be open in the view."""
        low, high = self._owners.searchsorted([owners[0], owners[-1] + 1])
        near = (self._known[low:high] <= view.latest + SAME_TIME) & (self._paid[low:high] > view.earliest + SAME_TIME)
        holdings: Integers = low + np.flatnonzero(near)
        return holdings if self._is_netted else holdings[np.isin(self._owners[holdings], owners)]

    def _is_open(self, times: Floats, holdings: Integers) -> Booleans:
        after = times[..., None] + SAME_TIME
        return (self._known[holdings] <= after) & (after < self._paid[holdings])

    def _products(self, view: PathView, terms: int) -> Iterator[tuple[slice, Integers, PathValues, PathValues]]:
        """For a sole owner, a few rows at a time: the rows, the holdings that may be open, their shares and fixings.

        The shares are what each price counts for, (groups or 1, terms × rows, holdings).
        """
        window = self._window
        count = len(view.times)
        spans = (view.latest - view.earliest) / _YEARS_OF_A_PRODUCT if len(window.held) > _FEW_FIXINGS else 0.0
        size = math.ceil(count / max(round(spans), 1))
        for first_row in range(0, count, size):
            times = view.times[first_row : first_row + size].T
            earliest = float(times.min())
            is_near = (self._known[window.held] <= times.max() + SAME_TIME) & (self._paid[window.held] > earliest)
            near = np.flatnonzero(is_near)
            if not near.size:
                continue
            held = slice(near[0], near[-1] + 1)
            holdings = window.held[held]
            shares = np.empty((len(times), terms, times.shape[1], len(holdings)), view.space.precision)
            shares[:, 0] = self._is_open(times, holdings)
            if terms > 1:
                # Counting times from the earliest, B(paid − t) = [B(paid) − B(t)]·exp(at).
                law = window.paths.rates.law
                at_payments = law.loading(self._paid[holdings] - earliest).astype(shares.dtype)
                np.subtract(view.on_paths(law.loading(times - earliest)), at_payments, out=shares[:, 1])
                shares[:, 1] *= view.on_paths(np.exp(law.mean_reversion * (times - earliest)))
                shares[:, 1] *= shares[:, 0]
            fixings = window.values[held, view.groups].swapaxes(0, 1)
            yield slice(first_row, first_row + size), holdings, shares.reshape(len(times), -1, len(holdings)), fixings

    def _open_entries(
        self, view: PathView, owners: Integers, holdings: Integers
    ) -> tuple[Integers, Integers, Integers, Floats]:
        """For each row and group in which a holding is open: it, its cell, its row of fixings, and −B."""
        times = np.broadcast_to(view.times, view.shape[:2])
        rows, groups, found = np.nonzero(self._is_open(times, holdings))
        cells = (rows * times.shape[1] + groups) * len(owners) + owners.searchsorted(self._owners[holdings])[found]
        held = self._window.held.searchsorted(self._fixings[holdings])[found]
        fixing_rows = held * view.space.block.groups + view.group_numbers[groups]
        loadings = self._window.paths.rates.law.loading(self._paid[holdings[found]] - times[rows, groups])
        return holdings[found], cells, fixing_rows, -loadings

    def add_values(self, view: PathView, owners: Integers, values: PathValues) -> None:
        """Adds to (rows, groups, owners, group size)."""
        holdings = self._candidates(view, owners)
        if not holdings.size:
            return
        prices = self._window.fixings.prices(self._window.paths, view)
        if self._is_netted:
            for rows, near, shares, fixings in self._products(view, len(prices)):
                sums = (shares * self._present_values[near].astype(shares.dtype)) @ fixings
                for part, price in zip(np.split(sums, len(prices), axis=1), prices, strict=True):
                    values[rows, :, 0] += part.swapaxes(0, 1) * price[rows]
            return
        entries, cells, fixing_rows, slopes = self._open_entries(view, owners, holdings)
        fixings = self._window.values.reshape(-1, view.shape[-1])
        row_starts = cells.searchsorted(np.arange(values[..., 0].size + 1))
        for term, price in enumerate(prices):
            amounts = (self._present_values[entries] * slopes**term).astype(values.dtype)
            matrix = csr_array((amounts, fixing_rows, row_starts), shape=(len(row_starts) - 1, len(fixings)))
            part = np.asarray(matrix @ fixings).reshape(values.shape)
            part *= price[:, :, None]
            values += part

    def add_gradient(self, view: PathView, owners: Integers, weights: PathValues, tally: Floats) -> None:
        """Adds the derivative of Σ weights × values by each netted holding's present value."""
        holdings = self._candidates(view, owners)
        if not holdings.size:
            return
        prices = self._window.fixings.prices(self._window.paths, view)
        weighted = [weights * price[:, :, None] for price in prices]
        if self._is_netted:
            for rows, near, shares, fixings in self._products(view, len(prices)):
                by_group = np.concatenate([part[rows, :, 0] for part in weighted]).swapaxes(0, 1)
                sums = by_group @ fixings.swapaxes(1, 2)
                sums *= shares
                tally[near] += sums.sum(axis=(0, 1))
            return
        entries, cells, fixing_rows, slopes = self._open_entries(view, owners, holdings)
        size = view.shape[-1]
        for some in batches(np.arange(len(entries)), _PRODUCTS_AT_ONCE):
            fixings = self._window.values.reshape(-1, size)[fixing_rows[some]]
            for term, part in enumerate(weighted):
                sums = np.vecdot(fixings, part.reshape(-1, size)[cells[some]])
                np.add.at(tally, entries[some], sums * slopes[some] ** term)
