"""Chooses the steps of a simulation, from its trades and its market."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from pricing.arrays import Floats
from pricing.counterparty.market import Market
from pricing.counterparty.refinement import jumps_of, margin_bias, refine
from pricing.counterparty.simulation import NettingSet, Simulation
from pricing.counterparty.timeline import Timeline, cuts_for, lay_out
from pricing.credit.credit import Credit
from pricing.errors import NotApplicableError
from pricing.execution import Executor

MOST_TRADE_STEPS = 5_000_000
_LEAST_CHANCE = 1e-9
_MOST_FURTHER_DATES = 1000


def choose_timeline(
    sets: Sequence[NettingSet], market: Market, paths: int, steps_per_year: int, points: Floats, executor: Executor
) -> tuple[Timeline, float]:
    """The steps for all the sets, of which the last holds the others, and the bias that they leave."""
    trades, horizons = sets[-1], np.array([one.horizon for one in sets])
    jumps = jumps_of(trades.positions, market)
    cuts = cuts_for(jumps, collateralised=trades.collateral is not None)
    hazard = sum(float(party.marginal.integral(horizons[-1:])[0]) for party in market.parties.values())
    shortest = min(float(position.maturities.min()) for position in trades.positions)
    scale = min(shortest, trades.horizon / max(hazard, 1.0))
    points = points[points < horizons[0]]
    timeline = lay_out(horizons, steps_per_year, cuts, scale=scale, lag=trades.margin_period, points=points)
    timeline = _following_defaults(timeline, market)
    most_steps, bias = min(MOST_TRADE_STEPS // len(trades), len(timeline) + _MOST_FURTHER_DATES), 0.0
    if len(cuts.dates) == len(jumps.times) or not trades.netting or len(timeline) > most_steps:
        return timeline, bias
    if trades.collateral:
        return timeline, margin_bias(jumps, timeline, trades.margin_period)
    for one in sets:
        simulation = Simulation(one, market, timeline.until(one.horizon), steps_per_year)
        executor.check_affordable(simulation.seconds(paths))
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
