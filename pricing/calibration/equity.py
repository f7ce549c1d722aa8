"""Firms' assets from the value of their equity (McNeil, Frey and Embrechts, Quantitative Risk Management, 10.3).

Without a barrier the equity is a call on the assets less their payouts, struck at the debt. The solvers measure all
amounts in units of the discounted debt, so the size of the currency plays no part. A deviation is a volatility times
the square root of the horizon.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from pricing.arrays import Booleans, Floats, Integers, sum_by
from pricing.calibration import cost
from pricing.calibration.barrier_equity import BarrierFirms
from pricing.calibration.barrier_on_curve import fit_on_curve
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
_SAME_RATE = 1e-14
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class EquityData:
    """What is observed of each firm: either its equity's value and volatility, or a series of values."""

    debts: Floats
    barriers: Floats
    """NaN for a firm without one."""
    payout_rates: Floats
    equity_values: Floats
    """NaN for a firm with a series."""
    equity_volatilities: Floats
    """NaN for a firm with a series."""
    series: Floats
    """All the firms' series, end to end, each from its oldest value."""
    series_lengths: Integers
    observations_per_year: Floats
    drifts: Floats
    """The real-world returns of the assets before payouts. NaN stands for the risk-free rate."""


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


def is_flat(rates: Rates) -> bool:
    """Whether a level barrier has a closed form under these rates."""
    return rates.steps is not None and bool(np.ptp(rates.steps.rates) <= _SAME_RATE)


def fit_firms(data: EquityData, rates: Rates, horizon: float, executor: Executor) -> FirmFits:
    """Finds V and σ for each firm, whose debt is taken to be due at the horizon T.

    With a drift μ and a payout rate κ, d₂ = (ln(V/debt) + (μ − κ − σ²/2)·T)/(σ·√T). Without a barrier the probability
    of default is Φ(−d₂). Unless the rates are flat, a firm with a barrier cannot have a series.
    """
    has_barrier = ~np.isnan(data.barriers)
    executor.reserve(cost.equity_fit_seconds(len(data.debts), len(data.series)))
    if has_barrier.any():
        executor.reserve(cost.barrier_fit_seconds(int(has_barrier.sum()), int(data.series_lengths[has_barrier].sum())))
    interest = float(rates.integral(np.array(horizon)))
    units = data.debts * np.exp(-interest)
    payouts = data.payout_rates * horizon
    firms = BarrierFirms(data.debts / units, data.barriers / units, np.full(len(units), interest), payouts)
    assets, deviations, log_returns = _solve(data, firms, units, horizon)
    probabilities = firms.default_probabilities(assets, deviations)
    if has_barrier.any() and not is_flat(rates):
        executor.check_affordable(cost.barrier_fit_on_curve_seconds(int(has_barrier.sum())))
        for firm in np.flatnonzero(has_barrier).tolist():  # Each has PDEs of its own.
            equity = data.equity_values[firm] / units[firm]
            equity_deviation = data.equity_volatilities[firm] * np.sqrt(horizon)
            fit = fit_on_curve(firms.take(np.array([firm])), equity, equity_deviation, rates, horizon, executor)
            assets[firm], deviations[firm], probabilities[firm] = fit

    deviations = np.where(deviations > _LEAST_DEVIATION, deviations, np.nan)
    risk_neutral_distances = (np.log(assets) - payouts) / deviations - deviations / 2
    distances = risk_neutral_distances + np.nan_to_num(data.drifts * horizon - interest) / deviations
    at_drifts = firms._replace(interest=data.drifts * horizon).default_probabilities(assets, deviations)
    real_world_probabilities = np.where(np.isnan(data.drifts), probabilities, at_drifts)
    volatilities = deviations / np.sqrt(horizon)
    return FirmFits(
        asset_values=assets * units,
        asset_volatilities=volatilities,
        distances_to_default=distances,
        default_probabilities=np.where(has_barrier, probabilities, ndtr(-risk_neutral_distances)),
        real_world_default_probabilities=np.where(has_barrier, real_world_probabilities, ndtr(-distances)),
        kmv_distances_to_default=np.log(assets * units / data.debts) / volatilities,
        estimated_drifts=log_returns / horizon + volatilities**2 / 2 + data.payout_rates,
    )


def _solve(data: EquityData, firms: BarrierFirms, units: Floats, horizon: float) -> Floats:
    """(3, firms): the assets in `units`, their deviation, and for a series their mean log return over the horizon."""
    solved = np.full((3, len(units)), np.nan)
    has_barrier = ~np.isnan(data.barriers)
    has_series = data.series_lengths > 0
    equities = data.equity_values / units
    equity_deviations = data.equity_volatilities * np.sqrt(horizon)

    merton = np.flatnonzero(~has_series & ~has_barrier)
    if merton.size:
        solved[:2, merton] = assets_from_equity(equities[merton], equity_deviations[merton])
    black_cox = np.flatnonzero(~has_series & has_barrier)
    if black_cox.size:
        solved[:2, black_cox] = firms.take(black_cox).assets_from_equity(
            equities[black_cox], equity_deviations[black_cox]
        )
    for group in (has_series & ~has_barrier, has_series & has_barrier):
        if group.any():
            solved[:, group] = _solve_series(data, firms, units, horizon, group)
    # Merton's solvers find what is left of the assets after the payouts.
    solved[0] *= np.where(has_barrier, 1.0, np.exp(firms.payouts))
    return solved


def _solve_series(
    data: EquityData, firms: BarrierFirms, units: Floats, horizon: float, group: Booleans
) -> tuple[Floats, Floats, Floats]:
    """For a group of firms that all have a barrier, or all have none."""
    members = np.flatnonzero(group)
    firm_index = np.repeat(np.arange(len(members)), data.series_lengths[members])
    equities = data.series[np.repeat(group, data.series_lengths)] / units[members][firm_index]
    by_observation = firms.take(members[firm_index])

    def implied_assets(variances: Floats, guess: Floats) -> Floats:
        if np.isnan(by_observation.barriers[0]):
            return _implied_assets(equities, variances, guess)
        return by_observation.implied_assets(equities, np.sqrt(variances))

    periods = horizon * data.observations_per_year[members]
    return assets_from_series(firm_index, equities + 1, periods, implied_assets)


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


def assets_from_series(
    firm_index: Integers, guess: Floats, periods: Floats, implied_assets: Callable[[Floats, Floats], Floats]
) -> tuple[Floats, Floats, Floats]:
    """KMV's iteration: takes σ from the log returns of the assets, inverts each equity value at σ, and repeats.

    `periods` is each firm's number of observations in one horizon. `implied_assets` inverts all the observations,
    given their variances and a guess. The results are each firm's last assets, their deviation, and their mean log
    return over the horizon.
    """
    firm_count = len(periods)
    has_next = firm_index[1:] == firm_index[:-1]
    firm_of_return = firm_index[1:][has_next]
    return_counts = np.bincount(firm_of_return, minlength=firm_count)
    assets = guess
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
        assets = implied_assets(variances[firm_index], assets)
    last_assets = assets[np.append(~has_next, True)]
    return last_assets, np.where(is_unsettled, np.nan, np.sqrt(variances)), means * periods
