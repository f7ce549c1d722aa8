"""Any number of default-free payments on the paths, at a cost per view that does not depend on that number.

A bond's price over its forward price is a smooth function of its maturity, so each payment is spread over a few
pillars. Running sums over the payments then give the pillars' weights at any time, with every payment counted until
its own day. The pillars' prices are a short power series in the short rate.
"""

import math
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.counterparty.market_paths import DenominationPaths
from pricing.counterparty.valuation.base import SAME_TIME, distinct_rows
from pricing.counterparty.valuation.pillars import MaturityPillars
from pricing.paths.views import PathValues, PathView, once_a_view

# Errors are measured in the most extreme state that paths reach. In a typical state they are far smaller.
_SERIES_ERROR = 1e-3
_PILLAR_ERROR = 1e-7
_FEWEST_TERMS = 4
_MOST_TERMS = 80
# One set of pillars serves until mean reversion has changed the bonds' loadings by this much in the logarithm.
_REVERSION_OF_AN_ERA = 0.5
_SHORTEST_ERA = 0.01


@dataclass(frozen=True, eq=False)
class BondHoldings:
    """Bonds that are each held from today `until` some time. A negative one cancels a bond that is held only later."""

    owners: Integers
    until: Floats
    maturities: Floats
    present_values: Floats


def terms_needed(steepness: float, error: float) -> int:
    """How many terms of the series of exp(steepness) leave less than that error."""
    term = 1.0
    for count in range(1, _MOST_TERMS):
        term *= steepness / count
        if term < error:
            return count
    return _MOST_TERMS


class PillarPrices:
    """The pillars' discounted prices over their prices today, for the views between two times."""

    def __init__(self, paths: DenominationPaths, start: float, end: float, last_maturity: float) -> None:
        self.paths = paths
        self._last_maturity = max(last_maturity, start + _SHORTEST_ERA)
        law = paths.rates.law
        era = _REVERSION_OF_AN_ERA / abs(law.mean_reversion) if law.mean_reversion else math.inf
        self.start = start
        self.end = max(end, start + era)
        times = np.linspace(start, min(self.end, self._last_maturity), 9)
        spread = (law.loading(self._last_maturity - times) - law.loading(start - times)) * law.reach(times)
        # Chebyshev interpolation converges as the power series of a function a quarter as steep does.
        count = terms_needed(float(spread.max()) / 4, _PILLAR_ERROR) + 2 if paths.rates.is_random else 1
        self.pillars = MaturityPillars(law.loading, start, self._last_maturity, count)

    @once_a_view
    def series(self, view: PathView) -> Floats:
        """(rows, groups or 1, pillars, terms): the prices' coefficients on `DenominationPaths.powers`."""
        rates = self.paths.rates
        constants, loadings = rates.bond_terms(view, self.pillars.maturities)
        reach = rates.reach_by_tick[view.ticks]
        steepness = rates.law.loading(np.maximum(self._last_maturity - view.market_times, 0)) * reach
        count = max(terms_needed(float(steepness.max()), _SERIES_ERROR), _FEWEST_TERMS) if rates.is_random else 1
        # Past the last maturity nothing is held, and the continued prices could overflow.
        is_running = (view.times < self._last_maturity)[..., None]
        slopes = -loadings * reach[..., None] * is_running
        series = np.empty((count, *slopes.shape))
        series[0] = np.exp(constants * is_running)
        for power in range(1, count):
            np.multiply(series[power - 1], slopes / power, out=series[power])
        return np.moveaxis(series, 0, -1)


class BondSums:
    """The values of each owner's holdings. Holdings that differ only in their amounts are netted first."""

    def __init__(self, holdings: BondHoldings) -> None:
        firsts, self.places = distinct_rows(holdings.owners, holdings.until, holdings.maturities)
        self._owners = holdings.owners[firsts]
        self._until = holdings.until[firsts]
        self._maturities = holdings.maturities[firsts]
        self._present_values = sum_by(self.places, holdings.present_values, len(firsts))
        self._end_times, ranks = np.unique(self._until, return_inverse=True)
        self._keys = self._owners * (len(self._end_times) + 1) + ranks
        self._prices: PillarPrices | None = None

    def __len__(self) -> int:
        return len(self._keys)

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
        ended = self._end_times.searchsorted(view.times + SAME_TIME, "right")
        first_held = self._keys.searchsorted(owners * (len(self._end_times) + 1) + ended[..., None])
        return first_held, self._owners.searchsorted(owners, "right")

    def values(self, view: PathView, prices: PillarPrices, owners: Integers) -> PathValues:
        """(rows, groups, owners, group size)."""
        self._tabulate(prices)
        first_held, beyond = self._spans(view, owners)
        on_pillars = self._sums_from.take(first_held, axis=0) - self._sums_from[beyond]
        coefficients = (on_pillars @ prices.series(view)).astype(view.space.precision)
        powers = prices.paths.powers(view, coefficients.shape[-1])
        if len(owners) == 1 and view.whole is None:
            return view.combined(coefficients[:, :, 0], powers.transpose(2, 0, 1, 3))[:, :, None]
        return coefficients @ powers

    def add_gradient(
        self, view: PathView, prices: PillarPrices, owners: Integers, weights: PathValues, tally: Floats
    ) -> None:
        """Adds the derivative of Σ weights × values by each netted holding's present value."""
        self._tabulate(prices)
        series = prices.series(view)
        by_power = weights @ prices.paths.powers(view, series.shape[-1]).swapaxes(-1, -2)
        by_pillar = by_power.astype(np.float64) @ series.swapaxes(-1, -2)
        first_held, beyond = self._spans(view, owners)
        first_held = np.broadcast_to(first_held, by_pillar.shape[:-1])

        # A holding gains from every view before its end: a running sum, which starts again with each owner.
        low = int(first_held.min())
        high = int(first_held.max())
        steps = np.zeros((high + 1 - low, by_pillar.shape[-1]))
        np.add.at(steps, first_held - low, by_pillar)
        np.subtract.at(steps, beyond[:-1] - low, by_pillar[:, :, :-1].sum(axis=(0, 1)))
        running = steps.cumsum(axis=0)
        tally[low:high] += np.vecdot(running[:-1], self._weights[low:high])
        tally[high : beyond[-1]] += self._weights[high : beyond[-1]] @ running[-1]
