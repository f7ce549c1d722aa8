"""Bonds with calls, puts or conversion under default risk: the bond without them, plus the value of the options."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.credit.credit import HazardCurve
from pricing.credit.model import Model
from pricing.engines.analytic import Analytic
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.engines.exercise.bond_grid import intensity_is_random, random_factors
from pricing.engines.exercise.lattice import BondLattice, LatticeValues, lattice_seconds
from pricing.engines.exercise.pde import BondWithOptions
from pricing.engines.exercise.pde_problem import DELTA, GAMMA, ExerciseProblem
from pricing.engines.exercise.regression import plan_regression
from pricing.engines.exercise.timeline import FACE, DefaultRecovery
from pricing.engines.monte_carlo.simulation import MonteCarlo
from pricing.engines.payment_groups import event_times
from pricing.engines.pde.solver import Pde
from pricing.errors import InputError, NotApplicableError, Notice
from pricing.execution import Executor, Progress
from pricing.instruments.bond.exercise_dates import BondExerciseDates
from pricing.instruments.bond.flows import BondFlows
from pricing.instruments.bond.options import BondOptions
from pricing.instruments.claim import RecoveryScheme
from pricing.numerics.steps import StepCurve

# A lattice's error is taken from two others, since one alone can agree by chance. Each pair is a multiple of the
# lattice's states and steps, and what the change in value is multiplied by.
_OTHER_LATTICES = ((0.5, 1 / 3), (1.5, 2.0))
# Building the lattices and rolling back several columns, in valuations at a spread.
_VALUATIONS_IN_A_LATTICE_PLAN = 5
# The figures of a convertible take three solves on the finer grid, and one on the coarser.
_SOLVES_FOR_FIGURES = 2


@dataclass(frozen=True)
class ShareRisk:
    """Of a convertible's dirty price, per 100 of the principal outstanding."""

    delta: float
    """In shares."""
    gamma: float
    vega: float
    """For 0.01 of volatility."""


