"""Many callable and puttable bonds at once, where the rates are all that may be random.

Bonds of like maturity share a grid of the short rate. Which grid depends only on the bond itself, so its value is
the same alone and in any book.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.credit.model import Model
from pricing.engines import cost
from pricing.engines.exercise.rollback import STRAIGHT, WITH_OPTIONS, JointRollback, StepCredit
from pricing.engines.exercise.timeline import DefaultRecovery, ExerciseTimeline
from pricing.engines.exercise.transitions import RateTransitions
from pricing.rates.curves import Rates

# In years. A grid's horizon is the first of these beyond the maturity, and its focus the last before any exercise.
_HORIZONS = np.array([1.5, 4.0, 12.0, 21.0, 35.0, 65.0, 105.0, 202.0])
_FOCUSES = np.array([1 / 365, 1 / 24, 1 / 2])
_LONGEST_STEP = 1.05
# In a call window the bond is valued with calls this often a year, and twice as often, and then extrapolated.
_CALLS_PER_YEAR = 4
_CALLS_PER_YEAR_ON_SMOOTH_CURVES = 24
# Between calls that are weeks apart the rate moves less than a cell of the usual grid. The value stays right, but it
# ripples as the boundary of exercise crosses the states, and over a long window that would spoil the convexity.
_LONG_WINDOW_YEARS = 0.6
_REFINEMENT_IN_LONG_WINDOWS = 2
# So that a half-year of 184 days counts as half a year.
_SPARE_STEP = 0.1
_VALUES_AT_ONCE = 2**16
_LEAST_SURVIVAL_PRICE = 1e-12


class LatticeValues(NamedTuple):
    values: Floats
    step_errors: Floats
    """For calls at any moment, the error with the finer steps, which extrapolation has mostly removed."""


# The weights of a solution in a bond's value, and in its step error. Calls every Δ years miss calls at any moment by
# a term in Δ, which 2·V(Δ/2) − V(Δ) removes.
_ONLY_STEPS = (1.0, 0.0)
_FINER_STEPS = (2.0, -1.0)
_COARSER_STEPS = (-1.0, 1.0)


@dataclass(frozen=True, eq=False)
class _Batch:
    """Some bonds on one grid. One with a call window comes twice, with steps of two lengths."""

    bonds: Integers
    timeline: ExerciseTimeline
    rollback: JointRollback
    weights: Floats
    """(bonds, 2): in the value, and in the step error."""


class BondLattice:
    """Built once, it values its bonds under any spreads or hazard rates.

    `resolution` multiplies the numbers of states and of steps. Without random rates there is one state, and the
    timeline must hold the nodes of the curves. `smooth_curves` then says that the best call may lie between them.
    """

    def __init__(
        self, timeline: ExerciseTimeline, rates: Rates, resolution: float = 1.0, *, smooth_curves: bool = False
    ) -> None:
        self._rates = rates
        self._bond_count = len(timeline.last_rows)
        if rates.is_random:
            self._batches = list(self._on_grids(timeline, resolution))
        else:
            calls_per_year = _CALLS_PER_YEAR_ON_SMOOTH_CURVES if smooth_curves else 0
            stepped = timeline.subdivided(_step_counts(timeline, calls_per_year))
            weights = np.tile(_ONLY_STEPS, (self._bond_count, 1))
            self._batches = list(self._batched(stepped, np.arange(self._bond_count), None, weights))

    def _on_grids(self, timeline: ExerciseTimeline, resolution: float) -> Iterator[_Batch]:
        factor = self._rates.factor
        assert factor is not None
        horizons = _HORIZONS[:-1].searchsorted(timeline.times[timeline.last_rows])
        focuses = _FOCUSES[1:].searchsorted(timeline.first_exercise_times)
        has_window = np.logical_or.reduceat(timeline.is_in_call_window, timeline.first_rows)
        depends_on_coupon = np.logical_or.reduceat(timeline.depends_on_coupon, timeline.first_rows)
        refinements = _refinements(timeline)
        for horizon, focus, refinement in sorted(set(zip(horizons, focuses, refinements.tolist(), strict=True))):
            is_on_grid = (horizons == horizon) & (focuses == focus) & (refinements == refinement)
            transitions = RateTransitions(factor, _HORIZONS[horizon], _FOCUSES[focus], resolution, refinement)
            for needs_coupon_axis in np.unique(depends_on_coupon[is_on_grid]).tolist():
                alike = np.flatnonzero(is_on_grid & (depends_on_coupon == needs_coupon_axis))
                repeated = alike[has_window[alike]]
                bonds = np.append(alike, repeated)
                first_weights = np.where(has_window[alike, None], _COARSER_STEPS, _ONLY_STEPS)
                weights = np.vstack((first_weights, np.tile(_FINER_STEPS, (len(repeated), 1))))
                both = timeline.take(bonds)
                is_finer = both.is_in_call_window & (both.trade_index >= len(alike))
                counts = _step_counts(both, resolution * _CALLS_PER_YEAR) * np.where(is_finer, 2, 1)
                yield from self._batched(both.subdivided(counts), bonds, transitions, weights)

    def _batched(
        self, timeline: ExerciseTimeline, bonds: Integers, transitions: RateTransitions | None, weights: Floats
    ) -> Iterator[_Batch]:
        """In batches that stay in the processor's cache, the bonds with the most rows first."""
        order = np.argsort(timeline.first_rows - timeline.last_rows, kind="stable")
        states = len(transitions.states) if transitions else 1
        values_per_bond = states * states if timeline.depends_on_coupon.any() else states
        size = max(_VALUES_AT_ONCE // values_per_bond, 1)
        for first in range(0, len(order), size):
            chosen = order[first : first + size]
            some = timeline.take(chosen)
            yield _Batch(bonds[chosen], some, JointRollback(some, self._rates, transitions), weights[chosen])

    def values_at_spreads(self, spreads: Floats) -> Floats:
        """Today's value of each bond's timeline without default, with its spread added to the short rate."""
        values = np.zeros(self._bond_count)
        for batch in self._batches:
            timeline = batch.timeline
            by_bond = spreads[batch.bonds]
            by_row = by_bond[timeline.trade_index]
            years_to_coupon = np.maximum(timeline.coupon_payment_times - timeline.times, 0)
            credit = StepCredit(-by_row * timeline.step_lengths, -by_row * years_to_coupon)
            to_first_row = np.exp(-by_bond * timeline.times[timeline.first_rows])
            rolled = batch.rollback.values(credit, 1)[:, WITH_OPTIONS]
            np.add.at(values, batch.bonds, batch.weights[:, 0] * to_first_row * rolled)
        return values

    def option_values(self, model: Model, recovery: DefaultRecovery) -> LatticeValues:
        """Each bond's value less that without its options, under deterministic hazard rates with a name for each."""
        totals = np.zeros((self._bond_count, 2))
        for batch in self._batches:
            timeline = batch.timeline
            bonds = batch.bonds[timeline.trade_index]
            credit, survival = _step_credit(timeline, model.take(bonds), recovery.take(bonds))
            rolled = batch.rollback.values(credit, 2 if credit.treasury_rates is None else 3)
            options = survival[timeline.first_rows] * (rolled[:, WITH_OPTIONS] - rolled[:, STRAIGHT])
            np.add.at(totals, batch.bonds, batch.weights * options[:, None])
        return LatticeValues(*totals.T)


def lattice_seconds(timeline: ExerciseTimeline) -> float:
    """The rough cost of one valuation. Call windows are stepped through on two lattices."""
    steps = np.where(timeline.is_in_call_window, 3, 1) * _step_counts(timeline, _CALLS_PER_YEAR)
    steps *= _refinements(timeline)[timeline.trade_index]
    return cost.lattice_seconds(float(steps.sum()), float(steps[timeline.depends_on_coupon].sum()))


def _refinements(timeline: ExerciseTimeline) -> Integers:
    """By bond, the multiple of the usual states that it gets. With an axis for the coupon, more would cost too much."""
    window_years = np.add.reduceat(timeline.step_lengths * timeline.is_in_call_window, timeline.first_rows)
    depends_on_coupon = np.logical_or.reduceat(timeline.depends_on_coupon, timeline.first_rows)
    return np.where((window_years > _LONG_WINDOW_YEARS) & ~depends_on_coupon, _REFINEMENT_IN_LONG_WINDOWS, 1)


def _step_counts(timeline: ExerciseTimeline, calls_per_year: float) -> Integers:
    steps_per_year = np.where(timeline.is_in_call_window, calls_per_year, 0.0)
    steps = np.maximum(timeline.step_lengths * steps_per_year - _SPARE_STEP, timeline.step_lengths / _LONGEST_STEP)
    return np.maximum(np.ceil(steps), 1).astype(np.int64)


def _step_credit(timeline: ExerciseTimeline, model: Model, recovery: DefaultRecovery) -> tuple[StepCredit, Floats]:
    """The effect of default in each step, and the survival to each row. The model and the recovery are by row.

    Under recovery of market value, survival is that with the intensity times the loss rate.
    """
    loss_rates = 1 - recovery.of_market_value

    def log_survival_to(times: Floats) -> Floats:
        return loss_rates * np.log(np.maximum(model.survival_probability(times), 1e-300))

    log_survival = log_survival_to(timeline.times)
    survival = np.exp(log_survival)
    to_coupon = log_survival_to(np.maximum(timeline.coupon_payment_times, timeline.times)) - log_survival
    credit = StepCredit(log_survival[timeline.next_rows] - log_survival, to_coupon)
    if recovery.of_treasury_value.any():
        credit = credit._replace(treasury_rates=recovery.of_treasury_value)
    if recovery.of_face.any():
        at_start, at_end = _shares_of_protection(timeline, model, survival)
        recovered = recovery.of_face * timeline.outstanding
        credit = credit._replace(recovered_at_start=recovered * at_start, recovered_at_end=recovered * at_end)
    return credit, survival


def _shares_of_protection(timeline: ExerciseTimeline, model: Model, survival: Floats) -> tuple[Floats, Floats]:
    """1 at a default in each step, as two amounts at the step's ends with the same value and mean time."""
    following = timeline.next_rows
    discounts = model.rates.discount_factor(timeline.times)
    price_of_one, price_of_time = model.default_moments(timeline.times)
    whole = price_of_one[following] - price_of_one
    elapsed = price_of_time[following] - price_of_time - timeline.times * whole
    late = np.divide(elapsed, timeline.step_lengths, out=np.zeros(len(whole)), where=timeline.step_lengths > 0)
    # Where the name has all but surely defaulted before, these differences are only rounding.
    per_survivor = np.divide(1, survival, out=np.zeros(len(whole)), where=survival * discounts > _LEAST_SURVIVAL_PRICE)
    return (whole - late) * per_survivor / discounts, late * per_survivor / discounts[following]
