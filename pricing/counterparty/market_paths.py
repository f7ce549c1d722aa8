"""One block of paths of a whole market, moved forward as it is asked for."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Booleans, Floats, FloatsLike
from pricing.counterparty.market import COMMON, RATES, Market
from pricing.counterparty.noise import correlated_normals, stream
from pricing.counterparty.timeline import SAME_TIME, Timeline, distinct
from pricing.paths.blocks import Block
from pricing.paths.factor_paths import FactorPaths

_LONGEST_COUPON_PERIOD = 1.1


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The market on each path at one time."""

    time: float
    paths: int
    states: dict[str, FloatsLike]
    integrals: dict[str, FloatsLike]
    """Of each short rate and intensity since today."""
    log_returns: dict[str, FloatsLike]
    alive: dict[str, Booleans]
    """Where each reference has not defaulted."""
    past_rates: dict[float, FloatsLike]
    """The state of the short rate at the latest resets."""


class MarketPaths:
    """Asked for the start and then the middle of each step in turn, it can also recall the market `lag` before."""

    def __init__(self, market: Market, timeline: Timeline, lag: float, steps_per_year: int, block: Block) -> None:
        lagged = timeline.earlier(lag).times
        self._times = distinct(np.concatenate((timeline.edges, timeline.times, lagged)))
        self._recalled = set(self._times.searchsorted(lagged - SAME_TIME).tolist()) if lag else set()
        self._memory = _LONGEST_COUPON_PERIOD + lag + 2 * float(np.diff(timeline.edges).max())
        self._assets, self._size, self._index = market.assets, block.size, 0
        drivers = market.drivers()
        self._rates = {
            name: FactorPaths.start(driver.curve, driver.factor, self._times, block.size)
            for name, driver in drivers.items()
        }
        self._generators = {name: stream(block, name, "jumps") for name in drivers}
        random = [*(name for name, driver in drivers.items() if driver.factor), *market.assets]
        self._normals = correlated_normals(block, random, market.correlations, self._times, steps_per_year)
        self._log_returns: dict[str, FloatsLike] = dict.fromkeys(market.assets, 0.0)
        self._levels = {name: _default_levels(block, name) for name in market.references}
        self._loadings = {name: one.common.scale for name, one in market.references.items() if one.common}
        self._alive = {name: np.ones(block.size, bool) for name in market.references}
        self._past_rates: dict[float, FloatsLike] = {}
        self._kept = deque([self._snapshot()])

    def at(self, time: float) -> Snapshot:
        while self._times[self._index] < time - SAME_TIME:
            self._advance()
        return self._snapshot()

    def at_reset(self, time: float) -> Snapshot:
        snapshot = self.at(time)
        self._past_rates[time] = snapshot.states[RATES]
        while (oldest := next(iter(self._past_rates))) < time - self._memory:
            del self._past_rates[oldest]
        return snapshot

    def recall(self, time: float) -> Snapshot:
        while self._kept[0].time < time - SAME_TIME:
            self._kept.popleft()
        return self._kept[0]

    def _advance(self) -> None:
        step, normals = self._index, next(self._normals)
        gains = {
            name: one.advance(step, normals.get(name), self._generators[name]) for name, one in self._rates.items()
        }
        length = float(self._times[step + 1] - self._times[step])
        self._log_returns = {
            name: self._log_returns[name] + asset.log_return(length, gains[RATES], normals[name])
            for name, asset in self._assets.items()
        }
        self._alive = {name: self._hazard(name) < level for name, level in self._levels.items()}
        self._index += 1
        if self._index in self._recalled:
            self._kept.append(self._snapshot())

    def _hazard(self, reference: str) -> FloatsLike:
        own = self._rates[reference].integral
        return own + self._loadings[reference] * self._rates[COMMON].integral if reference in self._loadings else own

    def _snapshot(self) -> Snapshot:
        return Snapshot(
            float(self._times[self._index]),
            self._size,
            {name: paths.state for name, paths in self._rates.items()},
            {name: paths.integral for name, paths in self._rates.items()},
            self._log_returns,
            self._alive,
            self._past_rates,
        )


def _default_levels(block: Block, name: str) -> Floats:
    """A reference has defaulted once the integral of its intensity has reached this."""
    chances = stream(block, name, "default").random(block.size // 2)
    return -np.log(np.maximum(np.concatenate((chances, 1 - chances)), 1e-300))
