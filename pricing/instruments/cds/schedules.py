"""When CDS contracts protect and pay, by the ISDA standard model or by the textbook."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers, ragged_indices, sum_by
from pricing.credit.model import Model
from pricing.dates.cds_dates import StandardDates
from pricing.dates.schedule import year_periods
from pricing.dates.tenor import DAYS_PER_YEAR, as_dates, dates_of, days_between, years_between
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalPayments

_DAY_BASIS = 360
# One day because a default at the end of day d has accrued day d, and half a day that the standard model adds.
_ACCRUAL_BIAS_DAYS = 1.5
_FEW = 16
_MOST_SHARED_DAYS = 31 * DAYS_PER_YEAR

Premium = tuple[SurvivalPayments, DefaultPayments]
"""A coupon of 1 a year: what each period pays on survival, and what it has accrued at a default."""


class CdsSchedules(ABC):
    """The dates of many contracts. All amounts are for a notional of 1 and a coupon of 1 a year."""

    is_shared: bool = False
    """Whether this one object stands for these dates in every request."""

    @property
    @abstractmethod
    def maturities(self) -> Floats: ...

    @property
    @abstractmethod
    def protection(self) -> DefaultPayments:
        """1 at a default, an entry a contract."""

    @property
    @abstractmethod
    def premium(self) -> Premium:
        """An entry a period, in order of time."""

    @property
    @abstractmethod
    def accrued(self) -> Floats:
        """The premium that the buyer is paid back on entering."""

    @property
    def accrued_at_default(self) -> Floats:
        """The premium that a default now would make due."""
        return self.accrued

    @property
    def settlement_time(self) -> float:
        return 0.0

    @property
    def standard(self) -> "StandardSchedules | None":
        """The contracts, if they have calendar dates."""
        return None

    @abstractmethod
    def take(self, contracts: Integers) -> "CdsSchedules": ...

    @cached_property
    def by_maturity(self) -> tuple[Integers, "CdsSchedules"]:
        """The order that sorts the contracts, and the sorted contracts."""
        order = np.argsort(self.maturities, kind="stable")
        return order, self.take(order)

    def __len__(self) -> int:
        return len(self.maturities)

    def legs(self, model: Model) -> tuple[Floats, Floats]:
        """The price of 1 at default, and of the premium, by formula. The model has a name for each contract."""
        coupons, accrual = self.premium
        by_period = model.take(coupons.trade_index)
        after = by_period.default_moments(accrual.times)
        # Each period starts where the one before it ends, and a contract's first where its protection does.
        before = np.empty((2, len(accrual.times)))
        before[:, 1:] = after[0][:-1], after[1][:-1]
        starts = self.protection.starts
        before[:, self._first_periods] = model.default_moments(starts) if starts.any() else 0.0
        premium = coupons.prices(by_period) + accrual.prices_between((before[0], before[1]), after)
        return sum_by(coupons.trade_index, after[0] - before[0], len(self)), sum_by(
            coupons.trade_index, premium, len(self)
        )

    @cached_property
    def _first_periods(self) -> Integers:
        return self.premium[0].trade_index.searchsorted(np.arange(len(self)))


def _unit_protection(starts: Floats, ends: Floats) -> DefaultPayments:
    return DefaultPayments(np.arange(len(ends)), ends, np.ones(len(ends)), starts, np.zeros(len(ends)))


@dataclass(frozen=True, eq=False)
class TextbookSchedules(CdsSchedules):
    """Periods of 1/frequency years, counted back from maturity, and none earlier than the start."""

    starts: Floats
    ends: Floats
    frequencies: Integers
    accrual_on_default: Booleans

    @classmethod
    def from_today(cls, maturities: Floats, frequency: int = 4, accrual_on_default: bool = True) -> Self:
        count = len(maturities)
        return cls(np.zeros(count), maturities, np.full(count, frequency), np.full(count, accrual_on_default))

    @property
    def maturities(self) -> Floats:
        return self.ends

    def take(self, contracts: Integers) -> Self:
        columns = self.starts, self.ends, self.frequencies, self.accrual_on_default
        return type(self)(columns[0][contracts], columns[1][contracts], columns[2][contracts], columns[3][contracts])

    @cached_property
    def protection(self) -> DefaultPayments:
        return _unit_protection(np.maximum(self.starts, 0), self.ends)

    @cached_property
    def premium(self) -> Premium:
        trade_index, starts, ends = year_periods(self.protection.starts, self.ends, self.frequencies)
        starts = np.maximum(starts, self.starts[trade_index])
        covered, accrues = np.maximum(starts, 0), self.accrual_on_default[trade_index].astype(np.float64)
        coupons = SurvivalPayments(trade_index, ends, ends - starts, ends)
        return coupons, DefaultPayments(trade_index, ends, accrues * (covered - starts), covered, accrues)

    @cached_property
    def accrued(self) -> Floats:
        coupons, accrual = self.premium
        return sum_by(
            coupons.trade_index, np.where(accrual.starts == 0, coupons.amounts - coupons.times, 0.0), len(self)
        )

    @property
    def accrued_at_default(self) -> Floats:
        return self.accrued * self.accrual_on_default


@dataclass(frozen=True, eq=False)
class StandardSchedules(CdsSchedules):
    """Contracts under the ISDA standard model. A start of NaT is the standard one: the last coupon day."""

    dates: StandardDates
    ends: Dates
    starts: Dates | None = None
    is_shared: bool = False

    @property
    def standard(self) -> Self:
        return self

    def take(self, contracts: Integers) -> "StandardSchedules":
        if self.starts is None and len(contracts) <= _FEW:
            return standard_schedules(self.dates, self.ends[contracts].tolist())
        return StandardSchedules(
            self.dates, self.ends[contracts], None if self.starts is None else self.starts[contracts]
        )

    @cached_property
    def _today(self) -> Dates:
        return as_dates(self.dates.trade_date)

    @cached_property
    def maturities(self) -> Floats:
        return years_between(self._today, self.ends)

    @property
    def settlement_time(self) -> float:
        return (self.dates.cash_settlement - self.dates.trade_date).days / DAYS_PER_YEAR

    @cached_property
    def _last(self) -> Integers:
        """The coupon day on which each contract's last period would begin."""
        return self.dates.coupon_days.searchsorted(self.ends) - 1

    @cached_property
    def accrual_starts(self) -> Dates:
        days = self.dates.coupon_days
        standard = days[np.minimum(days.searchsorted(self._today + 1, "right") - 1, self._last)]
        return standard if self.starts is None else np.fmax(standard, self.starts)

    @cached_property
    def accrued_days(self) -> Integers:
        return np.maximum(days_between(self.accrual_starts, self._today + 1), 0)

    @cached_property
    def accrued(self) -> Floats:
        return self.accrued_days / _DAY_BASIS

    @cached_property
    def protection(self) -> DefaultPayments:
        return _unit_protection(np.maximum(years_between(self._today, self.accrual_starts - 1), 0), self.maturities)

    def periods(self) -> tuple[Integers, Dates, Dates, Dates]:
        """Each period's contract, first day, the day after its last, and its payment date."""
        days = self.dates.coupon_days
        first = np.minimum(days.searchsorted(self.accrual_starts, "right") - 1, self._last)
        trade_index, place = ragged_indices(self._last - first + 1)
        index, ends = first[trade_index] + place, self.ends[trade_index]
        is_last = index == self._last[trade_index]
        starts = np.maximum(days[index], self.accrual_starts[trade_index])
        paid = np.where(is_last, self.dates.calendar.adjust(self.ends)[trade_index], days[index + 1])
        return trade_index, starts, np.where(is_last, ends + 1, paid), paid

    def _premium(self, trade_index: Integers, starts: Dates, ends: Dates, paid: Dates) -> Premium:
        """Times are the ends of days, so a period covers from the day before its first to its last."""
        observed, covered = years_between(self._today, ends - 1), np.maximum(starts - 1, self._today)
        accrued = (days_between(starts, covered) + _ACCRUAL_BIAS_DAYS) / _DAY_BASIS
        slopes = np.full(len(trade_index), DAYS_PER_YEAR / _DAY_BASIS)
        return (
            SurvivalPayments(
                trade_index, observed, days_between(starts, ends) / _DAY_BASIS, years_between(self._today, paid)
            ),
            DefaultPayments(trade_index, observed, accrued, years_between(self._today, covered), slopes),
        )

    @cached_property
    def premium(self) -> Premium:
        return self._premium(*self.periods())

    @cached_property
    def _shared(self) -> tuple[Premium, Integers, Premium]:
        """The whole periods that all contracts share, how many of them each has, and each one's own last period."""
        days = self.dates.coupon_days
        first = int(days.searchsorted(self._today + 1, "right")) - 1
        days = days[first : max(int(self._last.max()), first) + 1]
        whole = self._premium(np.arange(len(days) - 1), days[:-1], days[1:], days[1:])
        last_starts, paid = self.dates.coupon_days[self._last], self.dates.calendar.adjust(self.ends)
        return (
            whole,
            np.maximum(self._last - first, 0),
            self._premium(np.arange(len(self)), last_starts, self.ends + 1, paid),
        )

    def legs(self, model: Model) -> tuple[Floats, Floats]:
        if self.starts is not None or len(self) < _FEW:
            return super().legs(model)
        # Running totals over the shared periods, a row a name, make each contract a look-up and one period.
        (coupons, accrual), counts, (last_coupon, last_accrual) = self._shared
        every_name, names = model.by_name()
        first, second = map(np.atleast_2d, every_name.default_moments(np.append(0.0, accrual.times)))
        accrued = accrual.prices_between((first[:, :-1], second[:, :-1]), (first[:, 1:], second[:, 1:]))
        totals = np.zeros(first.shape)
        np.cumsum(coupons.prices(every_name) + accrued, axis=1, out=totals[:, 1:])
        cells, at_maturity = names * len(totals[0]) + counts, model.default_moments(self.maturities)
        last = last_coupon.prices(model) + last_accrual.prices_between(
            (first.take(cells), second.take(cells)), at_maturity
        )
        return at_maturity[0], totals.take(cells) + last


@lru_cache(maxsize=256)
def _shared_schedules(dates: StandardDates, ends: tuple[date, ...]) -> StandardSchedules:
    return StandardSchedules(dates, dates_of(ends), is_shared=True)


def standard_schedules(dates: StandardDates, ends: Sequence[date]) -> StandardSchedules:
    """Contracts with the standard start. The few that most requests of a day name are worked out once."""
    if len(ends) > _FEW or (max(ends) - dates.trade_date).days > _MOST_SHARED_DAYS:
        return StandardSchedules(dates, dates_of(ends))
    return _shared_schedules(dates, tuple(ends))
