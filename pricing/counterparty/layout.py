"""When a netting set is looked at: the strata of default times, the profile's points, and the clock of its paths.

Time is cut into strata, and each stratum into as many cells as a scrambling has groups of paths. Each group takes one
cell of each stratum, and one random time in it. The loss at that time is weighted by the cell's default probability.
Every day is equally likely to be looked at, so no payment can slip between steps, and the strata can ignore the trades.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.counterparty.model import Obligor, XvaModel
from pricing.counterparty.netting_set import XvaSettings
from pricing.counterparty.roughness import roughness_of
from pricing.counterparty.valuation.base import SAME_TIME, PathTrades
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.errors import InputError, Path, pointing_at
from pricing.market.currencies import rates_driver
from pricing.market.market import Market
from pricing.paths.drivers import GaussianRateLaw, SquareRootRateLaw
from pricing.paths.sobol import GROUPS, SobolBlock, sobol_blocks
from pricing.paths.views import MOST_TICKS, PathClock
from pricing.processes.process import Process
from pricing.rates.hull_white import check_can_be_simulated

_FEWEST_STRATA = 24
_MOST_STRATA = 256
_FEWEST_PROFILE_STEPS = 24
# Strata start this many times shorter than they become, since exposure first grows as the square root of time.
_GRADING = 16
# On each of these days, strata double in length unless they have reached their longest.
_DOUBLING_DAYS = (2048, 4096)
# The lengths in days that strata may have at first and at most. The first pair that adds little noise is taken.
_STRATUM_CHOICES = ((128, 256), (64, 256), (32, 128), (32, 32), (16, 16), (8, 8))
_MOST_NOISE = 0.0016
_MOST_NOISE_WITH_COLLATERAL = 0.011
# Prices are continued back over a window of strata, which must be short beside mean reversion and beside a CDS.
_MOST_REVERSION_OF_A_STRATUM = 0.25
_LONGEST_WITH_REFERENCES = 32
_LARGEST_SHARE_OF_DEFAULTS = 1 / 6
_SHORTEST_HALVED = 1e-5
POINT_MASS_WIDTH = 1e-6
"""A default at one exact time is spread over this share of that time just before it."""

# A step between knots times a mean reversion is kept below these, within the limits on its days.
_MOST_RATE_REVERSION = 0.12
_MOST_INTENSITY_REVERSION = 0.35
_SHORTEST_STEP_DAYS = 4
_NON_GAUSSIAN_STEP_DAYS = 16

# Steepness is the logarithm of the most that a price moves between the states that paths reach.
_STEEPEST_IN_SINGLE_PRECISION = 4.0
_STEEPEST = 20.0
_MOST_INTEREST_IN_SINGLE_PRECISION = 20.0

_MOST_BLOCK_PATHS = 10_240
_BLOCK_BYTES = 400e6
_BYTES_A_DRIVER_KNOT = 16
_EARLY_KNOTS = 16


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
    profile_step: float = 1.0
    cuts: tuple[float, ...] = ()
    """Further times at which a stratum ends."""

    def blocks(self, settings: XvaSettings) -> list[SobolBlock]:
        if self.is_certain:
            return [SobolBlock(settings.seed, first=0, scramblings=1, scrambling_size=2 * GROUPS, all_scramblings=1)]
        return sobol_blocks(settings.paths, settings.seed, self.most_block_paths)

    def _regular_edges(self) -> Iterator[float]:
        day = 0.0
        while True:
            yield day / DAYS_PER_YEAR
            doublings = sum(day >= one for one in _DOUBLING_DAYS)
            graded = _power_of_two(max(day / 2, self.stratum_days / _GRADING))
            day += min(graded, self.stratum_days * 2**doublings, self.longest_stratum_days)

    def strata(self, horizon: float) -> "Strata":
        """Up to the horizon. A longer horizon only adds strata."""
        edges = [0.0]
        regular = self._regular_edges()
        while edges[-1] < horizon:
            edges.append(next(regular))
        merged = np.union1d(edges, self.cuts)
        merged = merged[np.diff(merged, prepend=-1.0) > SAME_TIME]
        return Strata(merged[: max(int(merged.searchsorted(horizon - SAME_TIME)), 1) + 1])

    def clock(self, strata: "Strata") -> PathClock:
        return PathClock(float(strata.edges[-1]), self.step_days, self.extra_knot_days)

    def profile_times(self, settings: XvaSettings, end: float) -> Floats:
        """Today, the middle of each step, and the points asked for, before the end."""
        middles = (np.arange(math.ceil(end / self.profile_step)) + 0.5) * self.profile_step
        times = np.union1d(np.append(0.0, middles), settings.profile_points)
        return times[times < end]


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


def _power_of_two(number: float) -> float:
    """The largest that is not above the number."""
    return float(2.0 ** math.floor(math.log2(number)))


def _rates_path(market: Market, currency: str | None) -> Path:
    return ("rates",) if currency is None else ("currencies", market.currencies[currency].key or currency, "rates")


def _step_days(rate_processes: Sequence[Process], intensities: Sequence[Process]) -> int:
    longest = [float(MOST_TICKS)]
    for processes, most in ((rate_processes, _MOST_RATE_REVERSION), (intensities, _MOST_INTENSITY_REVERSION)):
        longest += [most * DAYS_PER_YEAR / abs(one.mean_reversion) for one in processes if one.mean_reversion]
    if any(one.gaussian is None for one in rate_processes) or any(one.jumps for one in intensities):
        longest.append(_NON_GAUSSIAN_STEP_DAYS)
    return int(_power_of_two(max(min(longest), _SHORTEST_STEP_DAYS)))


def _steepness(rate_processes: Sequence[Process], references: Sequence[Obligor], horizon: float) -> float:
    times = np.linspace(0, horizon, 9)
    steepness = [0.0]
    for process in rate_processes:
        law = GaussianRateLaw(process.gaussian) if process.gaussian else SquareRootRateLaw(process)
        steepness.append(float(np.max(law.loading(horizon - times) * law.reach(times))))
    for obligor in references:
        for factor in obligor.factors.values():
            if factor.process.is_affine:
                low, high = factor.process.grid(obligor.horizon / 2, np.array([0.0, 1.0]))
                steepness.append(
                    float(factor.process.transform(obligor.horizon / 2, factor.scale).loading * (high - low) / 2)
                )
    if not np.max(steepness) < _STEEPEST:
        detail = "Prices vary too widely over the paths to be simulated. Check the volatilities and mean reversions."
        raise InputError(detail, code="not_computable")
    return max(steepness)


def _cuts_where_defaults_crowd(layout: Layout, model: XvaModel) -> Floats:
    """Around each point mass of default, and wherever one stratum would hold much of a party's defaults."""
    credits = [party.credit for party in model.parties.values()]
    masses = np.concatenate([credit.point_mass_times for credit in credits])
    onsets = [party.marginal.steep_nodes for party in model.parties.values()]
    cuts = np.concatenate((masses, masses * (1 - POINT_MASS_WIDTH), *onsets, [credit.last_time for credit in credits]))
    cuts = cuts[cuts <= model.horizon + SAME_TIME]
    edges = np.union1d(layout.strata(model.horizon).edges, cuts)
    for party in model.parties.values():
        while True:
            chances = np.abs(np.diff(np.exp(-party.marginal_hazard(np.minimum(edges, model.horizon)))))
            is_crowded = (chances > _LARGEST_SHARE_OF_DEFAULTS * chances.sum()) & (
                np.diff(edges) > _SHORTEST_HALVED * np.maximum(edges[1:], 1)
            )
            if not is_crowded.any():
                break
            middles = ((edges[:-1] + edges[1:]) / 2)[is_crowded]
            cuts = np.append(cuts, middles)
            edges = np.union1d(edges, middles)
    return cuts


