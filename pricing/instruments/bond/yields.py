"""Yields to maturity, to each call and to worst, and the prices that they give.

A yield y discounts a payment by (1 + y/f)^(−f·t), where f is the bond's coupon frequency and t the years from
settlement in its own day count. At simple interest the factor is 1/(1 + y·t).
"""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Booleans, Floats, Integers, ragged_indices, sum_by
from pricing.instruments.bond.flows import SAME_TIME
from pricing.instruments.bond.options import ExercisePrices
from pricing.instruments.bond.quoting import PAR, BondQuoting
from pricing.numerics.discount_rates import solve_discount_rates
from pricing.numerics.ragged import places_of_minima, running_sums, search_lists

# Beyond this growth in one period, as a logarithm, the squares in a convexity would overflow.
_MOST_LOG_GROWTH = 300
# Another date is worse only if it is cheaper by more than this share, so that a tie goes to the maturity.
_PRICE_ROUNDING = 1e-12
NO_CALLS = ExercisePrices(np.empty(0, np.int64), np.empty(0), np.empty(0))


class YieldConvention(StrEnum):
    COMPOUND = "compound"
    STREET = "street"
    """Simple interest if the bond is repaid within its current coupon period, and else as `compound`."""


class Redemptions(NamedTuple):
    """Ways for bonds to end: at maturity, or by a call."""

    trade_index: Integers
    times: Floats
    years: Floats
    """From settlement, in the bond's day count."""
    payment_counts: Integers
    """How many of the bond's promised payments are made."""
    clean_prices: Floats
    call_amounts: Floats
    """What is paid on top of those, per 100 of face."""
    is_simple: Booleans

    def take(self, chosen: Integers | Booleans) -> "Redemptions":
        return Redemptions._make(column[chosen] for column in self)


class YieldRisk(NamedTuple):
    macaulay_duration: Floats
    modified_duration: Floats
    convexity: Floats


