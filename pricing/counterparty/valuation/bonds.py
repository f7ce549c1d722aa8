"""Any number of default-free payments on the paths, at a cost per view that does not depend on that number.

A bond's price over its forward price is a smooth function of its maturity, so each payment is spread over a few
pillars. Running sums over the payments then give the pillars' weights at any time, with every payment counted until
its own day. The pillars' prices are a short power series in the short rate.
"""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.counterparty.valuation.base import SAME_TIME, distinct_rows
from pricing.counterparty.valuation.bond_series import PillarPrices
from pricing.numerics.compiled import compiled
from pricing.paths.views import PathValues, PathView


@dataclass(frozen=True, eq=False)
class BondHoldings:
    """Bonds that are each held from today `until` some time. A negative one cancels a bond that is held only later."""

    owners: Integers
    until: Floats
    maturities: Floats
    present_values: Floats


class BondSums:
    """The values of each owner's holdings. Holdings that differ only in their amounts are netted first."""

    def __init__(self, holdings: BondHoldings) -> None:
        firsts, self.places = distinct_rows(holdings.owners, holdings.until, holdings.maturities)
        self._owners = holdings.owners[firsts]
        self._until = holdings.until[firsts]
        self._maturities = holdings.maturities[firsts]
        self._present_values = sum_by(self.places, holdings.present_values, len(firsts))
        self._prices: PillarPrices | None = None

    def __len__(self) -> int:
        return len(self._owners)

    def _tabulate(self, prices: PillarPrices) -> None:
        if prices is self._prices:
            return
        self._prices = prices
        self._weights = prices.pillars.weights(np.maximum(self._maturities, prices.start))
        on_pillars = self._weights * (self._present_values * (self._until > prices.start))[:, None]
        self._sums_from = np.zeros((len(self) + 1, prices.pillars.count))
        np.cumsum(on_pillars[::-1], axis=0, out=self._sums_from[-2::-1])

    def _spans(self, view: PathView, owners: Integers) -> tuple[Integers, Integers]:
        """Each owner's first holding that is still held, (rows, groups or 1, owners), and where its holdings end."""
        starts, ends = self._owners.searchsorted((owners, owners + 1))
        return _first_held(self._until, starts, ends, view.times + SAME_TIME), ends

    def values(self, view: PathView, prices: PillarPrices, owners: Integers) -> PathValues:
        """(rows, groups, owners, group size)."""
        self._tabulate(prices)
        return prices.series(view).values(self._sums_from, *self._spans(view, owners))

    def add_gradient(
        self, view: PathView, prices: PillarPrices, owners: Integers, weights: PathValues, tally: Floats
    ) -> None:
        """Adds the derivative of Σ weights × values by each netted holding's present value."""
        self._tabulate(prices)
        _spread_over_holdings(prices.series(view).by_amount(weights), *self._spans(view, owners), self._weights, tally)


@compiled
def _first_held(until: Floats, starts: Integers, ends: Integers, times: Floats) -> Integers:
    """For each time and owner, the owner's first entry that is held beyond that time.

    Times rise from row to row, so each search goes on from where the last one ended.
    """
    rows, groups = times.shape
    firsts = np.empty((rows, groups, len(starts)), np.int64)
    for owner, end in enumerate(ends):
        first_of_row = starts[owner]
        for row in range(rows):
            earliest = times[row].min()
            while first_of_row < end and until[first_of_row] <= earliest:
                first_of_row += 1
            for group in range(groups):
                first = first_of_row
                while first < end and until[first] <= times[row, group]:
                    first += 1
                firsts[row, group, owner] = first
    return firsts


@compiled
def _spread_over_holdings(by_pillar: Floats, firsts: Integers, ends: Integers, weights: Floats, tally: Floats) -> None:
    """A holding gains from every time before its end, which is a running sum over its owner's holdings."""
    rows, groups, _, pillars = by_pillar.shape
    for owner, end in enumerate(ends):
        low, high = firsts[:, :, owner].min(), firsts[:, :, owner].max()
        steps = np.zeros((high + 1 - low, pillars))
        for row in range(rows):
            for group in range(groups):
                for pillar in range(pillars):
                    steps[firsts[row, group, owner] - low, pillar] += by_pillar[row, group, owner, pillar]
        running = np.zeros(pillars)
        for holding in range(low, end):
            for pillar in range(pillars):
                if holding <= high:
                    running[pillar] += steps[holding - low, pillar]
                tally[holding] += running[pillar] * weights[holding, pillar]
