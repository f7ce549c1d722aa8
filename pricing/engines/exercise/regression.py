"""A callable or puttable bond by simulation, with the exercise rule fitted by regression (Longstaff and Schwartz).

The rule is fitted on paths of its own, and the bond is then valued on fresh ones. Each step's regression also fits a
hedge against that step's shocks. The hedge has a mean of zero, and takes nearly all the noise out of the paths' values.
"""

import math
import operator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.engines import cost
from pricing.engines.engine import Estimate, Plan
from pricing.engines.exercise.bond_grid import intensity_is_random, random_factors
from pricing.engines.exercise.pde import BondWithOptions
from pricing.engines.monte_carlo.simulation import MonteCarlo
from pricing.errors import LimitError, NotApplicableError
from pricing.execution import Executor, Progress
from pricing.paths.blocks import Block, PathStatistics, blocks_of, running_totals
from pricing.paths.factor_paths import FactorPaths
from pricing.paths.intensity_paths import IntensityPaths
from pricing.processes.correlations import matrix_root

_DEFAULT_STEPS_PER_YEAR = 12
_DEFAULT_CALLS_PER_YEAR = 48
_SPARE_STEP = 0.1
_MOST_STEPS = 2_500
_PATH_STEPS_AT_ONCE = 2**22
_MOST_PAIRS_AT_ONCE = 8_192
_FITTING_STREAM = 1
# The knots of the quadratic splines, in standard deviations.
_KNOTS = np.array([-2.2, -1.5, -1.0, -0.6, -0.2, 0.2, 0.6, 1.0, 1.5, 2.2])
_FARTHEST_DEVIATION = 4.0
_LEAST_DEVIATION = 1e-12


class _SimulatedStep(NamedTuple):
    """One step on each path."""

    states: Floats
    """(factors, paths), at its start."""
    shocks: Floats
    """(factors, paths): its standard normals."""
    rate_state: FloatsLike
    interest: FloatsLike
    loss_hazard: FloatsLike
    """The integral of the intensity, times the loss rate under recovery of market value."""


