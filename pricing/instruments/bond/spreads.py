"""Spreads of bonds over the default-free rates, and the prices that they give. Options play no part here."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import Booleans, Floats, Integers, sum_by
from pricing.dates.day_count import DayCount
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.instruments.bond.quoting import PAR, BondQuoting
from pricing.instruments.coupon_schedules import CouponSchedules, ScheduleTerms, YearSchedules
from pricing.instruments.dated_schedules import DatedSchedules
from pricing.numerics.discount_rates import Discounting, solve_discount_rates
from pricing.numerics.ragged import running_sums
from pricing.rates.curves import Rates

_ASSET_SWAP_FREQUENCY = 4
_MONEY_MARKET_DAYS = 360


@dataclass(frozen=True, eq=False)
class SpreadMeasure:
    """One way of discounting the promised payments to settlement at a spread. All prices are dirty."""

    quoting: BondQuoting
    discounting: Discounting

    def prices(self, spreads: Floats) -> Floats:
        """NaN for a spread so negative that it allows no price."""
        payments = self.quoting.payments
        log_factors, _ = self.discounting(spreads)
        return sum_by(payments.trade_index, payments.amounts * np.exp(log_factors), len(spreads))

    def spreads(self, prices: Floats) -> Floats:
        """NaN where no spread gives the price."""
        payments = self.quoting.payments
        return solve_discount_rates(payments.trade_index, payments.amounts, prices, self.discounting)


@dataclass(frozen=True, eq=False)
class BondSpreads:
    quoting: BondQuoting

    @property
    def _rates(self) -> Rates:
        return self.quoting.known_rates

    @cached_property
    def credit_spread(self) -> SpreadMeasure:
        """Added to the continuously compounded zero rates."""
        payments = self.quoting.payments
        settlements = self.quoting.flows.settlements
        years = payments.times - settlements[payments.trade_index]
        default_free = self._rates.integral(settlements)[payments.trade_index] - self._rates.integral(payments.times)
        return SpreadMeasure(
            self.quoting, lambda spreads: (default_free - spreads[payments.trade_index] * years, -years)
        )

    @cached_property
    def z_spread(self) -> SpreadMeasure:
        """Added to the zero rates z, both compounded f times a year: 1 at t is worth (1 + (z + s)/f)^(−f·t) today."""
        payments = self.quoting.payments
        bonds = payments.trade_index
        frequencies = self.quoting.flows.schedules.frequencies
        to_payments = _compounded_discounting(self._rates, payments.times, frequencies[bonds])
        to_settlement = _compounded_discounting(self._rates, self.quoting.flows.settlements, frequencies)

        def discounting(spreads: Floats) -> tuple[Floats, Floats]:
            logs, slopes = to_payments(spreads[bonds])
            settlement_logs, settlement_slopes = to_settlement(spreads)
            return logs - settlement_logs[bonds], slopes - settlement_slopes[bonds]

        return SpreadMeasure(self.quoting, discounting)

    @cached_property
    def floats_after_settlement(self) -> Booleans:
        """The bonds that have a discount margin."""
        flows = self.quoting.flows
        if not flows.coupon_rates.is_floating.any():
            return np.full(len(flows), False)
        payments = self.quoting.payments
        floats = flows.period_terms.is_floating[payments.periods]
        return np.bincount(payments.trade_index[floats], minlength=len(flows)) > 0

    @cached_property
    def discount_margin(self) -> SpreadMeasure:
        """Added to the forward rate F of each period's index, it discounts over the period by 1/(1 + (F + s)·δ).

        The first period runs from settlement. Principal that is repaid within a period is discounted over part of it.
        """
        quoting = self.quoting
        payments = quoting.payments
        bonds = payments.trade_index
        periods = payments.periods
        is_first = periods == quoting.current_periods[bonds]
        starts = np.where(is_first, quoting.flows.settlements[bonds], quoting.flows.schedules.coupons.paid[periods - 1])
        fractions = quoting.years_to_payments - np.where(is_first, 0.0, quoting.years_to_period_ends[periods - 1])
        log_bases = quoting.flows.bases.logs(quoting.flows.period_terms.indices[periods], starts, payments.times)
        forward_growth = np.exp(self._rates.integral(payments.times) - self._rates.integral(starts) + log_bases)

        coupons = np.flatnonzero(payments.is_coupon)
        own_coupons = periods[coupons].searchsorted(periods)

        def with_earlier_periods(own: Floats) -> Floats:
            earlier = running_sums(bonds[coupons], own[coupons]) - own[coupons]
            return own + earlier[own_coupons]

        def discounting(margins: Floats) -> tuple[Floats, Floats]:
            growth = forward_growth + margins[bonds] * fractions
            return -with_earlier_periods(np.log(growth)), -with_earlier_periods(fractions / growth)

        return SpreadMeasure(quoting, discounting)

    def asset_swap_spreads(self, prices: Floats) -> Floats:
        """Par asset swaps: what default takes off each dirty price, spread over the annuity of the floating leg."""
        default_free_prices = self.credit_spread.prices(np.zeros(len(prices)))
        return (default_free_prices - prices) / (PAR * self._asset_swap_annuities)

    @cached_property
    def _asset_swap_annuities(self) -> Floats:
        """At settlement, of unadjusted quarterly ACT/360 periods counted back from maturity."""
        flows = self.quoting.flows
        own = flows.schedules.terms
        quarterly = ScheduleTerms.regular(own.ends, np.full(len(flows), _ASSET_SWAP_FREQUENCY), flows.settlements)
        terms = replace(quarterly, end_of_month=own.end_of_month)
        today = flows.schedules.dates_of(np.zeros(()))
        leg: CouponSchedules = (
            YearSchedules(terms) if today is None else DatedSchedules(terms, today, DayCount.ACT_365F)
        )
        periods = leg.coupons
        values = periods.fractions * DAYS_PER_YEAR / _MONEY_MARKET_DAYS * self._rates.discount_factor(periods.paid)
        annuities = sum_by(periods.trade_index, values, len(flows)) / self._rates.discount_factor(flows.settlements)
        return np.where(annuities > 0, annuities, np.nan)


def _compounded_discounting(rates: Rates, times: Floats, frequencies: Integers) -> Discounting:
    """Discounts from each time to today, at its own spread over the zero rate compounded at its frequency."""
    periods = frequencies * times
    growth_a_period = np.exp(rates.integral(times) / np.where(times > 0, periods, 1.0))

    def discounting(spreads: Floats) -> tuple[Floats, Floats]:
        growth = np.where(times > 0, growth_a_period + spreads / frequencies, 1.0)
        return -periods * np.log(growth), -times / growth

    return discounting
