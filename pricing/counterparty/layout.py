"""When a netting set is looked at: the strata of default times, the profile's points, and the clock of its paths.

Time is cut into strata, and each stratum into as many cells as a scrambling has groups of paths. Each group takes one
cell of each stratum, and one random time in it. The loss at that time is weighted by the cell's default probability.
Every day is equally likely to be looked at, so no payment can slip between steps, and the strata can ignore the trades.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.counterparty.netting_set import XvaSettings
from pricing.counterparty.valuation.base import SAME_TIME, batches
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.paths.sobol import GROUPS, SobolBlock, sobol_blocks
from pricing.paths.views import MOST_TICKS, PathClock

POINT_MASS_WIDTH = 1e-6
"""A default at one exact time is spread over this share of that time just before it."""

# Strata start this many times shorter than they become, since exposure first grows as the square root of time.
_GRADING = 8
# On each of these days, strata double in length unless they have reached their longest.
_DOUBLING_DAYS = (2048, 4096)
_PROFILE_POINTS_AT_ONCE = 16


@dataclass(frozen=True)
class Layout:
    """Netting sets with equal layouts share their paths and their views, however long each of them runs."""

    step_days: int
    extra_knot_days: tuple[int, ...]
    precision: type[np.floating[Any]]
    most_block_paths: int
    is_certain: bool
    """Whether nothing is random. One small scrambling then looks at the middle of every cell."""
    stratum_days: float = MOST_TICKS
    longest_stratum_days: float = MOST_TICKS
    window_strata: int = GROUPS
    """So many strata are worked on at once."""
    profile_step: float = field(default=1.0, compare=False)
    cuts: tuple[float, ...] = ()
    """Further times at which a stratum ends."""

    def blocks(self, settings: XvaSettings) -> list[SobolBlock]:
        if self.is_certain:
            return [SobolBlock(settings.seed, first=0, scramblings=1, scrambling_size=2 * GROUPS, all_scramblings=1)]
        return sobol_blocks(settings.paths, settings.seed, self.most_block_paths)

    def _regular_edges(self, horizon: float) -> Floats:
        """The edges of the strata, in years, from today to the first edge at or after the horizon."""
        days = [0.0]
        length = min(power_of_two(self.stratum_days / _GRADING), self.longest_stratum_days)
        while days[-1] / DAYS_PER_YEAR < horizon:
            longest = min(self.stratum_days * 2 ** bisect_right(_DOUBLING_DAYS, days[-1]), self.longest_stratum_days)
            days.append(days[-1] + min(max(days[-1], length), longest))
        return np.array(days) / DAYS_PER_YEAR

    def strata(self, horizon: float) -> "Strata":
        """Up to the horizon. A longer horizon only adds strata."""
        merged = np.union1d(self._regular_edges(horizon), self.cuts)
        merged = merged[np.diff(merged, prepend=-1.0) > SAME_TIME]
        return Strata(merged[: max(int(merged.searchsorted(horizon - SAME_TIME)), 1) + 1])

    def windows(self, strata: "Strata", profile_times: Sequence[Floats]) -> list["Window"]:
        """Each array of the profile's times must rise, and is batched apart from the others."""
        windows = []
        for first in range(0, len(strata), self.window_strata):
            within = range(first, min(first + self.window_strata, len(strata)))
            start, end = strata.edges[[within.start, within.stop]].tolist()
            in_batches = tuple(
                tuple(times[points].tolist())
                for times in profile_times
                for points in batches(np.arange(*times.searchsorted((start, end))), _PROFILE_POINTS_AT_ONCE)
            )
            windows.append(Window(within, start, end, in_batches))
        return windows

    def clock(self, strata: "Strata") -> PathClock:
        return PathClock(float(strata.edges[-1]), self.step_days, self.extra_knot_days)

    def profile_times(self, settings: XvaSettings, end: float) -> Floats:
        """Today, the middle of each step, and the points asked for, before the end."""
        middles = (np.arange(math.ceil(end / self.profile_step)) + 0.5) * self.profile_step
        times = np.union1d(np.append(0.0, middles), settings.profile_points)
        return times[times < end]


@dataclass(frozen=True)
class Window:
    """Some strata that are worked on at once, and the points of the profile that lie in them."""

    strata: range
    start: float
    end: float
    profile_times: tuple[tuple[float, ...], ...]
    """In batches, each of which rises."""


@dataclass(frozen=True, eq=False)
class Strata:
    edges: Floats

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def cell_edges(self) -> Floats:
        inner = self.edges[:-1, None] + np.diff(self.edges)[:, None] * np.arange(GROUPS) / GROUPS
        return np.append(inner, self.edges[-1])

    @cached_property
    def cell_middles(self) -> Floats:
        return (self.cell_edges[:-1] + self.cell_edges[1:]) / 2

    def sample(self, block: SobolBlock, *, at_middles: bool) -> tuple[Integers, Floats]:
        """Each group's cell in each stratum, and its default time there. Both are (strata, groups)."""
        # Any one group of 8 consecutive scramblings meets all the cells, which helps figures that use only that group.
        orders = np.random.default_rng(block.seed).random((len(self), 1, GROUPS)).argsort(axis=-1)
        places = (orders + block.first + np.arange(block.scramblings)[:, None]) % GROUPS
        cells = GROUPS * np.arange(len(self))[:, None] + places.reshape(len(self), -1)
        draws = np.transpose([generator.random(len(self)) for generator in block.generators("default times")])
        shares = 0.5 if at_middles else draws.repeat(GROUPS, axis=1)
        return cells, self.cell_edges[cells] + shares * np.diff(self.cell_edges)[cells]


def thinned_weights(block: SobolBlock) -> Floats:
    """What each scrambling's one group stands for. Scramblings whose groups have the same cells share their weight."""
    counts = np.bincount(np.arange(block.all_scramblings) % GROUPS)
    weights: Floats = block.all_scramblings / counts[(block.first + np.arange(block.scramblings)) % GROUPS]
    return weights


def power_of_two(number: float) -> float:
    """The largest that is not above the number."""
    return float(2.0 ** math.floor(math.log2(number)))
