"""Turns the legs of swaps, given by their terms and their periods, into known flows and floating coupons."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pricing.arrays import Booleans, Floats, Integers, sum_by
from pricing.instruments.coupon_schedules import CouponSchedules
from pricing.instruments.rates.flows import CurrencyFlows, FloatingCoupons, KnownFlows


@dataclass(frozen=True, eq=False)
class FloatingTerms:
    """By leg."""

    indices: Integers
    """Into the market's forward curves, or `NO_INDEX`."""
    overnight: Booleans
    current_fixings: Floats
    """The rate of the period that has begun, compounded so far if it is overnight. NaN where there is none."""
    previous_fixings: Floats
    """The rate of a period that has ended but is not yet paid. NaN where there is none."""


@dataclass(frozen=True, eq=False)
class Amortisation:
    """Repayments of notional, as positive fractions of their leg's notional."""

    legs: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    periods: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    """The row of the period at whose end each is made, or −1 for one made before the periods still to be paid."""
    shares: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False)
class SwapLegs:
    """Legs in one currency, all fixed or all floating. The `trade_index` of their flows is the index of the leg."""

    schedules: CouponSchedules
    notionals: Floats
    """Positive for a leg that we receive."""
    rates: Floats
    """The fixed rate, or the margin over the floating one."""
    floating: FloatingTerms | None = None
    amortisation: Amortisation = field(default_factory=Amortisation)

    @cached_property
    def _repaid_shares(self) -> Floats:
        """At the end of each period."""
        coming = self.amortisation.periods >= 0
        return sum_by(self.amortisation.periods[coming], self.amortisation.shares[coming], len(self._legs))

    @property
    def _legs(self) -> Integers:
        return self.schedules.coupons.trade_index

    @cached_property
    def outstanding(self) -> Floats:
        """The notional of each period."""
        legs, repayments = self._legs, self.amortisation
        if not len(repayments.legs):
            return self.notionals[legs]
        past = repayments.periods < 0
        repaid_earlier = sum_by(repayments.legs[past], repayments.shares[past], len(self.notionals))
        running = np.cumsum(self._repaid_shares) - self._repaid_shares
        repaid_since = running - running[legs.searchsorted(legs)]
        return self.notionals[legs] * (1 - repaid_earlier[legs] - repaid_since)

    def annuities(self) -> KnownFlows:
        """Notional × year fraction of each coupon, which is what a rate of 1 would pay."""
        periods = self.schedules.coupons
        return KnownFlows(self._legs, periods.paid, self.outstanding * periods.fractions, periods.starts)

    def coupons(self) -> CurrencyFlows:
        periods, legs, terms = self.schedules.coupons, self._legs, self.floating
        annuities = self.annuities()
        if terms is None:
            return CurrencyFlows(KnownFlows(legs, periods.paid, annuities.amounts * self.rates[legs], periods.starts))

        fixings = np.where(periods.ends <= 0, terms.previous_fixings[legs], terms.current_fixings[legs])
        has_fixing = (periods.starts <= 0) & ~np.isnan(fixings)
        is_fixed = has_fixing & ((periods.ends <= 0) | ~terms.overnight[legs])
        known_rates = self.rates[legs] + np.where(is_fixed, fixings, 0.0)
        known = KnownFlows(legs, periods.paid, annuities.amounts * known_rates, periods.starts)

        growth_so_far = np.ones(len(legs))
        compounding = np.flatnonzero(has_fixing & ~is_fixed)
        if compounding.size:
            fractions_so_far = self.schedules.fractions_until(compounding, np.zeros(len(compounding)))
            growth_so_far[compounding] += fixings[compounding] * fractions_so_far
        floating = FloatingCoupons(
            trade_index=legs,
            starts=np.maximum(periods.starts, 0.0),
            ends=periods.ends,
            paid=periods.paid,
            notionals=self.outstanding,
            indices=terms.indices[legs],
            overnight=terms.overnight[legs],
            growth_so_far=growth_so_far,
        )
        return CurrencyFlows(known.select(is_fixed | (known_rates != 0)), floating.select(~is_fixed))

    def notional_exchanges(self, exchanges: Booleans) -> KnownFlows:
        """Who receives a leg pays its notional at a future start, and gets back each repayment and then the rest."""
        periods, legs = self.schedules.coupons, self._legs
        is_first = np.diff(legs, prepend=-1) != 0
        is_last = np.diff(legs, append=-1) != 0
        lent = KnownFlows(legs, periods.starts, -self.outstanding * is_first, periods.starts)
        repaid_amounts = np.where(is_last, self.outstanding, self.notionals[legs] * self._repaid_shares)
        both = KnownFlows.joined([lent, KnownFlows(legs, periods.ends, repaid_amounts, periods.starts)])
        return both.select(exchanges[both.trade_index] & (both.times > 0) & (both.amounts != 0))