def _with_strata(layout: Layout, model: XvaModel, held: Sequence[PathTrades], longest_days: float) -> Layout:
    """The longest strata that are short enough for the trades that are held."""
    held_horizon = _last_payment(held)
    for_held = _power_of_two(held_horizon * DAYS_PER_YEAR / _FEWEST_STRATA)
    # A proposed trade that runs far longer must not need very many.
    most_days = min(max(for_held, _power_of_two(model.horizon * DAYS_PER_YEAR / _MOST_STRATA)), longest_days)
    roughness = roughness_of(model, held, held_horizon)
    most_noise = _MOST_NOISE_WITH_COLLATERAL if model.netting_set.collateral else _MOST_NOISE
    for first_days, last_days in _STRATUM_CHOICES:
        layout = replace(
            layout, stratum_days=min(first_days, most_days), longest_stratum_days=min(last_days, longest_days)
        )
        if layout.is_certain or roughness.noise(layout.strata(held_horizon).cell_edges) <= most_noise:
            break
    return layout


def _last_payment(parts: Sequence[PathTrades]) -> float:
    return max(float(part.payment_times.max()) for part in parts)


def _profile_step(held_horizon: float, stratum_days: float, steps_per_year: int) -> float:
    """The step that was asked for, halved until the profile has enough points."""
    years = max(held_horizon, stratum_days / DAYS_PER_YEAR)
    return min(_power_of_two(years * steps_per_year / _FEWEST_PROFILE_STEPS), 1) / steps_per_year


