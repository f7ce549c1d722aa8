"""What the simulation needs of a batch of alike trades, and their values on a block of paths."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.counterparty.market import Market
from pricing.counterparty.market_paths import Snapshot
from pricing.counterparty.timeline import Flows, Timeline
from pricing.execution import Executor

_CACHED_NUMBERS = 2**16
_MANY_TRADES = 32


class Earlier(NamedTuple):
    """Of some rows of weights, the part that is for the time before a payment inside the step."""

    rows: Integers
    weights: Floats


@dataclass(frozen=True, eq=False)
class Values:
    """The trades' values on each path are weights @ features. Without weights, the features are the values.

    So a sum over trades or over paths is taken before the product, and costs next to nothing.
    """

    trades: Integers
    """Those of the batch that still run."""
    weights: Floats | None
    features: Floats
    earlier: Earlier | None = None
    """A trade may be owed money on one side of a payment only, so each side has its own positive part."""

    def total(self) -> Floats:
        """Over the trades, on each path."""
        total: Floats = self.features.sum(axis=0) if self.weights is None else self.weights.sum(axis=0) @ self.features
        return total

    def weighted(self, by_path: Floats) -> Floats:
        """Each trade's weighted sum over the paths."""
        sums = self.features @ by_path
        return sums if self.weights is None else self.weights @ sums

    def positive_total(self) -> Floats:
        """Of the trades that are worth something to us, on each path."""
        return np.concatenate([part.sum(axis=0) for _, part in self._positive_parts(np.float64)])

    def positive_weighted(self, by_path: Floats) -> Floats:
        """Weighted sums of each trade's positive part, (weightings, trades) from (weightings, paths).

        This alone costs trades × paths. Single precision halves that for a large batch, and leaves six digits.
        """
        kind = np.float32 if self.weights is not None and len(self.trades) > _MANY_TRADES else np.float64
        count, split = len(self.trades), self.earlier.rows if self.earlier else np.empty(0, np.int64)
        cast, sums = by_path.astype(kind, copy=False), np.zeros((len(by_path), count + len(split)))
        for paths, part in self._positive_parts(kind):
            sums += [part @ weighting[paths] for weighting in cast]
        if self.earlier:
            sums[:, split] += sums[:, count:]
        return sums[:, :count]

    def _positive_parts(self, kind: type[np.floating]) -> Iterator[tuple[slice, Floats]]:
        """A few paths at a time, so that they stay in the processor's cache."""
        features = self.features.astype(kind, copy=False)
        weights = None if self.weights is None else self.weights.astype(kind, copy=False)
        if self.earlier and weights is not None:
            weights = np.vstack((weights, self.earlier.weights), dtype=kind)
            weights[self.earlier.rows] -= weights[len(self.trades) :]
        width = max(_CACHED_NUMBERS // max(len(self.trades), 1), 256)
        for first in range(0, features.shape[1], width):
            paths = slice(first, first + width)
            part = features[:, paths].copy() if weights is None else weights @ features[:, paths]
            # NumPy compares with a row of zeros several times faster than with the number.
            yield paths, np.maximum(part, np.zeros(part.shape[1], kind), out=part)


Valuer = Callable[[Snapshot], Values]


@dataclass(frozen=True, eq=False)
class Position(ABC):
    places: Integers
    """Of its trades in the netting set."""

    def __len__(self) -> int:
        return len(self.places)

    @property
    def underlying(self) -> str | None:
        """The asset or the reference that it depends on, besides the rates."""
        return None

    @property
    @abstractmethod
    def maturities(self) -> Floats: ...

    @abstractmethod
    def jumps(self, market: Market) -> Flows:
        """When a trade's value jumps because something is paid, and roughly by how much."""

    @abstractmethod
    def values_today(self, market: Market, executor: Executor) -> Floats: ...

    @abstractmethod
    def valuers(self, market: Market, timeline: Timeline) -> Iterator[Valuer]:
        """One for each step."""

    @abstractmethod
    def seconds_a_step(self, market: Market, steps: int, paths: int) -> float:
        """Roughly, on one core."""

    def running_payments(self, market: Market) -> Flows | None:
        """What a running spread of 1 would be expected to pay, if the trades have a leg to carry one."""
        return None
