"""Merton's model from equity, for many firms at once (McNeil, Frey and Embrechts, 10.3).

All amounts are in units of the discounted debt, so the size of the currency plays no part.
Deviations are volatilities times the root of the horizon.
"""

import numpy as np
from scipy.special import log_ndtr

from pricing.arrays import Floats, Integers, sum_by
from pricing.numerics.black import black_parts

_MOST_ROUNDS = 1000
_MOST_NEWTON_STEPS = 200


def assets_from_equity(equity: Floats, equity_deviation: Floats) -> tuple[Floats, Floats]:
    """The assets and their deviation. NaN where there is no solution.

    Given d₂ both follow in closed form, which leaves one equation that a bracket cannot fail on.
    """
    from scipy.optimize.elementwise import find_root  # Slow to import.

    def deviation(d2: Floats, equity: Floats, equity_deviation: Floats) -> Floats:
        return equity_deviation * equity / (equity + np.exp(log_ndtr(d2)))

    def miss(d2: Floats, equity: Floats, equity_deviation: Floats) -> Floats:
        s = deviation(d2, equity, equity_deviation)
        gap: Floats = s * (d2 + s / 2) + log_ndtr(d2 + s) - np.logaddexp(np.log(equity), log_ndtr(d2))
        return gap

    highest = 2 * np.log1p(equity) * (1 + 1 / equity) / equity_deviation + 10
    root = find_root(miss, (-40 - equity_deviation, highest), args=(equity, equity_deviation))
    d2 = np.where(root.success, root.x, np.nan)
    s = deviation(d2, equity, equity_deviation)
    return np.exp(s * (d2 + s / 2)), s


def _implied_assets(equity: Floats, variance: Floats, guess: Floats) -> Floats:
    """Newton's method, which a call's convexity keeps on course from any start."""
    assets = guess
    for _ in range(_MOST_NEWTON_STEPS):
        received, paid = black_parts(assets, 1.0, variance, 1.0)
        previous, assets = assets, np.minimum(assets * (equity + paid) / np.maximum(received, 1e-300), equity + 1)
        if not (np.abs(assets / previous - 1) > 1e-14).any():
            break
    return assets


def assets_from_series(firms: Integers, equity: Floats, periods: Floats) -> tuple[Floats, Floats, Floats]:
    """KMV's iteration: the last assets, their deviation, and their mean log return over the horizon.

    `firms` says whose each equity value is, oldest first. `periods` is each firm's observations in a horizon.
    """
    count, within = len(periods), firms[1:] == firms[:-1]
    trade_index, assets = firms[1:][within], equity + 1
    samples, variance = np.bincount(trade_index, minlength=count), np.full(count, np.inf)
    for _ in range(_MOST_ROUNDS):
        returns = np.diff(np.log(assets))[within]
        mean = sum_by(trade_index, returns, count) / samples
        previous, variance = (
            variance,
            periods * sum_by(trade_index, (returns - mean[trade_index]) ** 2, count) / (samples - 1),
        )
        if not (moving := np.abs(variance - previous) > 1e-11 * variance).any():
            break
        assets = _implied_assets(equity, variance[firms], assets)
    last = assets[np.append(~within, True)]
    return last, np.where(moving | (variance < 1e-24), np.nan, np.sqrt(variance)), mean * periods
