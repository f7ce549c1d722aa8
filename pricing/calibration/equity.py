"""Merton's model from the equity of many firms (McNeil, Frey and Embrechts, Quantitative Risk Management, 10.3).

The equity is a call on the assets, struck at the debt. The solvers measure all amounts in units of the discounted debt,
so the size of the currency plays no part. A deviation is a volatility times the square root of the horizon.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from pricing.arrays import Booleans, Floats, Integers, sum_by
from pricing.calibration import cost
from pricing.execution import Executor
from pricing.numerics.black import black_parts
from pricing.rates.curves import Rates

_MOST_KMV_ROUNDS = 1000
_KMV_TOLERANCE = 1e-11
_MOST_NEWTON_STEPS = 200
_NEWTON_TOLERANCE = 1e-14
# Beyond these margins Φ(d₂) is 0, and 1, to double precision.
_MARGIN_BELOW = 40
_MARGIN_ABOVE = 10
# Under this deviation the distance to default is rounding error.
_LEAST_DEVIATION = 1e-10
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class EquityData:
    """What is observed of each firm: either its equity's value and volatility, or a series of values."""

    debts: Floats
    equity_values: Floats
    """NaN for a firm with a series."""
    equity_volatilities: Floats
    """NaN for a firm with a series."""
    series: Floats
    """All the firms' series, end to end, each from its oldest value."""
    series_lengths: Integers
    observations_per_year: Floats
    drifts: Floats
    """The real-world returns of the assets. NaN stands for the risk-free rate."""


@dataclass(frozen=True, eq=False)
class FirmFits:
    """By firm. The figures are NaN where there is no solution."""

    asset_values: Floats
    asset_volatilities: Floats
    distances_to_default: Floats
    """d₂ at the drift."""
    default_probabilities: Floats
    real_world_default_probabilities: Floats
    kmv_distances_to_default: Floats
    """ln(assets/debt)/σ."""
    estimated_drifts: Floats
    """NaN without a series."""

    @property
    def has_failed(self) -> Booleans:
        return ~np.isfinite(self.distances_to_default)


def kmv_default_point(short_term_debt: float, long_term_debt: float) -> float:
    """KMV's rule of thumb for the level of the assets at which a firm defaults."""
    return short_term_debt + long_term_debt / 2


def expected_default_frequencies(distances: Floats, table_distances: Floats, table_frequencies: Floats) -> Floats:
    """Reads a table of frequencies by distance to default, log-linearly, and level beyond its ends."""
    return np.exp(np.interp(distances, table_distances, np.log(table_frequencies)))


def fit_firms(data: EquityData, rates: Rates, horizon: float, executor: Executor) -> FirmFits:
    """Finds V and σ for each firm, whose debt is taken to be due at the horizon T.

    With a drift μ, d₂ = (ln(V/debt) + (μ − σ²/2)·T)/(σ·√T), and the probability of default is Φ(−d₂).
    """
    executor.reserve(cost.equity_fit_seconds(len(data.debts), len(data.series)))
    interest = float(rates.integral(np.array(horizon)))
    discounted_debts = data.debts * np.exp(-interest)
    assets, deviations, log_returns = _solve(data, discounted_debts, horizon)
    deviations = np.where(deviations > _LEAST_DEVIATION, deviations, np.nan)
    risk_neutral_distances = np.log(assets) / deviations - deviations / 2
    distances = risk_neutral_distances + np.nan_to_num(data.drifts * horizon - interest) / deviations
    asset_values = assets * discounted_debts
    volatilities = deviations / np.sqrt(horizon)
    return FirmFits(
        asset_values=asset_values,
        asset_volatilities=volatilities,
        distances_to_default=distances,
        default_probabilities=ndtr(-risk_neutral_distances),
        real_world_default_probabilities=ndtr(-distances),
        kmv_distances_to_default=np.log(asset_values / data.debts) / volatilities,
        estimated_drifts=log_returns / horizon + volatilities**2 / 2,
    )


