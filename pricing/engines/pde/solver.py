"""The backward pricing equation in up to two factors, solved on two grids and extrapolated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pricing.arrays import Floats
from pricing.credit.model import Model
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.engines.payment_groups import PaymentGroup, all_payments, event_times, group_payments, time_grid
from pricing.engines.pde.columns import Columns
from pricing.engines.pde.grid import Grid
from pricing.errors import LimitError, NotApplicableError
from pricing.execution import Executor, Progress
from pricing.payments.payments import Leg
from pricing.processes.factor import Factor

_DEFAULT_NODES = {0: 2, 1: 200, 2: 56}
_SMOOTH_NODES = 40
_MOST_DEFAULT_NODES = 120
_DEFAULT_STEPS = 24
_LEAST_STEPS = 48
_STEPS_TO_EXPIRY = 8
_MOST_VALUES = 2**21
_MOST_JUMP_NODES = 2_000


@dataclass(frozen=True)
class Pde(Engine):
    """`nodes` and `steps_per_year` describe the finer grid. A firm or an asset gets three times the nodes."""

    nodes: int | None = None
    steps_per_year: int | None = None
    most_nodes: int = 250_000

    name: ClassVar[str] = "pde"

    def plan(self, model: Model, legs: Sequence[Leg], trade_index: int) -> Plan:
        strands = group_payments(model, legs)
        # Past a firm's barrier the grid holds recoveries, so what cannot default needs a grid without the firm.
        apart = [strand for strand in strands if model.credit.firm and not strand.hazard_scale]
        problems = self._problems(model, [strand for strand in strands if strand.hazard_scale or not apart])
        problems += self._problems(model.riskless, apart)

        def run(executor: Executor) -> Estimate:
            coarse, fine = solved = np.zeros((2, len(legs), trade_index))
            for index, (problem, values) in enumerate(zip(problems, executor.map(_solve_twice, problems), strict=True)):
                for strand, pair in zip(problem.strands, values.T, strict=True):
                    solved[:, strand.leg, strand.owner] += pair
                executor.report(Progress(index + 1, len(problems)))
            # Second order: the finer grid is off by a third of the change, which is both taken off and reported.
            errors = (coarse - fine) / 3
            return Estimate(self.name, fine - errors, grid_errors=errors)

        return Plan(sum(problem.seconds for problem in problems), run)

    def _sizes(self, model: Model, horizon: float, factors: int, smooth: bool) -> tuple[int, float]:
        """The nodes of the finer grid, and the steps a year of the coarser. Two smooth factors need few of both."""
        present = [factor for factor in (model.rates.factor, model.credit.factor) if factor]
        span = max((_log_span(factor, horizon) for factor in present), default=0.0)
        usual = _SMOOTH_NODES if smooth else _DEFAULT_NODES[factors]
        nodes = self.nodes or max(usual, min(math.ceil(6 * span), _MOST_DEFAULT_NODES))
        if nodes < 2 * span:
            detail = (
                f"Over this horizon a Gaussian factor moves prices so far that the PDE needs {4 * span:,.0f} nodes."
            )
            raise NotApplicableError(detail)
        pace = max(factor.process.mean_reversion for factor in present) if smooth else 1.0
        steps = self.steps_per_year or _DEFAULT_STEPS * min(max(pace, 1 / 3), 1.0)
        return nodes, max(steps, _LEAST_STEPS / max(horizon, 1e-6)) / 2

    def _problems(self, model: Model, strands: list[PaymentGroup]) -> list["PdeProblem"]:
        if not strands:
            return []
        on_asset = [part for part in all_payments(strands) if part.needs_asset]
        credit = model.credit
        present = [(model.rates.factor, 1), (credit.factor, 1), (credit.firm, 3), (on_asset, 3)]
        widths = [width for factor, width in present if factor]
        if len(widths) > 2:
            raise NotApplicableError("The PDE takes at most two factors among the rates, the credit and the asset.")
        underlyings = [exercise.underlying for strand in strands for exercise in strand.exercises()]
        hidden = group_payments(model, [underlying.leg for underlying in underlyings])
        before_expiry = [np.linspace(0, underlying.expiry, _STEPS_TO_EXPIRY + 1) for underlying in underlyings]
        events = event_times(model, strands + hidden, *before_expiry)
        nodes, steps_per_year = self._sizes(model, float(events[-1]), len(widths), widths == [1, 1] and not hidden)
        size = int(np.prod([float(width * nodes) for width in widths]))
        jumps = credit.firm.jumps if credit.firm else credit.factor and credit.factor.process.jumps
        if size > self.most_nodes or (jumps and nodes * max(widths) > _MOST_JUMP_NODES):
            limits = f"{self.most_nodes:,} in all, and {_MOST_JUMP_NODES:,} along a factor that jumps"
            raise LimitError(f"The grid would have {size:,} nodes, over the limit of {limits}.", "method", "nodes")
        strikes = np.concatenate([part.kinks() for part in on_asset]) if on_asset else None
        dense = (nodes * max(widths)) ** 3 * 1e-9 * len(np.unique(np.diff(events).round(9))) if jumps else 0.0
        each = max(_MOST_VALUES // size, 1)
        problems = []
        for part in (strands[first : first + each] for first in range(0, len(strands), each)):
            steps = 2 * (len(events) + events[-1] * steps_per_year)
            seconds = dense + steps * (6e-4 + (len(part) + len(hidden)) * (4e-5 + 2e-7 * size))
            problems.append(PdeProblem(model, part, strikes, events, steps_per_year, nodes // 2, seconds))
        return problems


@dataclass(frozen=True, eq=False)
class PdeProblem:
    """Strands that are rolled back together. The sizes are those of the coarsest grid."""

    model: Model
    strands: list[PaymentGroup]
    strikes: Floats | None
    events: Floats
    steps_per_year: float
    intervals: int
    seconds: float

    def solve(self, refinement: int) -> Floats:
        """Each strand's value today."""
        times = time_grid(self.events, self.steps_per_year, refinement)
        grid = Grid(self.model, self.strikes, times, self.intervals, refinement)
        columns = Columns(self.model, self.strands, times, grid.shape)
        for node in reversed(range(len(times))):
            columns.settle(node, grid.state(float(times[node])))
            if node:
                columns.values = grid.step_back(columns.values, columns.strands, node - 1)
        return grid.today(columns.values[: len(self.strands)])


def _log_span(factor: Factor, horizon: float) -> float:
    """By how much the logarithm of a bond's price changes across the likely states of a Gaussian factor."""
    if (noise := factor.gaussian) is None:
        return 0.0
    deviation = math.sqrt(noise.variance(0.0, horizon))
    return 10 * deviation * float(noise.loading(horizon))


def _solve_twice(problem: PdeProblem) -> Floats:
    return np.stack((problem.solve(1), problem.solve(2)))
