"""All that is asked about one netting set, as simulations on the same paths, and their run over blocks."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

import numpy as np

from pricing.arrays import NO_TIMES, Floats
from pricing.counterparty.market import COUNTERPARTY, Market
from pricing.counterparty.position import Position
from pricing.counterparty.refinement import jumps_of, margin_bias, refine
from pricing.counterparty.simulation import Details, NettingSet, Outcome, Simulation
from pricing.counterparty.sources import MarketSource
from pricing.counterparty.timeline import Timeline, cuts_for, lay_out
from pricing.credit.credit import Credit, Move
from pricing.engines.sampling import DEFAULT_SEED, Block, Tally, blocks_of
from pricing.errors import NotApplicableError
from pricing.execution import Executor, Progress
from pricing.numerics.units import BASIS_POINT, PER_CENT

BLOCK_PATHS = 10_000
MOST_TRADE_STEPS = 5_000_000

_SPREAD_BUMP = 1e-6
_LEAST_CHANCE = 1e-9
_MOST_FURTHER_DATES = 1000
# From a path's CVA, DVA and their unilateral forms, to the same with the bilateral CVA third.
_FIGURES = np.insert(np.eye(4), 2, [1, -1, 0, 0], axis=0)


@dataclass(frozen=True, eq=False)
class Settings:
    paths: int = 20_000
    seed: int = DEFAULT_SEED
    steps_per_year: int = 12
    pfe_level: float = 0.95
    points: Floats = field(default_factory=NO_TIMES.copy)
    """Further times for the profile."""
    risk: bool = False


@dataclass(frozen=True)
class Change:
    """scale × (the adjustments in one simulation − those in another), path by path. Without another, the base."""

    scale: float
    after: Simulation
    before: Simulation | None = None


@dataclass(frozen=True, eq=False)
class Study:
    base: Simulation
    addition: Change | None
    bias: float
    """The share of an adjustment that payments inside steps leave out, roughly."""
    spread_moves: Sequence[Change] = ()
    """One for each CDS quote, or one in all, or none where no loss rate turns a spread into a hazard rate."""
    moves_quotes: bool = False
    rate_move: Change | None = None
    asset_moves: dict[str, Change] = field(default_factory=dict)

    @property
    def changes(self) -> list[Change]:
        return [one for one in (*self.spread_moves, self.rate_move, *self.asset_moves.values(), self.addition) if one]

    @property
    def simulations(self) -> list[Simulation]:
        return [self.base, *(one for change in self.changes for one in (change.after, change.before) if one)]


@dataclass(frozen=True, eq=False)
class Findings:
    """The tally has a row for the base and one for each change: CVA, DVA, bilateral, and the unilateral two."""

    paths: int
    tally: Tally
    details: Details

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(self.paths + other.paths, self.tally + other.tally, self.details + other.details)

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(self.tally.covariance.diagonal(axis1=1, axis2=2))


def plan_study(
    trades: NettingSet, proposed: Position | None, source: MarketSource, settings: Settings, executor: Executor
) -> Study:
    larger = replace(trades, positions=[*trades.positions, proposed]) if proposed else trades
    market = source.build(larger.horizon, executor)
    timeline, bias = _timeline([trades, larger] if proposed else [trades], market, settings, executor)
    plain = Simulation(trades, market, timeline.until(trades.horizon), settings.steps_per_year)
    addition = Change(1.0, replace(plain, trades=larger, timeline=timeline.until(larger.horizon))) if proposed else None
    base = replace(plain, quantile=settings.pfe_level)
    if not settings.risk:
        return Study(base, addition, bias)
    up, down = (source.with_rate_shift(shift).build(larger.horizon, executor) for shift in (BASIS_POINT, -BASIS_POINT))
    spread_moves = [
        Change(BASIS_POINT / _SPREAD_BUMP, replace(plain, market=moved))
        for moved in (source.with_spread_move(market, move, larger.horizon, executor) for move in _spread_moves(source))
    ]
    rate_move = Change(0.5, replace(plain, market=up), replace(plain, market=down))
    asset_moves = {name: _asset_move(plain, name) for name in market.assets}
    moves_quotes = source.parties[COUNTERPARTY].source.quote_count > 0
    return Study(base, addition, bias, spread_moves, moves_quotes, rate_move, asset_moves)


def _spread_moves(source: MarketSource) -> list[Move]:
    counterparty = source.parties[COUNTERPARTY]
    if quotes := counterparty.source.quote_count:
        return [Move(bump) for bump in _SPREAD_BUMP * np.eye(quotes)]
    return [Move(_SPREAD_BUMP, loss_rate=counterparty.loss_rate)] if counterparty.loss_rate else []


def _asset_move(plain: Simulation, name: str) -> Change:
    def moved(factor: float) -> Simulation:
        asset = replace(assets[name], spot=factor * assets[name].spot)
        return replace(plain, market=replace(plain.market, assets={**assets, name: asset}))

    assets = plain.market.assets
    return Change(0.5, moved(1 + PER_CENT), moved(1 - PER_CENT))


def _timeline(
    sets: Sequence[NettingSet], market: Market, settings: Settings, executor: Executor
) -> tuple[Timeline, float]:
    """The steps for all the sets, of which the last holds the others, and the bias that they leave."""
    trades, horizons = sets[-1], np.array([one.horizon for one in sets])
    jumps = jumps_of(trades.positions, market)
    cuts = cuts_for(jumps, collateralised=trades.collateral is not None)
    hazard = sum(float(party.marginal.integral(horizons[-1:])[0]) for party in market.parties.values())
    shortest = min(float(position.maturities.min()) for position in trades.positions)
    scale = min(shortest, trades.horizon / max(hazard, 1.0))
    points = settings.points[settings.points < horizons[0]]
    timeline = lay_out(horizons, settings.steps_per_year, cuts, scale=scale, lag=trades.margin_period, points=points)
    timeline = _following_defaults(timeline, market)
    most_steps, bias = min(MOST_TRADE_STEPS // len(trades), len(timeline) + _MOST_FURTHER_DATES), 0.0
    if len(cuts.dates) == len(jumps.times) or not trades.netting or len(timeline) > most_steps:
        return timeline, bias
    if trades.collateral:
        return timeline, margin_bias(jumps, timeline, trades.margin_period)
    for one in sets:
        simulation = Simulation(one, market, timeline.until(one.horizon), settings.steps_per_year)
        further = refine(simulation, most_steps - len(timeline), executor)
        timeline, bias = timeline.cut_at(further.dates), max(bias, further.bias)
    return timeline, bias


def _following_defaults(timeline: Timeline, market: Market) -> Timeline:
    """Finer where a party's defaults crowd, and where a reference's end much of the exposure."""

    def survival(credit: Credit, unit: float, times: Floats) -> Floats:
        return credit.survival_probability(np.minimum(times, credit.last_time)) / unit

    for party in market.parties.values():
        chance = float(np.abs(np.diff(party.marginal.survival_probability(timeline.edges))).sum())
        timeline = timeline.following(partial(survival, party.marginal, max(chance, _LEAST_CHANCE)))
    for reference in market.references.values():
        with suppress(NotApplicableError):
            timeline = timeline.following(partial(survival, reference.alone(), 1.0))
    return timeline


def _run(task: tuple[Simulation, Block]) -> Outcome:
    with np.errstate(all="ignore"):  # An overflow reaches the result, which is checked.
        return task[0].run(task[1])


def _findings(study: Study, outcomes: Iterator[Outcome]) -> Findings:
    base, details = next(outcomes)
    assert details is not None
    rows = [base]
    for change in study.changes:
        after = next(outcomes).samples
        rows.append(change.scale * (after - (next(outcomes).samples if change.before else base)))
    return Findings(base.shape[1], Tally.of_pairs(_FIGURES @ np.array(rows)), details)


def run_studies(studies: Sequence[Study], settings: Settings, executor: Executor) -> list[Findings]:
    """Blocks are added up in their own order, so the findings do not depend on who ran them."""
    blocks = blocks_of(settings.paths, settings.seed, BLOCK_PATHS)
    simulations = [study.simulations for study in studies]
    executor.reserve(len(blocks) * sum(one.seconds(blocks[0].size) for some in simulations for one in some))
    outcomes = executor.map(_run, [(one, block) for some in simulations for block in blocks for one in some])
    found: list[Findings] = []
    for study, some in zip(studies, simulations, strict=True):
        for block in blocks:
            more = _findings(study, islice(outcomes, len(some)))
            found.append(found.pop() + more if block.index else more)
            estimate = (found[0].tally.mean[0, 0], found[0].standard_errors[0, 0]) if len(studies) == 1 else ()
            done = (len(found) - 1) * len(blocks) + block.index + 1
            executor.report(Progress(done, len(studies) * len(blocks), *map(float, estimate)))
    return found
