"""Vulnerable calls and puts on the model's asset. `amounts` are quantities."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.numerics.black import black, black_parts
from pricing.numerics.quadrature import running_integral
from pricing.payments.payments import CashFlow, Payments, State
from pricing.processes import gaussian
from pricing.processes.asset import Asset
from pricing.rates.curves import Rates


def log_variance(asset: Asset, rates: Rates, correlation: float, times: FloatsLike) -> Floats:
    """The variance of the asset's logarithm after `times` years, of which random rates make a part."""
    if not rates.is_random:
        return np.multiply(asset.volatility**2, times)
    return gaussian.log_variance(asset.volatility, rates.noise, correlation, times)


def _on_survival(model: Model, times: Floats) -> tuple[Floats, Floats]:
    """The asset's mean and log variance, where paths are weighted by their discount factor and survival."""
    asset = model.asset
    assert asset is not None
    tilt = model.covariance(times, times) + model.asset_covariances(times)[0]
    forward = asset.spot * np.exp(model.rates.integral(times) - asset.dividend_yield * times - tilt)
    return forward, log_variance(asset, model.rates, model.correlations.between("rates", "asset"), times)


@dataclass(frozen=True, eq=False)
class _Options(Payments):
    strikes: Floats
    signs: Floats
    """1 for a call and −1 for a put."""

    @property
    def needs_asset(self) -> bool:
        return True

    def kinks(self) -> Floats:
        return self.strikes

    def _intrinsic(self, entry: int, state: State) -> FloatsLike:
        payoff: Floats = self.amounts[entry] * np.maximum(self.signs[entry] * (state.asset - self.strikes[entry]), 0)
        return payoff


class OptionPayments(_Options):
    """The payoff at `times`, on survival."""

    def prices(self, model: Model) -> Floats:
        forward, variance = _on_survival(model, self.times)
        payoff = black(forward, self.strikes, variance, self.signs)
        return self.amounts * model.survival_price(self.times, self.times) * payoff

    def cash_flows(self) -> Iterator[CashFlow]:
        for entry, time in enumerate(self.times.tolist()):
            yield CashFlow(time, time, partial(self._intrinsic, entry))


class DefaultOptionPayments(_Options):
    """The intrinsic value at a default by `times`."""

    pays_at_default: ClassVar[bool] = True

    def prices(self, model: Model) -> Floats:
        strikes, signs = self.strikes[:, None], self.signs[:, None]
        steep_nodes = model.credit.steep_nodes
        starts = np.append(0.0, steep_nodes)
        forward, variance = _on_survival(model, starts)
        levels = black(forward, strikes, variance, signs)

        # Only the payoff's change since today or the last onset is integrated, so no hazard rate there is too high.
        def density(u: Floats) -> Floats:
            forward, variance = _on_survival(model, u)
            received, paid = black_parts(forward, strikes, variance, signs)
            with_rates = model.intensity_covariance(u)
            mean_intensity = model.credit.rate(u) - with_rates
            tilt = with_rates + model.asset_covariances(u)[1]
            alive = model.survival_price(u, u)
            change = received - paid - levels[:, steep_nodes.searchsorted(u)]
            return np.where(alive > 0, alive * (mean_intensity * change + tilt * received), 0.0)

        edges = np.minimum(np.append(starts, np.inf), self.times[:, None])
        by_edge = model.default_moments(edges.ravel())[0].reshape(edges.shape)
        prices: Floats = (levels * np.diff(by_edge)).sum(axis=1)
        prices += running_integral(density, self.times, model.panel_edges).diagonal()
        when, masses = model.credit.point_masses
        forward, variance = _on_survival(model, when)
        change = black(forward, strikes, variance, signs) - levels[:, steep_nodes.searchsorted(when)]
        change *= when <= self.times[:, None]
        return self.amounts * (prices + change @ (masses * model.rates.discount_factor(when)))

    def at_default(self, state: State, during: float) -> FloatsLike:
        return sum((self._intrinsic(int(entry), state) for entry in np.flatnonzero(during < self.times)), 0.0)
