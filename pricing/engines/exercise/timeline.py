"""Bonds with early exercise, as the engines read them: what is paid and what may be exercised, date by date."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from pricing.arrays import Booleans, Floats, Integers, ragged_indices
from pricing.engines.pde.kinks import sampled_across_kinks
from pricing.numerics.ragged import search_lists
from pricing.rates.curves import Rates

FACE = 100
SAME_TIME = 1e-9
NO_PERIOD = -1


class DefaultRecovery(NamedTuple):
    """What a default pays: a rate times the principal, the default-free value, or the value just before.

    Each is by bond, and all but one are 0.
    """

    of_face: Floats
    of_treasury_value: Floats
    of_market_value: Floats

    @classmethod
    def none(cls, bond_count: int) -> "DefaultRecovery":
        return cls(*np.zeros((3, bond_count)))

    def take(self, bonds: Integers) -> "DefaultRecovery":
        return DefaultRecovery(*(rates[bonds] for rates in self))


@dataclass(frozen=True)
class ConversionRight:
    """The right to exchange one bond for shares."""

    ratio: float
    """Shares for each 100 of principal."""
    start: float
    price_drop: float
    """The fraction of its price that the share loses at default."""
    trigger_price: float
    """The share price below which the bond cannot be called, or 0."""


@dataclass(frozen=True, eq=False)
class RandomCoupons:
    """The floating coupons, by period. The timeline holds their expected amounts, and these are the surprises."""

    fixings: Floats
    paid: Floats
    overnight_principals: Floats
    """The principal of a coupon that compounds the overnight rate, and 0 for one that is set at its fixing."""
    has_floors_or_caps: bool
    surprise: Callable[[Integers, Floats], Floats]
    """The coupon less its expected amount, from the period and ln(growth over it / the forward curve's growth)."""

    def surprises_at_fixing(self, periods: Integers, rates: Rates, states: Floats) -> Floats:
        """(periods, states): the surprises of coupons that are set when the short rate is in those states."""
        fixings = self.fixings[periods, None]
        paid = self.paid[periods, None]
        excess_growth = rates.log_forward_price(fixings, paid) - rates.log_bond_price(fixings, paid, states)
        return self.surprise(periods[:, None], excess_growth)

    def surprises_on_grid(self, periods: Integers, rates: Rates, nodes: Floats) -> Floats:
        """As `surprises_at_fixing`, corrected for the kinks of floors and caps."""
        if not self.has_floors_or_caps:
            return self.surprises_at_fixing(periods, rates, nodes)
        return sampled_across_kinks(partial(self.surprises_at_fixing, periods, rates), nodes)


@dataclass(frozen=True, eq=False)
class ExerciseTimeline:
    """A row for each date of each bond, in order. Amounts are for a long position of 100 of face.

    On a date the payment comes first, then the call, then the put. "The step" of a row runs to its bond's next row.
    """

    trade_index: Integers
    times: Floats
    payments: Floats
    """Coupon and principal."""
    outstanding: Floats
    """The principal during the step."""
    calls: Floats
    """What a call pays, accrued interest included, or infinity if there is no call."""
    puts: Floats
    """What a put pays, or minus infinity."""
    calls_at_step_end: Floats
    """If the bond can be called at any moment of the step, what that pays just before the next row. Else infinity."""
    periods: Integers
    """The period of `random_coupons` that the step lies in, or `NO_PERIOD`."""
    random_coupons: RandomCoupons | None = None

    @cached_property
    def last_rows(self) -> Integers:
        """Each bond's maturity."""
        return np.flatnonzero(np.diff(self.trade_index, append=-1))

    @cached_property
    def first_rows(self) -> Integers:
        return np.flatnonzero(np.diff(self.trade_index, prepend=-1))

    @cached_property
    def next_rows(self) -> Integers:
        """The row at the end of each row's step. A maturity's step has no length."""
        rows = np.arange(1, len(self.times) + 1)
        rows[self.last_rows] = self.last_rows
        return rows

    @cached_property
    def step_lengths(self) -> Floats:
        return self.times[self.next_rows] - self.times

    @cached_property
    def is_in_call_window(self) -> Booleans:
        return np.isfinite(self.calls_at_step_end)

    @cached_property
    def can_exercise(self) -> Booleans:
        return np.isfinite(self.calls) | np.isfinite(self.puts)

    @cached_property
    def first_exercise_times(self) -> Floats:
        """Each bond's first call or put, or else its maturity."""
        exercise_times = np.where(self.can_exercise, self.times, np.inf)
        return np.minimum(np.minimum.reduceat(exercise_times, self.first_rows), self.times[self.last_rows])

    def take(self, bonds: Integers) -> Self:
        """Those bonds, numbered from 0 in the order given."""
        trade_index, row_in_bond = ragged_indices(self.last_rows[bonds] - self.first_rows[bonds] + 1)
        return replace(self._at(self.first_rows[bonds][trade_index] + row_in_bond), trade_index=trade_index)

    def _at(self, rows: Integers) -> Self:
        columns = ("trade_index", "times", "payments", "outstanding", "calls", "puts", "calls_at_step_end", "periods")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    def subdivided(self, counts: Integers) -> Self:
        """With each row's step cut into that many equal ones."""
        counts = np.where(self.step_lengths > 0, counts, 1)
        rows, part = ragged_indices(counts)
        return self._cut(rows, part / counts[rows])

    def with_times(self, bonds: Integers, times: Floats) -> Self:
        """With a row for each of those bonds at its time, where that lies inside one of its steps."""
        if not len(times):
            return self
        rows = np.maximum(search_lists(self.trade_index, self.times, bonds, times) - 1, 0)
        elapsed = times - self.times[rows]
        is_inside = (self.trade_index[rows] == bonds) & (elapsed > SAME_TIME)
        is_inside &= elapsed < self.step_lengths[rows] - SAME_TIME
        shares = np.append(np.zeros(len(self.times)), elapsed[is_inside] / self.step_lengths[rows[is_inside]])
        rows = np.append(np.arange(len(self.times)), rows[is_inside])
        order = np.lexsort((shares, rows))
        return self._cut(rows[order], shares[order])

    def _cut(self, rows: Integers, shares: Floats) -> Self:
        """New rows, each that share of the way through an old row's step. In a call window interest accrues evenly."""
        repeated = self._at(rows)
        is_new = shares > 0
        end_shares = np.where(np.roll(is_new, -1), np.roll(shares, -1), 1.0)
        in_window = self.is_in_call_window[rows]
        window_start = np.where(in_window, repeated.calls, 0.0)
        window_rise = np.where(in_window, repeated.calls_at_step_end, 0.0) - window_start
        new_calls = np.where(in_window, window_start + window_rise * shares, np.inf)
        return replace(
            repeated,
            times=repeated.times + self.step_lengths[rows] * shares,
            payments=np.where(is_new, 0.0, repeated.payments),
            calls=np.where(is_new, new_calls, repeated.calls),
            puts=np.where(is_new, -np.inf, repeated.puts),
            calls_at_step_end=np.where(in_window, window_start + window_rise * end_shares, np.inf),
        )

    # Floating coupons, by row. All are 0 or False in a step without one.

    def _of_period(self, by_period: Callable[[RandomCoupons], Floats]) -> Floats:
        if self.random_coupons is None:
            return np.zeros(len(self.times))
        return np.where(self.periods == NO_PERIOD, 0.0, by_period(self.random_coupons)[self.periods])

    @cached_property
    def coupon_fixings(self) -> Floats:
        return self._of_period(lambda coupons: coupons.fixings)

    @cached_property
    def coupon_payment_times(self) -> Floats:
        return self._of_period(lambda coupons: coupons.paid)

    @cached_property
    def overnight_principals(self) -> Floats:
        return self._of_period(lambda coupons: coupons.overnight_principals)

    def compounded_principals(self, rates: Rates, times: Floats) -> Floats:
        """What earns the overnight rate at a time in each step: the principal, with its interest at forward rates."""
        return self.overnight_principals * np.exp(rates.integral(times) - rates.integral(self.coupon_fixings))

    @cached_property
    def _is_in_term_period(self) -> Booleans:
        is_in_period: Booleans = self.periods != NO_PERIOD
        return is_in_period & np.logical_not(self.overnight_principals)

    @cached_property
    def is_fixing(self) -> Booleans:
        """Whether a coupon is set on the row's date."""
        return self._is_in_term_period & (self.times < self.coupon_fixings + SAME_TIME)

    @cached_property
    def depends_on_coupon(self) -> Booleans:
        """Whether the step lies in a period that can be cut short by exercise, after its coupon has been set.

        The bond's value then depends on that coupon as well as on the state of the market.
        """
        is_inner_exercise = self._is_in_term_period & ((self.can_exercise & ~self.is_fixing) | self.is_in_call_window)
        return np.isin(self.periods, self.periods[is_inner_exercise])

    def accrued_shares(self, times: Floats) -> Floats:
        """The share of the step's floating coupon that has accrued by a time in it. It is 1 when that is paid."""
        lengths = np.where(self._is_in_term_period, self.coupon_payment_times - self.coupon_fixings, np.inf)
        shares = (times - self.coupon_fixings) / lengths
        return np.where(shares > 1 - SAME_TIME, 1.0, shares)