def _most_block_paths(drivers: int, knots: float, *, is_double: bool) -> int:
    affordable = _BLOCK_BYTES / ((1 + is_double) * _BYTES_A_DRIVER_KNOT * max(drivers, 1) * (knots + _EARLY_KNOTS))
    return _MOST_BLOCK_PATHS if affordable > _MOST_BLOCK_PATHS else int(_power_of_two(affordable))


def choose_layout(
    model: XvaModel, held: Sequence[PathTrades], proposed: Sequence[PathTrades], settings: XvaSettings
) -> Layout:
    """The strata follow the trades that are held, so that a proposed trade leaves their figures as they are."""
    market, terms = model.market, model.netting_set
    drivers = {rates_driver(None)}.union(*(part.drivers for part in (*held, *proposed)))
    all_rates = {code: market.rates_of(code) for code in (None, *market.currencies)}
    processes = {code: rates.factor.process for code, rates in all_rates.items() if rates.factor and rates.is_random}
    references = [model.reference(name, model.horizon) for name in market.credits if name in drivers]
    intensities = [factor.process for one in (*references, *model.parties.values()) for factor in one.factors.values()]
    step_days = _step_days(list(processes.values()), intensities)
    volatility_nodes = np.concatenate([[], *(process.nodes for process in processes.values())])

    random_drivers = sum(map(model.is_random, drivers)) + sum(party.is_random for party in model.parties.values())
    is_certain = not (random_drivers or references)
    used = [process for code, process in processes.items() if rates_driver(code) in drivers]
    for code in (code for code in processes if rates_driver(code) in drivers):
        with pointing_at(*_rates_path(market, code)):
            check_can_be_simulated(all_rates[code], model.horizon)
    is_steep = _steepness(used, references, model.horizon) > _STEEPEST_IN_SINGLE_PRECISION
    interest = max(abs(float(rates.integral(np.array(model.horizon)))) for rates in all_rates.values())
    is_double = is_certain or is_steep or interest > _MOST_INTEREST_IN_SINGLE_PRECISION

    layout = Layout(
        step_days=step_days,
        extra_knot_days=tuple(np.unique(np.rint(volatility_nodes * DAYS_PER_YEAR).astype(int)).tolist()),
        precision=np.float64 if is_double else np.float32,
        most_block_paths=_most_block_paths(
            random_drivers, model.horizon * DAYS_PER_YEAR / step_days, is_double=is_double
        ),
        is_certain=is_certain,
    )
    reversions = [abs(process.mean_reversion) for process in (*used, *intensities) if process.mean_reversion]
    limits = [
        _power_of_two(max(_MOST_REVERSION_OF_A_STRATUM * DAYS_PER_YEAR / one, _SHORTEST_STEP_DAYS))
        for one in reversions
    ]
    layout = _with_strata(layout, model, held, min([*limits, _LONGEST_WITH_REFERENCES if references else math.inf]))
    layout = replace(
        layout, profile_step=_profile_step(_last_payment(held), layout.stratum_days, settings.steps_per_year)
    )
    cuts = _cuts_where_defaults_crowd(layout, model)
    if is_certain:
        jumps = np.concatenate([[0.0], *(part.payment_times for part in (*held, *proposed))])
        recoveries = [party.recovery_rates.nodes for party in model.party_terms.values()]
        cuts = np.concatenate((cuts, jumps, jumps + terms.margin_period, *recoveries))
    return replace(layout, cuts=tuple(np.unique(cuts[cuts <= model.horizon + SAME_TIME]).tolist()))
