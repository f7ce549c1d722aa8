"""Coupons that are fixed but not yet paid, whose amounts depend on each path's past.

Every fixing is read off the path on its own day. What it pays beyond its forward amount is then deposited at the
overnight rate, so that in its own currency its discounted value stays as it is. That is exact on average, and leaves
out only the rate risk of that surprise for the rest of its period. Coupons with the same dates share their fixings.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.counterparty.market_paths import BlockPaths, DenominationPaths
from pricing.counterparty.valuation.base import SAME_TIME, batches, distinct_rows
from pricing.paths.drivers import LogGrowths
from pricing.paths.views import PathValues

_FIXINGS_AT_ONCE = 16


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

    def _log_surprises(self, paths: DenominationPaths) -> LogGrowths:
        """ln(growth / forward growth)."""
        view = paths.space.view(self.known)
        ends = view.market_times + (self.ends - self.known)[:, None]
        constants, loadings = paths.rates.bond_terms(view, ends[..., None])
        return LogGrowths(view, -constants[..., 0], loadings[..., 0])

    def write(self, paths: DenominationPaths, values: PathValues) -> None:
        paths.rates.write_surprises(self._log_surprises(paths), values)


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

    @classmethod
    def shared(cls, fixings: Fixings, paths: DenominationPaths, block: BlockPaths) -> "FixingWindow":
        """A bump of a curve changes the amounts of coupons, and leaves their fixings as they are."""
        key = paths, type(fixings), *(column.tobytes() for column in fixings.columns)
        return block.shared_while_in_use(key, lambda: cls(fixings, paths))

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
        if not np.array_equal(self.held[kept], wanted[: len(kept)]):  # A later netting set has begun again from today.
            kept = kept[:0]
        values = np.empty((len(wanted), *self.values.shape[1:]), self.values.dtype)
        self.values.take(kept, axis=0, out=values[: len(kept)], mode="clip")
        if len(wanted) > len(kept):
            self.fixings.take(wanted[len(kept) :]).write(self.paths, values[len(kept) :])
        self.held = wanted
        self.values = values
