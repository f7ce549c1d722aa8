"""How much noise the sampling of default times will add, which decides how long the strata may be.

A payment J inside a cell of length Δ is met a little too early or too late, which moves the integral of the exposure
by about J·Δ/√12. That is compared with a sketch of the integral itself. The sketch changes no expected value.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, sum_by
from pricing.counterparty.model import Denomination, XvaModel
from pricing.counterparty.valuation.base import PathTrades
from pricing.counterparty.valuation.flows import ReplicatedTrades

_POINTS = 64
_DAYS_A_POINT = 64
_BURST_FACTOR = 2.0
_MEAN_POSITIVE_PART = 1 / math.sqrt(2 * math.pi)
# A payment changes the exposure on about half of the paths.
_SHARE_EXPOSED = 0.5


@dataclass(frozen=True, eq=False)
class Roughness:
    times: Floats
    jumps: Floats
    """The net payments at those times, over the time integral of the exposure."""

    def noise(self, cell_edges: Floats) -> float:
        """The relative standard deviation that those cells add to one scrambling's estimate."""
        lengths = np.diff(cell_edges).take(cell_edges.searchsorted(self.times) - 1, mode="clip")
        return _SHARE_EXPOSED * float(np.linalg.norm(self.jumps * lengths)) / math.sqrt(12)

    def largest_outflows(self, period: float, count: int) -> Floats:
        """The payment times at which we have paid the most on balance, within that period before."""
        received = np.append(0.0, self.jumps.cumsum())
        within_period = received[1:] - received[self.times.searchsorted(self.times - period, "right")]
        return self.times[np.argsort(within_period, kind="stable")[:count]]


def typical_volatilities(model: XvaModel, denomination: Denomination, horizon: float) -> tuple[float, float]:
    """Typical absolute volatilities of the short rate and relative ones of the spot."""
    market = model.market
    if denomination.asset is not None:
        return 0.0, market.assets[denomination.asset].volatility
    spot = market.fx_volatility(denomination.currency) if denomination.currency else 0.0
    factor = market.rates_of(denomination.currency).factor
    if factor is None:
        return 0.0, spot
    process = factor.process.during(0.0, 0.0)
    damping = 1 + max(process.mean_reversion, 0.0) * horizon / 2
    return float(process.diffusion(np.array([process.start]))[0]) / damping, spot


def roughness_of(model: XvaModel, parts: Sequence[PathTrades], horizon: float) -> Roughness:
    """From the parts that are plain flows. Options add little to the payments, and are left out."""
    times = (np.arange(_POINTS) + 0.5) * horizon / _POINTS
    variance_rates = np.zeros(_POINTS)
    ends = [np.empty(0)]
    payments = [np.empty(0)]
    for part in parts:
        if not isinstance(part, ReplicatedTrades):
            continue
        bonds = part.holdings.bonds
        last_points = times.searchsorted(bonds.until)
        values, moments = (
            sum_by(last_points, amounts, _POINTS + 1)[:0:-1].cumsum()[::-1]
            for amounts in (bonds.present_values, bonds.present_values * bonds.maturities)
        )
        rate_volatility, spot_volatility = typical_volatilities(model, part.denomination, horizon)
        variance_rates += (rate_volatility * (moments - times * values)) ** 2 + (spot_volatility * values) ** 2
        ends.append(bonds.until)
        payments.append(bonds.present_values)
    jump_times, places = np.unique(np.concatenate(ends), return_inverse=True)
    jumps = sum_by(places, np.concatenate(payments), len(jump_times))

    later_jumps = np.append(jumps[::-1].cumsum()[::-1], 0.0)

    def forward_values(when: Floats) -> Floats:
        return later_jumps[jump_times.searchsorted(when, "right")]

    exposures = _MEAN_POSITIVE_PART * np.sqrt(variance_rates * times + forward_values(times) ** 2)
    collateral = model.netting_set.collateral
    if collateral:
        lag = collateral.margin_period
        days = (np.arange(_POINTS * _DAYS_A_POINT) + 0.5) * horizon / (_POINTS * _DAYS_A_POINT)
        paid = (forward_values(days) - forward_values(days - lag)).reshape(_POINTS, -1)
        moves = _MEAN_POSITIVE_PART * np.sqrt((variance_rates * lag)[:, None] + paid**2).mean(axis=1)
        threshold = min(collateral.counterparty_threshold, collateral.own_threshold) + collateral.minimum_transfer / 2
        exposures = np.minimum(exposures, _SHARE_EXPOSED * threshold) + moves
        if lag:
            # Each payment starts a burst of exposure and, a margin period later, ends it.
            jumps *= _BURST_FACTOR
    integral = float(exposures.mean()) * horizon
    return Roughness(jump_times, jumps / integral if integral else np.zeros(len(jumps)))
