"""Option-adjusted spreads, and effective durations and convexities, of many bonds with options at once.

The spread is added to the short rate for discounting only, from each bond's settlement on, and there is no default.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.credit.credit import HazardCurve
from pricing.engines.exercise.lattice import BondLattice, lattice_seconds
from pricing.engines.exercise.pde import BondWithOptions
from pricing.engines.exercise.pde_problem import WHOLE_VALUE, ExerciseProblem
from pricing.engines.exercise.timeline import DefaultRecovery, ExerciseTimeline
from pricing.engines.pde.solver import Pde
from pricing.errors import InputError, Notice
from pricing.execution import INLINE, Executor
from pricing.instruments.bond.exercise_dates import BondExerciseDates
from pricing.instruments.bond.flows import SAME_TIME, BondFlows
from pricing.instruments.bond.option_pricing import no_time_value
from pricing.instruments.bond.options import BondOptions
from pricing.numerics.secant import FallingRoots
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.rates.curves import Rates

RATE_BUMP = 1e-3
"""The move in the zero rates for an effective duration and convexity. A smaller one would magnify a grid's error."""
VALUATIONS_FOR_A_SPREAD = 6
_LARGEST_SPREAD = 20.0
# Beyond this, discounting over a bond's life would overflow.
_LARGEST_EXPONENT = 500.0
_LOG_PRICE_TOLERANCE = 1e-11
_MOST_ITERATIONS = 60
_FIRST_GUESS_ITERATIONS = 3
# When only this share of many bonds is still unsolved, they go on by themselves.
_SHARE_WORTH_SEPARATING = 0.1
_FEWEST_WORTH_SEPARATING = 200


