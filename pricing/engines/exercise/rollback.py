"""Rolls many bonds back together on one grid of the short rate, each through its own dates."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.engines.exercise.timeline import ExerciseTimeline
from pricing.engines.exercise.transitions import RateTransitions, ticks_of
from pricing.engines.pde.kinks import cap_in_place, floor_in_place
from pricing.rates.curves import Rates

# With more lengths than this in one step, it is quicker to build them all from powers of two.
_MOST_STEP_LENGTHS = 24
_ROUNDING = 1e-9
# The columns of values that are rolled back. The last two are needed only under default risk.
WITH_OPTIONS, STRAIGHT, DEFAULT_FREE = range(3)


class StepCredit(NamedTuple):
    """What default, or a spread, does in the step of each row."""

    log_survival: Floats
    """The logarithm of the share of the value that is kept."""
    log_survival_to_coupon: Floats
    """The same, from the row's date to the payment of its floating coupon."""
    recovered_at_start: Floats | None = None
    """The recovery of principal in the step, shared between its two ends."""
    recovered_at_end: Floats | None = None
    treasury_rates: Floats | None = None
    """The share of the default-free value that a default pays."""


@dataclass(frozen=True, eq=False)
class _JointStep:
    """The n-th step back from maturity of each bond that has so many. Those are the first `len(rows)` bonds."""

    rows: Integers
    products: list[tuple[Integers | slice, Floats]]
    """The transition matrices, each after the bonds that it applies to."""
    has_calls: bool
    has_puts: bool
    has_call_at_end: bool
    depends_on_coupon: bool


class JointRollback:
    """Values are (bonds, columns, coupons, states). The bonds must come in falling order of their number of rows.

    The axis of coupons has length 1, except in a floating period that exercise can cut short. There it has an entry
    for each state in which the coupon may have been set.
    """

    def __init__(self, timeline: ExerciseTimeline, rates: Rates, transitions: RateTransitions | None) -> None:
        self._timeline = timeline
        self._transitions = transitions
        self._ticks = ticks_of(timeline.times)
        log_discounts = -rates.integral(timeline.times)
        if transitions is None:
            self._state_prices = np.ones((len(timeline.first_rows), 1))
        else:
            # The grid discounts by the state alone. The rest is fitted, so that it prices the curve's bonds exactly.
            distinct_ticks, tick_index = np.unique(self._ticks, return_inverse=True)
            state_prices = transitions.state_prices(distinct_ticks)
            log_discounts = log_discounts - np.log(state_prices.sum(axis=1))[tick_index]
            self._state_prices = state_prices[tick_index[timeline.first_rows]]
        self._state_prices *= np.exp(log_discounts[timeline.first_rows, None])
        self._step_discounts = np.exp(log_discounts[timeline.next_rows] - log_discounts)
        self._steps = list(self._joint_steps())
        self._surprises = None
        if timeline.random_coupons and transitions:
            self._surprises = _FloatingSurprises.of(timeline, rates, transitions.states)

    def _joint_steps(self) -> Iterator[_JointStep]:
        timeline = self._timeline
        following = timeline.next_rows
        # Just before a date a call matters only if it is cheaper than on that date, or a put has raised the value.
        is_cheaper = timeline.calls_at_step_end < (timeline.calls + timeline.payments)[following] - _ROUNDING
        needs_call_at_end = timeline.is_in_call_window & (is_cheaper | np.isfinite(timeline.puts)[following])
        step_counts = timeline.last_rows - timeline.first_rows
        has_call = np.isfinite(timeline.calls)
        has_put = np.isfinite(timeline.puts)
        for steps_back in range(1, int(step_counts[0]) + 1):
            rows = timeline.last_rows[step_counts >= steps_back] - steps_back
            yield _JointStep(
                rows=rows,
                products=list(self._products(self._ticks[rows], self._ticks[rows + 1])),
                has_calls=bool(has_call[rows].any()),
                has_puts=bool(has_put[rows].any()),
                has_call_at_end=bool(needs_call_at_end[rows].any()),
                depends_on_coupon=bool(timeline.depends_on_coupon[rows].any()),
            )

    def _products(self, starts: Integers, ends: Integers) -> Iterator[tuple[Integers | slice, Floats]]:
        transitions = self._transitions
        if transitions is None:
            return
        pieces = transitions.pieces_at(starts)
        lengths = ends - starts
        kinds = set(zip(pieces.tolist(), lengths.tolist(), strict=True))
        if len(kinds) == 1:
            yield slice(None), transitions.matrix(*kinds.pop())
        elif len(kinds) <= _MOST_STEP_LENGTHS:
            for piece, length in kinds:
                yield ((pieces == piece) & (lengths == length)).nonzero()[0], transitions.matrix(piece, length)
        else:
            for piece in np.unique(pieces).tolist():
                yield from transitions.by_binary_digit(piece, np.where(pieces == piece, lengths, 0))

    def values(self, credit: StepCredit, columns: int) -> Floats:
        """(bonds, columns): the price today of what each is worth on its first row, if it is alive then."""
        timeline = self._timeline
        bond_count, state_count = self._state_prices.shape
        survival = np.exp(credit.log_survival)
        values = np.zeros((bond_count, columns, 1, state_count))
        first_values = np.empty((bond_count, columns, state_count))
        for step in self._steps:
            rows = step.rows
            if len(rows) < len(values):
                first_values[len(rows) : len(values)] = values[len(rows) :, :, 0]
                values = values[: len(rows)]
            values = self._before_step_end(values, step)
            self._step_back(values, step, credit, survival)
            if self._surprises:
                self._surprises.settle(values, rows, credit)
            self._exercise(values, step)
        first_values[: len(values)] = values[:, :, 0]
        first_values += timeline.payments[timeline.first_rows, None, None]
        return np.asarray(np.einsum("bcs,bs->bc", first_values, self._state_prices))

    def _before_step_end(self, values: Floats, step: _JointStep) -> Floats:
        """From just after the dates at the ends of the steps to just before them."""
        rows = step.rows
        values += self._timeline.payments[rows + 1, None, None, None]
        calls = self._timeline.calls_at_step_end[rows, None]
        if self._surprises and step.depends_on_coupon:
            accrued = self._surprises.accrued_at_end[rows, None] * self._surprises.amounts[rows]
            is_paid = self._surprises.accrued_at_end[rows, None] == 1
            values = values + (is_paid * accrued)[:, None, :, None]
            calls = calls + accrued
        elif values.shape[2] > 1:
            values = values[:, :, :1].copy()
        if step.has_call_at_end:
            cap_in_place(values[:, WITH_OPTIONS], calls)
        return values

    def _step_back(self, values: Floats, step: _JointStep, credit: StepCredit, survival: Floats) -> None:
        rows = step.rows
        kept = survival[rows, None, None, None]
        discounts = self._step_discounts[rows, None, None, None]
        if credit.treasury_rates is not None:
            recovered = (1 - kept) * credit.treasury_rates[rows, None, None, None] * values[:, DEFAULT_FREE:]
            values[:, :DEFAULT_FREE] = kept * values[:, :DEFAULT_FREE] + recovered
            values *= discounts
        else:
            values *= kept * discounts
        if credit.recovered_at_end is not None:
            values += credit.recovered_at_end[rows, None, None, None] * discounts
        for bonds, matrix in step.products:
            chosen = values[bonds]
            values[bonds] = (chosen.reshape(-1, len(matrix)) @ matrix).reshape(chosen.shape)
        if credit.recovered_at_start is not None:
            values += credit.recovered_at_start[rows, None, None, None]

    def _exercise(self, values: Floats, step: _JointStep) -> None:
        rows = step.rows
        accrued: Floats | float = 0.0
        if self._surprises and step.depends_on_coupon:
            accrued = self._surprises.accrued_at_start[rows, None] * self._surprises.amounts[rows]
        if step.has_calls:
            cap_in_place(values[:, WITH_OPTIONS], self._timeline.calls[rows, None] + accrued)
        if step.has_puts:
            floor_in_place(values[:, WITH_OPTIONS], self._timeline.puts[rows, None] + accrued)


