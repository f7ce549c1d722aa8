"""The cash flows of rate trades in one currency. Each is a row, and its `trade_index` says whose it is.

Amounts are in that currency and positive when we receive them. Times are in years, and every payment is after today.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from pricing.arrays import Booleans, Floats, Integers, sum_by
from pricing.market.market import Market
from pricing.processes import covariances
from pricing.rates.curves import Rates
from pricing.rates.floating import floating_interest, log_basis

NO_INDEX = -1
"""Stands for the currency's own discount curve, among indices into the market's forward curves."""


@dataclass(frozen=True, eq=False)
class TradeRows:
    """Columns of equal length, in no particular order."""

    trade_index: Integers

    def __len__(self) -> int:
        return len(self.trade_index)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls)))

    def select(self, rows: Booleans | Integers) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    def renumbered(self, new_indices: Integers) -> Self:
        """Gives trade i the index `new_indices[i]`, and drops its rows where that is negative."""
        trade_index = new_indices[self.trade_index]
        return replace(self, trade_index=trade_index).select(trade_index >= 0)


def indices_after_taking(trades: Integers, count: int) -> Integers:
    """The argument of `renumbered` that keeps only those of `count` trades."""
    new_indices = np.full(count, -1)
    new_indices[trades] = np.arange(len(trades))
    return new_indices


def search_by_trade(trade_index: Integers, times: Floats, trades: Integers, earliest: Floats) -> Integers:
    """In rows sorted by trade and then by time, the first of each of the `trades` that is not before `earliest`.

    Where a trade has none, it is the row after its last.
    """
    # Complex numbers sort by their real part, and then by the other.
    return np.searchsorted(trade_index + 1j * times, trades + 1j * earliest)


@dataclass(frozen=True, eq=False)
class KnownFlows(TradeRows):
    """Amounts known today: fixed coupons, margins, coupons already fixed, and notionals."""

    times: Floats
    amounts: Floats
    starts: Floats
    """When the period that earns the amount begins, which tells whether an exercise brings it."""

    @classmethod
    def none(cls) -> "KnownFlows":
        return cls(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0))

    def present_values(self, rates: Rates) -> Floats:
        return self.amounts * rates.discount_factor(self.times)


@dataclass(frozen=True, eq=False)
class FloatingCoupons(TradeRows):
    """Each pays notional × (growth − 1) at `paid`. Its margin is a known flow.

    The growth is scale / P(start, end), known at the start, or for an overnight coupon scale × exp(∫ r) over the
    period, known at its end. `log_scales` gives ln scale.
    """

    starts: Floats
    """Never before today. Of a period that has begun, only an overnight one is here, and it starts at 0."""
    ends: Floats
    paid: Floats
    """The end, or later with a payment lag."""
    notionals: Floats
    indices: Integers
    """Into the market's forward curves, or `NO_INDEX`."""
    overnight: Booleans
    growth_so_far: Floats
    """What an overnight period has compounded to by today, and 1 for any other."""

    @classmethod
    def none(cls) -> "FloatingCoupons":
        times, integers = np.empty(0), np.empty(0, np.int64)
        return cls(integers, times, times, times, times, integers, np.empty(0, np.bool_), times)

    def log_scales(self, market: Market, currency: str | None) -> Floats:
        """ln(basis × growth so far) of each coupon."""
        return log_bases(market, currency, self.indices, self.starts, self.ends) + np.log(self.growth_so_far)

    def log_lag_adjustments(self, rates: Rates, time: Floats | float = 0.0) -> Floats:
        """What paying after the end adds to the logarithm of the expected growth, seen from `time`.

        It is −B(paid − end)·Cov(ln growth, x(end)) under Gaussian rates with the state x.
        """
        if not (rates.is_random and (self.paid > self.ends).any()):
            return np.zeros(len(self))
        noise = rates.noise
        now = np.minimum(time, self.ends)
        fixing = np.maximum(self.starts, now)
        left = self.ends - fixing
        from_before = noise.loading(left) * np.exp(-noise.mean_reversion * left) * noise.variance(now, fixing)
        from_within = self.overnight * covariances.of_state_and_integral(noise, noise, fixing, self.ends)
        return -noise.loading(self.paid - self.ends) * (from_before + from_within)

    def present_values(self, market: Market, currency: str | None) -> Floats:
        rates = market.rates_of(currency)
        log_scales = self.log_scales(market, currency) + self.log_lag_adjustments(rates)
        interest = floating_interest(rates.log_forward_price(self.starts, self.ends), log_scales)
        return self.notionals * interest * rates.discount_factor(self.paid)


def log_bases(market: Market, currency: str | None, indices: Integers, starts: Floats, ends: Floats) -> Floats:
    """The logarithm of each period's basis between its forward curve and the currency's discount curve."""
    bases = np.zeros(len(indices))
    for index, curve in enumerate(market.forward_curves.values()):
        own = np.flatnonzero(indices == index)
        if own.size:
            bases[own] = log_basis(market.rates_of(currency), curve.rates, starts[own], ends[own])
    return bases


@dataclass(frozen=True, eq=False)
class CurrencyFlows:
    """All that some trades pay in one currency."""

    known: KnownFlows = field(default_factory=KnownFlows.none)
    floating: FloatingCoupons = field(default_factory=FloatingCoupons.none)

    @classmethod
    def joined(cls, parts: Sequence["CurrencyFlows"]) -> "CurrencyFlows":
        if len(parts) == 1:
            return parts[0]
        known = KnownFlows.joined([part.known for part in parts])
        return cls(known, FloatingCoupons.joined([part.floating for part in parts]))

    def __len__(self) -> int:
        return len(self.known) + len(self.floating)

    def renumbered(self, new_indices: Integers) -> "CurrencyFlows":
        return CurrencyFlows(self.known.renumbered(new_indices), self.floating.renumbered(new_indices))

    def last_payments(self, count: int) -> Floats:
        """When each of `count` trades last pays, and 0 for one that pays nothing in this currency."""
        last = np.zeros(count)
        np.maximum.at(last, self.known.trade_index, self.known.times)
        np.maximum.at(last, self.floating.trade_index, self.floating.paid)
        return last

    def local_values(self, market: Market, currency: str | None, count: int) -> Floats:
        """The value today of each of `count` trades, in this currency."""
        known = sum_by(self.known.trade_index, self.known.present_values(market.rates_of(currency)), count)
        return known + sum_by(self.floating.trade_index, self.floating.present_values(market, currency), count)
