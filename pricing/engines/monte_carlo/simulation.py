"""The Monte Carlo engine: adds up each leg's discounted payments on seeded blocks of antithetic paths."""

import math
import operator
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.engines import cost
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.engines.monte_carlo.controls import Controls, apply_controls
from pricing.engines.monte_carlo.model_paths import ModelPaths
from pricing.engines.payment_groups import (
    PaymentGroup,
    all_payments,
    event_times,
    group_payments,
    time_grid,
    time_index,
)
from pricing.execution import Executor, Progress
from pricing.paths.blocks import DEFAULT_SEED, Block, PathStatistics, blocks_of, running_totals
from pricing.payments.payments import CashFlow, Leg, State
from pricing.payments.zero_bonds import ZeroBondPortfolio
from pricing.rates.hull_white import check_can_be_simulated

_MOST_PAIRS_A_BLOCK = 4096
_LEAST_PAIRS_A_BLOCK = 32
_MOST_SAMPLES_A_BLOCK = 2**22
_LEAST_STEPS = 32
_DEFAULT_STEPS_PER_YEAR = 24
_SLOW_REVERSION = 0.5


@dataclass(frozen=True)
class MonteCarlo(Engine):
    paths: int = 50_000
    seed: int = DEFAULT_SEED
    steps_per_year: int | None = None

    name: ClassVar[str] = "monte_carlo"

    def plan(self, model: Model, legs: Sequence[Leg], trade_count: int) -> Plan:
        groups = group_payments(model, legs)
        events = event_times(model, groups)
        check_can_be_simulated(model.rates, float(events[-1]))
        steps_per_year = self.steps_per_year or _default_steps_per_year(model)
        times = time_grid(events, max(steps_per_year, _LEAST_STEPS / max(events[-1], 1e-6)))
        options = [
            _HeldOption(group, exercise.quantity, exercise.underlying.as_zero_bonds(model))
            for group in groups
            for exercise in group.exercises()
        ]
        simulation = _LegSimulation(model, groups, options, Controls(model, times), times, trade_count, len(legs))
        pairs_that_fit = _MOST_SAMPLES_A_BLOCK // (2 * trade_count * len(legs))
        block_size = 2 * min(max(pairs_that_fit, _LEAST_PAIRS_A_BLOCK), _MOST_PAIRS_A_BLOCK)

        def run(executor: Executor) -> Estimate:
            blocks = blocks_of(self.paths, self.seed, block_size)
            for done, total in running_totals(simulation.run, blocks, executor, operator.add):
                statistics = apply_controls(total, len(legs))
                estimate = Estimate(self.name, statistics.mean.T, statistics.covariance)
                executor.report(Progress(done, len(blocks), float(statistics.mean[0].sum()), estimate.standard_error))
            return estimate

        return Plan(simulation.seconds(self.paths, math.ceil(self.paths / block_size)), run)


def _default_steps_per_year(model: Model) -> int:
    """Two Gaussian factors take exact steps, so if they revert slowly half as many will do."""
    noises = [factor.gaussian if factor else None for factor in (model.rates.factor, *model.credit.factors)]
    are_slow_gaussians = len(noises) > 1 and all(noise and noise.mean_reversion <= _SLOW_REVERSION for noise in noises)
    return _DEFAULT_STEPS_PER_YEAR // 2 if are_slow_gaussians and model.asset is None else _DEFAULT_STEPS_PER_YEAR


class _HeldOption(NamedTuple):
    group: PaymentGroup
    quantity: float
    underlying: ZeroBondPortfolio


@dataclass(frozen=True, eq=False)
class _LegSimulation:
    """All that a process needs to value one block of paths."""

    model: Model
    groups: list[PaymentGroup]
    options: list[_HeldOption]
    controls: Controls
    times: Floats
    trade_count: int
    leg_count: int

    def seconds(self, paths: int, blocks: int) -> float:
        credit = self.model.credit
        firm_recoveries = sum(part.needs_firm and part.pays_at_default for part in all_payments(self.groups))
        return cost.simulation_seconds(
            steps=len(self.times),
            paths=paths,
            blocks=blocks,
            groups=len(self.groups),
            jumps_per_path=sum(jumps.intensity for jumps in credit.jumps) * float(self.times[-1]),
            barrier_recoveries=firm_recoveries if credit.firm and credit.firm.barrier else 0,
            has_random_rates=self.model.rates.factor is not None,
            zero_bonds=sum(len(option.underlying.amounts) for option in self.options),
        )

    def _cash_flows(self) -> Iterator[tuple[PaymentGroup, CashFlow]]:
        for group in self.groups:
            for cash_flow in group.cash_flows():
                yield group, cash_flow
        for group, quantity, underlying in self.options:
            yield group, CashFlow(underlying.time, underlying.time, partial(_option_payoff, quantity, underlying))

    def run(self, block: Block) -> PathStatistics:
        """The statistics, for each trade, of its legs' present values and then of the control variates."""
        needs_asset = any(part.needs_asset for part in all_payments(self.groups))
        paths = ModelPaths(self.model, self.times, block, needs_asset)
        totals = np.zeros((self.trade_count, self.leg_count + len(self.controls), block.size))
        controls = totals[0, self.leg_count :]
        fixings: dict[int, list[tuple[PaymentGroup, CashFlow]]] = defaultdict(list)
        for group, cash_flow in self._cash_flows():
            fixings[time_index(self.times, cash_flow.fixing)].append((group, cash_flow))
        due: dict[int, list[tuple[PaymentGroup, FloatsLike]]] = defaultdict(list)
        for now in range(len(self.times)):
            if now:
                self._step(paths, now - 1, totals)
                self.controls.add(controls, now, paths.factor_states)
            for group, cash_flow in fixings.pop(now, ()):
                due[time_index(self.times, cash_flow.time)].append((group, cash_flow.amount(paths.state)))
            for group, amount in due.pop(now, ()):
                totals[group.trade, group.leg] += amount * paths.weight(group)
        totals[1:, self.leg_count :] = controls
        return PathStatistics.of_pairs(totals)

    def _step(self, paths: ModelPaths, step: int, totals: Floats) -> None:
        """Moves the paths on one step, and adds the continuous payments and the recoveries on the way."""
        start, end = self.times[step : step + 2].tolist()
        during = (start + end) / 2
        paying = [group for group in self.groups if group.running_rate(during)]
        weights_before = [paths.weight(group) for group in paying]
        state_before = paths.state
        discount_before = paths.discount
        defaults = paths.advance(step)
        for group, weight_before in zip(paying, weights_before, strict=True):
            mean_weight = _mean_over_step(weight_before, paths.weight(group))
            totals[group.trade, group.leg] += group.running_rate(during) * (end - start) * mean_weight
        for default in defaults:
            state = paths.state if default.at_end else state_before
            state = replace(state, firm_value=default.firm_value, debt_due=default.debt_due)
            discount = paths.discount if default.at_end else discount_before
            weight = discount * default.probability
            for group in self.groups:
                if group.pays_at_default:
                    totals[group.trade, group.leg] += weight * group.at_default(state, during)


def _option_payoff(quantity: float, underlying: ZeroBondPortfolio, state: State) -> Floats:
    return quantity * np.maximum(underlying.value(state.rate_state, state.credit_state), 0)


def _mean_over_step(before: FloatsLike, after: FloatsLike) -> FloatsLike:
    """Simpson's rule for a weight that decays exponentially. For one that drops to 0, the trapezoid rule."""
    trapezoid = (before + after) / 2
    return np.where(np.equal(after, 0), trapezoid, (trapezoid + 2 * np.sqrt(before * after)) / 3)