def _solve(data: EquityData, units: Floats, horizon: float) -> Floats:
    """(3, firms): the assets in `units`, their deviation, and for a series their mean log return over the horizon."""
    solved = np.full((3, len(units)), np.nan)
    has_series = data.series_lengths > 0
    if not has_series.all():
        equities = data.equity_values[~has_series] / units[~has_series]
        equity_deviations = data.equity_volatilities[~has_series] * np.sqrt(horizon)
        solved[:2, ~has_series] = assets_from_equity(equities, equity_deviations)
    if has_series.any():
        lengths = data.series_lengths[has_series]
        firm_index = np.repeat(np.arange(len(lengths)), lengths)
        series = data.series / units[has_series][firm_index]
        solved[:, has_series] = assets_from_series(firm_index, series, horizon * data.observations_per_year[has_series])
    return solved


def assets_from_equity(equity: Floats, equity_deviation: Floats) -> tuple[Floats, Floats]:
    """The assets V and their deviation s that solve E = V·Φ(d₁) − Φ(d₂) and E·s_E = V·s·Φ(d₁). NaN if none do.

    Given d₂, the two give s = s_E·E/(E + Φ(d₂)), and by the definition of d₂, ln V = s·(d₂ + s/2). That leaves one
    equation in d₂, which has a bracket.
    """
    from scipy.optimize.elementwise import find_root  # Slow to import.

    def asset_deviation(d2: Floats, equity: Floats, equity_deviation: Floats) -> Floats:
        return equity_deviation * equity / (equity + np.exp(log_ndtr(d2)))

    def residual(d2: Floats, equity: Floats, equity_deviation: Floats) -> Floats:
        """ln(V·Φ(d₁)) − ln(E + Φ(d₂))."""
        s = asset_deviation(d2, equity, equity_deviation)
        difference: Floats = s * (d2 + s / 2) + log_ndtr(d2 + s) - np.logaddexp(np.log(equity), log_ndtr(d2))
        return difference

    lowest = -_MARGIN_BELOW - equity_deviation
    highest = 2 * np.log1p(equity) * (1 + 1 / equity) / equity_deviation + _MARGIN_ABOVE
    root = find_root(residual, (lowest, highest), args=(equity, equity_deviation))
    d2 = np.where(root.success, root.x, np.nan)
    s = asset_deviation(d2, equity, equity_deviation)
    return np.exp(s * (d2 + s / 2)), s


def _implied_assets(equity: Floats, variance: Floats, guess: Floats) -> Floats:
    """The assets at which the call is worth the equity, by Newton's method. A call is convex, so any start will do."""
    assets = guess
    for _ in range(_MOST_NEWTON_STEPS):
        received, paid = black_parts(assets, 1.0, variance, 1.0)
        previous = assets
        assets = np.minimum(assets * (equity + paid) / np.maximum(received, _TINY), equity + 1)
        if not (np.abs(assets / previous - 1) > _NEWTON_TOLERANCE).any():
            break
    return assets


def assets_from_series(firm_index: Integers, equity: Floats, periods: Floats) -> tuple[Floats, Floats, Floats]:
    """KMV's iteration: takes σ from the log returns of the assets, inverts each equity value at σ, and repeats.

    `periods` is each firm's number of observations in one horizon. The results are each firm's last assets, their
    deviation, and their mean log return over the horizon.
    """
    firm_count = len(periods)
    has_next = firm_index[1:] == firm_index[:-1]
    firm_of_return = firm_index[1:][has_next]
    return_counts = np.bincount(firm_of_return, minlength=firm_count)
    assets = equity + 1
    variances = np.full(firm_count, np.inf)
    for _ in range(_MOST_KMV_ROUNDS):
        returns = np.diff(np.log(assets))[has_next]
        means = sum_by(firm_of_return, returns, firm_count) / return_counts
        squares = sum_by(firm_of_return, (returns - means[firm_of_return]) ** 2, firm_count)
        previous = variances
        variances = periods * squares / (return_counts - 1)
        is_unsettled = np.abs(variances - previous) > _KMV_TOLERANCE * variances
        if not is_unsettled.any():
            break
        assets = _implied_assets(equity, variances[firm_index], assets)
    last_assets = assets[np.append(~has_next, True)]
    return last_assets, np.where(is_unsettled, np.nan, np.sqrt(variances)), means * periods