@dataclass(frozen=True, eq=False)
class _FloatingSurprises:
    """How far the floating coupons are from their expected amounts, (rows, states)."""

    timeline: ExerciseTimeline
    amounts: Floats
    """In a period that exercise can cut short, by the state in which the coupon was set."""
    present_values: Floats
    """Elsewhere, the default-free value of the part of a coupon that is set by the state on the row's date."""
    accrued_at_start: Floats
    accrued_at_end: Floats

    @classmethod
    def of(cls, timeline: ExerciseTimeline, rates: Rates, states: Floats) -> "_FloatingSurprises":
        coupons = timeline.random_coupons
        assert coupons is not None
        times = timeline.times
        ends = times[timeline.next_rows]
        amounts = np.zeros((len(times), len(states)))
        present_values = np.zeros_like(amounts)

        rows = np.flatnonzero(timeline.depends_on_coupon)
        amounts[rows] = coupons.surprises_on_grid(timeline.periods[rows], rates, states)

        rows = np.flatnonzero(timeline.is_fixing & ~timeline.depends_on_coupon)
        discounts = np.exp(rates.log_bond_price(times[rows, None], timeline.coupon_payment_times[rows, None], states))
        present_values[rows] = discounts * coupons.surprises_on_grid(timeline.periods[rows], rates, states)

        # 1 that earns the overnight rate for a step is worth 1. At the forward rate it is worth P / P_forward.
        rows = np.flatnonzero(timeline.overnight_principals)
        log_prices = rates.log_bond_price(times[rows, None], ends[rows, None], states)
        log_forward_prices = rates.log_forward_price(times[rows, None], ends[rows, None])
        principals = timeline.compounded_principals(rates, times)[rows, None]
        present_values[rows] = -principals * np.expm1(log_prices - log_forward_prices)
        return cls(timeline, amounts, present_values, timeline.accrued_shares(times), timeline.accrued_shares(ends))

    def settle(self, values: Floats, rows: Integers, credit: StepCredit) -> None:
        """Applies the coupons that are set at the starts of the steps."""
        kept = np.exp(credit.log_survival_to_coupon[rows])
        shares = np.repeat(kept[:, None], values.shape[1], axis=1)
        if credit.treasury_rates is not None:
            shares += ((1 - kept) * credit.treasury_rates[rows])[:, None]
            shares[:, DEFAULT_FREE] = 1
        values += shares[:, :, None, None] * self.present_values[rows, None, None, :]
        if values.shape[2] > 1:
            # At its fixing, the coupon is the one that the state of that moment sets.
            fixed = np.flatnonzero(self.timeline.is_fixing[rows])
            values[fixed] = values[fixed].diagonal(axis1=2, axis2=3)[:, :, None, :]
