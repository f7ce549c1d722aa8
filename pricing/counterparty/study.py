"""All that is asked about one netting set, as simulations on the same paths, and their run over blocks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from pricing.arrays import NO_TIMES, Floats
from pricing.counterparty.market import COUNTERPARTY
from pricing.counterparty.position import Position
from pricing.counterparty.simulation import Details, NettingSet, Outcome, Simulation
from pricing.counterparty.sources import MarketSource
from pricing.counterparty.stepping import choose_timeline
from pricing.credit.credit import CreditShift
from pricing.execution import Executor, Progress
from pricing.numerics.units import BASIS_POINT, PER_CENT
from pricing.paths.blocks import DEFAULT_SEED, Block, PathStatistics, blocks_of

BLOCK_PATHS = 10_000

_SPREAD_BUMP = 1e-6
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
    tally: PathStatistics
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
    sets = [trades, larger] if proposed else [trades]
    timeline, bias = choose_timeline(sets, market, settings.paths, settings.steps_per_year, settings.points, executor)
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


def _spread_moves(source: MarketSource) -> list[CreditShift]:
    counterparty = source.parties[COUNTERPARTY]
    if quotes := counterparty.source.quote_count:
        return [CreditShift(bump) for bump in _SPREAD_BUMP * np.eye(quotes)]
    return [CreditShift(_SPREAD_BUMP, loss_rate=counterparty.loss_rate)] if counterparty.loss_rate else []


def _asset_move(plain: Simulation, name: str) -> Change:
    def moved(factor: float) -> Simulation:
        asset = replace(assets[name], spot=factor * assets[name].spot)
        return replace(plain, market=replace(plain.market, assets={**assets, name: asset}))

    assets = plain.market.assets
    return Change(0.5, moved(1 + PER_CENT), moved(1 - PER_CENT))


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
    return Findings(base.shape[1], PathStatistics.of_pairs(_FIGURES @ np.array(rows)), details)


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
