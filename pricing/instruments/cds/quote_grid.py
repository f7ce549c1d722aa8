"""The intervals over which the quote kernel integrates. They depend on dates alone, and not on any rate."""

import numpy as np

from pricing.arrays import Floats, ragged_indices
from pricing.errors import LimitError
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.payments.recovery import DefaultPayments

# Bounds the memory of the kernel's Jacobian weights, which have intervals × contracts² entries.
_MOST_CELLS = 4_000_000


class QuoteGrid:
    """Time, cut at every date of the contracts and every node of the rates.

    The hazard rate and the forward rate are both flat on each interval, so its integrals have a closed form.
    The contracts are in order of maturity. The hazard rate jumps at `hazard_nodes`, by default at their maturities.
    Legs are numbered with every contract's protection leg first, and then every contract's premium leg.
    """

    def __init__(self, schedules: CdsSchedules, rate_nodes: Floats, hazard_nodes: Floats | None = None) -> None:
        coupons, accrual = schedules.premium
        maturities = schedules.maturities
        contracts = len(schedules)
        nodes = rate_nodes if hazard_nodes is None else np.append(rate_nodes, hazard_nodes)
        inner_nodes = nodes[nodes < maturities[-1]]
        self.times = np.unique(np.concatenate(([0.0], coupons.times, accrual.starts, inner_nodes)))
        if len(self.times) * contracts**2 > _MOST_CELLS:
            raise LimitError("These quotes have too many maturities and dates to solve together.", "quotes")
        self._starts = self.times[:-1]
        self._widths = np.diff(self.times)

        midpoints = self._starts + self._widths / 2
        self.discounted_times = np.concatenate((self.times, midpoints, coupons.paid, [schedules.settlement_time]))
        """Every time that needs a discount factor, so that the rates are read once."""
        self.maturity_index = self.times.searchsorted(maturities - 1e-12)
        """Where each contract's maturity is among `times`."""

        coupon_intervals = self.times[1:].searchsorted(coupons.times)
        self.coupon_cells = coupon_intervals * 2 * contracts + contracts + coupons.trade_index
        """Where each coupon belongs in a flattened array of the shape (intervals, legs)."""
        at_default = schedules.protection.weighted(0.0) if schedules.pays_at_period_end else schedules.protection
        self.default_amounts = np.dstack(
            (self._by_interval(at_default, contracts), self._by_interval(accrual, contracts))
        )
        """What a default pays at the start of an interval, and how much more at its end: (2, intervals, legs)."""

        edges = np.concatenate(([0.0], maturities[:-1] if hazard_nodes is None else hazard_nodes, [np.inf]))[:, None]
        self.years_by_time: Floats = np.minimum(np.maximum(self.times, edges[:-1]), edges[1:]) - edges[:-1]
        """For how long each hazard rate has applied by each time: (hazard rates, times)."""
        self.years_by_interval = np.diff(self.years_by_time)

    def _by_interval(self, payments: DefaultPayments, contracts: int) -> Floats:
        """Cuts payments at default into the intervals that they cover: (2, intervals, contracts)."""
        first = self._starts.searchsorted(payments.starts)
        beyond = self._starts.searchsorted(payments.times)
        payment, offset = ragged_indices(beyond - first)
        interval = first[payment] + offset
        contract = payments.trade_index[payment]
        slopes = payments.slopes[payment]

        amounts = np.zeros((2, len(self._starts), contracts))
        elapsed = self._starts[interval] - payments.starts[payment]
        amounts[0, interval, contract] = payments.amounts[payment] + slopes * elapsed
        amounts[1, interval, contract] = slopes * self._widths[interval]
        return amounts