@dataclass(frozen=True, eq=False)
class BondYields:
    """All prices here are dirty. A yield that does not exist is NaN."""

    quoting: BondQuoting
    convention: YieldConvention = YieldConvention.COMPOUND
    calls: ExercisePrices = NO_CALLS
    """The dates that count for a yield to worst."""

    @cached_property
    def _first_payments(self) -> Integers:
        return self.quoting.payments.trade_index.searchsorted(np.arange(len(self.quoting.flows)))

    def _is_simple(self, bonds: Integers, last_periods: Integers) -> Booleans:
        is_within_current_period: Booleans = last_periods <= self.quoting.current_periods[bonds]
        return is_within_current_period & (self.convention is YieldConvention.STREET)

    @cached_property
    def at_maturity(self) -> Redemptions:
        quoting = self.quoting
        bonds = np.arange(len(quoting.flows))
        last_periods = quoting.flows.schedules.coupons.trade_index.searchsorted(bonds, "right") - 1
        return Redemptions(
            trade_index=bonds,
            times=quoting.flows.schedules.terms.ends,
            years=quoting.years_to_period_ends[last_periods],
            payment_counts=np.diff(self._first_payments, append=len(quoting.payments.times)),
            clean_prices=np.full(len(bonds), PAR),
            call_amounts=np.zeros(len(bonds)),
            is_simple=self._is_simple(bonds, last_periods),
        )

    @cached_property
    def at_calls(self) -> Redemptions:
        """A call pays its price on the principal then outstanding, and the accrued interest."""
        quoting = self.quoting
        payments = quoting.payments
        period_ends = quoting.flows.schedules.coupons.ends
        bonds, times, prices = self.calls
        periods = quoting.periods_holding(bonds, times, period_ends)
        beyond_made = search_lists(payments.trade_index, payments.earned, bonds, times + SAME_TIME, "right")
        counts = beyond_made - self._first_payments[bonds]

        repaid = running_sums(payments.trade_index, np.where(payments.is_coupon, 0.0, payments.amounts))
        outstanding = PAR - np.where(counts > 0, repaid[beyond_made - 1], 0.0)
        is_accruing = (times < period_ends[periods] - SAME_TIME) & quoting.flows.periods_due[periods]
        interest = quoting.per_hundred[bonds] * quoting.flows.interest_until(periods, times, quoting.coupon_rates)
        calls = Redemptions(
            trade_index=bonds,
            times=times,
            years=quoting.years_to(periods, times),
            payment_counts=counts,
            clean_prices=prices,
            call_amounts=outstanding * prices / PAR + np.where(is_accruing, interest, 0.0),
            is_simple=self._is_simple(bonds, periods),
        )
        # Under 30/360 the 31st is no later than the 30th, and no yield discounts over no time.
        return calls.take(calls.years > 0)

    def _payments_until(self, redemptions: Redemptions) -> tuple[Integers, Floats, Floats]:
        """The payments up to each redemption, the call's own last: their redemptions, years and amounts."""
        redemption, place = ragged_indices(redemptions.payment_counts + 1)
        is_call = place == redemptions.payment_counts[redemption]
        entries = np.where(is_call, 0, self._first_payments[redemptions.trade_index[redemption]] + place)
        years = np.where(is_call, redemptions.years[redemption], self.quoting.years_to_payments[entries])
        amounts = np.where(is_call, redemptions.call_amounts[redemption], self.quoting.payments.amounts[entries])
        return redemption, years, amounts

    def yields_to(self, redemptions: Redemptions, prices: Floats) -> Floats:
        """The yield to each redemption, given a price for each bond."""
        if not len(redemptions.times):
            return np.empty(0)
        redemption, years, amounts = self._payments_until(redemptions)
        is_simple = redemptions.is_simple[redemption]

        def discounting(rates: Floats) -> tuple[Floats, Floats]:
            # A compound yield is sought as a continuous rate, for which every value is allowed.
            interest = rates[redemption] * years
            if not is_simple.any():
                return -interest, -years
            logs = np.where(is_simple, np.log1p(interest), interest)
            return -logs, np.where(is_simple, -years / (1 + interest), -years)

        rates = solve_discount_rates(redemption, amounts, prices[redemptions.trade_index], discounting)
        frequencies = self.quoting.flows.schedules.frequencies[redemptions.trade_index]
        log_growth = np.where(np.abs(rates) <= _MOST_LOG_GROWTH * frequencies, rates / frequencies, np.nan)
        return np.where(redemptions.is_simple, rates, frequencies * np.expm1(log_growth))

    def _discount_factors(self, yields: Floats, bonds: Integers, years: Floats, is_simple: Booleans | bool) -> Floats:
        """Infinite for a yield so negative that it allows no price."""
        frequencies = self.quoting.flows.schedules.frequencies[bonds]
        growth = 1 + yields[bonds] * np.where(is_simple, years, 1 / frequencies)
        with np.errstate(all="ignore"):
            factors = growth ** np.where(is_simple, -1.0, -frequencies * years)
        return np.where(growth <= 0, np.inf, factors)

    def prices_to(self, redemptions: Redemptions, yields: Floats) -> Floats:
        """The price if each redemption comes about, given a yield for each bond."""
        payments = self.quoting.payments
        bonds = redemptions.trade_index
        last_made = self._first_payments[bonds] + redemptions.payment_counts - 1
        promised = np.zeros(len(bonds))
        for is_simple in np.unique(redemptions.is_simple).tolist():
            factors = self._discount_factors(yields, payments.trade_index, self.quoting.years_to_payments, is_simple)
            values = running_sums(
                payments.trade_index, np.where(payments.amounts == 0, 0.0, payments.amounts * factors)
            )
            chosen = (redemptions.is_simple == is_simple) & (redemptions.payment_counts > 0)
            promised[chosen] = values[last_made[chosen]]
        call_factors = self._discount_factors(yields, bonds, redemptions.years, redemptions.is_simple)
        return promised + np.where(redemptions.call_amounts == 0, 0.0, redemptions.call_amounts * call_factors)

    def to_maturity(self, prices: Floats) -> Floats:
        return self.yields_to(self.at_maturity, prices)

    def prices_to_worst(self, yields: Floats) -> Floats:
        """Prices fall as yields rise, so the price at a yield to worst is the lowest over all the dates."""
        prices = self.prices_to(self.at_maturity, yields)
        if len(self.calls.times):
            np.minimum.at(prices, self.at_calls.trade_index, self.prices_to(self.at_calls, yields))
        return prices

    def to_worst(self, prices: Floats, yields_to_maturity: Floats) -> tuple[Floats, Floats]:
        """The lowest yield over the maturity and the calls, and the time of that redemption.

        A call has a lower yield than the lowest so far exactly if it is worth less than the price at that yield. So
        only the cheapest call is solved for, until none is cheaper: a few rounds, even for hundreds of dates.
        """
        yields = yields_to_maturity.copy()
        times = self.at_maturity.times.copy()
        while len(self.calls.times) and len(self.at_calls.times):
            call_prices = self.prices_to(self.at_calls, yields)
            cheapest = places_of_minima(self.at_calls.trade_index, call_prices)
            is_worse = call_prices[cheapest] < (1 - _PRICE_ROUNDING) * prices[self.at_calls.trade_index[cheapest]]
            candidates = self.at_calls.take(cheapest[is_worse])
            call_yields = self.yields_to(candidates, prices)
            is_lower = ~(call_yields >= yields[candidates.trade_index])
            if not is_lower.any():
                break
            yields[candidates.trade_index[is_lower]] = call_yields[is_lower]
            times[candidates.trade_index[is_lower]] = candidates.times[is_lower]
        return yields, np.where(np.isnan(yields), np.nan, times)

    def risk(self, prices: Floats, yields_to_maturity: Floats) -> YieldRisk:
        """The mean time of the payments by value, and −P′/P and P″/P by the yield."""
        bonds, _, _, amounts, _, _ = self.quoting.payments
        years = self.quoting.years_to_payments
        is_simple = self.at_maturity.is_simple[bonds]
        factors = self._discount_factors(yields_to_maturity, bonds, years, is_simple)
        weights = np.where(amounts == 0, 0.0, amounts * factors / prices[bonds])
        # Simple interest is compounding with one period that lasts until the payment.
        period_years = np.where(is_simple, years, 1 / self.quoting.flows.schedules.frequencies[bonds])
        growth = 1 + yields_to_maturity[bonds] * period_years

        def weighted_mean(values: Floats) -> Floats:
            means = sum_by(bonds, weights * values, len(prices))
            return np.where(np.isfinite(means) & ~np.isnan(yields_to_maturity), means, np.nan)

        return YieldRisk(
            macaulay_duration=weighted_mean(years),
            modified_duration=weighted_mean(years / growth),
            convexity=weighted_mean(years * (years + period_years) / growth**2),
        )
