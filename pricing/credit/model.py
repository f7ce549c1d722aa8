"""Rates, a credit and an asset, joined: the prices that every analytic value is made of."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.errors import InputError, NotApplicableError
from pricing.numerics.quadrature import graded_nodes_after, running_integral
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.rates.curves import Rates

if TYPE_CHECKING:
    from pricing.credit.credit import Credit

Moments = tuple[Floats, Floats]


@dataclass(frozen=True)
class Model:
    """Default is independent of the rates and the asset, until a subclass gives their covariances.

    D(t) is the discount factor along a path, and Λ(t) the integral of the intensity. All times broadcast.
    """

    rates: Rates
    credit: "Credit"
    asset: Asset | None = None
    correlations: Correlations = UNCORRELATED

    @property
    def nodes(self) -> Floats:
        return np.concatenate((self.rates.nodes, self.credit.nodes))

    @property
    def panel_edges(self) -> Floats:
        """Where an integral over time is cut."""
        return np.concatenate((self.nodes, graded_nodes_after(self.credit.steep_nodes)))

    def take(self, names: Integers) -> "Model":
        """In a model of many names, the view in which each time belongs to the name at its place."""
        return self

    def by_name(self) -> tuple["Model", Integers | int]:
        """The view whose answers have a row for every name, and the row of each entry of this view."""
        return self, 0

    def scaled(self, scales: Floats) -> Iterator[tuple[Booleans | slice, "Model"]]:
        """The models with the intensity multiplied, each with the entries of `scales` that it serves."""
        for scale in np.unique(scales).tolist():
            yield (
                scales == scale,
                self if scale == 1 else self.with_credit(self.credit.scaled(scale)) if scale else self.riskless,
            )

    def with_credit(self, credit: "Credit") -> "Model":
        return credit.join(self.rates, self.asset, self.correlations)

    @property
    def riskless(self) -> "Model":
        return self.with_credit(self.credit.without_default())

    def check_horizon(self, horizon: float) -> None:
        if horizon > self.credit.last_time * (1 + 1e-12):
            raise InputError(
                f"It runs to {horizon:.6g} years, past the end of the credit model at {self.credit.last_time:.6g}. "
                "Nothing may run past a firm's debt_maturity.",
                code="past_model_end",
            )

    def survival_probability(self, times: Floats) -> Floats:
        return self.credit.survival_probability(times)

    def survival_price(self, times: Floats, paid: Floats) -> Floats:
        """The price of 1 at `paid`, if τ is after `times`, which is no later."""
        return np.exp(self.covariance(times, paid) - self.credit.integral(times) - self.rates.integral(paid))

    def survival_annuity(self, times: Floats) -> Floats:
        """The price of 1 a year, paid continuously until default or until `times`."""
        return running_integral(lambda u: self.survival_price(u, u), times, self.panel_edges)

    def floating_growth_price(self, starts: Floats, ends: Floats) -> Floats:
        """The price of 1/P(start, end) at `ends` on survival: 1 lent at the rate fixed at `starts`."""
        covariance = self.fixing_covariance(starts, ends)
        return np.exp(covariance - self.credit.integral(ends) - self.rates.integral(starts))

    def default_moments(self, times: Floats) -> Moments:
        """E[D(τ); τ ≤ t] and E[τ·D(τ); τ ≤ t], which price any amount at default that is linear in τ.

        Integrating by parts needs no density, so point masses and unbounded hazard rates do no harm.
        """

        def integrands(u: Floats) -> Floats:
            discount = self.rates.discount_factor(u)
            lost = discount * self._default_chance(u, u)
            interest = self.rates.rate(u) * lost + self.rate_covariance(u) * (discount - lost)
            return np.stack((interest, u * interest - lost))

        lost, (first, second) = self._lost(times, times), running_integral(integrands, times, self.panel_edges)
        return lost + first, times * lost + second

    def deferred_moments(self, times: Floats, paid: Floats) -> Moments:
        """E[D(paid); τ ≤ t] and E[τ·D(paid); τ ≤ t], for one time and one payment date an entry."""
        dates, date = np.unique(paid, return_inverse=True)
        areas = running_integral(
            lambda u: self._lost(np.minimum(u, dates[:, None]), dates[:, None]), times, self.panel_edges
        )
        lost = self._lost(times, paid)
        return lost, times * lost - areas[date, np.arange(len(times))]

    def _lost(self, times: Floats, paid: Floats) -> Floats:
        """E[D(paid); τ ≤ t]."""
        return self.rates.discount_factor(paid) * self._default_chance(times, paid)

    def _default_chance(self, times: Floats, paid: Floats) -> Floats:
        """P(τ ≤ t) under the forward measure of `paid`."""
        return -np.expm1(self.covariance(times, paid) - self.credit.integral(times))

    def covariance(self, times: Floats, paid: Floats) -> Floats | float:
        """Cov(−ln D(paid), Λ(t))."""
        return 0.0

    def covariance_after(self, start: float, times: Floats, paid: Floats) -> Floats | float:
        """The part of `covariance` that is still to come at `start`."""
        return self.covariance(times - start, paid - start)

    def rate_covariance(self, times: Floats) -> Floats | float:
        """Cov(r(t), Λ(t))."""
        return 0.0

    def fixing_covariance(self, starts: Floats, ends: Floats) -> Floats | float:
        """Cov(ln P(start, end) − ln D(end), Λ(end))."""
        return 0.0

    def intensity_covariance(self, times: Floats) -> Floats | float:
        """Cov(−ln D(t), λ(t))."""
        return 0.0

    def asset_covariances(self, times: Floats) -> tuple[Floats | float, Floats | float]:
        """The covariances of the asset's own noise σ·W(t) with Λ(t), and with λ(t)."""
        if self.credit.is_random and self.correlations.between("credit", "asset"):
            raise NotApplicableError("There is no formula for an asset that is correlated with this credit.")
        return 0.0, 0.0

    def surviving_firm_value(self, times: Floats) -> Floats:
        """The price of the firm's assets at `times`, on survival."""
        raise NotApplicableError("There is no formula for a payment out of this firm's value.")

    def firm_value_price(
        self, ends: Floats, intercepts: Floats, slopes: Floats, caps: Floats, *, at_maturity: bool
    ) -> Floats:
        """The price of intercept + slope·V(τ), held between 0 and the cap, paid at a default by `ends`.

        It counts only a default at `ends` itself if `at_maturity`, and only an earlier one if not.
        The cap is an amount due at `ends`: an earlier default pays at most its default-free value.
        """
        raise NotApplicableError("There is no formula for a payment out of this firm's value.")
