"""Bonds as the market quotes them: on their settlement dates, and per 100 of the face then outstanding."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Booleans, Floats, Integers, sum_by
from pricing.instruments.bond.flows import SAME_TIME, BondFlows
from pricing.numerics.ragged import running_sums, search_lists
from pricing.rates.curves import Rates

PAR = 100.0


class PromisedPayments(NamedTuple):
    """Coupons and principal, each bond's together and in the order in which they are earned."""

    trade_index: Integers
    times: Floats
    """When each is paid."""
    earned: Floats
    """When each is earned: for a coupon, the end of its period."""
    amounts: Floats
    """Per 100 of face."""
    periods: Integers
    """The coupon period in which each is paid."""
    is_coupon: Booleans


@dataclass(frozen=True, eq=False)
class BondQuoting:
    """Turns values into prices, for `flows` that hold what a buyer gets.

    Without `rates` there is no discounting, and coupons that still float are NaN.
    """

    flows: BondFlows
    rates: Rates | None

    @property
    def known_rates(self) -> Rates:
        assert self.rates is not None
        return self.rates

    @cached_property
    def per_hundred(self) -> Floats:
        """Turns each bond's money into an amount per 100 of its face outstanding. It has the sign of the position."""
        principal = self.flows.principal
        return PAR / sum_by(principal.trade_index, principal.amounts, len(self.flows))

    def dirty_prices(self, values: Floats) -> Floats:
        """Values today, carried to the settlement date at the default-free rate."""
        return self.per_hundred * values / self.known_rates.discount_factor(self.flows.settlements)

    def values(self, dirty_prices: Floats) -> Floats:
        """The inverse of `dirty_prices`."""
        return dirty_prices / self.per_hundred * self.known_rates.discount_factor(self.flows.settlements)

    def clean_prices(self, values: Floats) -> Floats:
        return self.dirty_prices(values) - self.accrued

    @cached_property
    def coupon_rates(self) -> Floats:
        """By period."""
        return self.flows.projected_rates(self.rates)

    @cached_property
    def accrued(self) -> Floats:
        """The interest that the buyer pays for. A coupon that has gone ex-dividend lowers it by its whole amount."""
        flows = self.flows
        periods = flows.schedules.coupons
        settlements = flows.settlements[periods.trade_index]
        is_unpaid = periods.paid > settlements
        accruing = np.flatnonzero(is_unpaid & (periods.starts < settlements))
        interest = flows.interest_until(accruing, settlements[accruing], flows.accrual_rates(self.coupon_rates))
        accrued = sum_by(periods.trade_index[accruing], interest, len(flows))

        is_ex_dividend = is_unpaid & ~flows.periods_due
        if is_ex_dividend.any():
            missed = flows.whole_coupons(self.coupon_rates)[is_ex_dividend]
            accrued -= sum_by(periods.trade_index[is_ex_dividend], missed, len(flows))
        return self.per_hundred * accrued + 0.0  # A short position's would be -0.0.

    @cached_property
    def payments(self) -> PromisedPayments:
        """All that is paid after settlement. A coupon that has gone ex-dividend is there with the amount 0."""
        flows = self.flows
        periods = flows.schedules.coupons
        principal = flows.principal
        unpaid = np.flatnonzero(periods.paid > flows.settlements[periods.trade_index])
        coupons = np.where(flows.periods_due, flows.whole_coupons(self.coupon_rates), 0.0)

        principal_periods = self.periods_holding(principal.trade_index, principal.times, periods.paid)
        # Principal that is paid with a coupon is earned with it, even if a closed day has moved the payment.
        is_with_coupon = principal.times > periods.paid[principal_periods] - SAME_TIME
        principal_earned = np.where(is_with_coupon, periods.ends[principal_periods], principal.times)

        trade_index = np.append(periods.trade_index[unpaid], principal.trade_index)
        payments = PromisedPayments(
            trade_index=trade_index,
            times=np.append(periods.paid[unpaid], principal.times),
            earned=np.append(periods.ends[unpaid], principal_earned),
            amounts=self.per_hundred[trade_index] * np.append(coupons[unpaid], principal.amounts),
            periods=np.append(unpaid, principal_periods),
            is_coupon=np.repeat([True, False], [len(unpaid), len(principal.times)]),
        )
        order = np.argsort(trade_index + 1j * payments.earned, kind="stable")
        return PromisedPayments._make(column[order] for column in payments)

    def periods_holding(self, bonds: Integers, times: Floats, period_ends: Floats) -> Integers:
        """For each of those bonds, the first period that ends at or after its time, or else its last."""
        trade_index = self.flows.schedules.coupons.trade_index
        found = search_lists(trade_index, period_ends, bonds, times - SAME_TIME)
        return np.minimum(found, trade_index.searchsorted(bonds, "right") - 1)

    @cached_property
    def current_periods(self) -> Integers:
        """For each bond, the first period that is paid after settlement."""
        periods = self.flows.schedules.coupons
        return search_lists(
            periods.trade_index, periods.paid, np.arange(len(self.flows)), self.flows.settlements, "right"
        )

    @cached_property
    def years_to_period_ends(self) -> Floats:
        """By period, the years from settlement to its end, counted period by period in the bond's own day count."""
        schedules = self.flows.schedules
        periods = schedules.coupons
        settlements = self.flows.settlements
        is_unpaid = periods.paid > settlements[periods.trade_index]
        begun = np.flatnonzero(is_unpaid & (periods.starts < settlements[periods.trade_index]))
        elapsed = schedules.fractions_until(begun, settlements[periods.trade_index[begun]])
        # After a coupon that was paid early, the next period has not begun.
        waiting = schedules.fractions_before(self.current_periods, settlements)
        offsets = waiting - sum_by(periods.trade_index[begun], elapsed, len(self.flows))
        return running_sums(periods.trade_index, periods.fractions * is_unpaid) + offsets[periods.trade_index]

    def years_to(self, periods: Integers, times: Floats) -> Floats:
        """As `years_to_period_ends`, but to a time within each of those periods."""
        schedules = self.flows.schedules
        still_to_accrue = schedules.coupons.fractions[periods] - schedules.fractions_until(periods, times)
        return self.years_to_period_ends[periods] - still_to_accrue

    @cached_property
    def years_to_payments(self) -> Floats:
        """The times that a yield discounts over. What is paid with a coupon counts from the end of that period."""
        payments = self.payments
        years = self.years_to_period_ends[payments.periods]
        is_early = payments.times < self.flows.schedules.coupons.paid[payments.periods] - SAME_TIME
        if is_early.any():
            years[is_early] = self.years_to(payments.periods[is_early], payments.times[is_early])
        return years
