"""Simulation, in seeded blocks of antithetic paths."""

import math
import operator
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.engines.monte_carlo.controls import Controls, controlled
from pricing.engines.monte_carlo.default_paths import DefaultEvent, DefaultPaths, DrawnDefaults, FirmPaths, HazardPaths
from pricing.engines.payment_groups import PaymentGroup, all_payments, event_times, group_payments, node_of, time_grid
from pricing.execution import Executor, Progress
from pricing.paths.blocks import DEFAULT_SEED, Block, PathStatistics, blocks_of, running_totals
from pricing.paths.factor_paths import FactorPaths
from pricing.payments.payments import CashFlow, Leg, State
from pricing.payments.replica import Replica
from pricing.processes.correlations import matrix_root

_BLOCK = 8192
_MOST_SAMPLES_A_BLOCK = 2**22
_LEAST_STEPS = 32
_DEFAULT_STEPS = 24


@dataclass(frozen=True)
class MonteCarlo(Engine):
    paths: int = 50_000
    seed: int = DEFAULT_SEED
    steps_per_year: int | None = None

    name: ClassVar[str] = "monte_carlo"

    def plan(self, model: Model, legs: Sequence[Leg], trade_index: int) -> Plan:
        strands = group_payments(model, legs)
        events = event_times(model, strands)
        times = time_grid(events, max(self.steps_per_year or _usual_steps(model), _LEAST_STEPS / max(events[-1], 1e-6)))
        options = [
            (strand, exercise.quantity, exercise.underlying.replica(model))
            for strand in strands
            for exercise in strand.exercises()
        ]
        simulation = _Simulation(model, strands, options, Controls(model, times), times, (trade_index, len(legs)))
        size = min(_BLOCK, max(_MOST_SAMPLES_A_BLOCK // (2 * trade_index * len(legs)), 32) * 2)

        def run(executor: Executor) -> Estimate:
            blocks = blocks_of(self.paths, self.seed, size)
            for done, total in running_totals(simulation.run, blocks, executor, operator.add):
                tally = controlled(total, len(legs))
                estimate = Estimate(self.name, tally.mean.T, tally.covariance)
                executor.report(Progress(done, len(blocks), float(tally.mean[0].sum()), estimate.standard_error))
            return estimate

        return Plan(simulation.seconds(self.paths, math.ceil(self.paths / size)), run)


def _usual_steps(model: Model) -> int:
    """Steps a year. Two Gaussian factors take exact steps, so if they revert slowly half as many will do."""
    noises = [factor.gaussian if factor else None for factor in (model.rates.factor, model.credit.factor)]
    smooth = model.asset is None and all(noise and noise.mean_reversion <= 0.5 for noise in noises)
    return _DEFAULT_STEPS // 2 if smooth else _DEFAULT_STEPS


@dataclass(frozen=True, eq=False)
class _Simulation:
    model: Model
    strands: list[PaymentGroup]
    options: list[tuple[PaymentGroup, float, Replica]]
    controls: Controls
    times: Floats
    shape: tuple[int, int]

    def seconds(self, paths: int, blocks: int) -> float:
        """Roughly, on one core. A step has a cost for each block, however few its paths."""
        credit, steps = self.model.credit, len(self.times)
        jumps = credit.firm.jumps if credit.firm else credit.factor and credit.factor.process.jumps
        a_block, a_path = 1e-4 + 2e-5 * len(self.strands), 6e-8 + 4e-9 * len(self.strands)
        a_path += 6e-8 * jumps.intensity * float(self.times[-1]) / steps if jumps else 0.0
        if credit.firm and credit.firm.barrier:
            # What the assets pay at the barrier is capped by the price of a bond, in every step.
            recoveries = sum(part.needs_firm and part.pays_at_default for part in all_payments(self.strands))
            a_block += recoveries * (2e-4 if self.model.rates.factor else 3e-5)
            a_path += recoveries * (2e-8 if self.model.rates.factor else 0.0)
        replicas = sum(len(replica.amounts) for *_, replica in self.options)
        return steps * (blocks * a_block + paths * a_path) + 1e-8 * paths * replicas

    def _lumps(self) -> Iterator[tuple[PaymentGroup, CashFlow]]:
        yield from ((strand, lump) for strand in self.strands for lump in strand.cash_flows())
        for strand, quantity, replica in self.options:
            yield strand, CashFlow(replica.time, replica.time, partial(_exercised, quantity, replica))

    def run(self, block: Block) -> PathStatistics:
        world = _World(self.model, self.times, block, any(part.needs_asset for part in all_payments(self.strands)))
        trade_index, legs = self.shape
        totals = np.zeros((trade_index, legs + len(self.controls), block.size))
        fixings: dict[int, list[tuple[PaymentGroup, CashFlow]]] = defaultdict(list)
        for strand, lump in self._lumps():
            fixings[node_of(self.times, lump.fixing)].append((strand, lump))
        due: dict[int, list[tuple[PaymentGroup, FloatsLike]]] = defaultdict(list)
        for node in range(len(self.times)):
            if node:
                self._step(world, node - 1, totals)
                self.controls.add(totals[0, legs:], node, (world.state.rate_state, world.state.credit_state))
            for strand, lump in fixings.pop(node, ()):
                due[node_of(self.times, lump.time)].append((strand, lump.amount(world.state)))
            for strand, amount in due.pop(node, ()):
                totals[strand.owner, strand.leg] += amount * world.weight(strand)
        totals[1:, legs:] = totals[0, legs:]
        return PathStatistics.of_pairs(totals)

    def _step(self, world: "_World", step: int, totals: Floats) -> None:
        """Moves the world on, and adds what is paid on the way, by the trapezoid rule."""
        start, end = self.times[step : step + 2].tolist()
        during = (start + end) / 2
        running = [(strand, rate) for strand in self.strands if (rate := strand.running_rate(during))]
        weights = [world.weight(strand) for strand, _ in running]
        before = world.state, world.discount
        deaths = world.advance(step)
        for (strand, rate), weight in zip(running, weights, strict=True):
            totals[strand.owner, strand.leg] += rate * (end - start) * _logarithmic_mean(weight, world.weight(strand))
        for death in deaths:
            state, discount = (world.state, world.discount) if death.at_end else before
            state, price = (
                replace(state, firm_value=death.firm_value, debt_due=death.debt_due),
                discount * death.chance,
            )
            for strand in self.strands:
                if strand.pays_at_default:
                    totals[strand.owner, strand.leg] += price * strand.at_default(state, during)


def _exercised(quantity: float, replica: Replica, state: State) -> Floats:
    return quantity * np.maximum(replica.value(state.rate_state, state.credit_state), 0)


def _logarithmic_mean(before: FloatsLike, after: FloatsLike) -> FloatsLike:
    """The mean of a weight that decays exponentially, to fourth order; of one that drops to 0, the plain mean."""
    plain = (before + after) / 2
    return np.where(np.equal(after, 0), plain, (plain + 2 * np.sqrt(before * after)) / 3)


class _World:
    """The rates, the default and the asset on one block of paths."""

    def __init__(self, model: Model, times: Floats, block: Block, with_asset: bool) -> None:
        self._model, self._times, self._block, self._generator = model, times, block, block.generator()
        self._asset = model.asset if with_asset else None
        credit = model.credit
        present = {"rates": model.rates.factor, "credit": credit.factor or credit.firm, "asset": self._asset}
        self._drivers = [name for name, part in present.items() if part]
        self._root = matrix_root(model.correlations.matrix(self._drivers))
        self._rates = FactorPaths.start(model.rates, model.rates.factor, times, block.size)
        self._default = self._default_paths()
        self._log_asset: FloatsLike = math.log(self._asset.spot) if self._asset else 0.0
        self._observe(0)

    def _default_paths(self) -> DefaultPaths:
        model = self._model
        if model.credit.firm:
            return FirmPaths(model, model.credit.firm, self._rates, self._block)
        factor = model.credit.factor
        random = (
            model.rates.is_random or (factor and factor.process.is_random) or (self._asset and self._asset.volatility)
        )
        return (HazardPaths if random else DrawnDefaults)(model, self._times, self._block)

    def _observe(self, node: int) -> None:
        self.discount = np.exp(np.negative(self._rates.integral))
        states = self._rates.state, self._default.state, np.exp(self._log_asset)
        firm_value = np.exp(self._default.state) if self._model.credit.firm else 0.0
        self.state = State(float(self._times[node]), self._model.rates, *states, firm_value)

    def weight(self, strand: PaymentGroup) -> FloatsLike:
        """What 1 paid now on survival counts for, on each path."""
        return self._default.survival(strand.hazard_scale) * (self.discount if strand.discounted else 1.0)

    def advance(self, step: int) -> list[DefaultEvent]:
        draws = self._block.normals(self._generator, len(self._drivers))
        normals = dict(zip(self._drivers, self._root @ draws if len(draws) > 1 else draws, strict=True))
        interest = self._rates.advance(step, normals.get("rates"), self._generator)
        deaths = self._default.advance(step, normals.get("credit"), interest, self._generator)
        if self._asset:
            length = float(self._times[step + 1] - self._times[step])
            self._log_asset = self._log_asset + self._asset.log_return(length, interest, normals["asset"])
        self._observe(step + 1)
        return deaths