@dataclass(frozen=True, eq=False)
class _Basis:
    """Functions of the state: a spline along the direction in which the value changes most, and lines across it."""

    means: Floats
    directions: Floats
    """Maps the centred variables to standard ones, of which the first is that direction."""

    @classmethod
    def fitted(cls, variables: Floats, values: Floats) -> "_Basis":
        means = variables.mean(axis=1, keepdims=True)
        centred = variables - means
        variances, axes = np.linalg.eigh(centred @ centred.T / len(values))
        varies = variances > _LEAST_DEVIATION**2 + _LEAST_DEVIATION * variances.max(initial=0.0)
        whitening = (axes[:, varies] / np.sqrt(variances[varies])).T
        if not varies.any():
            return cls(means, whitening)
        gradient = whitening @ centred @ values
        rotation, _ = np.linalg.qr(np.column_stack((gradient, np.eye(len(gradient)))))
        return cls(means, rotation.T @ whitening)

    def functions(self, variables: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        """Those that explain the value of continuing, and those that hedge it, each (functions, paths)."""
        constant = np.ones((1, variables.shape[1]))
        if not len(self.directions):
            return constant, shocks
        standard = self.directions @ (variables - self.means)
        along = standard[:1]
        across = standard[1:]
        ramps = np.maximum(np.clip(along, -_FARTHEST_DEVIATION, _FARTHEST_DEVIATION) - _KNOTS[:, None], 0)
        slopes = np.vstack((constant, along, ramps[1::2], across))
        spline = np.vstack((constant, along, along**2, ramps**2))
        continuing = np.vstack((spline, *(slopes * variable for variable in across)))
        return continuing, np.vstack([slopes * shock for shock in shocks])


class _Regression(NamedTuple):
    basis: _Basis
    continuing: Floats
    hedging: Floats


def _regress(variables: Floats, shocks: Floats, values: Floats) -> _Regression:
    basis = _Basis.fitted(variables, values)
    continuing, hedging = basis.functions(variables, shocks)
    design = np.vstack((continuing, hedging))
    coefficients = np.linalg.lstsq(design @ design.T, design @ values, rcond=1e-12)[0].astype(np.float64)
    return _Regression(basis, coefficients[: len(continuing)], coefficients[len(continuing) :])


@dataclass(frozen=True, eq=False)
class _BondSimulation:
    bond: BondWithOptions

    def _simulate(self, block: Block, stream: int) -> list[_SimulatedStep]:
        model = self.bond.model
        times = self.bond.timeline.times
        loss_rate = 1 - self.bond.recovery.of_market_value.item()
        factors = random_factors(model)
        rates = FactorPaths.start(model.rates, factors.get("rates"), times, block.size)
        intensity = IntensityPaths(model.credit, times, block.size) if intensity_is_random(model) else None
        curve_hazards = np.zeros(len(times)) if intensity else np.diff(model.credit.integral(times))
        root = matrix_root(model.correlations.matrix(list(factors)))
        generator = block.generator(stream)
        steps = []
        for step in range(len(times) - 1):
            rate_state = rates.state
            states = ([rate_state] if rates.factor else []) + (intensity.states if intensity else [])
            shocks = root @ block.normals(generator, len(factors))
            normals = dict(zip(factors, shocks, strict=True))
            interest = rates.advance(step, normals.get("rates"), generator)
            hazard = intensity.advance(step, normals, interest, generator) if intensity else curve_hazards[step]
            by_factor = np.array(states).reshape(shocks.shape)
            steps.append(_SimulatedStep(by_factor, shocks, rate_state, interest, loss_rate * hazard))
        return steps

    def _surprises(self, steps: list[_SimulatedStep]) -> list[FloatsLike]:
        """For each step, how far its floating coupon is from the expected one, as far as that is set by its end."""
        timeline = self.bond.timeline
        rates = self.bond.model.rates
        forward_interest = np.diff(rates.integral(timeline.times))
        surprises: list[FloatsLike] = []
        surprise: FloatsLike = 0.0
        excess_interest: FloatsLike = 0.0
        principals = timeline.compounded_principals(rates, timeline.times[timeline.next_rows])
        for row, step in enumerate(steps):
            if not row or timeline.periods[row] != timeline.periods[row - 1]:
                surprise = 0.0
                excess_interest = 0.0
            if timeline.is_fixing[row] and timeline.random_coupons:
                periods = timeline.periods[row : row + 1]
                surprise = timeline.random_coupons.surprises_at_fixing(periods, rates, np.asarray(step.rate_state))[0]
            if principals[row]:
                excess_interest = excess_interest + step.interest - forward_interest[row]
                surprise = principals[row] * np.expm1(excess_interest)
            surprises.append(surprise)
        return surprises

    def roll_back(self, block: Block, stream: int, regressions: dict[int, _Regression]) -> Floats:
        """Each path's hedged value today. Regressions that are missing are fitted on these paths, and added."""
        timeline = self.bond.timeline
        face_rate, treasury_rate, _ = (rates.item() for rates in self.bond.recovery)
        steps = self._simulate(block, stream)
        surprises = self._surprises(steps)
        ends = timeline.times[timeline.next_rows]
        pays_coupon = np.isclose(ends, timeline.coupon_payment_times, rtol=0)
        shares_at_start = timeline.accrued_shares(timeline.times)
        values = np.zeros(block.size)
        default_free = np.zeros(block.size)
        for row, step in reversed(list(enumerate(steps))):
            paid = timeline.payments[row + 1] + pays_coupon[row] * surprises[row]
            discount = np.exp(np.negative(step.interest))
            survival = np.exp(np.negative(step.loss_hazard))
            default_free = discount * (default_free + paid)
            recovered = face_rate * timeline.outstanding[row] * np.sqrt(discount) + treasury_rate * default_free
            values = discount * survival * (values + paid) + (1 - survival) * recovered

            variables = step.states
            accrued: FloatsLike = 0.0
            is_mid_period = row > 0 and timeline.periods[row] == timeline.periods[row - 1] >= 0
            if is_mid_period:
                so_far = surprises[row - 1]
                accrued = so_far if timeline.overnight_principals[row] else shares_at_start[row] * so_far
                variables = np.vstack((variables, so_far))
            if row not in regressions:
                regressions[row] = _regress(variables, step.shocks, values - accrued)
            regression = regressions[row]
            continuing, hedging = regression.basis.functions(variables, step.shocks)
            values = values - regression.hedging @ hedging
            if timeline.can_exercise[row]:
                expected = regression.continuing @ continuing
                exercised = np.maximum(np.minimum(expected, timeline.calls[row]), timeline.puts[row])
                values = np.where(exercised == expected, values, exercised + accrued)
        return values

    def value(self, regressions: dict[int, _Regression], block: Block) -> PathStatistics:
        return PathStatistics.of_pairs(self.roll_back(block, 0, regressions)[None, None])


def plan_regression(bond: BondWithOptions, engine: MonteCarlo) -> Plan:
    """The value of the whole bond, for 100 of face."""
    if bond.conversion:
        raise NotApplicableError("A convertible is valued only by pde. Use that, or leave the method out.", "method")
    timeline = bond.timeline
    default_rates = np.where(timeline.is_in_call_window, _DEFAULT_CALLS_PER_YEAR, _DEFAULT_STEPS_PER_YEAR)
    counts = np.ceil(timeline.step_lengths * (engine.steps_per_year or default_rates) - _SPARE_STEP)
    timeline = timeline.subdivided(np.maximum(counts, 1).astype(np.int64))
    step_count = len(timeline.times) - 1
    if step_count > _MOST_STEPS:
        detail = f"The regression would take {step_count:,} steps, over its limit of {_MOST_STEPS:,}."
        raise LimitError(f"{detail} Lower steps_per_year, or use pde.", "method", "steps_per_year")
    simulation = _BondSimulation(BondWithOptions(timeline, bond.model, bond.recovery))
    block_size = 2 * min(math.ceil(_PATH_STEPS_AT_ONCE / step_count / 2), _MOST_PAIRS_AT_ONCE)

    def run(executor: Executor) -> Estimate:
        regressions: dict[int, _Regression] = {}
        simulation.roll_back(Block(engine.seed, 0, block_size), _FITTING_STREAM, regressions)
        blocks = blocks_of(engine.paths, engine.seed, block_size)
        for done, statistics in running_totals(partial(simulation.value, regressions), blocks, executor, operator.add):
            estimate = Estimate(engine.name, statistics.mean.T, statistics.covariance)
            executor.report(Progress(done, len(blocks)))
        return estimate

    return Plan(cost.regression_seconds(step_count, engine.paths + block_size, len(random_factors(bond.model))), run)