@dataclass(frozen=True, eq=False)
class OptionAdjusted:
    """Values are money today. `share` is what convertibles convert into."""

    flows: BondFlows
    options: BondOptions
    rates: Rates
    share: Asset | None = None
    correlations: Correlations = UNCORRELATED
    executor: Executor = INLINE

    def take(self, bonds: Integers) -> "OptionAdjusted":
        return replace(self, flows=self.flows.take(bonds), options=self.options.take(bonds))

    @cached_property
    def _dates(self) -> BondExerciseDates:
        return BondExerciseDates(self.flows, self.options, self.rates)

    @cached_property
    def _timeline(self) -> ExerciseTimeline:
        if self.options.conversion:
            return self._dates.timeline_from_today(self.rates.nodes)
        return self._dates.lattice_timeline(self.rates.nodes)

    @cached_property
    def _lattice(self) -> BondLattice:
        return BondLattice(self._timeline, self.rates, smooth_curves=self.rates.steps is None)

    @cached_property
    def _convertibles(self) -> list[ExerciseProblem]:
        if self.share is None:
            raise InputError("A convertible needs the share that it converts into.", "asset", code="missing")
        model = HazardCurve.constant(0.0).join(self.rates, self.share, self.correlations)
        no_recovery = DefaultRecovery.none(1)
        bonds = (
            BondWithOptions(self._timeline.take(bond), model, no_recovery, self._dates.conversion_right(bond.item()))
            for bond in np.arange(len(self.flows))[:, None]
        )
        return [ExerciseProblem.of(bond, Pde()) for bond in bonds]

    @property
    def seconds(self) -> float:
        """The rough cost of one call of `values`. `spreads` takes about `VALUATIONS_FOR_A_SPREAD` of them."""
        if self.options.conversion:
            return sum(problem.seconds for problem in self._convertibles)
        return lattice_seconds(self._timeline)

    def notices(self) -> list[Notice]:
        if self.rates.is_random or self.options.conversion or not self._dates.has_options_left.any():
            return []
        return [no_time_value("rates such as hull_white")]

    @cached_property
    def _default_free_payments(self) -> tuple[Integers, Floats, Floats]:
        """The bond, the time and the present value of each promised payment."""
        bonds, times, amounts = self._dates.payments
        return bonds, times, amounts * self.rates.discount_factor(times)

    @cached_property
    def _payments_before_options(self) -> tuple[Integers, Floats, Floats]:
        bonds, times, present_values = self._default_free_payments
        is_early = (times < self._dates.starts[bonds] - SAME_TIME) & (present_values != 0)
        return bonds[is_early], times[is_early], present_values[is_early]

    def values(self, spreads: Floats) -> Floats:
        """Each bond with its options at its spread, or NaN where that is."""
        is_known = ~np.isnan(spreads)
        spreads = np.where(is_known, spreads, 0.0)
        if self.options.conversion:
            problems = [
                replace(problem, bond=replace(problem.bond, spread=spread))
                for problem, spread in zip(self._convertibles, spreads.tolist(), strict=True)
            ]
            values = np.array([row[WHOLE_VALUE] for row in self.executor.map(ExerciseProblem.extrapolate, problems)])
        else:
            bonds, times, present_values = self._payments_before_options
            early = sum_by(bonds, present_values * np.exp(-spreads[bonds] * times), len(spreads))
            values = early + self._lattice.values_at_spreads(spreads)
        return np.where(is_known, self._dates.units * values * np.exp(spreads * self.flows.settlements), np.nan)

    def _straight_spreads(self, values: Floats, lowest: Floats) -> tuple[Floats, Floats]:
        """Roughly the spreads that the bonds would have without options, and their durations there."""
        bonds, times, present_values = self._default_free_payments
        years = np.maximum(times - self.flows.settlements[bonds], 0)
        spreads = np.zeros(len(values))
        for _ in range(_FIRST_GUESS_ITERATIONS):
            discounted = np.abs(present_values) * np.exp(-spreads[bonds] * years)
            totals = sum_by(bonds, discounted, len(values))
            durations = sum_by(bonds, discounted * years, len(values)) / totals
            spreads = np.clip(spreads + np.log(totals * self._dates.units / values) / durations, lowest, 1.0)
        return spreads, durations

    def spreads(self, values: Floats) -> Floats:
        """The spread at which each bond is worth that value, or NaN where there is none."""
        lowest = -np.minimum(_LARGEST_SPREAD, _LARGEST_EXPONENT / self.flows.schedules.maturities)
        is_possible = values / self._dates.units > 0
        values = np.where(is_possible, values, self.flows.faces)
        guesses, durations = self._straight_spreads(values, lowest)
        roots = FallingRoots.start(guesses, -durations, lowest, np.full(len(values), _LARGEST_SPREAD))
        return np.where(is_possible, self._solve(roots, values, _MOST_ITERATIONS), np.nan)

    def _solve(self, roots: FallingRoots, values: Floats, iterations: int) -> Floats:
        """The secant method on the logarithm of the price, which is nearly linear in the spread."""
        for done in range(1, iterations + 1):
            with np.errstate(all="ignore"):
                log_ratios = np.log(np.maximum(self.values(roots.points) / values, 1e-300))
            roots = roots.improved(log_ratios, _LOG_PRICE_TOLERANCE)
            unsolved = np.flatnonzero(roots.is_open)
            if not unsolved.size:
                break
            is_costly = self.options.conversion or len(values) >= _FEWEST_WORTH_SEPARATING
            if is_costly and len(unsolved) <= _SHARE_WORTH_SEPARATING * len(values):
                spreads = roots.solutions
                spreads[unsolved] = self.take(unsolved)._solve(
                    roots.take(unsolved), values[unsolved], iterations - done
                )
                return spreads
        return roots.solutions

    def values_after_move(self, spreads: Floats, move: float) -> Floats:
        """After a parallel move of the zero rates, with the discounting until settlement left as it was.

        So they are to `values` as the moved dirty prices are to today's.
        """
        if self.options.conversion or self.flows.is_floating.any():
            moved = replace(self, rates=self.rates.shifted(move))
            return moved.values(spreads) * np.exp(move * self.flows.settlements)
        # To a fixed coupon, a move of the rates is the same as one of the spread.
        return self.values(spreads + move)
