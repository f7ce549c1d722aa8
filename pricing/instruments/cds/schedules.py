"""When CDS contracts protect and pay, by the ISDA standard model or by the textbook."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from pricing.arrays import Booleans, Dates, Floats, Integers, ragged_indices, sum_by
from pricing.dates.cds_dates import StandardDates
from pricing.dates.schedule import year_periods
from pricing.dates.tenor import DAYS_PER_YEAR, as_dates, dates_of, days_between, years_between
from pricing.numerics.steps import nodes_before
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalPayments

_DAY_BASIS = 360
# One day because a default at the end of day d has accrued day d, and half a day that the standard model adds.
_ACCRUAL_BIAS_DAYS = 1.5
# Schedules are cached only up to this size, which holds a curve's quotes and bounds the cache's memory.
_MOST_CACHED_CONTRACTS = 16
_MOST_CACHED_DAYS = 31 * DAYS_PER_YEAR


class PremiumLeg(NamedTuple):
    """The payments of a coupon of 1 a year, with an entry for each period, in order of time."""

    coupons: SurvivalPayments
    accrual_on_default: DefaultPayments


class DatedPeriods(NamedTuple):
    """The coupon periods of standard contracts."""

    trade_index: Integers
    starts: Dates
    ends: Dates
    """The day after each period's last."""
    payment_dates: Dates


class CdsSchedules(ABC):
    """The dates of many contracts. All amounts are for a notional of 1 and a coupon of 1 a year."""

    is_cached: bool = False
    """Whether every request with these dates gets this very object, so that it can serve as a cache key."""
    pays_at_period_end = False
    """Whether protection is paid at the end of the period of default, instead of at the default itself."""

    @property
    @abstractmethod
    def maturities(self) -> Floats: ...

    @property
    @abstractmethod
    def protection(self) -> DefaultPayments:
        """A payment of 1 at default, with an entry for each contract."""

    @property
    @abstractmethod
    def premium(self) -> PremiumLeg: ...

    @property
    @abstractmethod
    def accrued(self) -> Floats:
        """The premium accrued so far, which the buyer is paid back on entering."""

    @abstractmethod
    def take(self, contracts: Integers) -> "CdsSchedules": ...

    def protection_payments(self, past_default_time: float = 0.0) -> DefaultPayments:
        """The protection as it is paid. It differs from `protection` only if it `pays_at_period_end`."""
        return self.protection

    @property
    def accrued_at_default(self) -> Floats:
        """The premium that a default now would make due."""
        return self.accrued

    @property
    def settlement_time(self) -> float:
        """When the upfront is paid, in years."""
        return 0.0

    @property
    def standard(self) -> "StandardSchedules | None":
        """The same contracts if they follow the ISDA standard model, and else None."""
        return None

    @cached_property
    def by_maturity(self) -> tuple[Integers, "CdsSchedules"]:
        """The order that sorts the contracts by maturity, and the sorted contracts."""
        order = np.argsort(self.maturities, kind="stable")
        return order, self.take(order)

    @cached_property
    def first_periods(self) -> Integers:
        """The index in `premium` of each contract's first period."""
        return self.premium.coupons.trade_index.searchsorted(np.arange(len(self)))

    def __len__(self) -> int:
        return len(self.maturities)


def _unit_protection(starts: Floats, ends: Floats) -> DefaultPayments:
    count = len(ends)
    return DefaultPayments(np.arange(count), ends, amounts=np.ones(count), starts=starts, slopes=np.zeros(count))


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
        return type(self)(
            self.starts[contracts],
            self.ends[contracts],
            self.frequencies[contracts],
            self.accrual_on_default[contracts],
        )

    @cached_property
    def protection(self) -> DefaultPayments:
        return _unit_protection(np.maximum(self.starts, 0), self.ends)

    @cached_property
    def premium(self) -> PremiumLeg:
        trade_index, starts, ends = year_periods(self.protection.starts, self.ends, self.frequencies)
        starts = np.maximum(starts, self.starts[trade_index])
        coupons = SurvivalPayments(trade_index, ends, amounts=ends - starts, paid=ends)

        protected_from = np.maximum(starts, 0)
        accrual_rates = self.accrual_on_default[trade_index].astype(np.float64)
        already_accrued = accrual_rates * (protected_from - starts)
        accrual = DefaultPayments(trade_index, ends, already_accrued, starts=protected_from, slopes=accrual_rates)
        return PremiumLeg(coupons, accrual)

    @cached_property
    def accrued(self) -> Floats:
        coupons, accrual = self.premium
        has_begun = accrual.starts == 0
        elapsed = coupons.amounts - coupons.times
        return sum_by(coupons.trade_index, np.where(has_begun, elapsed, 0.0), len(self))

    @property
    def accrued_at_default(self) -> Floats:
        return self.accrued * self.accrual_on_default


