"""The PDE engine: the backward pricing equation in up to two factors, solved on two grids and extrapolated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from pricing.arrays import Floats
from pricing.credit.model import Model
from pricing.engines import cost
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.engines.payment_groups import (
    PaymentGroup,
    all_payments,
    event_times,
    group_payments,
    time_grid,
    time_index,
)
from pricing.engines.pde.columns import ValueColumns
from pricing.engines.pde.grid import PRICE_AXIS_MULTIPLE, Grid, interpolated, make_axes
from pricing.errors import LimitError, NotApplicableError
from pricing.execution import Executor, Progress
from pricing.payments.payments import Leg
from pricing.processes.factor import Factor

_DEFAULT_NODES_BY_FACTORS = {0: 2, 1: 200, 2: 56}
_DEFAULT_NODES_IF_SMOOTH = 40
_MOST_DEFAULT_NODES = 120
# Nodes for each factor of e by which a bond's price changes across the grid.
_LEAST_NODES_PER_LOG_UNIT = 2
_ADVISED_NODES_PER_LOG_UNIT = 4
_DEFAULT_NODES_PER_LOG_UNIT = 6
_LIKELY_RANGE_IN_DEVIATIONS = 10
_DEFAULT_STEPS_PER_YEAR = 24
_LEAST_STEPS_PER_YEAR_IF_SMOOTH = 8
_LEAST_STEPS = 48
_LEAST_COARSE_STEPS_TO_KINK = 12
# A grid still resolves a kink whose time is this share of the grid's horizon.
_RESOLVED_SHARE_OF_HORIZON = 1 / 16
_MOST_VALUES_AT_ONCE = 2**21
_MOST_NODES_WITH_JUMPS = 2_000


@dataclass(frozen=True)
class Pde(Engine):
    """`nodes` and `steps_per_year` describe the finer grid. A firm or an asset gets three times the nodes."""

    nodes: int | None = None
    steps_per_year: int | None = None
    most_nodes: int = 250_000

    name: ClassVar[str] = "pde"

    def plan(self, model: Model, legs: Sequence[Leg], trade_count: int) -> Plan:
        groups = group_payments(model, legs)
        if model.credit.firm:
            # Past a firm's barrier the grid holds recoveries, so default-free payments need a grid without the firm.
            problems = self._problems(model, [group for group in groups if group.hazard_scale])
            problems += self._problems(model.riskless, [group for group in groups if not group.hazard_scale])
        else:
            problems = self._problems(model, groups)

        def run(executor: Executor) -> Estimate:
            solutions = np.zeros((3, len(legs), trade_count))
            results = executor.map(PdeProblem.solve_on_all_grids, problems)
            for done, (problem, result) in enumerate(zip(problems, results, strict=True), 1):
                for group, group_solutions in zip(problem.groups, result.T, strict=True):
                    solutions[:, group.leg, group.trade] += group_solutions
                executor.report(Progress(done, len(problems)))
            return extrapolated(*solutions)

        return Plan(sum(problem.seconds for problem in problems), run)

    def node_count(self, model: Model, horizon: float, default: int) -> int:
        """The nodes along each factor of the finer grid. Refuses a number that cannot follow a bond's price."""
        factors = [factor for factor in (model.rates.factor, *model.credit.factors) if factor]
        log_range = max((log_price_range(factor, horizon) for factor in factors), default=0.0)
        needed = min(math.ceil(_DEFAULT_NODES_PER_LOG_UNIT * log_range), _MOST_DEFAULT_NODES)
        nodes = self.nodes or max(default, needed)
        if nodes < _LEAST_NODES_PER_LOG_UNIT * log_range:
            advised = _ADVISED_NODES_PER_LOG_UNIT * log_range
            raise NotApplicableError(
                f"Over this horizon a Gaussian factor moves prices so far that the PDE needs {advised:,.0f} nodes."
            )
        return nodes

    def check_size(self, model: Model, nodes_by_axis: Sequence[int]) -> None:
        size = math.prod(nodes_by_axis)
        if size > self.most_nodes or (_has_jumps(model) and max(nodes_by_axis) > _MOST_NODES_WITH_JUMPS):
            limits = f"{self.most_nodes:,} in all, and {_MOST_NODES_WITH_JUMPS:,} along a factor that jumps"
            raise LimitError(f"The grid would have {size:,} nodes, over the limit of {limits}.", "method", "nodes")

    def _coarse_steps_per_year(self, model: Model, horizon: float, is_smooth: bool) -> float:
        """A smooth problem in two factors needs fewer steps, the more slowly they revert."""
        default: float = _DEFAULT_STEPS_PER_YEAR
        if is_smooth:
            factors = (model.rates.factor, *model.credit.factors)
            reversion = max(factor.process.mean_reversion for factor in factors if factor)
            default = max(default * min(reversion, 1.0), _LEAST_STEPS_PER_YEAR_IF_SMOOTH)
        return max(self.steps_per_year or default, _LEAST_STEPS / max(horizon, 1e-6)) / 2

    def _problems(self, model: Model, groups: list[PaymentGroup]) -> list["PdeProblem"]:
        """The groups, cut into as many problems as keep the memory bounded."""
        if not groups:
            return []
        on_asset = [part for part in all_payments(groups) if part.needs_asset]
        multiples = [1 for factor in (model.rates.factor, *model.credit.factors) if factor]
        multiples += [PRICE_AXIS_MULTIPLE for price in (model.credit.firm, on_asset) if price]
        if len(multiples) > 2:
            raise NotApplicableError("The PDE takes at most two factors among the rates, the credit and the asset.")

        underlyings = [exercise.underlying for group in groups for exercise in group.exercises()]
        underlying_groups = group_payments(model, [underlying.leg for underlying in underlyings])
        kink_times = (*(underlying.expiry for underlying in underlyings), *_early_payment_times(model, groups))
        steps_to_kinks = [np.linspace(0, time, _LEAST_COARSE_STEPS_TO_KINK + 1) for time in kink_times]
        events = event_times(model, groups + underlying_groups, *steps_to_kinks)
        horizon = float(events[-1])

        is_smooth = multiples == [1, 1] and not underlyings
        default_nodes = _DEFAULT_NODES_IF_SMOOTH if is_smooth else _DEFAULT_NODES_BY_FACTORS[len(multiples)]
        nodes = self.node_count(model, horizon, default_nodes)
        nodes_by_axis = [multiple * nodes for multiple in multiples]
        self.check_size(model, nodes_by_axis)
        steps_per_year = self._coarse_steps_per_year(model, horizon, is_smooth)
        strikes = np.concatenate([part.kinks() for part in on_asset]) if on_asset else None

        size = math.prod(nodes_by_axis)
        fine_steps = 2 * (len(events) + horizon * steps_per_year)
        step_lengths = len(np.unique(np.diff(events).round(9)))
        jump_seconds = cost.jump_matrix_seconds(max(nodes_by_axis), step_lengths) if _has_jumps(model) else 0.0
        groups_at_once = max(_MOST_VALUES_AT_ONCE // size, 1)
        problems = []
        for first in range(0, len(groups), groups_at_once):
            some = groups[first : first + groups_at_once]
            seconds = jump_seconds + cost.pde_seconds(fine_steps, len(some) + len(underlying_groups), size)
            problems.append(PdeProblem(model, some, strikes, events, steps_per_year, nodes // 2, seconds, kink_times))
        return problems


@dataclass(frozen=True, eq=False)
class PdeProblem:
    """Payment groups that are rolled back together. `steps_per_year` and `intervals` are those of the coarser grid."""

    model: Model
    groups: list[PaymentGroup]
    strikes: Floats | None
    events: Floats
    steps_per_year: float
    intervals: int
    seconds: float
    kink_times: tuple[float, ...] = ()
    """Where the values move to a new grid, which spans only the states that can be reached by then."""

    def solve(self, refinement: int) -> Floats:
        """Each group's value today, with `refinement` times the coarser grid's intervals and steps."""
        times = time_grid(self.events, self.steps_per_year, refinement)
        kink_indices = {time_index(times, time) for time in self.kink_times}
        axes = make_axes(self.model, self.strikes, float(times[-1]), self.intervals, refinement)
        grid = Grid(self.model, axes, times)
        columns = ValueColumns(self.model, self.groups, times, grid.shape)
        for now in reversed(range(len(times))):
            time = float(times[now])
            if now in kink_indices:
                # On the grid of the whole horizon, the states reached by an early kink may span only a cell or two.
                axes = make_axes(self.model, self.strikes, time, self.intervals, refinement, focus=time)
                columns.values = interpolated(columns.values, grid.axes, [axis.nodes for axis in axes])
                grid = Grid(self.model, axes, times)
            columns.settle(now, grid.state(time))
            if now:
                columns.values = grid.step_back(columns.values, columns.groups, now - 1)
        return grid.today(columns.values[: len(self.groups)])

    def solve_on_all_grids(self) -> Floats:
        """The arguments of `extrapolated`, (3, groups). Only a payoff with a kink needs the third grid."""
        coarse = self.solve(1)
        has_kink = bool(self.kink_times) or self.strikes is not None or self.model.credit.firm is not None
        half_the_nodes = replace(self, intervals=self.intervals // 2).solve(1) if has_kink else coarse
        return np.stack((self.solve(2), coarse, half_the_nodes))


def extrapolated(fine: Floats, coarse: Floats, half_the_nodes: Floats) -> Estimate:
    """Richardson extrapolation for a scheme of second order, with the finer grid's error.

    That error is (coarse − fine)/3. Near a kink, though, the two grids can agree by chance. So it is also estimated
    from the coarser grid with half its nodes, as a twelfth of the change, and the larger estimate is reported.
    """
    error = (coarse - fine) / 3
    error_from_nodes = (half_the_nodes - coarse) / 12
    reported = np.where(np.abs(error_from_nodes) > np.abs(error), error_from_nodes, error)
    return Estimate(Pde.name, fine - error, grid_errors=reported)


def _early_payment_times(model: Model, groups: list[PaymentGroup]) -> list[float]:
    """Payment dates that need a finer grid. A payment on survival makes the value jump at a firm's barrier."""
    if model.credit.firm is None or model.credit.firm.barrier is None:
        return []
    dates = np.unique(np.concatenate([part.times for part in all_payments(groups)]))
    horizons = [float(dates[-1])]
    for date in reversed(dates.tolist()):
        if 0 < date < _RESOLVED_SHARE_OF_HORIZON * horizons[-1]:
            horizons.append(date)
    return horizons[1:]


def _has_jumps(model: Model) -> bool:
    return bool(model.credit.jumps)


def log_price_range(factor: Factor, horizon: float) -> float:
    """By how much the logarithm of a bond's price changes across the likely states of a Gaussian factor."""
    noise = factor.gaussian
    if noise is None:
        return 0.0
    deviation = math.sqrt(noise.variance(0.0, horizon))
    return _LIKELY_RANGE_IN_DEVIATIONS * deviation * float(noise.loading(horizon))
