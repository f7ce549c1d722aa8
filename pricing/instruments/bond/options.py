"""The calls, puts and conversion rights of bonds, in columns. Prices are clean, per 100 of principal."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple, Self

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.instruments.bond.flows import SAME_TIME, BondFlows
from pricing.numerics.ragged import entries_of, search_lists

ONE_DAY = 1 / DAYS_PER_YEAR


class CallStyle(StrEnum):
    """When a bond can be called."""

    CONTINUOUS = "continuous"
    COUPON_DATES = "coupon_dates"
    LISTED = "listed"


class ExercisePrices(NamedTuple):
    """Dates with a price each, in order of bond and then of time."""

    trade_index: Integers
    times: Floats
    prices: Floats

    def take(self, bonds: Integers) -> "ExercisePrices":
        entries, trade_index = entries_of(self.trade_index, bonds)
        return ExercisePrices(trade_index, self.times[entries], self.prices[entries])

    def in_force(self, bonds: Integers, times: Floats, within: float = np.inf) -> Floats:
        """The price of each bond's latest entry by its time, or NaN if there is none in the last `within` years."""
        if not len(self.times):
            return np.full(len(bonds), np.nan)
        latest = search_lists(self.trade_index, self.times, bonds, times + SAME_TIME, "right") - 1
        holds = (latest >= 0) & (self.trade_index[latest] == bonds) & (times - self.times[latest] <= within)
        return np.where(holds, self.prices[latest], np.nan)

    def on(self, bonds: Integers, times: Floats) -> Floats:
        """The price of each bond's entry on that very date, or NaN."""
        return self.in_force(bonds, times, SAME_TIME)


class Conversions(NamedTuple):
    """The right to exchange each bond for shares."""

    ratios: Floats
    """Shares for each 100 of principal."""
    starts: Floats
    price_drops: Floats
    """The fraction of its price that the share loses at default."""
    soft_call_triggers: Floats
    """A call needs ratio × share price of at least 100 times this. It is 0 without a soft call."""


def distinct_dates(trade_index: Integers, times: Floats) -> tuple[Integers, Floats]:
    """The pairs of bond and time in order, each once."""
    order = np.lexsort((times, trade_index))
    trade_index = trade_index[order]
    times = times[order]
    is_new = (np.diff(trade_index, prepend=-1) != 0) | (np.diff(times, prepend=-np.inf) > SAME_TIME)
    return trade_index[is_new], times[is_new]


@dataclass(frozen=True, eq=False)
class BondOptions:
    """The options of a batch of bonds that share a call style. Either all of them are convertible, or none."""

    calls: ExercisePrices
    """Each price holds until the next entry. The first may lie in the past."""
    puts: ExercisePrices
    call_style: CallStyle
    notice_ends: Floats
    """By bond, the earliest time at which a call's notice can run out, or NaN if no notice is given."""
    conversion: Conversions | None = None

    def take(self, bonds: Integers) -> Self:
        return replace(
            self,
            calls=self.calls.take(bonds),
            puts=self.puts.take(bonds),
            notice_ends=self.notice_ends[bonds],
            conversion=self.conversion and Conversions(*(column[bonds] for column in self.conversion)),
        )

    def earliest_calls(self, flows: BondFlows) -> Floats:
        """By bond: no call takes effect before the day after settlement, or before its notice has run out."""
        return np.fmax(flows.settlements + ONE_DAY, self.notice_ends)

    def yield_dates(self, flows: BondFlows) -> ExercisePrices:
        """The calls that a yield to worst looks at, after settlement and before maturity.

        They are each entry's date and, unless the style is `listed`, each coupon date after the first entry. A bond
        that can be called at any moment adds the day on which its notice runs out.
        """
        periods = flows.schedules.coupons
        bonds = [self.calls.trade_index]
        times = [self.calls.times]
        if self.call_style is not CallStyle.LISTED:
            bonds.append(periods.trade_index)
            times.append(periods.ends)
        if self.call_style is CallStyle.CONTINUOUS:
            with_notice = np.flatnonzero(~np.isnan(self.notice_ends))
            bonds.append(with_notice)
            times.append(self.earliest_calls(flows)[with_notice])
        trade_index, dates = distinct_dates(np.concatenate(bonds), np.concatenate(times))
        prices = self.calls.in_force(trade_index, dates)

        last_ends = periods.ends[periods.trade_index.searchsorted(trade_index, "right") - 1]
        is_possible = (dates > flows.settlements[trade_index] + SAME_TIME) & (dates < last_ends - SAME_TIME)
        is_possible &= ~np.isnan(prices) & ~(dates < self.notice_ends[trade_index] - SAME_TIME)
        return ExercisePrices(trade_index[is_possible], dates[is_possible], prices[is_possible])