@dataclass(frozen=True, eq=False)
class StandardSchedules(CdsSchedules):
    """Contracts under the ISDA standard model. A start of NaT is the standard one: the latest coupon day."""

    dates: StandardDates
    ends: Dates
    starts: Dates | None = None
    is_cached: bool = False

    @property
    def standard(self) -> Self:
        return self

    def take(self, contracts: Integers) -> "StandardSchedules":
        if self.starts is not None:
            return StandardSchedules(self.dates, self.ends[contracts], self.starts[contracts])
        if len(contracts) <= _MOST_CACHED_CONTRACTS:
            return standard_schedules(self.dates, self.ends[contracts].tolist())
        return StandardSchedules(self.dates, self.ends[contracts])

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
    def _current_coupon_day(self) -> int:
        """The index of the latest coupon day on or before the step-in date."""
        return int(self.dates.coupon_days.searchsorted(self._today + 1, "right")) - 1

    @cached_property
    def _last_coupon_days(self) -> Integers:
        """The index of the coupon day on which each contract's last period begins."""
        coupon_days = self.dates.coupon_days
        first = int(coupon_days.searchsorted(self.ends.min()))
        last = int(coupon_days.searchsorted(self.ends.max()))
        return first - 1 + nodes_before(years_between(self._today, coupon_days[first:last]), self.maturities)

    @cached_property
    def standard_accrual_starts(self) -> Dates:
        """When the current period began for a contract without a start of its own."""
        return self.dates.coupon_days[np.minimum(self._current_coupon_day, self._last_coupon_days)]

    @cached_property
    def accrual_starts(self) -> Dates:
        if self.starts is None:
            return self.standard_accrual_starts
        return np.fmax(self.standard_accrual_starts, self.starts)

    @property
    def starts_inside_current_period(self) -> Booleans:
        """Whether a contract's own start cuts the current period short."""
        next_coupon_day = self.dates.coupon_days[self._current_coupon_day + 1]
        is_before_next: Booleans = self.accrual_starts < next_coupon_day
        return is_before_next & (self.accrual_starts > self.standard_accrual_starts)

    @cached_property
    def accrued_days(self) -> Integers:
        return np.maximum(days_between(self.accrual_starts, self._today + 1), 0)

    @cached_property
    def accrued(self) -> Floats:
        return self.accrued_days / _DAY_BASIS

    @cached_property
    def protection(self) -> DefaultPayments:
        protected_from = years_between(self._today, self.accrual_starts - 1)
        return _unit_protection(np.maximum(protected_from, 0), self.maturities)

    def periods(self) -> DatedPeriods:
        """Every remaining period of every contract. A last period includes the maturity date."""
        coupon_days = self.dates.coupon_days
        last_days = self._last_coupon_days
        first_days = np.minimum(coupon_days.searchsorted(self.accrual_starts, "right") - 1, last_days)
        trade_index, period_number = ragged_indices(last_days - first_days + 1)
        day_index = first_days[trade_index] + period_number
        is_last = day_index == last_days[trade_index]

        starts = np.maximum(coupon_days[day_index], self.accrual_starts[trade_index])
        final_payments = self.dates.calendar.adjust(self.ends)
        payment_dates = np.where(is_last, final_payments[trade_index], coupon_days[day_index + 1])
        ends = np.where(is_last, self.ends[trade_index] + 1, payment_dates)
        return DatedPeriods(trade_index, starts, ends, payment_dates)

    @cached_property
    def premium(self) -> PremiumLeg:
        return self._premium_over(self.periods())

    @cached_property
    def common_premium(self) -> PremiumLeg:
        """The whole periods from the current one up to the longest contract's last, which all contracts share."""
        first = self._current_coupon_day
        last = max(int(self._last_coupon_days.max()), first)
        days = self.dates.coupon_days[first : last + 1]
        return self._premium_over(DatedPeriods(np.arange(len(days) - 1), days[:-1], days[1:], days[1:]))

    @cached_property
    def common_period_counts(self) -> Integers:
        """How many of the common periods each contract has before its last period."""
        return np.maximum(self._last_coupon_days - self._current_coupon_day, 0)

    @cached_property
    def last_premium(self) -> PremiumLeg:
        """Each contract's last period alone."""
        starts = self.dates.coupon_days[self._last_coupon_days]
        payment_dates = self.dates.calendar.adjust(self.ends)
        return self._premium_over(DatedPeriods(np.arange(len(self)), starts, self.ends + 1, payment_dates))

    def _premium_over(self, periods: DatedPeriods) -> PremiumLeg:
        """Times are the ends of days, so a period is protected from the day before its first day to its last."""
        trade_index, starts, ends, payment_dates = periods
        last_times = years_between(self._today, ends - 1)
        coupons = SurvivalPayments(
            trade_index,
            last_times,
            amounts=days_between(starts, ends) / _DAY_BASIS,
            paid=years_between(self._today, payment_dates),
        )
        protected_from = np.maximum(starts - 1, self._today)
        accrual = DefaultPayments(
            trade_index,
            last_times,
            amounts=(days_between(starts, protected_from) + _ACCRUAL_BIAS_DAYS) / _DAY_BASIS,
            starts=years_between(self._today, protected_from),
            slopes=np.full(len(trade_index), DAYS_PER_YEAR / _DAY_BASIS),
        )
        return PremiumLeg(coupons, accrual)


def standard_schedules(dates: StandardDates, ends: Sequence[date]) -> StandardSchedules:
    """Contracts with the standard start. Short lists are cached, since most requests of a day name the same few."""
    if len(ends) > _MOST_CACHED_CONTRACTS or (max(ends) - dates.trade_date).days > _MOST_CACHED_DAYS:
        return StandardSchedules(dates, dates_of(ends))
    return _cached_schedules(dates, tuple(ends))


@lru_cache(maxsize=256)
def _cached_schedules(dates: StandardDates, ends: tuple[date, ...]) -> StandardSchedules:
    return StandardSchedules(dates, dates_of(ends), is_cached=True)
