"""What payments are worth at a later time, given the state then: a sum of zero-coupon bonds, each affine in it."""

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

_ROOTS, _ROOT_WEIGHTS = roots_legendre(4)
_NORMALS, _NORMAL_WEIGHTS = roots_hermitenorm(12)
_FIRST_PANELS = 0.25 * 4.0 ** np.arange(-3, 0)
_SLIVER = 1e-3
_BONDS_AT_ONCE = 32


def default_bonds(payments: Sequence[DefaultPayments], start: float, nodes: Floats) -> SurvivalPayments:
    """Payments at a default after `start`, as bonds: at each Gauss point, a long and a short one a sliver apart."""
    dates = np.concatenate([part.dates() for part in payments])
    edges = np.concatenate((dates, nodes, start + _FIRST_PANELS))
    edges = np.unique(np.clip(edges, start, dates.max()).round(12))
    counts = np.concatenate(([0], np.cumsum(np.ceil(np.diff(edges) / 0.3))))
    edges = np.interp(np.arange(counts[-1] + 1), counts, edges)
    halves = np.diff(edges)[:, None] / 2
    times, slivers = (edges[:-1, None] + halves * (1 + _ROOTS)).ravel(), (_SLIVER * halves * _ROOT_WEIGHTS).ravel()
    due = np.array([sum(part.due(time, time).sum() for part in payments) for time in times.tolist()]) / _SLIVER
    observed = np.concatenate((times - slivers / 2, times + slivers / 2))
    return SurvivalPayments(*single_trade(observed, np.concatenate((due, -due)), np.tile(times, 2)))


@dataclass(frozen=True, eq=False)
class Replica:
    """Σ amount·exp(−constant − loadings·(rate state, credit state)) at `time`, while the name is alive."""

    time: float
    amounts: Floats
    constants: Floats
    loadings: Floats
    """(bonds, 2)."""

    @classmethod
    def of(cls, model: Model, time: float, bonds: Sequence[tuple[float, SurvivalPayments]]) -> "Replica":
        """From bonds, each with the multiple of the intensity that it is exposed to."""
        columns = []
        for scale, part in bonds:
            ((_, scaled),) = model.scaled(np.array([scale]))
            credit, left, unpaid = scaled.credit, part.times - time, part.paid - time
            if credit.factor:
                hazard = credit.factor.integral_given(time, part.times, 0.0)
            else:
                hazard = credit.integral(part.times) - credit.integral(np.array([time]))
            covariance = scaled.covariance_after(time, part.times, part.paid)
            constants = hazard - model.rates.log_bond_price(time, part.paid, 0.0) - covariance
            loadings = np.column_stack((_loading(model.rates.factor, unpaid), _loading(credit.factor, left)))
            columns.append((part.amounts, constants, loadings))
        return cls(time, *(np.concatenate(column) for column in zip(*columns, strict=True)))

    def value(self, rate_state: FloatsLike, credit_state: FloatsLike) -> Floats:
        states = np.stack(np.broadcast_arrays(rate_state, credit_state), axis=-1)
        total = np.zeros(states.shape[:-1])
        for first in range(0, len(self.amounts), _BONDS_AT_ONCE):
            some = slice(first, first + _BONDS_AT_ONCE)
            total += np.exp(states @ -self.loadings[some].T - self.constants[some]) @ self.amounts[some]
        return total

    def option_price(self, model: Model) -> float:
        """The price of the value's positive part, paid at `time` on survival."""
        time, factors = np.array([self.time]), (model.rates.factor, model.credit.factor)
        alive = model.survival_price(time, time).item()
        if alive == 0:
            return 0.0
        means = np.array([_forward_mean(factor, self.time) for factor in factors])
        random = [(place, f) for place, f in enumerate(factors) if f and f.process.is_random]
        if all(factor.gaussian for _, factor in random):
            means -= np.hstack((model.rate_covariance(time), model.intensity_covariance(time)))
            return alive * self._gaussian_mean(means, _state_covariance(model, self.time))
        if len(random) > 1:
            raise NotApplicableError("An option on two random factors has a formula only if both are Gaussian.")
        ((place, factor),) = random
        constants = self.constants + self.loadings[:, 1 - place] * means[1 - place]
        law = factor.process.forward_law(self.time, factor.scale)
        return alive * _positive_mean(law, self.amounts, constants, self.loadings[:, place])

    def _gaussian_mean(self, means: Floats, covariance: Floats) -> float:
        """In closed form along the direction in which the value moves most, and by quadrature across it."""
        variances, axes = np.linalg.eigh(covariance)
        constants, loadings = self.constants + self.loadings @ means, self.loadings @ axes * np.sqrt(abs(variances))
        angle = np.arctan2(*((self.amounts * np.exp(-constants)) @ loadings)[::-1])
        along, across = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) @ loadings.T
        parts = [_positive_mean(StandardNormal(), self.amounts, constants + z * across, along) for z in _NORMALS]
        return float(np.average(parts, weights=_NORMAL_WEIGHTS))


def _loading(factor: Factor | None, horizons: Floats) -> Floats:
    return factor.process.transform(horizons, factor.scale).loading if factor else np.zeros(len(horizons))


def _forward_mean(factor: Factor | None, time: float) -> float:
    """The mean of the state when paths are weighted by their own discounting, which is the forward rate."""
    return (
        float(factor.process.transform_slope(time, factor.scale).at(factor.process.start)) / factor.scale
        if factor
        else 0.0
    )


def _state_covariance(model: Model, time: float) -> Floats:
    noises = [(factor and factor.process.gaussian) or NO_NOISE for factor in (model.rates.factor, model.credit.factor)]
    shared = np.array([[covariances.of_states(first, second, 0.0, time) for first in noises] for second in noises])
    covariance: Floats = model.correlations.matrix(("rates", "credit")) * shared
    return covariance


def _positive_mean(law: StateDistribution, amounts: Floats, constants: Floats, loadings: Floats) -> float:
    """E[(Σ amount·exp(−constant − loading·x))⁺], as Jamshidian has it: split at the roots, then bond by bond."""
    from scipy.optimize import brentq

    def value(state: float) -> float:
        return float(amounts @ np.exp(-constants - loadings * state))

    scan = law.scan
    crossings = np.flatnonzero(np.diff([value(state) > 0 for state in scan.tolist()]))
    roots = [brentq(value, scan[cell], scan[cell + 1]) for cell in crossings]
    means = amounts * np.exp(law.log_mean(loadings) - constants)
    below = [0.0, *(means @ law.chance_below(loadings, root) for root in roots), means.sum()]
    return float(np.maximum(np.diff(below), 0).sum())
