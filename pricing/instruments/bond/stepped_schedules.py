"""The coupon periods of bonds whose terms change on the way, such as step-up and fixed-to-floating bonds.

A bond's life is cut into stretches: one on its own terms, and one for each coupon step. Each stretch is scheduled like
a contract of its own, and the periods are then put end to end.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers
from pricing.dates.day_count import DayCount
from pricing.instruments.coupon_schedules import CouponPeriods, CouponSchedules, CycleSchedules, ScheduleTerms
from pricing.instruments.dated_schedules import DatedSchedules
from pricing.numerics.ragged import entries_of, search_lists

_DAY_COUNTS = list(DayCount)


class AlikeStretches(NamedTuple):
    """Stretches that share a day count and the way in which their dates are adjusted."""

    schedules: CycleSchedules
    trade_index: Integers
    step_numbers: Integers


@dataclass(frozen=True, eq=False)
class SteppedSchedules(CouponSchedules):
    """`terms` hold each bond's own frequency and its maturity. The periods come from the `parts`."""

    parts: Sequence[AlikeStretches]

    @cached_property
    def maturities(self) -> Floats:
        return self.payment_times(self.terms.ends)

    @property
    def runs_on_calendar(self) -> bool:
        return self.parts[0].schedules.runs_on_calendar

    def payment_times(self, times: Floats) -> Floats:
        return self.parts[0].schedules.payment_times(times)

    def dates_of(self, times: Floats) -> Dates | None:
        return self.parts[0].schedules.dates_of(times)

    def take(self, contracts: Integers) -> Self:
        parts = []
        for part in self.parts:
            stretches, trade_index = entries_of(part.trade_index, contracts)
            if len(stretches):
                parts.append(AlikeStretches(part.schedules.take(stretches), trade_index, part.step_numbers[stretches]))
        return replace(self, terms=self.terms.take(contracts), parts=parts)

    @cached_property
    def _order(self) -> Integers:
        """Sorts the periods of all the parts, laid end to end, by bond and then by step."""
        return np.lexsort((self._by_period("step_numbers"), self._by_period("trade_index")))

    def _by_period(self, column: str) -> Integers:
        return np.concatenate([getattr(part, column)[part.schedules.coupons.trade_index] for part in self.parts])

    @cached_property
    def coupons(self) -> CouponPeriods:
        columns = zip(*(part.schedules.coupons for part in self.parts), strict=True)
        periods = CouponPeriods._make(np.concatenate(column)[self._order] for column in columns)
        return periods._replace(trade_index=self._by_period("trade_index")[self._order])

    @cached_property
    def step_numbers(self) -> Integers:
        return self._by_period("step_numbers")[self._order]

    def _ask_parts(
        self, periods: Integers, times: Floats, ask: Callable[[CycleSchedules, Integers, Floats], Floats]
    ) -> Floats:
        """Puts each period's question to the part that it comes from, under its index there."""
        answers = np.empty(len(periods))
        places = self._order[periods]
        for part in self.parts:
            count = len(part.schedules.coupons.paid)
            is_own = (places >= 0) & (places < count)
            answers[is_own] = ask(part.schedules, places[is_own], times[is_own])
            places = places - count
        return answers

    def fractions_until(self, periods: Integers, times: Floats) -> Floats:
        return self._ask_parts(periods, times, lambda part, own, when: part.fractions_until(own, when))

    def fractions_before(self, periods: Integers, times: Floats) -> Floats:
        return self._ask_parts(periods, times, lambda part, own, when: part.fractions_before(own, when))

    def accrual_times(self, contracts: Integers, times: Floats) -> Floats:
        coupons = self.coupons
        last_periods = coupons.trade_index.searchsorted(contracts, "right") - 1
        periods = search_lists(coupons.trade_index, coupons.paid, contracts, self.payment_times(times))
        return self._ask_parts(
            np.minimum(periods, last_periods),
            times,
            lambda part, own, when: part.accrual_times(part.coupons.trade_index[own], when),
        )


