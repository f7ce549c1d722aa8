"""Many names' CDS quotes on the same contracts, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pricing.arrays import Booleans, Floats, FloatsLike, Integers
from pricing.calibration.bootstrap import TargetUpfronts
from pricing.calibration.converter import Converter
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.rates.curves import Rates


class QuoteKind(IntEnum):
    PAR_SPREAD = 0
    QUOTED_SPREAD = 1
    UPFRONT = 2


@dataclass(eq=False)  # A book builds thousands, and a frozen one takes three times as long.
class NameQuotes:
    """One name's quotes, in any order. Names that share one `schedules` object can be solved together."""

    schedules: CdsSchedules
    recovery_rate: float
    kinds: Sequence[QuoteKind]
    quotes: Sequence[float]
    coupons: Sequence[float]
    """Not read for a par spread."""
    floor_at_zero: bool = False
    """Whether a quote that needs a negative hazard rate gets a rate of zero and a warning, instead of an error."""


@dataclass(frozen=True, eq=False)
class QuoteTable:
    """`kinds`, `quotes` and `coupons` have the shape (names, contracts), with the contracts in order of maturity."""

    schedules: CdsSchedules
    order: Integers
    """The index at which the caller gave each contract."""
    recovery_rates: Floats
    kinds: Integers
    quotes: Floats
    coupons: Floats
    floor_at_zero: Booleans

    @classmethod
    def of(cls, names: Sequence[NameQuotes]) -> "QuoteTable":
        order, schedules = names[0].schedules.by_maturity
        return cls(
            schedules,
            order,
            recovery_rates=np.array([name.recovery_rate for name in names]),
            kinds=_matrix([name.kinds for name in names], np.int64)[:, order],
            quotes=_matrix([name.quotes for name in names], np.float64)[:, order],
            coupons=_matrix([name.coupons for name in names], np.float64)[:, order],
            floor_at_zero=np.array([name.floor_at_zero for name in names]),
        )

    def converter(self, contract: int, rates: Rates) -> Converter:
        return Converter(self.schedules.take(np.array([contract])), rates)

    def with_recovery_shift(self, shift: float) -> "QuoteTable":
        return replace(self, recovery_rates=self.recovery_rates + shift)

    def with_spread_shift(self, rates: Rates, shift: FloatsLike, factor: FloatsLike = 1.0) -> "QuoteTable":
        """Each spread s becomes factor·s + shift. An upfront is first converted to its quoted spread.

        `shift` and `factor` broadcast against (names, contracts in the order given).
        """
        shifts = np.broadcast_to(shift, self.quotes.shape)[:, self.order]
        factors = np.broadcast_to(factor, self.quotes.shape)[:, self.order]
        needs_converting = (self.kinds == QuoteKind.UPFRONT) & ((shifts != 0) | (factors != 1))
        quotes = self.quotes.copy()
        for contract in np.flatnonzero(needs_converting.any(axis=0)).tolist():
            names = needs_converting[:, contract]
            quotes[names, contract] = self.converter(contract, rates).spreads(
                1 - self.recovery_rates[names], self.coupons[names, contract], quotes[names, contract]
            )
        kinds = np.where(needs_converting, QuoteKind.QUOTED_SPREAD, self.kinds)
        return replace(self, kinds=kinds, quotes=factors * quotes + shifts)

    def targets(self, rates: Rates) -> TargetUpfronts:
        """Every quote as a coupon and an upfront. A par spread is a coupon whose upfront is zero."""
        loss_given_default = 1 - self.recovery_rates
        is_par_spread = self.kinds == QuoteKind.PAR_SPREAD
        if is_par_spread.all():
            return TargetUpfronts(loss_given_default[:, None], self.quotes, np.zeros(self.quotes.shape, order="F"))
        is_quoted_spread = self.kinds == QuoteKind.QUOTED_SPREAD
        upfronts = np.where(is_par_spread, 0.0, self.quotes)
        for contract in np.flatnonzero(is_quoted_spread.any(axis=0)).tolist():
            names = is_quoted_spread[:, contract]
            spreads = self.quotes[names, contract]
            converted = self.converter(contract, rates).upfronts(
                loss_given_default[names], self.coupons[names, contract], np.maximum(spreads, 0)
            )
            # A scenario can take a spread below zero. It must then ask for less than any hazard rate gives.
            upfronts[names, contract] = converted + np.minimum(spreads, 0)
        coupons = np.where(is_par_spread, self.quotes, self.coupons)
        return TargetUpfronts(loss_given_default[:, None], coupons, upfronts)


def _matrix(rows: Sequence[Sequence[float]], dtype: DTypeLike) -> NDArray[Any]:
    """As `np.array(rows)`, which is slow on many short rows."""
    if rows.count(rows[0]) == len(rows):
        return np.array(rows[:1], dtype).repeat(len(rows), axis=0)
    return np.fromiter(chain.from_iterable(rows), dtype).reshape(len(rows), -1)
