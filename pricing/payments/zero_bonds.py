"""An option's underlying as a portfolio of defaultable zero-coupon bonds, and Jamshidian's formula for the option.

Under affine models each bond's price at the expiry is exp(−constant − loadings·state).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import roots_hermitenorm, roots_legendre

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.errors import NotApplicableError
from pricing.payments.payments import single_trade
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalPayments
from pricing.processes import covariances
from pricing.processes.covariances import NO_NOISE
from pricing.processes.distributions import StandardNormal, StateDistribution
from pricing.processes.factor import Factor

_LEGENDRE_POINTS, _LEGENDRE_WEIGHTS = roots_legendre(4)
_HERMITE_POINTS, _HERMITE_WEIGHTS = roots_hermitenorm(12)
# Quadrature panels, in years. They are short just after the expiry, where a high intensity puts most defaults.
_FIRST_PANEL_ENDS = 0.25 * 4.0 ** np.arange(-3, 0)
_LONGEST_PANEL = 0.3
# The step of the finite difference that gives the density of default, as a share of a quadrature weight.
_DIFFERENCE_STEP = 1e-3
_BONDS_AT_ONCE = 32


def protection_as_bonds(payments: Sequence[DefaultPayments], start: float, nodes: Floats) -> SurvivalPayments:
    """Rewrites payments at a default after `start` as zero-coupon bonds.

    The integral over the default time is taken by Gauss–Legendre quadrature. At each point t the density of default
    is a finite difference: a bond that needs survival to just before t, less one that needs it to just after.
    """
    edges = _panel_edges(np.concatenate([part.dates() for part in payments]), start, nodes)
    half_widths = np.diff(edges)[:, None] / 2
    times = (edges[:-1, None] + half_widths * (1 + _LEGENDRE_POINTS)).ravel()
    steps = (_DIFFERENCE_STEP * half_widths * _LEGENDRE_WEIGHTS).ravel()
    due = np.array([sum(part.due(time, time).sum() for part in payments) for time in times.tolist()])
    amounts = np.concatenate((due, -due)) / _DIFFERENCE_STEP
    survive_to = np.concatenate((times - steps / 2, times + steps / 2))
    return SurvivalPayments(*single_trade(survive_to, amounts, np.tile(times, 2)))


def _panel_edges(dates: Floats, start: float, nodes: Floats) -> Floats:
    """From `start` to the last date, with an edge on each date and node."""
    breaks = np.concatenate((dates, nodes, start + _FIRST_PANEL_ENDS))
    breaks = np.unique(np.clip(breaks, start, dates.max()).round(12))
    panels_before = np.concatenate(([0], np.cumsum(np.ceil(np.diff(breaks) / _LONGEST_PANEL))))
    edges: Floats = np.interp(np.arange(panels_before[-1] + 1), panels_before, breaks)
    return edges


@dataclass(frozen=True, eq=False)
class ZeroBondPortfolio:
    """Worth Σ amount·exp(−constant − loadings·(rate state, credit state)) at `time`, if the name is alive."""

    time: float
    amounts: Floats
    constants: Floats
    loadings: Floats
    """(bonds, 2)."""

    @classmethod
    def of(cls, model: Model, time: float, bonds: Sequence[tuple[float, SurvivalPayments]]) -> "ZeroBondPortfolio":
        """From payments on survival, each after the multiple of the intensity that it is priced with."""
        amounts = []
        constants = []
        loadings = []
        for scale, payments in bonds:
            ((_, scaled_model),) = model.scaled(np.array([scale]))
            credit = scaled_model.credit
            years_at_risk = payments.times - time
            years_to_payment = payments.paid - time
            if credit.factor:
                hazard = credit.factor.integral_given(time, payments.times, 0.0)
            else:
                hazard = credit.integral(payments.times) - credit.integral(np.array([time]))
            log_discount = model.rates.log_bond_price(time, payments.paid, 0.0)
            rate_loadings = _loadings(model.rates.factor, years_to_payment)
            amounts.append(payments.amounts)
            constants.append(hazard - log_discount - scaled_model.covariance_after(time, payments.times, payments.paid))
            loadings.append(np.column_stack((rate_loadings, _loadings(credit.factor, years_at_risk))))
        return cls(time, np.concatenate(amounts), np.concatenate(constants), np.concatenate(loadings))

    def value(self, rate_state: FloatsLike, credit_state: FloatsLike) -> Floats:
        states = np.stack(np.broadcast_arrays(rate_state, credit_state), axis=-1)
        total = np.zeros(states.shape[:-1])
        for first in range(0, len(self.amounts), _BONDS_AT_ONCE):
            bonds = slice(first, first + _BONDS_AT_ONCE)
            total += np.exp(states @ -self.loadings[bonds].T - self.constants[bonds]) @ self.amounts[bonds]
        return total

    def option_price(self, model: Model) -> float:
        """The price of max(value, 0), paid at `time` on survival.

        It is the price of a defaultable bond that matures then, times the payoff's mean under that bond's measure.
        """
        time = np.array([self.time])
        survival_price = model.survival_price(time, time).item()
        if survival_price == 0:
            return 0.0
        factors = (model.rates.factor, model.credit.factor)
        means = np.array([_forward_mean(factor, self.time) for factor in factors])
        random = {column: factor for column, factor in enumerate(factors) if factor and factor.process.is_random}
        if all(factor.gaussian for factor in random.values()):
            means -= np.hstack((model.rate_covariance(time), model.intensity_covariance(time)))
            return survival_price * self._gaussian_mean(means, _state_covariance(model, self.time))
        if len(random) > 1:
            raise NotApplicableError("An option on two random factors has a formula only if both are Gaussian.")
        ((column, factor),) = random.items()
        other = 1 - column
        constants = self.constants + self.loadings[:, other] * means[other]
        distribution = factor.process.forward_law(self.time, factor.scale)
        return survival_price * _mean_positive_part(distribution, self.amounts, constants, self.loadings[:, column])

    def _gaussian_mean(self, means: Floats, covariance: Floats) -> float:
        """E[max(value, 0)] for normal states.

        It is in closed form along the direction in which the value moves most, and by quadrature across it.
        """
        variances, principal_axes = np.linalg.eigh(covariance)
        constants = self.constants + self.loadings @ means
        loadings = self.loadings @ principal_axes * np.sqrt(abs(variances))
        gradient = (self.amounts * np.exp(-constants)) @ loadings
        angle = np.arctan2(gradient[1], gradient[0])
        rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        along, across = rotation @ loadings.T
        conditional_means = [
            _mean_positive_part(StandardNormal(), self.amounts, constants + point * across, along)
            for point in _HERMITE_POINTS
        ]
        return float(np.average(conditional_means, weights=_HERMITE_WEIGHTS))


def _loadings(factor: Factor | None, horizons: Floats) -> Floats:
    return factor.process.transform(horizons, factor.scale).loading if factor else np.zeros(len(horizons))


def _forward_mean(factor: Factor | None, time: float) -> float:
    """The state's mean under the factor's own forward measure, which is the process's forward rate."""
    if factor is None:
        return 0.0
    forward_rate = factor.process.transform_slope(time, factor.scale).at(factor.process.start)
    return float(forward_rate) / factor.scale