@dataclass(frozen=True, eq=False)
class Stretches:
    """The stretches of some bonds, each bond's together and in order.

    Stretches that follow each other with the same frequency and day count share one cycle of coupon dates. Where
    either changes, the earlier periods count back from that day.
    """

    bonds: CycleSchedules
    trade_index: Integers
    starts: Floats
    """A bond's first stretch starts at its issue."""
    frequencies: Integers
    day_counts: Sequence[DayCount]
    adjusts_accrual: Booleans
    level_coupons: Booleans
    perpetual_horizon: float | None = None
    """For perpetual bonds, whose last cycle runs forward from its start, to its last date that is not after this."""

    @cached_property
    def step_numbers(self) -> Integers:
        return np.arange(len(self.trade_index)) - self.trade_index.searchsorted(self.trade_index)

    @cached_property
    def _day_count_numbers(self) -> Integers:
        return np.array(list(map(_DAY_COUNTS.index, self.day_counts)))

    @cached_property
    def begins_cycle(self) -> Booleans:
        changes_frequency = self.frequencies != np.roll(self.frequencies, 1)
        changes_day_count = self._day_count_numbers != np.roll(self._day_count_numbers, 1)
        begins: Booleans = (self.step_numbers == 0) | changes_frequency | changes_day_count
        return begins

    @cached_property
    def _unanchored_terms(self) -> ScheduleTerms:
        is_first = self.step_numbers == 0
        is_last = np.roll(is_first, -1)
        whole = self.bonds.terms.take(self.trade_index)
        return replace(
            whole,
            starts=self.starts,
            ends=np.where(is_last, whole.ends, np.roll(self.starts, -1)),
            frequencies=self.frequencies,
            first_coupons=np.where(is_first, whole.first_coupons, np.nan),
            last_coupons=np.where(is_last, whole.last_coupons, np.nan),
            level_coupons=self.level_coupons,
            ends_at_maturity=is_last,
        )

    @cached_property
    def _anchors(self) -> Floats:
        """Each run of stretches on one cycle is anchored as a single contract over that time would be."""
        stretches = self._unanchored_terms
        first = stretches.take(np.flatnonzero(self.begins_cycle))
        last = stretches.take(np.flatnonzero(np.roll(self.begins_cycle, -1)))
        anchors = np.full(len(first.starts), np.nan)
        if self.perpetual_horizon is not None:
            is_whole_life = self.step_numbers[self.begins_cycle] == 0
            anchors = np.where(last.ends_at_maturity, np.where(is_whole_life, first.anchors, first.starts), np.nan)
        runs = replace(last, starts=first.starts, first_coupons=first.first_coupons, anchors=anchors)
        run_numbers: Integers = np.cumsum(self.begins_cycle) - 1
        return replace(self.bonds, terms=runs).anchors[run_numbers]

    @cached_property
    def _schedules(self) -> CycleSchedules:
        """All the stretches, as yet in the bonds' own day count."""
        terms = replace(self._unanchored_terms, anchors=self._anchors)
        schedules = replace(self.bonds, terms=terms)
        if self.perpetual_horizon is None:
            return schedules
        last_dates = schedules.latest_cycle_times(np.full(len(terms.ends), self.perpetual_horizon), self._anchors)
        return replace(schedules, terms=replace(terms, ends=np.where(terms.ends_at_maturity, last_dates, terms.ends)))

    @property
    def start_off_cycle(self) -> Booleans:
        """The steps that do not start on a date of their own cycle."""
        is_step = self.step_numbers > 0
        starts = np.where(is_step, self.starts, self._anchors)
        return ~self._schedules.is_on_cycle(starts, self._anchors)

    def schedules(self) -> SteppedSchedules:
        terms = self._schedules.terms
        bond_terms = replace(self.bonds.terms, ends=terms.ends[terms.ends_at_maturity])
        # A stretch starts to accrue on the day that the one before it stops, adjusted or not.
        adjusts_start = np.roll(self.adjusts_accrual, 1) & (self.step_numbers > 0)
        conventions = np.column_stack((self._day_count_numbers, self.adjusts_accrual, adjusts_start))
        is_live = self._schedules.maturities > 0

        parts = []
        for convention in np.unique(conventions[is_live], axis=0):
            alike = np.flatnonzero(is_live & (conventions == convention).all(axis=1))
            schedules = self._schedules.take(alike)
            if isinstance(schedules, DatedSchedules):
                schedules = replace(
                    schedules,
                    day_count=self.day_counts[alike[0]],
                    adjusts_accrual=bool(self.adjusts_accrual[alike[0]]),
                    adjusts_start=bool(adjusts_start[alike[0]]),
                )
            parts.append(AlikeStretches(schedules, self.trade_index[alike], self.step_numbers[alike]))
        return SteppedSchedules(bond_terms, parts)
