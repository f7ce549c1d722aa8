"""The coupon periods of bonds and swap legs, and those of contracts that run in plain years, without a calendar."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers, ragged_indices
from pricing.dates.schedule import ROUNDING_YEARS


class CouponPeriods(NamedTuple):
    """The periods still to be paid, in years from today, each contract's together and in order."""

    trade_index: Integers
    starts: Floats
    ends: Floats
    paid: Floats
    fractions: Floats
    """The year fraction that each period's coupon pays for."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ScheduleTerms:
    """What fixes the unadjusted coupon dates of each contract. Times are years from today, and NaN if not given."""

    ends: Floats
    frequencies: Integers
    starts: Floats
    """When interest begins. Without one, the current period is a regular one."""
    first_coupons: Floats
    """The end of a first period that may be long."""
    last_coupons: Floats
    """The start of a last period that may be short or long."""
    anchors: Floats
    """The date that the cycle is counted from, where the other terms do not imply it."""
    end_of_month: Booleans
    """Whether all the dates end their months if the anchor ends its own."""
    level_coupons: Booleans
    """Whether a regular period pays for 1/frequency years, whatever the day count makes of its length."""
    ends_at_maturity: Booleans
    """False for a stretch of a bond that another stretch follows."""

    @classmethod
    def regular(cls, ends: Floats, frequencies: Integers, starts: Floats | None = None) -> Self:
        """Periods counted back from the ends under the month-end rule. Only the first can be short."""
        not_given = np.full(len(ends), np.nan)
        return cls(
            ends=ends,
            frequencies=frequencies,
            starts=not_given if starts is None else starts,
            first_coupons=not_given,
            last_coupons=not_given,
            anchors=not_given,
            end_of_month=np.full(len(ends), True),
            level_coupons=np.full(len(ends), False),
            ends_at_maturity=np.full(len(ends), True),
        )

    def take(self, contracts: Integers) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[contracts] for field in fields(self)})


@dataclass(frozen=True, eq=False)
class CouponSchedules(ABC):
    """When the coupons of many contracts accrue and are paid. All times are in years from today."""

    terms: ScheduleTerms

    @property
    @abstractmethod
    def coupons(self) -> CouponPeriods: ...

    @property
    def frequencies(self) -> Integers:
        """Coupons a year."""
        return self.terms.frequencies

    @property
    @abstractmethod
    def maturities(self) -> Floats:
        """When the last payment is made."""

    @abstractmethod
    def take(self, contracts: Integers) -> Self: ...

    @abstractmethod
    def fractions_until(self, periods: Integers, times: Floats) -> Floats:
        """The year fraction that each of those periods has accrued by its time, which may lie outside it."""

    @abstractmethod
    def fractions_before(self, periods: Integers, times: Floats) -> Floats:
        """The year fraction from each time to the start of its period, or 0 if that has begun."""

    @property
    def runs_on_calendar(self) -> bool:
        return False

    @property
    def step_numbers(self) -> Integers | int:
        """For each period, how many of its contract's coupon steps have taken effect."""
        return 0

    def accrual_times(self, contracts: Integers, times: Floats) -> Floats:
        """When principal that falls due at these times stops earning interest."""
        return times

    def payment_times(self, times: Floats) -> Floats:
        """When amounts that fall due at these times are paid."""
        return times

    def dates_of(self, times: Floats) -> Dates | None:
        """The calendar dates of the times, or None for contracts in years."""
        return None


