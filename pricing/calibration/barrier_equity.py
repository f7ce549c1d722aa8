"""The equity of many Black–Cox firms with level barriers under a flat rate, and the assets that it implies.

Time is measured in horizons, so the debt is due at 1, and a deviation is a volatility times the root of the horizon.
The equity is a down-and-out call on the assets, plus whatever the barrier leaves over the debt's default-free value.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from pricing.arrays import Floats, Integers

# The step in ln V of the central difference that gives the equity's elasticity.
_LOG_STEP = 1e-5
# The search for the deviation steps down by this factor from twice the equity's own, which it cannot exceed.
_SEARCH_FACTOR = 0.8
_MOST_SEARCH_STEPS = 60
_DEVIATION_TOLERANCE = 1e-10
_TINY = 1e-300


class BarrierFirms(NamedTuple):
    """The terms of each firm, as arrays of one shape."""

    debts: Floats
    barriers: Floats
    interest: Floats
    """The integral of the short rate up to the horizon."""
    payouts: Floats
    """The integral of the payout rate up to the horizon."""

    def take(self, firms: Integers) -> "BarrierFirms":
        return BarrierFirms(*(column[firms] for column in self))

    def _log_drifts(self, deviations: Floats) -> Floats:
        return self.interest - self.payouts - deviations**2 / 2

    def _reflection(self, assets: Floats, deviations: Floats, log_drifts: Floats) -> tuple[Floats, Floats]:
        """For ln V with that drift: d₂ of ending above the barrier and the debt, and P(that, but after a touch)."""
        distances = np.log(assets / self.barriers)
        to_clear = np.log(np.maximum(self.debts / self.barriers, 1))
        log_reflected = log_ndtr((log_drifts - distances - to_clear) / deviations)
        touched = np.exp(log_reflected - 2 * log_drifts * distances / deviations**2)
        return (distances + log_drifts - to_clear) / deviations, touched

    def _survival(self, assets: Floats, deviations: Floats, log_drifts: Floats) -> Floats:
        d2, touched = self._reflection(assets, deviations, log_drifts)
        return ndtr(d2) - touched

    def default_probabilities(self, assets: Floats, deviations: Floats) -> Floats:
        """Of touching the barrier, or else of ending under the debt. The assets return `interest` before payouts."""
        d2, touched = self._reflection(assets, deviations, self._log_drifts(deviations))
        return ndtr(-d2) + touched

    def _passage_price(self, assets: Floats, deviations: Floats, times: Floats, rates: Floats | float) -> Floats:
        """E[exp(−rate·τ); τ ≤ t]. Discounting turns the drift ν of the passage into √(ν² + 2·rate·σ²)."""
        log_drifts = self._log_drifts(deviations)
        # With a negative rate and a negative payout the root can be imaginary. The sum below is real all the same.
        roots = np.emath.sqrt(log_drifts**2 + 2 * rates * deviations**2)
        distances = np.log(assets / self.barriers)
        spreads = deviations * np.sqrt(np.maximum(times, _TINY))
        terms = [
            np.exp(distances * (root - log_drifts) / deviations**2 + log_ndtr(-(distances + root * times) / spreads))
            for root in (roots, -roots)
        ]
        return np.where(times > 0, np.real(terms[0] + terms[1]), 0.0)

    def _surplus_at_barrier(self, assets: Floats, deviations: Floats) -> Floats:
        """The price of (barrier − debt·exp(−interest·(1 − τ)))⁺, paid at a default at the barrier."""
        interest = np.where(self.interest == 0, _TINY, self.interest)
        break_even = np.clip(1 - np.log(self.debts / self.barriers) / interest, 0, 1)
        starts = np.where(interest > 0, 0.0, break_even)
        ends = np.where(interest > 0, break_even, 1.0)
        if not (starts < ends).any():
            return np.zeros(np.shape(assets))

        def surplus_until(times: Floats) -> Floats:
            received = self.barriers * self._passage_price(assets, deviations, times, self.interest)
            owed = self.debts * np.exp(-self.interest) * self._passage_price(assets, deviations, times, 0.0)
            return received - owed

        return surplus_until(ends) - surplus_until(starts)

    def equities(self, assets: Floats, deviations: Floats) -> Floats:
        log_drifts = self._log_drifts(deviations)
        received = assets * np.exp(-self.payouts) * self._survival(assets, deviations, log_drifts + deviations**2)
        paid = self.debts * np.exp(-self.interest) * self._survival(assets, deviations, log_drifts)
        return received - paid + self._surplus_at_barrier(assets, deviations)

    def implied_assets(self, equities: Floats, deviations: Floats) -> Floats:
        """The assets at which the equity has that value, or NaN if it is worth more than that even at the barrier."""
        from scipy.optimize.elementwise import find_root  # Slow to import.

        def residual(log_assets: Floats, equities: Floats, deviations: Floats, *terms: Floats) -> Floats:
            return BarrierFirms(*terms).equities(np.exp(log_assets), deviations) / equities - 1

        most_owed = (self.debts + self.barriers) * np.exp(np.abs(self.interest) + np.abs(self.payouts))
        highest = np.log(2 * (equities + most_owed)) + np.abs(self.payouts)
        root = find_root(residual, (np.log(self.barriers), highest), args=(equities, deviations, *self))
        return np.where(root.success, np.exp(root.x), np.nan)

    def _equity_deviations(self, equities: Floats, deviations: Floats) -> Floats:
        """deviation × ∂ln E/∂ln V, at the assets that give those equities."""
        assets = self.implied_assets(equities, deviations)
        higher = self.equities(assets * np.exp(_LOG_STEP), deviations)
        lower = self.equities(assets * np.exp(-_LOG_STEP), deviations)
        return deviations * (higher - lower) / (2 * _LOG_STEP * equities)

    def assets_from_equity(self, equities: Floats, equity_deviations: Floats) -> tuple[Floats, Floats]:
        """The assets and their deviation. NaN where there is no solution.

        Assets with hardly any volatility, right at the barrier, can be a second solution. This finds the other one.
        """
        from scipy.optimize.elementwise import find_root

        def residual(deviations: Floats, equities: Floats, targets: Floats, *terms: Floats) -> Floats:
            return BarrierFirms(*terms)._equity_deviations(equities, deviations) / targets - 1

        lowest = 2 * equity_deviations
        searching = np.arange(len(equities))
        for _ in range(_MOST_SEARCH_STEPS):
            lowest[searching] *= _SEARCH_FACTOR
            residuals = residual(
                lowest[searching], equities[searching], equity_deviations[searching], *self.take(searching)
            )
            searching = searching[residuals > 0]
            if not searching.size:
                break
        bracket = (lowest, lowest / _SEARCH_FACTOR)
        root = find_root(
            residual, bracket, args=(equities, equity_deviations, *self), tolerances={"xrtol": _DEVIATION_TOLERANCE}
        )
        deviations = np.where(root.success, root.x, np.nan)
        return self.implied_assets(equities, deviations), deviations
