"""Vulnerable calls and puts on the model's asset: options whose writer can default. `amounts` are quantities."""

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
    """The variance of ln S after `times` years. Random rates add to it through the asset's drift."""
    if not rates.is_random:
        return np.multiply(asset.volatility**2, times)
    return gaussian.log_variance(asset.volatility, rates.noise, correlation, times)


def _survival_forward(model: Model, times: Floats) -> tuple[Floats, Floats]:
    """The mean of S and the variance of ln S under the measure of the defaultable bond that matures at `times`."""
    asset = model.asset
    assert asset is not None
    covariance_with_hazard = model.covariance(times, times) + model.asset_covariances(times)[0]
    forward = asset.spot * np.exp(model.rates.integral(times) - asset.dividend_yield * times - covariance_with_hazard)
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
    """The payoff at `times`, if the name is then alive. Black's formula prices it."""

    def prices(self, model: Model) -> Floats:
        forward, variance = _survival_forward(model, self.times)
        payoff = black(forward, self.strikes, variance, self.signs)
        return self.amounts * model.survival_price(self.times, self.times) * payoff

    def cash_flows(self) -> Iterator[CashFlow]:
        for entry, time in enumerate(self.times.tolist()):
            yield CashFlow(time, time, partial(self._intrinsic, entry))


class DefaultOptionPayments(_Options):
    """The intrinsic value at the default time, for a default by `times`."""

    pays_at_default: ClassVar[bool] = True

    def prices(self, model: Model) -> Floats:
        """The integral over the default time of Black's formula.

        A quadrature could step over a burst of defaults after a steep rise in the hazard rate. So the option's value
        at the last such rise, or today, is priced as a fixed amount, and only the change since then is integrated.
        """
        strikes = self.strikes[:, None]
        signs = self.signs[:, None]
        steep_nodes = model.credit.steep_nodes
        starts = np.append(0.0, steep_nodes)

        def option_values(times: Floats) -> Floats:
            forward, variance = _survival_forward(model, times)
            return black(forward, strikes, variance, signs)

        start_values = option_values(starts)

        def change_density(u: Floats) -> Floats:
            forward, variance = _survival_forward(model, u)
            asset_part, strike_part = black_parts(forward, strikes, variance, signs)
            change = asset_part - strike_part - start_values[:, steep_nodes.searchsorted(u)]
            covariance_with_rates = model.intensity_covariance(u)
            mean_intensity = model.credit.rate(u) - covariance_with_rates
            covariance_with_asset = covariance_with_rates + model.asset_covariances(u)[1]
            survival_price = model.survival_price(u, u)
            density = survival_price * (mean_intensity * change + covariance_with_asset * asset_part)
            return np.where(survival_price > 0, density, 0.0)

        edges = np.minimum(np.append(starts, np.inf), self.times[:, None])
        unit_protection = model.default_moments(edges.ravel())[0].reshape(edges.shape)
        prices: Floats = (start_values * np.diff(unit_protection)).sum(axis=1)
        prices += running_integral(change_density, self.times, model.panel_edges).diagonal()

        # A default time with a probability of its own is not in the density.
        mass_times, masses = model.credit.point_masses
        changes = option_values(mass_times) - start_values[:, steep_nodes.searchsorted(mass_times)]
        changes *= mass_times <= self.times[:, None]
        prices += changes @ (masses * model.rates.discount_factor(mass_times))
        return self.amounts * prices

    def at_default(self, state: State, during: float) -> FloatsLike:
        return sum((self._intrinsic(int(entry), state) for entry in np.flatnonzero(during < self.times)), 0.0)
