"""Values a book today and in its scenarios, as tasks that an executor may spread over processes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats
from pricing.errors import LimitError, PricingError
from pricing.execution import INLINE, Executor, Progress
from pricing.market.shifts import MarketShift
from pricing.portfolio import cost
from pricing.portfolio.bonds import bond_analytics, option_notices, with_implied_spreads
from pricing.portfolio.book import Book
from pricing.portfolio.grouping import groups_of
from pricing.portfolio.groups.group import Group, GroupValue
from pricing.portfolio.market_risk import book_bumps, group_sensitivities, revaluation_count
from pricing.portfolio.results import BookValuation
from pricing.risk.market_bumps import MarketBump


class _GroupJob(NamedTuple):
    """One group in one market."""

    group: Group
    seconds: float
    with_risk: bool = False
    scenario_index: int = 0
    scenario: MarketShift | None = None
    """None for today's market."""
    bumps: Sequence[MarketBump] = ()
    """Those behind the book's market risk."""

    def run(self) -> GroupValue:
        try:
            with np.errstate(all="ignore"):  # A name that failed keeps its row of the matrix, whatever is in it.
                if self.scenario is not None:
                    return self.group.revalue(self.group.market.shifted(self.scenario))
                today = self.group.value(self.with_risk)
                if not self.bumps:
                    return today
                return replace(today, market_sensitivities=group_sensitivities(self.group, today, self.bumps))
        except LimitError:
            raise
        except PricingError as error:
            return self.group.failed_with(error)


def value_book(
    book: Book,
    *,
    with_risk: bool = False,
    in_buckets: bool = False,
    with_analytics: bool = False,
    scenarios: Sequence[MarketShift] = (),
    executor: Executor = INLINE,
) -> BookValuation:
    """Values every trade today and in each scenario, in full. A name that cannot be built fails only its trades.

    `in_buckets` adds the rate risk by pillar and the vegas to the risk, at a revaluation for each.
    `with_analytics` adds each bond's yields and spreads.
    """
    book = with_implied_spreads(book, executor)
    bumps = book_bumps(book.market, in_buckets) if with_risk else []
    tasks = list(_packed(_announced_jobs(groups_of(book), with_risk, bumps, scenarios, executor)))
    valuation = BookValuation(book, len(scenarios), bumps)
    results_by_task = executor.map(_run_jobs, tasks)
    for done, (jobs, results) in enumerate(zip(tasks, results_by_task, strict=True), 1):
        for job, result in zip(jobs, results, strict=True):
            if job.scenario is None:
                valuation.add_today(job.group.rows, result)
            else:
                valuation.add_scenario(job.scenario_index, job.group.rows, result)
        executor.report(Progress(done, len(tasks)))
    valuation.check_finite()
    valuation.notices.extend(option_notices(book))
    if with_analytics:
        values_of = partial(_values_by_row, executor=executor)
        valuation.analytics = bond_analytics(book, valuation.values, valuation.is_priced, values_of, executor)
    return valuation


def _values_by_row(book: Book, executor: Executor) -> Floats:
    valuation = value_book(book, executor=executor)
    return np.where(valuation.is_priced, valuation.values, np.nan)


def _announced_jobs(
    groups: list[Group], with_risk: bool, bumps: list[MarketBump], scenarios: Sequence[MarketShift], executor: Executor
) -> list[_GroupJob]:
    """Each group's job for today, followed by its scenarios. The executor hears their cost, and may refuse it."""
    valuations_today = np.array([1 + with_risk * group.valuations_for_risk for group in groups])
    valuations_today = valuations_today + [revaluation_count(group, bumps) for group in groups]
    valuations = valuations_today + len(scenarios)
    # The first estimate is free. The second builds the models that need an engine, so it waits for the first to pass.
    by_formula = np.array([group.formula_seconds for group in groups])
    executor.reserve(float(by_formula @ valuations))
    by_engine = np.array([group.engine_seconds() for group in groups])
    executor.reserve(float(by_engine @ valuations))

    jobs = []
    for group, seconds, count in zip(groups, by_formula + by_engine, valuations_today, strict=True):
        jobs.append(_GroupJob(group, seconds * count, with_risk, bumps=bumps))
        for index, scenario in enumerate(scenarios):
            jobs.append(_GroupJob(group, seconds, scenario_index=index, scenario=scenario))
    return jobs


def _packed(jobs: list[_GroupJob]) -> Iterator[list[_GroupJob]]:
    """Packs jobs, in order, into tasks that are worth sending to another process."""
    task: list[_GroupJob] = []
    seconds = 0.0
    for job in jobs:
        if task and seconds + job.seconds > cost.SECONDS_A_TASK:
            yield task
            task = []
            seconds = 0.0
        task.append(job)
        seconds += job.seconds
    if task:
        yield task


def _run_jobs(jobs: list[_GroupJob]) -> list[GroupValue]:
    return [job.run() for job in jobs]
