"""One netting set on one block of paths (McNeil, Frey and Embrechts, 17.2)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, FloatsLike, Integers
from pricing.counterparty.collateral import Collateral
from pricing.counterparty.default_chances import DefaultChances, Losses
from pricing.counterparty.market import COUNTERPARTY, OWN, RATES, Market
from pricing.counterparty.market_paths import MarketPaths, Snapshot
from pricing.counterparty.position import Position, Valuer, Values
from pricing.counterparty.timeline import Timeline
from pricing.paths.blocks import Block


@dataclass(frozen=True, eq=False)
class NettingSet:
    positions: Sequence[Position]
    netting: bool = True
    collateral: Collateral | None = None

    def __len__(self) -> int:
        return sum(map(len, self.positions))

    @property
    def horizon(self) -> float:
        return max(float(position.maturities.max()) for position in self.positions)

    @property
    def margin_period(self) -> float:
        return self.collateral.margin_period if self.collateral else 0.0


@dataclass(frozen=True, eq=False)
class Details:
    """Sums over paths, which explain the adjustments. Exposures are discounted."""

    exposure: Floats
    negative_exposure: Floats
    quantile: Floats
    """The block's own quantile of exposure, times its paths."""
    cva: Floats
    dva: Floats
    standalone: Floats
    allocated: Floats
    independent: Floats
    """The unilateral CVA without dependence: trade by trade, then netted, then collateralised."""

    @classmethod
    def zeros(cls, steps: int, trades: int) -> "Details":
        return cls(*(np.zeros(size) for size in [steps] * 5 + [trades] * 2 + [3]))

    def __add__(self, other: "Details") -> "Details":
        return Details(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))


class Outcome(NamedTuple):
    samples: Floats
    """The CVA, the DVA and their unilateral forms on each path."""
    details: Details | None


@dataclass(frozen=True, eq=False)
class Simulation:
    """Without a `quantile` it gives only the adjustments, at less cost."""

    trades: NettingSet
    market: Market
    timeline: Timeline
    steps_per_year: int
    quantile: float | None = None

    def run(self, block: Block) -> Outcome:
        samples, chances = np.zeros((4, block.size)), DefaultChances(self.market, self.timeline)
        details = Details.zeros(len(self.timeline), len(self.trades)) if self.quantile else None
        for step, start, middle, exposure in self._exposures(block):
            discount = np.broadcast_to(np.exp(-middle.integrals[RATES]), block.size)
            losses = chances.losses(step, start, middle)
            lost = {COUNTERPARTY: discount * exposure.at_default}
            if OWN in losses:
                lost[OWN] = discount * exposure.negative
            for row, (name, amount) in enumerate(lost.items()):
                samples[row] += (first := losses[name].first * amount)
                samples[row + 2] += first if len(lost) == 1 else losses[name].alone * amount
                if details:
                    (details.cva, details.dva)[row][step] = first.sum()
            if details:
                self._describe(details, step, exposure, discount, chances.independent[step])
                self._attribute(details, exposure, discount, losses[COUNTERPARTY], chances.independent[step])
        return Outcome(samples, details)

    def seconds(self, paths: int) -> float:
        """Roughly, on one core, for one block."""
        steps, views = len(self.timeline), 1 + bool(self.trades.margin_period) + bool(self.market.jumps)
        valuing = sum(position.seconds_a_step(self.market, steps, paths) for position in self.trades.positions)
        drivers = len(self.market.drivers()) + len(self.market.assets)
        return steps * (views * valuing + drivers * (1e-4 + 4e-8 * paths))

    def _valuers(self, market: Market, timeline: Timeline) -> Iterator[tuple[Valuer, ...]]:
        return zip(*(position.valuers(market, timeline) for position in self.trades.positions), strict=True)

    def _exposures(self, block: Block) -> Iterator[tuple[int, Snapshot, Snapshot, "_Exposure"]]:
        market, timeline, lag = self.market, self.timeline, self.trades.margin_period
        paths, earlier = MarketPaths(market, timeline, lag, self.steps_per_year, block), timeline.earlier(lag)
        jumped = self._valuers(market.after_default(), timeline) if market.jumps else repeat(())
        lagged = self._valuers(market, earlier) if lag else repeat(())
        margin = None
        for step, valuers in enumerate(self._valuers(market, timeline)):
            start, middle = paths.at_reset(float(timeline.edges[step])), paths.at(timeline.times[step])
            now = _Valued(self.trades, valuers, middle)
            closed = _Valued(self.trades, next(jumped), middle) if market.jumps else now
            called = _Valued(self.trades, next(lagged), paths.recall(earlier.times[step])) if lag else now
            if self.trades.collateral:
                margin = self.trades.collateral.margin_after(margin, called.total, earlier.times[step])
            yield step, start, middle, _Exposure(self.trades.collateral, now, closed, called, margin)

    def _describe(self, details: Details, step: int, exposure: "_Exposure", discount: Floats, loss: float) -> None:
        assert self.quantile is not None
        details.exposure[step] = discount @ exposure.positive
        details.negative_exposure[step] = discount @ exposure.negative
        details.quantile[step] = len(discount) * _quantile(exposure.positive, self.quantile)
        uncovered = discount @ exposure.now.owed() if self.trades.collateral else details.exposure[step]
        details.independent[1:] += loss * uncovered, loss * details.exposure[step]

    def _attribute(
        self, details: Details, exposure: "_Exposure", discount: Floats, losses: Losses, independent: float
    ) -> None:
        weights = discount * losses.first
        if exposure.closed is not exposure.now:
            (gross,), (own,) = exposure.now.by_trade(discount[None]), exposure.closed.by_trade(weights[None])
        elif np.ndim(losses.first):
            gross, own = exposure.now.by_trade(np.array((discount, weights)))
        else:
            (gross,) = exposure.now.by_trade(discount[None])
            own = gross * losses.first
        details.independent[0] += independent * gross.sum()
        details.standalone[:] += own
        details.allocated[:] += exposure.shares(weights) if self.trades.netting else own


