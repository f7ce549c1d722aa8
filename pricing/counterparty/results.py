"""From a study's sums over paths to the figures that explain a CVA."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.counterparty.market import Market
from pricing.counterparty.position import Position
from pricing.counterparty.simulation import Simulation
from pricing.counterparty.study import Findings
from pricing.execution import Executor


@dataclass(frozen=True, eq=False)
class Profile:
    times: Floats
    exposure: Floats
    negative_exposure: Floats
    potential_exposure: Floats
    cva: Floats
    dva: Floats
    mean_exposure: float


def profile_of(base: Simulation, found: Findings) -> Profile:
    details, edges = found.details, base.timeline.edges
    times = np.append(base.timeline.times[:-1], base.trades.horizon)
    scale = found.paths * base.market.rates.discount_factor(times)
    exposure = details.exposure / scale
    return Profile(
        times,
        exposure,
        details.negative_exposure / scale,
        details.quantile / found.paths,
        _by_period(details.cva / found.paths),
        _by_period(details.dva / found.paths),
        float(exposure @ np.diff(edges) / edges[-1]),
    )


def _by_period(by_step: Floats) -> Floats:
    """A period runs from the middle of one step to the middle of the next, and the last to the horizon."""
    later = np.append(by_step[:-1] / 2, 0.0)
    return by_step - np.diff(later, prepend=0.0)


def breakdown_of(base: Simulation, found: Findings) -> Floats:
    """The gross CVA, then the changes from netting, collateral, wrong-way risk and our own default."""
    cva, _, _, unilateral, _ = found.tally.mean[0]
    stages = np.append(found.details.independent / found.paths, (unilateral, cva))
    trades = base.trades
    used = trades.netting and len(trades) > 1, trades.collateral is not None, base.market.has_wrong_way_risk
    # The two sides of a feature that is not used differ only by rounding.
    for stage in reversed(range(len(used))):
        if not used[stage]:
            stages[stage] = stages[stage + 1]
    return np.diff(stages, prepend=0.0)


def by_trade(found: Findings) -> tuple[Floats, Floats]:
    """Stand-alone and allocated CVA.

    Collateral that no trade's value calls for, such as an independent amount, is shared by stand-alone CVA.
    """
    standalone, allocated = found.details.standalone / found.paths, found.details.allocated / found.paths
    keys = np.abs(standalone) if standalone.any() else np.ones(len(standalone))
    return standalone, allocated + (float(found.tally.mean[0, 0]) - allocated.sum()) * (keys / keys.sum())


def values_today(base: Simulation, executor: Executor) -> Floats:
    values = np.empty(len(base.trades))
    for position in base.trades.positions:
        values[position.places] = position.values_today(base.market, executor)
    return values


def risky_annuity(position: Position, market: Market) -> float | None:
    """The price of a running spread of 1 on the trades, paid while both parties are alive."""
    if (payments := position.running_payments(market)) is None:
        return None
    hazards = sum(party.marginal.integral(payments.times) for party in market.parties.values())
    return float(payments.amounts @ np.exp(-hazards - market.rates.integral(payments.times)))