@dataclass(frozen=True, eq=False)
class CycleSchedules(CouponSchedules):
    """Each contract has one regular cycle of coupon dates. Its first and last periods may be irregular."""

    def take(self, contracts: Integers) -> Self:
        return replace(self, terms=self.terms.take(contracts))

    @cached_property
    def anchors(self) -> Floats:
        """The date that each cycle is counted from.

        That is the last coupon date if there is one, else a first coupon date that is off the maturity's cycle, and
        else the maturity.
        """
        terms = self.terms
        implied = terms.ends
        has_first = ~np.isnan(terms.first_coupons)
        if has_first.any():
            first_or_end = np.where(has_first, terms.first_coupons, terms.ends)
            implied = np.where(self.is_on_cycle(first_or_end, terms.ends), terms.ends, first_or_end)
        implied = np.where(np.isnan(terms.last_coupons), implied, terms.last_coupons)
        return np.where(np.isnan(terms.anchors), implied, terms.anchors)

    def counted_forward(self) -> Self:
        """The dates counted forward from the first coupon, else the start, else today, as far as fits by the end."""
        terms = self.terms
        anchors = np.where(np.isnan(terms.first_coupons), np.nan_to_num(terms.starts), terms.first_coupons)
        return replace(self, terms=replace(terms, anchors=anchors, ends=self.latest_cycle_times(terms.ends, anchors)))

    def is_on_cycle(self, times: Floats, anchors: Floats) -> Booleans:
        """Whether each contract's time is one of the regular dates counted from its anchor."""
        return np.abs(self.latest_cycle_times(times, anchors) - times) < ROUNDING_YEARS

    @abstractmethod
    def latest_cycle_times(self, times: Floats, anchors: Floats) -> Floats:
        """For each contract, the last regular date counted from its anchor that is not after its time."""


def _count_periods(first_counts: Integers, last_counts: Integers, has_stub: Booleans) -> tuple[Integers, Integers]:
    """Lists each contract's periods: their contracts, and how many periods before its anchor each one starts.

    Regular periods run between the cycle dates with those two counts. A last, irregular one starts at the second.
    """
    first_counts = np.maximum(first_counts, last_counts)
    trade_index, place = ragged_indices(first_counts - last_counts + has_stub)
    return trade_index, first_counts[trade_index] - place


@dataclass(frozen=True, eq=False)
class YearSchedules(CycleSchedules):
    """A regular period lasts 1/frequency years, and every period accrues its own length."""

    @property
    def maturities(self) -> Floats:
        return self.terms.ends

    def _count_back(self, times: Floats, anchors: Floats) -> Integers:
        """How many periods before the anchor lies the last regular date that is not after each time."""
        return np.ceil((anchors - times - ROUNDING_YEARS) * self.frequencies).astype(np.int64)

    def latest_cycle_times(self, times: Floats, anchors: Floats) -> Floats:
        return anchors - self._count_back(times, anchors) / self.frequencies

    @cached_property
    def coupons(self) -> CouponPeriods:
        terms = self.terms
        after = np.fmax(np.fmax(terms.starts, terms.first_coupons - 1 / terms.frequencies), 0.0)
        last_counts = self._count_back(np.fmin(terms.last_coupons, terms.ends), self.anchors)
        has_stub = self.anchors - last_counts / terms.frequencies < terms.ends - ROUNDING_YEARS
        # A contract that ends within the rounding of `after` still has its last period.
        first_counts = np.maximum(self._count_back(after, self.anchors), last_counts + ~has_stub)
        trade_index, counts = _count_periods(first_counts, last_counts, has_stub)

        anchors = self.anchors[trade_index]
        frequencies = terms.frequencies[trade_index]
        is_last = np.diff(trade_index, append=-1) != 0
        ends = np.where(is_last, terms.ends[trade_index], anchors - (counts - 1) / frequencies)
        starts = anchors - counts / frequencies
        starts = np.where(np.abs(starts - after[trade_index]) < ROUNDING_YEARS, after[trade_index], starts)

        issues = terms.starts[trade_index]
        is_long_first = np.abs(ends - terms.first_coupons[trade_index]) < ROUNDING_YEARS
        starts = np.where(is_long_first, issues, np.fmax(starts, issues))
        return CouponPeriods(trade_index, starts, ends, ends, ends - starts)

    def fractions_until(self, periods: Integers, times: Floats) -> Floats:
        starts = self.coupons.starts[periods]
        return np.clip(times, starts, self.coupons.ends[periods]) - starts

    def fractions_before(self, periods: Integers, times: Floats) -> Floats:
        return np.maximum(self.coupons.starts[periods] - times, 0.0)
