"""The valuation adjustments of netting sets, by simulation: plan each set, run the blocks of paths, and explain."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pricing.counterparty import cost
from pricing.counterparty.layout import Layout
from pricing.counterparty.netting_set import COUNTERPARTY, NettingSet, XvaMarket, XvaSettings
from pricing.counterparty.plan import XvaPlan, plan_xva
from pricing.counterparty.results import Estimates, XvaResult, xva_result
from pricing.counterparty.review import PlanReview, review_plan
from pricing.counterparty.simulation import XvaTask
from pricing.counterparty.tally import XvaTally
from pricing.counterparty.transfer_risk import TransferTask, has_transfer_risk, transfer_seconds, transfer_tasks
from pricing.execution import INLINE, Executor, Progress

# Netting sets share a task, and so their paths, up to these limits on its size.
_MOST_SETS_A_TASK = 50
_MOST_DRIVERS_A_TASK = 12
_MOST_SECONDS_A_TASK = 10.0


class SimulatedXva(NamedTuple):
    result: XvaResult
    review: PlanReview


def simulate_xva(
    market: XvaMarket, netting_sets: Sequence[NettingSet], settings: XvaSettings, executor: Executor = INLINE
) -> list[SimulatedXva]:
    """Each netting set gets exactly the figures that it would get alone, whoever runs the blocks."""
    executor.reserve(cost.PER_SET * len(netting_sets))
    plans = [plan_xva(market, terms, settings) for terms in netting_sets]
    reviews = [review_plan(plan) for plan in plans]
    with_transfer_risk = list(filter(has_transfer_risk, plans))
    executor.reserve(sum(map(transfer_seconds, with_transfer_risk)))
    tallies = _run(plans, settings, executor)
    transfers = [task for plan in with_transfer_risk for task in transfer_tasks(plan)]
    for task, effects in zip(transfers, executor.map(TransferTask.run, transfers), strict=True):
        tallies[task.plan].add("transfer effects", effects)
    return [
        SimulatedXva(xva_result(plan, tallies[plan], executor), review)
        for plan, review in zip(plans, reviews, strict=True)
    ]


def _sharing_groups(plans: Sequence[XvaPlan], seconds: dict[XvaPlan, float]) -> Iterator[list[XvaPlan]]:
    by_layout: dict[Layout, list[XvaPlan]] = {}
    for plan in plans:
        by_layout.setdefault(plan.layout, []).append(plan)
    for alike in by_layout.values():
        group: list[XvaPlan] = []
        for plan in alike:
            if group and not _fits_in_a_task([*group, plan], seconds):
                yield group
                group = []
            group.append(plan)
        yield group


def _fits_in_a_task(plans: Sequence[XvaPlan], seconds: dict[XvaPlan, float]) -> bool:
    market_drivers = frozenset().union(*(plan.drivers for plan in plans))
    counterparties = sum(plan.model.parties[COUNTERPARTY].is_random for plan in plans)
    most_drivers = max(_MOST_DRIVERS_A_TASK, len(plans[0].drivers))
    is_quick = sum(seconds[plan] for plan in plans) <= _MOST_SECONDS_A_TASK
    return len(plans) <= _MOST_SETS_A_TASK and len(market_drivers) + counterparties <= most_drivers and is_quick


def _run(plans: Sequence[XvaPlan], settings: XvaSettings, executor: Executor) -> dict[XvaPlan, XvaTally]:
    """Blocks are added up in their own order, so the sums do not depend on who ran them."""
    blocks = {plan.layout: plan.layout.blocks(settings) for plan in plans}
    seconds = {plan: plan.seconds(blocks[plan.layout][0].size) for plan in plans}
    executor.reserve(sum(seconds[plan] * len(blocks[plan.layout]) for plan in plans))
    tasks = [XvaTask(group, block) for group in _sharing_groups(plans, seconds) for block in blocks[group[0].layout]]

    tallies: dict[XvaPlan, XvaTally] = {}
    for done, (task, outcome) in enumerate(zip(tasks, executor.map(XvaTask.run, tasks), strict=True), 1):
        for plan, tally in zip(task.plans, outcome, strict=True):
            tallies[plan] = tallies[plan] + tally if plan in tallies else tally
        progress = Progress(done, len(tasks))
        if len(plans) == 1:
            so_far = Estimates.of(tallies[plans[0]].adjustments[0])
            progress = Progress(done, len(tasks), so_far.means["cva"], so_far.standard_errors["cva"])
        executor.report(progress)
    return tallies
