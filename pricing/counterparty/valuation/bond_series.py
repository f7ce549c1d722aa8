"""The discounted prices of pillar bonds, as power series in the short rate.

With u the short rate over its reach, a pillar is worth deflator·level·exp(slope·u) times its price today. So any
amounts on the pillars are worth deflator·Σ cₖ·uᵏ, where cₖ = Σ amount·level·slopeᵏ/k!.
"""

import math
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.counterparty.layout import power_of_two
from pricing.counterparty.market_paths import BlockPaths, DenominationPaths
from pricing.counterparty.valuation.pillars import MaturityPillars
from pricing.numerics.compiled import compiled
from pricing.paths.views import PathValues, PathView, once_a_view

# Errors are measured in the most extreme state that paths reach. In a typical state they are far smaller.
_SERIES_ERROR = 1e-3
_PILLAR_ERROR = 1e-7
_MOST_TERMS = 80
_TERMS_A_PASS = 4
_PER_FACTORIAL = np.array([1 / math.factorial(power) for power in range(_MOST_TERMS)])
# One set of pillars serves until mean reversion has changed the bonds' loadings by this much in the logarithm.
_REVERSION_OF_AN_ERA = 0.5
_SHORTEST_ERA = 0.01
_MATURITIES_A_DOUBLING = 8


def terms_needed(steepness: float, error: float) -> int:
    """How many terms of the series of exp(steepness) leave less than that error."""
    term = 1.0
    for count in range(1, _MOST_TERMS):
        term *= steepness / count
        if term < error:
            return count
    return _MOST_TERMS


@dataclass(frozen=True, eq=False)
class PillarSeries:
    """The pillars' series in one view."""

    levels: Floats
    """(rows, groups or 1, pillars), as are the slopes."""
    slopes: Floats
    term_count: int
    scales: PathValues
    """(rows, groups or 1): what turns the short rate into u."""
    states: PathValues
    deflators: PathValues

    def values(self, running_sums: Floats, firsts: Integers, ends: Integers) -> PathValues:
        """(rows, groups, owners, group size). An owner's amounts are `running_sums[first] − running_sums[end]`."""
        coefficients = _coefficients(running_sums, firsts, ends, self.levels, self.slopes, self.term_count)
        return _power_series(coefficients.astype(self.states.dtype), self.scales, self.states, self.deflators)

    def by_amount(self, weights: PathValues) -> Floats:
        """(rows, groups or 1, owners, pillars): the derivatives of Σ weights × values by the amounts."""
        moments = _moments(np.ascontiguousarray(weights), self.scales, self.states, self.deflators, self.term_count)
        return self.levels[:, :, None] * _series_in_slopes(moments * _PER_FACTORIAL[: self.term_count], self.slopes)


class PillarPrices:
    """The pillars' discounted prices over their prices today, for the views between two times."""

    @classmethod
    def covering(
        cls, block: BlockPaths, paths: DenominationPaths, start: float, end: float, last_maturity: float
    ) -> "PillarPrices":
        """The maturity is rounded up, so that netting sets of nearly the same length share their prices."""
        reversion = abs(paths.rates.law.mean_reversion)
        end = max(end, start + _REVERSION_OF_AN_ERA / reversion) if reversion else math.inf
        last_maturity = max(last_maturity, start + _SHORTEST_ERA)
        step = power_of_two(last_maturity) / _MATURITIES_A_DOUBLING
        terms = paths, start, end, step * math.ceil(last_maturity / step)
        return block.shared((cls, *terms), lambda: cls(*terms))

    def __init__(self, paths: DenominationPaths, start: float, end: float, last_maturity: float) -> None:
        self._paths = paths
        self._last_maturity = last_maturity
        self.start = start
        self.end = end
        law = paths.rates.law
        times = np.linspace(start, min(self.end, self._last_maturity), 9)
        spread = (law.loading(self._last_maturity - times) - law.loading(start - times)) * law.reach(times)
        # Chebyshev interpolation converges as the power series of a function a quarter as steep does.
        count = terms_needed(float(spread.max()) / 4, _PILLAR_ERROR) + 2 if paths.rates.is_random else 1
        self.pillars = MaturityPillars(law.loading, start, self._last_maturity, count)

    @once_a_view
    def series(self, view: PathView) -> PillarSeries:
        rates = self._paths.rates
        constants, loadings = rates.bond_terms(view, self.pillars.maturities)
        reach = rates.reach_by_tick[view.ticks]
        steepness = rates.law.loading(np.maximum(self._last_maturity - view.market_times, 0)) * reach
        count = terms_needed(float(steepness.max()), _SERIES_ERROR) if rates.is_random else 1
        # Past the last maturity nothing is held, and the continued prices could overflow.
        is_running = view.times < self._last_maturity
        return PillarSeries(
            levels=np.exp(constants * is_running[..., None]),
            slopes=loadings * (-reach * is_running)[..., None],
            term_count=_TERMS_A_PASS * math.ceil(count / _TERMS_A_PASS),
            scales=(1 / reach).astype(view.space.precision),
            states=np.ascontiguousarray(rates.state(view)),
            deflators=np.ascontiguousarray(self._paths.deflator(view)),
        )


