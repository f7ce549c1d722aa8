"""One bond as the market quotes it, on its settlement date and per 100 of the face then outstanding."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Floats
from pricing.instruments.bond.trades import Bonds
from pricing.numerics.yields import continuous_yield
from pricing.rates.curves import Rates


@dataclass(frozen=True)
class YieldFigures:
    """Compounded at the coupon frequency. All are None where no yield gives the price."""

    yield_to_maturity: float | None = None
    macaulay_duration: float | None = None
    modified_duration: float | None = None
    convexity: float | None = None


@dataclass(frozen=True, eq=False)
class BondQuoting:
    """`bond` holds only what its buyer gets: see `Bonds.settled_at`."""

    bond: Bonds
    rates: Rates

    @property
    def _settlement(self) -> float:
        return self.bond.flows.after

    @cached_property
    def _per_hundred(self) -> float:
        return 100 / float(self.bond.flows.principal.amounts.sum())

    @cached_property
    def _discount(self) -> float:
        return float(self.rates.discount_factor(np.array(self._settlement)))

    @cached_property
    def promised(self) -> tuple[Floats, Floats]:
        """The times and amounts of the coupons, then of the principal. A floater's are at the forward rates."""
        flows = self.bond.flows
        times = np.append(flows.schedules.coupons.paid, flows.principal.times)
        return times, np.append(flows.projected_coupons(self.rates), flows.principal.amounts)

    @property
    def default_free_value(self) -> float:
        return float(self.promised[1] @ self.rates.discount_factor(self.promised[0]))

    @cached_property
    def accrued(self) -> float:
        flows, paid = self.bond.flows, self.bond.flows.schedules.coupons.paid
        accruals = flows.accrual_until(np.full(len(paid), self._settlement)) * (paid > self._settlement)
        return float(self._per_hundred * flows.faces[0] * accruals @ flows.projected_rates(self.rates))

    def dirty_price(self, value: float) -> float:
        return self._per_hundred * value / self._discount

    def credit_spread(self, dirty_price: float) -> float | None:
        times, amounts = self.promised
        values = self._per_hundred * amounts * self.rates.discount_factor(times) / self._discount
        return continuous_yield(times - self._settlement, values, dirty_price)

    def _day_count_times(self) -> Floats:
        """From settlement to each promised payment, period by period in the bond's own day count."""
        schedules, principal = self.bond.flows.schedules, self.bond.flows.principal
        coupons = schedules.coupons
        everything, ends = np.arange(len(coupons.paid)), np.cumsum(coupons.fractions)
        period = np.minimum(coupons.paid.searchsorted(principal.times - 1e-9), len(ends) - 1)
        inside = ends[period] - coupons.fractions[period] + schedules.fractions_until(period, principal.times)
        repaid = np.where(principal.times > coupons.paid[period] - 1e-9, ends[period], inside)
        elapsed = float(schedules.fractions_until(everything, np.full(len(ends), self._settlement)).sum())
        # After a coupon that was paid early, the next period has not begun.
        return np.append(ends, repaid) - elapsed + schedules.fraction_before(self._settlement)

    def yield_figures(self, dirty_price: float) -> YieldFigures:
        times, amounts = self._day_count_times(), self._per_hundred * self.promised[1]
        frequency, rate = int(self.bond.flows.schedules.frequencies[0]), continuous_yield(times, amounts, dirty_price)
        if rate is None or abs(rate) > 300 * frequency or dirty_price <= 0:
            return YieldFigures()
        times, amounts = times[amounts != 0], amounts[amounts != 0]
        weights, growth = amounts * np.exp(-rate * times) / dirty_price, math.exp(rate / frequency)
        duration, curvature = float(weights @ times), float(weights @ (times * (times + 1 / frequency)))
        return YieldFigures(
            frequency * math.expm1(rate / frequency), duration, duration / growth, curvature / growth**2
        )