@dataclass(frozen=True, eq=False)
class OptionValuation:
    """The options of some bonds under a model that has a name for each."""

    flows: BondFlows
    options: BondOptions
    recovery_rates: Floats
    scheme: RecoveryScheme
    model: Model

    def plan(self, straight: Plan, engine: Engine | None = None) -> Plan:
        """The legs of `straight`, which values the bonds without their options, and a last leg with the options.

        The engine is for the options alone, so `straight` should be the plan of the most exact one.
        """
        self._check_model()
        is_simulated = isinstance(engine, MonteCarlo) and not self.model.credit.has_defaulted
        if self.model.credit.has_defaulted:
            options = Plan.done(Estimate(Analytic.name, np.zeros((1, len(self.flows)))))
        elif isinstance(engine, MonteCarlo):
            options = plan_regression(self.separate_bonds()[0], engine)
        else:
            options = self._plan_on_grid(engine)

        def run(executor: Executor) -> Estimate:
            without = straight.run(executor)
            estimate = options.run(executor).weighted(self._dates.units[None, :])
            if is_simulated:
                # The simulation values the whole bond.
                estimate = replace(estimate, values=estimate.values - without.totals)
            return without.with_leg(estimate)

        return Plan(straight.seconds + options.seconds, run)

    @cached_property
    def _dates(self) -> BondExerciseDates:
        return BondExerciseDates(self.flows, self.options, self.model.rates)

    def _check_model(self) -> None:
        credit = self.model.credit
        if credit.firm or credit.point_mass_times.size:
            detail = "Calls, puts and conversion need an intensity model or a curve, but this credit is a firm."
            raise InputError(detail, "credit", code="no_intensity")
        if not (credit.has_deterministic_hazard or credit.has_defaulted or credit.factors or credit.rate_loading):
            detail = (
                "Calls, puts and conversion would depend on the issuer's later ratings, which are not followed. "
                "Use an intensity model, or the rating's survival probabilities as a survival_curve."
            )
            raise InputError(detail, "credit", code="no_intensity")
        if self.options.conversion and self.model.asset is None:
            raise InputError("A convertible needs the share that it converts into.", "asset", code="missing")

    @property
    def _recovery(self) -> DefaultRecovery:
        schemes = (RecoveryScheme.FACE_VALUE, RecoveryScheme.TREASURY_VALUE, RecoveryScheme.MARKET_VALUE)
        return DefaultRecovery(*(self.recovery_rates * (self.scheme is scheme) for scheme in schemes))

    def _plan_on_grid(self, engine: Engine | None) -> Plan:
        is_random = bool(random_factors(self.model) or self.options.conversion)
        if isinstance(engine, Analytic) and is_random:
            others = "pde" if self.options.conversion else "pde or monte_carlo"
            detail = f"Early exercise has no formula where anything is random. Use {others}, or leave the method out."
            raise NotApplicableError(detail, "method")
        pde = engine if isinstance(engine, Pde) else Pde()
        sets_own_grid = bool(pde.nodes or pde.steps_per_year)
        if self.options.conversion or intensity_is_random(self.model) or (is_random and sets_own_grid):
            return _plan_problems([ExerciseProblem.of(bond, pde) for bond in self.separate_bonds()])
        return self._plan_on_lattice(Pde.name if is_random or engine is pde else Analytic.name)

    def _plan_on_lattice(self, method: str) -> Plan:
        model = self.model
        timeline = self._dates.lattice_timeline(model.nodes)
        smooth_curves = not (model.rates.steps and model.credit.steps)

        def solve(resolution: float) -> LatticeValues:
            lattice = BondLattice(timeline, model.rates, resolution, smooth_curves=smooth_curves)
            return lattice.option_values(model, self._recovery)

        def run(executor: Executor) -> Estimate:
            values, step_errors = solve(1.0)
            # Only a single bond's reply reports an error.
            if method == Analytic.name or len(self.flows) > 1:
                return Estimate(method, values[None, :])
            changes = [weight * np.abs(solve(resolution).values - values) for resolution, weight in _OTHER_LATTICES]
            state_errors = np.max(changes, axis=0)
            return Estimate(method, values[None, :], grid_errors=(state_errors + np.abs(step_errors))[None, :])

        return Plan(_VALUATIONS_IN_A_LATTICE_PLAN * lattice_seconds(timeline), run)

    def separate_bonds(self) -> list[BondWithOptions]:
        """Each bond by itself, from today and under its own name's model."""
        count = len(self.flows)
        horizon = self.flows.schedules.maturities.max(keepdims=True)
        timeline = self._dates.timeline_from_today(event_times(self.model, [], horizon))
        recovery = self._recovery
        return [
            BondWithOptions(
                timeline=timeline.take(bond),
                model=_model_of(self.model, bond),
                recovery=recovery.take(bond),
                conversion=self._dates.conversion_right(bond.item()),
            )
            for bond in np.arange(count)[:, None]
        ]

    def share_risk(self, engine: Engine | None, executor: Executor) -> ShareRisk:
        """Of one convertible, whose flows are those that its buyer gets."""
        if self.model.credit.has_defaulted:
            return ShareRisk(0.0, 0.0, 0.0)
        self._check_model()
        (bond,) = self.separate_bonds()
        problem = ExerciseProblem.of(bond, engine if isinstance(engine, Pde) else Pde())
        executor.reserve(_SOLVES_FOR_FIGURES * problem.seconds)
        settlement = self.flows.settlements
        share_outstanding = self.flows.outstanding_at(np.arange(1), settlement) / self.flows.faces
        per_hundred = 1 / float((share_outstanding * self.model.rates.discount_factor(settlement)).item())
        figures = problem.extrapolate()
        return ShareRisk(
            delta=per_hundred * float(figures[DELTA]),
            gamma=per_hundred * float(figures[GAMMA]),
            vega=per_hundred * problem.vega(),
        )

    def values_at_default(self, values: Floats, without_options: Floats) -> Floats:
        """What a default today would pay, given each bond's value and what it would pay without its options."""
        if self.model.credit.has_defaulted:
            return values
        recovered = self.recovery_rates * values if self.scheme is RecoveryScheme.MARKET_VALUE else without_options
        conversion = self.options.conversion
        if conversion is None or self.model.asset is None:
            return recovered
        principals = np.abs(self.flows.outstanding_at(np.arange(len(values)), np.zeros(len(values))))
        fallen_shares = conversion.ratios * principals / FACE * self.model.asset.spot * (1 - conversion.price_drops)
        signs = np.sign(self.flows.faces)
        return signs * np.maximum(signs * recovered, np.where(conversion.starts <= 0, fallen_shares, 0.0))

    def notices(self) -> list[Notice]:
        """The warning that calls and puts have no time value where nothing is random."""
        if self.options.conversion or self.model.credit.has_defaulted or random_factors(self.model):
            return []
        if not self._dates.has_options_left.any():
            return []
        return [no_time_value("rates such as hull_white, or an intensity such as cir")]


def no_time_value(remedy: str) -> Notice:
    detail = (
        "Nothing is random here, so calls and puts are exercised on the dates that are best today, and have no "
        f"time value. For that, use {remedy}."
    )
    return Notice("no_time_value", detail, ("rates",))


def _model_of(model: Model, bond: Integers) -> Model:
    """The model of one bond's name, out of one with a row of hazard rates for each of many names."""
    hazards = model.credit.steps
    if hazards is None or len(hazards.rates) == 1:
        return model
    _, row = model.take(bond).by_name()
    return model.with_credit(HazardCurve(StepCurve(hazards.pillars, hazards.rates[row].reshape(1, -1))))


def _plan_problems(problems: list[ExerciseProblem]) -> Plan:
    def run(executor: Executor) -> Estimate:
        values = np.zeros((1, len(problems)))
        errors = np.zeros((1, len(problems)))
        for bond, estimate in enumerate(executor.map(ExerciseProblem.estimate, problems)):
            values[:, bond] = estimate.totals
            errors[:, bond] = estimate.error_estimate
            executor.report(Progress(bond + 1, len(problems)))
        return Estimate(Pde.name, values, grid_errors=errors)

    return Plan(sum(problem.seconds for problem in problems), run)