def _state_covariance(model: Model, time: float) -> Floats:
    """Of the Gaussian states of the rates and the credit at that time."""
    noises = [(factor and factor.process.gaussian) or NO_NOISE for factor in (model.rates.factor, model.credit.factor)]
    on_one_driver = [[covariances.of_states(first, second, 0.0, time) for first in noises] for second in noises]
    covariance: Floats = model.correlations.matrix(("rates", "credit")) * np.array(on_one_driver)
    return covariance


def _mean_positive_part(distribution: StateDistribution, amounts: Floats, constants: Floats, loadings: Floats) -> float:
    """E[max(Σ amount·exp(−constant − loading·x), 0)] for one state x, by Jamshidian's decomposition.

    Between two roots the sum keeps its sign, so its mean there is taken bond by bond, and counts if it is positive.
    """
    from scipy.optimize import brentq  # Slow to import.

    def value(state: float) -> float:
        return float(amounts @ np.exp(-constants - loadings * state))

    states = distribution.scan
    sign_changes = np.flatnonzero(np.diff([value(state) > 0 for state in states.tolist()]))
    roots = [brentq(value, states[cell], states[cell + 1]) for cell in sign_changes]
    means = amounts * np.exp(distribution.log_mean(loadings) - constants)
    mean_below = [0.0, *(means @ distribution.chance_below(loadings, root) for root in roots), means.sum()]
    return float(np.maximum(np.diff(mean_below), 0).sum())
