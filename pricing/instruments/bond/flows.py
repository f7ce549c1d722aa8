"""What bonds and loans promise: coupons on the principal outstanding, and that principal."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from pricing.arrays import Booleans, Floats, Integers, sum_by
from pricing.instruments.bond.coupon_rates import CouponRates, ForwardBases
from pricing.instruments.bond.floating import BondFloatingCoupons
from pricing.instruments.coupon_schedules import CouponSchedules
from pricing.numerics.ragged import entries_of, search_lists
from pricing.payments.payments import Leg
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalPayments
from pricing.rates.curves import Rates

# Two times that are closer than this, in years, differ only by rounding.
SAME_TIME = 1e-10
# A share of the face that is smaller than this is only rounding.
ROUNDING_SHARE = 1e-12


class Repayments(NamedTuple):
    """Principal repaid before maturity, as fractions of the face, each bond's together. Past ones count too."""

    trade_index: Integers
    times: Floats
    shares: Floats


class Settlement(NamedTuple):
    """When the buyer of each bond pays for it, and for how many years before a coupon it trades without that coupon."""

    times: Floats
    ex_dividend_years: Floats

    def take(self, bonds: Integers) -> "Settlement":
        return Settlement(self.times[bonds], self.ex_dividend_years[bonds])


@dataclass(frozen=True, eq=False)
class BondFlows:
    """The payments of bonds without their calls, puts or conversion, in money. A short position's face is negative."""

    schedules: CouponSchedules
    faces: Floats
    coupon_rates: CouponRates
    repayments: Repayments
    bases: ForwardBases = field(default_factory=ForwardBases)
    settlement: Settlement | None = None
    """If given, only what a buyer gets counts. Otherwise all counts that is paid after today."""

    def __len__(self) -> int:
        return len(self.faces)

    def take(self, bonds: Integers) -> Self:
        entries, trade_index = entries_of(self.repayments.trade_index, bonds)
        return replace(
            self,
            schedules=self.schedules.take(bonds),
            faces=self.faces[bonds],
            coupon_rates=self.coupon_rates.take(bonds),
            repayments=Repayments(trade_index, self.repayments.times[entries], self.repayments.shares[entries]),
            settlement=None if self.settlement is None else self.settlement.take(bonds),
        )

    @cached_property
    def settlements(self) -> Floats:
        """For each bond, the time after which its payments count."""
        return np.zeros(len(self)) if self.settlement is None else self.settlement.times

    @cached_property
    def periods_due(self) -> Booleans:
        """By period: False for a coupon that is paid by the settlement date, or has gone ex-dividend."""
        periods = self.schedules.coupons
        if self.settlement is None:
            return np.full(len(periods.paid), True)
        last_missed = self.settlement.times + self.settlement.ex_dividend_years
        return periods.paid > last_missed[periods.trade_index] + SAME_TIME

    # The principal

    @cached_property
    def principal(self) -> SurvivalPayments:
        """The repayments still to come, and then what is left of each bond at its maturity."""
        repayments = self.repayments
        paid = self.schedules.payment_times(repayments.times)
        is_coming = paid > self.settlements[repayments.trade_index]
        final_shares = np.maximum(1 - sum_by(repayments.trade_index, repayments.shares, len(self)), 0)

        trade_index = np.append(repayments.trade_index[is_coming], np.arange(len(self)))
        times = np.append(paid[is_coming], self.schedules.maturities)
        shares = np.append(repayments.shares[is_coming], final_shares)
        return SurvivalPayments(trade_index, times, self.faces[trade_index] * shares, times)

    @cached_property
    def outstanding(self) -> DefaultPayments:
        """The principal outstanding at a default, in which each repayment counts until it is made."""
        principal = self.principal
        zeros = np.zeros(len(principal.times))
        return DefaultPayments(principal.trade_index, principal.times, principal.amounts, starts=zeros, slopes=zeros)

    def outstanding_at(self, bonds: Integers, times: Floats) -> Floats:
        """The principal of each of those bonds at its time, after any repayment paid then but that at maturity."""
        entries, question = entries_of(self.repayments.trade_index, bonds)
        is_paid = self.schedules.payment_times(self.repayments.times[entries]) <= times[question] + SAME_TIME
        repaid = sum_by(question, self.repayments.shares[entries] * is_paid, len(bonds))
        return self.faces[bonds] * np.maximum(1 - repaid, 0)

    def is_repaid_by(self, times: Floats) -> Booleans:
        """For each bond, whether no principal is left outstanding after its time."""
        is_repaid = times >= self.schedules.maturities
        if len(self.repayments.times):
            is_repaid |= self.outstanding_at(np.arange(len(self)), times) / self.faces < ROUNDING_SHARE
        return is_repaid

    # The coupons

    def _principal_years(self, periods: Integers, fractions: Floats) -> Floats:
        """The principal outstanding, integrated over that year fraction from the start of each period."""
        bonds = self.schedules.coupons.trade_index[periods]
        if not len(self.repayments.times):
            return self.faces[bonds] * fractions
        # Each repayment takes its share away from the part of the period that comes after it.
        entries, question = entries_of(self.repayments.trade_index, bonds)
        stops = self.schedules.accrual_times(self.repayments.trade_index, self.repayments.times)
        before = self.schedules.fractions_until(periods[question], stops[entries])
        is_within = stops[entries] < self.schedules.coupons.ends[periods[question]]
        lost = self.repayments.shares[entries] * np.maximum(fractions[question] - before, 0) * is_within
        return self.faces[bonds] * (fractions - sum_by(question, lost, len(periods)))

    @cached_property
    def _whole_principal_years(self) -> Floats:
        periods = self.schedules.coupons
        if not len(self.repayments.times):
            return self.faces[periods.trade_index] * periods.fractions
        return self._principal_years(np.arange(len(periods.fractions)), periods.fractions)

    @cached_property
    def _rate_rows(self) -> Integers:
        """By period, its row in the coupon rates."""
        return self.coupon_rates.rows_of(self.schedules)

    @cached_property
    def period_terms(self) -> CouponRates:
        """The coupon terms of each period. Only a period that has begun keeps the current fixing."""
        terms = self.coupon_rates.at(self._rate_rows)
        has_begun = self.schedules.coupons.starts <= 0
        return replace(terms, current_fixings=np.where(has_begun, terms.current_fixings, np.nan))

    @cached_property
    def is_floating(self) -> Booleans:
        """By period: whether its rate is not known yet."""
        periods = self.schedules.coupons
        if not self.coupon_rates.is_floating.any():
            return np.full(len(periods.paid), False)
        terms = self.period_terms
        is_unknown = terms.is_overnight | np.isnan(terms.current_fixings)
        return terms.is_floating & is_unknown & (periods.fractions > 0)

    @cached_property
    def _known_rates(self) -> Floats:
        """By period: the fixed rate, or the margin and a term rate that has been fixed."""
        rates = self.coupon_rates.fixed_rates[self._rate_rows]
        if not self.coupon_rates.is_floating.any():
            return rates
        return rates + np.where(self.is_floating, 0.0, np.nan_to_num(self.period_terms.limited_fixings))

    @cached_property
    def floating_coupons(self) -> BondFloatingCoupons:
        """Those of the periods that `is_floating` marks."""
        periods = self.schedules.coupons
        floating = np.flatnonzero(self.is_floating)
        terms = self.period_terms.at(floating)
        starts = np.maximum(periods.starts[floating], 0.0)
        ends = periods.paid[floating]
        fractions_so_far = self.schedules.fractions_until(floating, np.zeros(len(floating)))
        growth_so_far = 1 + np.nan_to_num(terms.current_fixings) * fractions_so_far
        return BondFloatingCoupons(
            trade_index=periods.trade_index[floating],
            starts=starts,
            ends=ends,
            fractions=periods.fractions[floating],
            multipliers=growth_so_far * np.exp(self.bases.logs(terms.indices, starts, ends)),
            floors=terms.floors,
            caps=terms.caps,
            is_overnight=terms.is_overnight,
        )

    @cached_property
    def coupons(self) -> Leg:
        periods = self.schedules.coupons
        principal_years = self._whole_principal_years * self.periods_due
        known = SurvivalPayments(periods.trade_index, periods.paid, principal_years * self._known_rates, periods.paid)
        if not self.is_floating.any():
            return (known,) if self._known_rates.any() else ()
        floating = self.floating_coupons
        return known, *floating.payments(principal_years[self.is_floating] / floating.fractions)

    def projected_rates(self, rates: Rates | None) -> Floats:
        """Each period's coupon rate. One that floats is at its expected rate, or NaN if there are no `rates`."""
        if not self.is_floating.any():
            return self._known_rates
        projected = self._known_rates.copy()
        projected[self.is_floating] += np.nan if rates is None else self.floating_coupons.expected_rates(rates)
        return projected

    def coupon_amounts(self, periods: Integers, growth: Floats) -> Floats:
        """The coupons of those periods if 1 grows to `growth` over them at the discount rates. Both broadcast."""
        coupon_rates = self._known_rates[periods]
        if self.is_floating.any():
            places = np.cumsum(self.is_floating)[periods] - 1
            index_rates = self.floating_coupons.rates_at(places, growth)
            coupon_rates = coupon_rates + np.where(self.is_floating[periods], index_rates, 0.0)
        return self._whole_principal_years[periods] * self.periods_due[periods] * coupon_rates

    def whole_coupons(self, coupon_rates: Floats) -> Floats:
        """Each period's coupon at those rates, whoever gets it."""
        return self._whole_principal_years * coupon_rates

    def projected_coupons(self, rates: Rates | None) -> Floats:
        """Each period's coupon, or 0 if it is not due."""
        return np.where(self.periods_due, self.whole_coupons(self.projected_rates(rates)), 0.0)

    # Accrued interest

    def accrual_rates(self, coupon_rates: Floats) -> Floats:
        """The rate at which each period has accrued so far, which for an overnight one is that of its fixing."""
        if not self.coupon_rates.is_overnight.any():
            return coupon_rates
        terms = self.period_terms
        has_fixing = terms.is_overnight & ~np.isnan(terms.current_fixings)
        return np.where(has_fixing, terms.fixed_rates + terms.limited_fixings, coupon_rates)

    def interest_until(self, periods: Integers, times: Floats, coupon_rates: Floats) -> Floats:
        """The interest that each of those periods has accrued by its time, given the rates of all periods."""
        principal_years = self._principal_years(periods, self.schedules.fractions_until(periods, times))
        return np.where(principal_years == 0, 0.0, principal_years * coupon_rates[periods])

    def accrued_at(self, bonds: Integers, times: Floats, rates: Rates | None) -> Floats:
        """The interest that each of those bonds has accrued by its time, on coupons that are due and not yet paid."""
        periods = self.schedules.coupons
        coupon_rates = np.where(self.periods_due, self.projected_rates(rates), 0.0)
        first_unpaid = search_lists(periods.trade_index, periods.paid, bonds, times + SAME_TIME, "right")
        beyond_last = periods.trade_index.searchsorted(bonds, "right")
        accrued = np.zeros(len(bonds))
        # While a coupon waits for a business day, the next one is accruing already.
        for unpaid in (first_unpaid, first_unpaid + 1):
            exists = unpaid < beyond_last
            accrued[exists] += self.interest_until(unpaid[exists], times[exists], coupon_rates)
        return accrued
