"""Which of the payments that lie inside a step must end one after all.

Where trades hedge each other, the net value is small beside the payments, and much of the exposure lies between one
payment and the next. A short trial run gives the net value's mean and spread, and with them what each step leaves out.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.arrays import NO_TIMES, Floats, Integers, sum_by
from pricing.counterparty.market import COUNTERPARTY, Market
from pricing.counterparty.position import Position
from pricing.counterparty.simulation import Simulation
from pricing.counterparty.timeline import SAME_TIME, Flows, Timeline, distinct
from pricing.execution import Executor
from pricing.numerics.black import bachelier
from pricing.paths.blocks import DEFAULT_SEED, Block

_TRIAL = Block(DEFAULT_SEED, 0, 400)
_TOLERANCE = 2e-3
_RATE_MOVES = -0.01, 0.01
_LEAST_SHARE = 0.02
"""An adjustment is measured against at least this share of what both sides' exposure would make it."""


class Refinement(NamedTuple):
    dates: Floats = NO_TIMES
    bias: float = 0.0
    """The share of an adjustment that is still left out, roughly."""


def jumps_of(positions: Sequence[Position], market: Market) -> Flows:
    parts = [(position.places, position.jumps(market)) for position in positions]
    return Flows.joined(*(flows._replace(trade_index=places[flows.trade_index]) for places, flows in parts))


def refine(simulation: Simulation, most_dates: int, executor: Executor) -> Refinement:
    """Halves the steps that leave out the most, until little is left out or the dates run out."""
    timeline, market = simulation.timeline, simulation.market
    moved = (replace(market, rates=market.rates.shifted(move)) for move in _RATE_MOVES)
    scenarios = [jumps_of(simulation.trades.positions, one) for one in moved]
    bounds = distinct(np.append(timeline.edges, scenarios[0].times[scenarios[0].times > 0]))
    steps, lengths = timeline.place(bounds[1:]).steps, np.diff(bounds)
    given = firsts = np.flatnonzero(np.diff(steps, prepend=-1))
    if len(given) == len(steps):
        return Refinement()
    means, deviations, weights = (column[steps] for column in _trial(simulation, executor))
    due = np.array([_still_due(flows, market, bounds[1:]) for flows in scenarios])
    levels = means + due - _averaged(due, lengths, firsts)
    exact = bachelier(levels, deviations)
    while True:
        missed = (exact - bachelier(_averaged(levels, lengths, firsts), deviations)).mean(axis=0)
        biases, sizes = np.add.reduceat(weights * lengths * missed, firsts), np.diff(firsts, append=len(steps))
        bias, room = float(biases.sum()), most_dates - (len(firsts) - len(given))
        if len(steps) - len(firsts) <= min(room, len(firsts) - len(given)):
            # Most dates are needed, so the hedge is too close for a normal law to describe, and the rest cost little.
            return Refinement(np.delete(bounds[:-1], given))
        if not (bias > _TOLERANCE and room > 0):
            return Refinement(bounds[np.setdiff1d(firsts, given)], bias / (1 + bias))
        worst = np.argsort(-np.round(biases / biases.max(), 9), kind="stable")
        count = 1 + np.count_nonzero(np.cumsum(biases[worst]) < min(bias / 2, 2 * (bias - _TOLERANCE)))
        worst = worst[: min(count, room)]
        if not (worst := worst[sizes[worst] > 1]).size:
            return Refinement(bounds[np.setdiff1d(firsts, given)])
        firsts = np.union1d(firsts, firsts[worst] + sizes[worst] // 2)


def margin_bias(jumps: Flows, timeline: Timeline, margin_period: float) -> float:
    """The share of an adjustment that is left out where all the exposure is from payments in the margin period.

    It goes with their standard deviation, and a payment inside a step loses variance at both ends of that period.
    """
    _, firsts, date = np.unique(np.round(jumps.times, 9), return_index=True, return_inverse=True)
    variances, (steps, shares) = sum_by(date, jumps.amounts, len(firsts)) ** 2, timeline.place(jumps.times[firsts])
    if not (margin_period and variances.any()):
        return 0.0
    lost = np.minimum(2 * shares * (1 - shares) * np.diff(timeline.edges)[steps] / margin_period, 1)
    return 1 - math.sqrt(max(1 - float(np.average(lost, weights=variances)), 0))


def _trial(simulation: Simulation, executor: Executor) -> tuple[Floats, Floats, Floats]:
    """By step, the discounted net value as a normal law, and what 1 of exposure a year adds to an adjustment's size."""
    trial = replace(simulation, market=replace(simulation.market, jumps={}), quantile=0.5)
    executor.reserve(trial.seconds(_TRIAL.size))
    details, edges = trial.run(_TRIAL).details, trial.timeline.edges
    assert details is not None
    owed, owing = details.exposure / _TRIAL.size, details.negative_exposure / _TRIAL.size
    weights = np.zeros(len(owed))
    for name, party in trial.market.parties.items():
        chances = np.abs(np.diff(party.marginal.survival_probability(edges)))
        own, both = float(chances @ (owed if name == COUNTERPARTY else owing)), float(chances @ (owed + owing))
        size = max(own, _LEAST_SHARE * both, 1e-100)
        weights = np.maximum(weights, chances / np.maximum(np.diff(edges), SAME_TIME) / size)
    low, high = np.zeros(len(owed)), math.sqrt(math.pi / 2) * (owed + owing)
    for _ in range(16):
        middle = (low + high) / 2
        wide = bachelier(-np.abs(owed - owing), middle) >= np.minimum(owed, owing)
        low, high = np.where(wide, low, middle), np.where(wide, middle, high)
    return owed - owing, high, weights


def _still_due(flows: Flows, market: Market, times: Floats) -> Floats:
    """The price of the payments at or after each time, but for a constant."""
    order = np.argsort(flows.times)
    prices = flows.amounts * market.rates.discount_factor(np.maximum(flows.times, 0))
    due: Floats = -np.append(0.0, np.cumsum(prices[order]))[flows.times[order].searchsorted(times - SAME_TIME)]
    return due


def _averaged(levels: Floats, lengths: Floats, firsts: Integers) -> Floats:
    """Each level replaced by the mean of its run. The runs begin at `firsts`."""
    means = np.add.reduceat(levels * lengths, firsts, axis=-1) / np.add.reduceat(lengths, firsts)
    return np.repeat(means, np.diff(firsts, append=len(lengths)), axis=-1)
