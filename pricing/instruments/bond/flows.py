"""What bonds and loans promise: coupons on the principal outstanding, and that principal."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Booleans, Floats, Integers, ragged_indices, sum_by
from pricing.instruments.coupon_schedules import CouponSchedules
from pricing.payments.payments import Leg
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import FloatingPayments, SurvivalPayments
from pricing.rates.curves import Rates


class Repayments(NamedTuple):
    """Principal repaid before maturity, as fractions of the face. Past ones count too."""

    trade_index: Integers
    times: Floats
    shares: Floats


@dataclass(frozen=True, eq=False)
class BondFlows:
    """`faces` are negative for a short position. Only what is paid later than `after` counts."""

    schedules: CouponSchedules
    faces: Floats
    coupon_rates: Floats
    """For a floater, the margin."""
    floats: Booleans
    current_fixings: Floats
    """NaN where there is none."""
    repayments: Repayments
    after: float = 0.0

    def take(self, bonds: Integers) -> "BondFlows":
        place = np.full(len(self.faces), -1)
        place[bonds] = np.arange(len(bonds))
        trade_index, times, shares = self.repayments
        kept = place[trade_index] >= 0
        columns = {name: getattr(self, name)[bonds] for name in ("faces", "coupon_rates", "floats", "current_fixings")}
        repayments = Repayments(place[trade_index[kept]], times[kept], shares[kept])
        return replace(self, schedules=self.schedules.take(bonds), repayments=repayments, **columns)

    def accrual_until(self, times: Floats | None = None) -> Floats:
        """By period, the year fraction times the share of the face outstanding, up to the times or in full."""
        coupons, (trade_index, due, shares) = self.schedules.coupons, self.repayments
        everything = np.arange(len(coupons.trade_index))
        fractions = coupons.fractions if times is None else self.schedules.fractions_until(everything, times)
        # Each repayment meets each period of its bond, and takes away the part that comes after it.
        first, beyond = coupons.trade_index.searchsorted([trade_index, trade_index + 1])
        repayment, place = ragged_indices(beyond - first)
        periods = first[repayment] + place
        before = self.schedules.fractions_until(periods, self.schedules.accrual_times(due)[repayment])
        return fractions - sum_by(
            periods, shares[repayment] * np.maximum(fractions[periods] - before, 0), len(fractions)
        )

    @cached_property
    def _interest(self) -> tuple[Floats, Floats, Booleans]:
        """By period: the principal times the year fraction, the part of the rate that is known, and if more floats."""
        coupons = self.schedules.coupons
        accruals = self.faces[coupons.trade_index] * self.accrual_until() * (coupons.paid > self.after)
        rates, floats = self.coupon_rates[coupons.trade_index], self.floats[coupons.trade_index]
        if floats.any():
            fixings = self.current_fixings[coupons.trade_index]
            is_fixed = (coupons.starts <= 0) & ~np.isnan(fixings)
            rates, floats = rates + np.where(is_fixed, fixings, 0.0), floats & ~is_fixed & (coupons.fractions > 0)
        return accruals, rates, floats

    @cached_property
    def coupons(self) -> Leg:
        (accruals, rates, floats), periods = self._interest, self.schedules.coupons
        known = SurvivalPayments(periods.trade_index, periods.paid, accruals * rates, periods.paid)
        if not floats.any():
            return (known,) if rates.any() else ()
        principals = accruals[floats] / periods.fractions[floats]
        return known, FloatingPayments(
            periods.trade_index[floats], periods.paid[floats], principals, periods.starts[floats]
        )

    @cached_property
    def principal(self) -> SurvivalPayments:
        """The repayments still to come, and then what is left of each bond at its maturity."""
        trade_index, due, shares = self.repayments
        count, paid = len(self.faces), self.schedules.payment_times(due)
        coming = paid > self.after
        left = np.maximum(1 - sum_by(trade_index, shares, count), 0)
        trade_index, times = (
            np.append(trade_index[coming], np.arange(count)),
            np.append(paid[coming], self.schedules.maturities),
        )
        return SurvivalPayments(trade_index, times, self.faces[trade_index] * np.append(shares[coming], left), times)

    @cached_property
    def outstanding(self) -> DefaultPayments:
        """The principal outstanding, at a default: each repayment counts until it is made."""
        principal, zeros = self.principal, np.zeros(len(self.principal.times))
        return DefaultPayments(principal.trade_index, principal.times, principal.amounts, zeros, zeros)

    def projected_rates(self, rates: Rates) -> Floats:
        """Each period's coupon rate, a floater's from the forward rates."""
        (_, known, floats), periods = self._interest, self.schedules.coupons
        growth = np.expm1(rates.integral(periods.paid) - rates.integral(np.maximum(periods.starts, 0)))
        return known + np.where(floats, growth / np.where(floats, periods.fractions, 1.0), 0.0)

    def projected_coupons(self, rates: Rates) -> Floats:
        return self._interest[0] * self.projected_rates(rates)
