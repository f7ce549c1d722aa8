"""Chooses the grids for the PDE of one bond with options, and extrapolates from them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.engines import cost
from pricing.engines.engine import Estimate
from pricing.engines.exercise.bond_grid import BondGrid, ShareAxis, intensity_is_random, random_factors
from pricing.engines.exercise.pde import BondEquation, BondWithOptions
from pricing.engines.pde.axes import Axis, ProcessAxis
from pricing.engines.pde.solver import Pde, extrapolated
from pricing.errors import NotApplicableError

# Of the finer grid, by the number of factors.
_DEFAULT_NODES = {1: 200, 2: 64}
_DEFAULT_NODES_WITH_SHARE = {1: 64, 2: 40}
_DEFAULT_NODES_WITH_COUPON_AXIS = {1: 80, 2: 32}
_SHARE_AXIS_MULTIPLE = 3
_DEFAULT_STEPS_PER_YEAR = 12
# Of the coarser grid.
_LEAST_STEPS = 20
_LEAST_STEPS_TO_FIRST_EXERCISE = 8
_SPARE_STEP = 0.1
_LEAST_FOCUS = 1 / 52
_VOLATILITY_BUMP = 0.01
OPTION_VALUE, DELTA, GAMMA, WHOLE_VALUE = range(4)


@dataclass(frozen=True, eq=False)
class ExerciseProblem:
    """`intervals`, and the `step_counts` of the timeline's rows, are those of the coarser grid."""

    bond: BondWithOptions
    intervals: int
    step_counts: Integers
    seconds: float

    @classmethod
    def of(cls, bond: BondWithOptions, engine: Pde) -> "ExerciseProblem":
        timeline = bond.timeline
        horizon = float(timeline.times[-1])
        multiples = [1] * len(random_factors(bond.model)) + ([_SHARE_AXIS_MULTIPLE] if bond.conversion else [])
        if len(multiples) > 2 and not bond.conversion:
            raise NotApplicableError("The PDE takes at most two random factors. Use the method monte_carlo.")
        if len(multiples) > 2:
            raise NotApplicableError(
                "A convertible is valued in two factors at most: the share, and either the rates or the intensity. "
                "Give one of those two as a curve.",
                "bond",
                "conversion",
            )
        if bond.conversion and timeline.random_coupons:
            raise NotApplicableError("A convertible with floating coupons needs deterministic rates.")
        has_coupon_axis = bool(timeline.depends_on_coupon.any())
        defaults = _DEFAULT_NODES_WITH_COUPON_AXIS if has_coupon_axis else _DEFAULT_NODES
        defaults = _DEFAULT_NODES_WITH_SHARE if bond.conversion else defaults
        nodes = engine.node_count(bond.model, horizon, defaults[len(multiples)])
        nodes_by_axis = [multiple * nodes for multiple in multiples + [1] * has_coupon_axis]
        engine.check_size(bond.model, nodes_by_axis)

        steps_per_year = max((engine.steps_per_year or _DEFAULT_STEPS_PER_YEAR) / 2, _LEAST_STEPS / horizon)
        first_exercise = float(timeline.first_exercise_times[0])
        early_rate = max(steps_per_year, _LEAST_STEPS_TO_FIRST_EXERCISE / first_exercise)
        rates = np.where(timeline.times < first_exercise, early_rate, steps_per_year)
        step_counts = np.maximum(np.ceil(timeline.step_lengths * rates - _SPARE_STEP), 1).astype(np.int64)
        seconds = cost.exercise_pde_seconds(2 * int(step_counts.sum()), math.prod(nodes_by_axis), len(multiples))
        return cls(bond, nodes // 2, step_counts, seconds)

    def _axes(self, intervals: int, refinement: int) -> list[Axis]:
        """The main axis comes last."""
        bond = self.bond
        model = bond.model
        horizon = float(bond.timeline.times[-1])
        focus = max(float(bond.timeline.first_exercise_times[0]), _LEAST_FOCUS)
        axes: list[Axis] = [
            ProcessAxis(driver, factor.process, horizon, refinement * intervals, focus)
            for driver, factor in reversed(random_factors(model).items())
        ]
        if bond.conversion and model.asset:
            end = np.array(horizon)
            growth = float(model.rates.integral(end)) - model.asset.dividend_yield * horizon
            if not intensity_is_random(model):
                growth += bond.conversion.price_drop * float(model.credit.integral(end))
            share_intervals = _SHARE_AXIS_MULTIPLE * refinement * intervals
            trigger = bond.conversion.trigger_price
            axes.append(ShareAxis(model.asset, trigger, growth, horizon, share_intervals, refinement))
        return axes

    def _solve(self, bond: BondWithOptions, axes: list[Axis], refinement: int) -> Floats:
        stepped = replace(bond, timeline=bond.timeline.subdivided(refinement * self.step_counts))
        grid = BondGrid(bond.model, axes, has_bounds=bool(bond.timeline.is_in_call_window.any()))
        return BondEquation(stepped, grid).solve()

    def solve(self, refinement: int) -> Floats:
        """The four figures from `OPTION_VALUE` on, with `refinement` times the coarser grid's intervals and steps."""
        return self._solve(self.bond, self._axes(self.intervals, refinement), refinement)

    def extrapolate(self) -> Floats:
        return (4 * self.solve(2) - self.solve(1)) / 3

    def estimate(self) -> Estimate:
        """The options' value, with its error."""
        half_the_nodes = self._solve(self.bond, self._axes(self.intervals // 2, 1), 1)
        solutions = (self.solve(2), self.solve(1), half_the_nodes)
        return extrapolated(*(solution[OPTION_VALUE].reshape(1, 1) for solution in solutions))

    def vega(self) -> float:
        """The change in value for 0.01 of the share's volatility, by a central difference on unchanged nodes."""
        model = self.bond.model
        assert model.asset is not None
        axes = self._axes(self.intervals, 2)
        volatilities = (max(model.asset.volatility - _VOLATILITY_BUMP, 0.0), model.asset.volatility + _VOLATILITY_BUMP)
        values = []
        for volatility in volatilities:
            share = replace(model.asset, volatility=volatility)
            bumped = replace(self.bond, model=replace(model, asset=share))
            values.append(self._solve(bumped, axes, 2)[OPTION_VALUE])
        return float(_VOLATILITY_BUMP * (values[1] - values[0]) / (volatilities[1] - volatilities[0]))
