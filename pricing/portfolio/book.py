"""A book of trades on named credits: its values, its risk and its scenarios."""

from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, CreditSource
from pricing.errors import LimitError, Notice, PricingError
from pricing.execution import INLINE, Executor, Progress
from pricing.portfolio.groups import Group, GroupValue, Position, Shock, grouping
from pricing.rates.curves import Rates
from pricing.risk.sensitivities import ReferenceEntity, Risk, bump_count

# Small enough for a group's arrays to stay in the processor's cache, so that time grows with the book and no faster.
_TRADES_A_GROUP = 12_000
_NAMES_A_GROUP = 1_000
_SECONDS_A_TASK = 0.4


@dataclass(frozen=True)
class BrokenSource(CreditSource):
    """Market data that is known to make no curve. Like any that turns out so, it fails only its own trades."""

    error: PricingError

    def build(self, rates: Rates, move: CreditShift = NO_SHIFT) -> Credit:
        raise copy(self.error)


@dataclass(frozen=True)
class Book:
    names: Sequence[ReferenceEntity]
    positions: Sequence[Position]

    @property
    def size(self) -> int:
        return sum(len(position.places) for position in self.positions)

    def trade_names(self) -> Integers:
        """The number of each trade's name, in the book's order."""
        names = np.empty(self.size, dtype=np.int64)
        for position in self.positions:
            names[position.places] = position.names
        return names


@dataclass(frozen=True, eq=False)
class Scenario:
    """Spreads s become spread_factor·s + spread_shift for the names in `moved`, and those in `defaults` default now."""

    spread_shift: float = 0.0
    spread_factor: float = 1.0
    rate_shift: float = 0.0
    moved: Sequence[int] | None = None
    """None for all names."""
    defaults: Sequence[int] = ()

    def shock(self, rates: Rates, names: Integers) -> Shock:
        moved = np.ones(len(names), dtype=np.bool_) if self.moved is None else np.isin(names, self.moved)
        shifts, factors = np.where(moved, self.spread_shift, 0.0), np.where(moved, self.spread_factor, 1.0)
        return Shock(
            rates.shifted(self.rate_shift) if self.rate_shift else rates, shifts, factors, np.isin(names, self.defaults)
        )


class RiskPart(NamedTuple):
    """The risk of some trades whose names all have the same number of quotes."""

    places: Integers
    risk: Risk


@dataclass(eq=False)
class Outcome:
    """The book in one market. Maps are by the number of a name, and paths in them lead into its credit."""

    by_name: Floats
    """The value of each name's trades. It means nothing for a name in `errors`."""
    errors: dict[int, PricingError] = field(default_factory=dict)
    notices: dict[int, list[Notice]] = field(default_factory=dict)

    @property
    def failed(self) -> Booleans:
        return np.isin(np.arange(len(self.by_name)), list(self.errors))


@dataclass(frozen=True, eq=False)
class BookValue:
    values: Floats
    """By trade, in the book's order. It means nothing for a trade whose name failed."""
    risks: list[RiskPart]
    base: Outcome
    scenarios: list[Outcome]


class _Job(NamedTuple):
    group: Group
    names: Integers
    """The numbers in the book of the group's members."""
    rates: Rates
    scenario: int | None
    """None for today's market."""
    moves: Scenario | None
    with_risk: bool

    def run(self) -> GroupValue:
        try:
            with np.errstate(all="ignore"):  # A name that failed keeps its row, whatever is in it.
                if self.moves is None:
                    return self.group.value(self.rates, self.with_risk)
                return self.group.revalue(self.moves.shock(self.rates, self.names))
        except LimitError:
            raise
        except PricingError as error:
            return GroupValue(errors=dict.fromkeys(range(len(self.names)), error))


def _run_jobs(jobs: list[_Job]) -> list[GroupValue]:
    return [job.run() for job in jobs]