@compiled
def _coefficients(
    running_sums: Floats, firsts: Integers, ends: Integers, levels: Floats, slopes: Floats, term_count: int
) -> Floats:
    """The cₖ, (rows, groups or 1, owners, terms)."""
    rows, groups, owners = firsts.shape
    pillars = levels.shape[-1]
    terms = np.empty(pillars)
    coefficients = np.zeros((rows, groups, owners, term_count))
    for row in range(rows):
        for group in range(groups):
            for owner in range(owners):
                first, end = firsts[row, group, owner], ends[owner]
                for pillar in range(pillars):
                    amount = running_sums[first, pillar] - running_sums[end, pillar]
                    terms[pillar] = amount * levels[row, group, pillar]
                for power in range(0, term_count if first < end else 0, _TERMS_A_PASS):
                    c0 = c1 = c2 = c3 = 0.0
                    for pillar in range(pillars):
                        slope, term = slopes[row, group, pillar], terms[pillar]
                        c0 += term
                        c1 += term * slope
                        c2 += term * slope**2
                        c3 += term * slope**3
                        terms[pillar] = term * slope**4
                    for place, coefficient in enumerate((c0, c1, c2, c3)):
                        coefficients[row, group, owner, power + place] = coefficient * _PER_FACTORIAL[power + place]
    return coefficients


@compiled
def _power_series(
    coefficients: PathValues, scales: PathValues, states: PathValues, deflators: PathValues
) -> PathValues:
    """deflator·Σ cₖ·uᵏ by Horner's rule, with a few terms in each pass over a group's paths."""
    rows, groups, size = states.shape
    _, time_groups, owners, term_count = coefficients.shape
    values = np.empty((rows, groups, owners, size), states.dtype)
    zero = states.dtype.type(0)
    for row in range(rows):
        for group in range(groups):
            time_group = min(group, time_groups - 1)
            scale = scales[row, time_group]
            for owner in range(owners):
                for beyond in range(term_count, 0, -_TERMS_A_PASS):
                    c0, c1, c2, c3 = coefficients[row, time_group, owner, beyond - _TERMS_A_PASS : beyond]
                    is_first, is_last = beyond == term_count, beyond == _TERMS_A_PASS
                    for path in range(size):
                        u = scale * states[row, group, path]
                        higher = zero if is_first else values[row, group, owner, path]
                        total = c0 + u * (c1 + u * (c2 + u * (c3 + u * higher)))
                        values[row, group, owner, path] = total * deflators[row, group, path] if is_last else total
    return values


@compiled
def _moments(
    weights: PathValues, scales: PathValues, states: PathValues, deflators: PathValues, term_count: int
) -> Floats:
    """Σ weight·deflator·uᵏ over the paths that share a time, (rows, groups or 1, owners, terms)."""
    rows, groups, owners, size = weights.shape
    time_groups = scales.shape[1]
    moments = np.zeros((rows, time_groups, owners, term_count))
    terms = np.empty(size, states.dtype)
    for row in range(rows):
        for group in range(groups):
            time_group = min(group, time_groups - 1)
            scale = scales[row, time_group]
            for owner in range(owners):
                for path in range(size):
                    terms[path] = weights[row, group, owner, path] * deflators[row, group, path]
                for power in range(0, term_count, _TERMS_A_PASS):
                    m0 = m1 = m2 = m3 = states.dtype.type(0)
                    for path in range(size):
                        u, term = scale * states[row, group, path], terms[path]
                        m0 += term
                        m1 += term * u
                        m2 += term * u**2
                        m3 += term * u**3
                        terms[path] = term * u**4
                    for place, moment in enumerate((m0, m1, m2, m3)):
                        moments[row, time_group, owner, power + place] += moment
    return moments


@compiled
def _series_in_slopes(moments: Floats, slopes: Floats) -> Floats:
    """Σ momentₖ·slopeᵏ for each pillar, by Horner's rule."""
    rows, groups, owners, term_count = moments.shape
    pillars = slopes.shape[-1]
    sums = np.zeros((rows, groups, owners, pillars))
    for row in range(rows):
        for group in range(groups):
            for owner in range(owners):
                for power in range(term_count - _TERMS_A_PASS, -1, -_TERMS_A_PASS):
                    m0, m1, m2, m3 = moments[row, group, owner, power : power + _TERMS_A_PASS]
                    for pillar in range(pillars):
                        s, higher = slopes[row, group, pillar], sums[row, group, owner, pillar]
                        sums[row, group, owner, pillar] = m0 + s * (m1 + s * (m2 + s * (m3 + s * higher)))
    return sums
