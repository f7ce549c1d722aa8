"""What sets the rate of each coupon: a fixed rate, or an index and a margin."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.instruments.coupon_schedules import CouponSchedules
from pricing.instruments.rates.flows import NO_INDEX
from pricing.numerics.ragged import entries_of
from pricing.rates.curves import Rates
from pricing.rates.floating import log_basis


@dataclass(frozen=True, eq=False, kw_only=True)
class CouponRates:
    """A row for each bond's own coupon, followed by one for each of its steps. NaN stands for what is not given."""

    trade_index: Integers
    fixed_rates: Floats
    """For a floating coupon, the margin."""
    is_floating: Booleans
    is_overnight: Booleans
    current_fixings: Floats
    floors: Floats
    """On the index, before the margin, as are `caps`."""
    caps: Floats
    indices: Integers
    """The place of the coupon's forward curve among the `ForwardBases`, or `NO_INDEX`."""

    @classmethod
    def fixed(cls, rates: Floats) -> Self:
        """One fixed rate for each bond."""
        count = len(rates)
        not_given = np.full(count, np.nan)
        return cls(
            trade_index=np.arange(count),
            fixed_rates=rates,
            is_floating=np.full(count, False),
            is_overnight=np.full(count, False),
            current_fixings=not_given,
            floors=not_given,
            caps=not_given,
            indices=np.full(count, NO_INDEX),
        )

    def rows_of(self, schedules: CouponSchedules) -> Integers:
        """For each period of the same bonds, the row that sets its rate."""
        if len(self.trade_index) == len(schedules.frequencies):
            return schedules.coupons.trade_index
        first_rows = self.trade_index.searchsorted(np.arange(len(schedules.frequencies)))
        return first_rows[schedules.coupons.trade_index] + schedules.step_numbers

    def at(self, rows: Integers) -> Self:
        return replace(self, **{column.name: getattr(self, column.name)[rows] for column in fields(self)})

    def take(self, bonds: Integers) -> Self:
        rows, trade_index = entries_of(self.trade_index, bonds)
        return replace(self.at(rows), trade_index=trade_index)

    @property
    def limited_fixings(self) -> Floats:
        """The current fixings, held between their floors and caps."""
        limited = np.fmin(np.fmax(self.current_fixings, self.floors), self.caps)
        return np.where(np.isnan(self.current_fixings), np.nan, limited)


@dataclass(frozen=True, eq=False)
class ForwardBases:
    """The forward curves that coupons float on, and the discount curve that they are a basis over.

    A basis is fixed today, so it holds in any model of the discount rates and under any parallel shift of all curves.
    """

    forward_curves: Sequence[Rates] = ()
    discount: Rates | None = None

    def logs(self, indices: Integers, starts: Floats, ends: Floats) -> Floats:
        """ln b for each period, which is 0 without an index."""
        logs = np.zeros(len(indices))
        for index in np.unique(indices[indices != NO_INDEX]).tolist():
            assert self.discount is not None
            on_curve = indices == index
            logs[on_curve] = log_basis(self.discount, self.forward_curves[index], starts[on_curve], ends[on_curve])
        return logs