def value_book(
    book: Book,
    rates: Rates,
    *,
    with_risk: bool = False,
    scenarios: Sequence[Scenario] = (),
    executor: Executor = INLINE,
) -> BookValue:
    """Values every trade today and in each scenario, in full. A name that cannot be built fails alone."""
    groups = list(_groups(book, rates))
    today = np.array([1 + with_risk * bump_count(group.members[0].source) for group, _ in groups])
    valuations = today + len(scenarios)
    # The first estimate is free. The second builds the models that need an engine, so it waits for the first to pass.
    by_formula = np.array([group.formula_seconds for group, _ in groups])
    executor.reserve(float(by_formula @ valuations))
    by_engine = np.array([group.engine_seconds(rates) for group, _ in groups])
    executor.reserve(float(by_engine @ valuations))
    jobs = [
        (_Job(group, names, rates, scenario, moves, with_risk), each * (1 if moves else count))
        for (group, names), each, count in zip(groups, by_formula + by_engine, today, strict=True)
        for scenario, moves in [(None, None), *enumerate(scenarios)]
    ]
    result = BookValue(np.full(book.size, np.nan), [], *_outcomes(len(book.names), len(scenarios)))
    tasks = list(_tasks(jobs))
    for done, (task, answers) in enumerate(zip(tasks, executor.map(_run_jobs, tasks), strict=True), 1):
        for job, answer in zip(task, answers, strict=True):
            _record(result, job, answer)
        executor.report(Progress(done, len(tasks)))
    return result


def _outcomes(names: int, scenarios: int) -> tuple[Outcome, list[Outcome]]:
    return Outcome(np.zeros(names)), [Outcome(np.zeros(names)) for _ in range(scenarios)]


def _record(result: BookValue, job: _Job, answer: GroupValue) -> None:
    outcome = result.base if job.scenario is None else result.scenarios[job.scenario]
    outcome.errors.update({int(job.names[name]): error for name, error in answer.errors.items()})
    outcome.notices.update({int(job.names[name]): notices for name, notices in answer.notices.items() if notices})
    for position, values in zip(job.group.positions, answer.values, strict=False):
        outcome.by_name[job.names] += np.bincount(position.names, values, len(job.names))
        if job.scenario is None:
            result.values[position.places] = values
    result.risks.extend(RiskPart(p.places, risk) for p, risk in zip(job.group.positions, answer.risks, strict=False))


def _tasks(jobs: list[tuple[_Job, float]]) -> Iterator[list[_Job]]:
    """Packs jobs into tasks that are worth sending to another process."""
    task: list[_Job] = []
    total = 0.0
    for job, seconds in jobs:
        if task and total + seconds > _SECONDS_A_TASK:
            yield task
            task, total = [], 0.0
        task.append(job)
        total += seconds
    if task:
        yield task


def _groups(book: Book, rates: Rates) -> Iterator[tuple[Group, Integers]]:
    """The names that have trades, in groups, each with its members' numbers in the book."""
    counts = np.bincount(book.trade_names(), minlength=len(book.names))
    alike: dict[tuple[type[Group], Hashable], list[int]] = {}
    for name in np.flatnonzero(counts).tolist():
        alike.setdefault(grouping(book.names[name].source, rates), []).append(name)
    slices = [(kind, part) for (kind, _), names in alike.items() for part in _slices(np.array(names), counts)]
    group_of, row_of = np.zeros((2, len(book.names)), dtype=np.int64)
    for group, (_, names) in enumerate(slices):
        group_of[names], row_of[names] = group, np.arange(len(names))
    held: list[list[Position]] = [[] for _ in slices]
    for position in book.positions:
        trade_index = group_of[position.names]
        order = np.argsort(trade_index, kind="stable")
        for trades in np.split(order, np.flatnonzero(np.diff(trade_index[order])) + 1):
            part = position.take(trades)
            held[trade_index[trades[0]]].append(part._replace(names=row_of[part.names]))
    for (kind, names), positions in zip(slices, held, strict=True):
        yield kind([book.names[name] for name in names.tolist()], positions), names


def _slices(names: Integers, counts: Integers) -> list[Integers]:
    if len(names) == 1:
        return [names]
    filled = np.cumsum(np.maximum(counts[names], _TRADES_A_GROUP // _NAMES_A_GROUP)) // _TRADES_A_GROUP
    return np.split(names, np.flatnonzero(np.diff(filled)) + 1)
