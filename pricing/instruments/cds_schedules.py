"""When CDS contracts protect and pay, by the ISDA standard model or by the textbook."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers, ragged, sum_by
from pricing.credit.model import Model
from pricing.dates.cds_dates import StandardDates
from pricing.dates.schedule import year_periods
from pricing.dates.tenor import DAYS_PER_YEAR, as_dates, days_between, years_between
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalPayments

_DAY_BASIS = 360
# One day because a default at the end of day d has accrued day d, and half a day that the standard model adds.
_ACCRUAL_BIAS_DAYS = 1.5

Premium = tuple[SurvivalPayments, DefaultPayments]
"""A coupon of 1 a year: what each period pays on survival, and what it has accrued at a default."""


class CdsSchedules(ABC):
    """The dates of many contracts. All amounts are for a notional of 1 and a coupon of 1 a year."""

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
    def settlement_time(self) -> float:
        return 0.0

    @property
    def standard(self) -> "StandardSchedules | None":
        """The contracts, if they have calendar dates."""
        return None

    @abstractmethod
    def take(self, contracts: Integers) -> Self: ...

    @cached_property
    def by_maturity(self) -> tuple[Integers, "CdsSchedules"]:
        """The order that sorts the contracts, and the sorted contracts."""
        order = np.argsort(self.maturities, kind="stable")
        return order, self.take(order)

    def __len__(self) -> int:
        return len(self.maturities)

    def legs(self, model: Model) -> tuple[Floats, Floats]:
        """The price of 1 at default, and of the premium, by formula. The model has a name for each contract."""
        return self.protection.prices(model), _premium_by_owner(self.premium, model, len(self))


def _premium_by_owner(premium: Premium, model: Model, owners: int) -> Floats:
    return sum_by(premium[0].owners, _premium_prices(premium, model.take(premium[0].owners)), owners)


def _premium_prices(premium: Premium, model: Model) -> Floats:
    return premium[0].prices(model) + premium[1].prices(model)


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
        owners, starts, ends = year_periods(self.protection.starts, self.ends, self.frequencies)
        starts = np.maximum(starts, self.starts[owners])
        covered, accrues = np.maximum(starts, 0), self.accrual_on_default[owners].astype(np.float64)
        coupons = SurvivalPayments(owners, ends, ends - starts, ends)
        return coupons, DefaultPayments(owners, ends, accrues * (covered - starts), covered, accrues)

    @cached_property
    def accrued(self) -> Floats:
        coupons, accrual = self.premium
        return sum_by(coupons.owners, np.where(accrual.starts == 0, coupons.amounts - coupons.times, 0.0), len(self))


@dataclass(frozen=True, eq=False)
class StandardSchedules(CdsSchedules):
    """Contracts under the ISDA standard model. A start of NaT is the standard one: the last coupon day."""

    dates: StandardDates
    ends: Dates
    starts: Dates | None = None

    @property
    def standard(self) -> Self:
        return self

    def take(self, contracts: Integers) -> Self:
        return type(self)(self.dates, self.ends[contracts], None if self.starts is None else self.starts[contracts])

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
        owners, place = ragged(self._last - first + 1)
        index, ends = first[owners] + place, self.ends[owners]
        is_last = index == self._last[owners]
        starts = np.maximum(days[index], self.accrual_starts[owners])
        paid = np.where(is_last, self.dates.calendar.adjust(self.ends)[owners], days[index + 1])
        return owners, starts, np.where(is_last, ends + 1, paid), paid

    def _premium(self, owners: Integers, starts: Dates, ends: Dates, paid: Dates) -> Premium:
        """Times are the ends of days, so a period covers from the day before its first to its last."""
        observed, covered = years_between(self._today, ends - 1), np.maximum(starts - 1, self._today)
        accrued = (days_between(starts, covered) + _ACCRUAL_BIAS_DAYS) / _DAY_BASIS
        slopes = np.full(len(owners), DAYS_PER_YEAR / _DAY_BASIS)
        return (
            SurvivalPayments(
                owners, observed, days_between(starts, ends) / _DAY_BASIS, years_between(self._today, paid)
            ),
            DefaultPayments(owners, observed, accrued, years_between(self._today, covered), slopes),
        )

    @cached_property
    def premium(self) -> Premium:
        return self._premium(*self.periods())

    @cached_property
    def _shared(self) -> tuple[Premium, Integers, Premium]:
        """The whole periods that all contracts share, how many of them each has, and each one's own last period."""
        days = self.dates.coupon_days
        first = int(days.searchsorted(self._today + 1, "right")) - 1
        days = days[first : max(int(self._last.max()), first + 1) + 1]
        whole = self._premium(np.arange(len(days) - 1), days[:-1], days[1:], days[1:])
        last_starts, paid = self.dates.coupon_days[self._last], self.dates.calendar.adjust(self.ends)
        return (
            whole,
            np.maximum(self._last - first, 0),
            self._premium(np.arange(len(self)), last_starts, self.ends + 1, paid),
        )

    def legs(self, model: Model) -> tuple[Floats, Floats]:
        if self.starts is not None or len(self) < 8:
            return super().legs(model)
        # A running total over the shared periods, a row a name, makes each contract a look-up and one period.
        whole, counts, last = self._shared
        every_name, names = model.by_name()
        totals = np.cumsum(np.atleast_2d(_premium_prices(whole, every_name)), axis=1)
        before_last = np.where(counts > 0, totals[names, counts - 1], 0.0)
        return self.protection.prices(model), before_last + _premium_prices(last, model)