def _quantile(values: Floats, level: float) -> float:
    """Between the order statistics whose mean ranks lie either side of the level."""
    rank = min(max(level * (len(values) + 1) - 1, 0), len(values) - 1)
    ordered = np.partition(values, below := min(int(rank), len(values) - 2))
    return float(ordered[below] + (rank - below) * (ordered[below + 1 :].min() - ordered[below]))


class _Valued:
    """All trades on all paths at one time."""

    def __init__(self, trades: NettingSet, valuers: Sequence[Valuer], market: Snapshot) -> None:
        self._netting, self._count = trades.netting, len(trades)
        self._parts: list[tuple[Integers, Values]] = []
        self.total: Floats = np.zeros(market.paths)
        for position, valuer in zip(trades.positions, valuers, strict=True):
            if (values := valuer(market)).trades.size:
                self._parts.append((position.places[values.trades], values))
                self.total += values.total()

    @cached_property
    def _unnetted(self) -> Floats:
        return sum((values.positive_total() for _, values in self._parts), np.zeros_like(self.total))

    def owed(self, offset: FloatsLike = 0.0) -> Floats:
        return np.maximum(self.total - offset, 0) if self._netting else self._unnetted

    def owing(self, offset: FloatsLike = 0.0) -> Floats:
        return np.maximum((offset if self._netting else self._unnetted) - self.total, 0)

    def weighted(self, by_path: Floats) -> Floats:
        sums = np.zeros(self._count)
        for places, values in self._parts:
            sums[places] = values.weighted(by_path)
        return sums

    def by_trade(self, weightings: Floats) -> Floats:
        """Weighted sums of each trade's exposure on its own, (weightings, trades)."""
        sums = np.zeros((len(weightings), self._count))
        for places, values in self._parts:
            sums[:, places] = values.positive_weighted(weightings)
        return sums


class _Exposure:
    """From the values `now`, as `closed` out after the counterparty's default, and as last `called` for margin."""

    def __init__(
        self, collateral: Collateral | None, now: _Valued, closed: _Valued, called: _Valued, margin: Floats | None
    ) -> None:
        self._collateral, self.now, self.closed, self._called = collateral, now, closed, called
        held, posted = collateral.offsets(margin) if collateral and margin is not None else (0.0, 0.0)
        self.positive, self.negative = now.owed(held), now.owing(posted)
        self.at_default = self.positive if closed is now else closed.owed(held)

    def shares(self, weights: Floats) -> Floats:
        """Each trade's Euler share of the weighted loss. Thresholds are shared in proportion to value."""
        weights = weights * (self.at_default > 0)
        shares = self.closed.weighted(weights)
        if self._collateral:
            shares -= self._called.weighted(weights * self._collateral.covered_share(self._called.total))
        return shares
