"""The joint model of the rates, one credit and an asset, and the elementary prices that every formula is built from.

Notation: D(t) = exp(−∫₀ᵗ r) is the discount factor along a path, P(s, t) the price at s of a default-free bond that
pays 1 at t, λ the intensity and Λ(t) = ∫₀ᵗ λ. Expectations are risk-neutral, and all arrays of times broadcast.
"""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.credit.default_time import DefaultTime
from pricing.errors import InputError, NotApplicableError
from pricing.numerics.quadrature import graded_nodes_after, running_integral
from pricing.processes.asset import Asset
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.rates.curves import Rates

Moments = tuple[Floats, Floats]
"""The price of 1, and the price of τ, both paid if there is a default by some time."""

_ROUNDING = 1e-12


class ModelCredit(DefaultTime):
    """What a `Model` asks of its credit: a default time that can be altered, and joined to the rates again.

    `Credit` implements all of it, and is the class to derive a new model from.
    """

    @abstractmethod
    def join(self, rates: Rates, asset: Asset | None = None, correlations: Correlations = UNCORRELATED) -> "Model":
        """The joint model. In `correlations` the drivers are named `rates`, `credit` and `asset`."""

    @abstractmethod
    def scaled(self, factor: float) -> "ModelCredit":
        """The same name with its intensity multiplied."""

    @abstractmethod
    def shifted(self, amount: float) -> "ModelCredit":
        """The same name with a constant added to its intensity."""

    @abstractmethod
    def bumped(self, amount: float) -> "ModelCredit":
        """The same name with today's intensity that much higher. Without a process, all later ones are too."""

    @abstractmethod
    def following(self, rates: Rates) -> "ModelCredit":
        """The same name after the rates that it was built under have moved to these, with nothing calibrated again."""

    @abstractmethod
    def without_default(self) -> "ModelCredit":
        """A name that never defaults."""


@dataclass(frozen=True)
class Model:
    """Prices under a default time that is independent of the rates and the asset.

    A model in which they are dependent overrides the covariances, and one with exact integrals the prices themselves.
    """

    rates: Rates
    credit: ModelCredit
    asset: Asset | None = None
    correlations: Correlations = UNCORRELATED

    @property
    def nodes(self) -> Floats:
        """The times at which the forward rate or the hazard rate is not smooth."""
        return np.concatenate((self.rates.nodes, self.credit.nodes))

    @property
    def panel_edges(self) -> Floats:
        """Where a quadrature over time is cut: at the nodes, and ever more finely just after the steep ones."""
        return np.concatenate((self.nodes, graded_nodes_after(self.credit.steep_nodes)))

    def take(self, names: Integers) -> "Model":
        """For a model of many names: the view in which the i-th of any array of times belongs to `names[i]`."""
        return self

    def by_name(self) -> tuple["Model", Integers | int]:
        """A view whose prices have one row for each name, and the row that each entry of this view would read."""
        return self, 0

    def scaled(self, scales: Floats) -> Iterator[tuple[Booleans | slice, "Model"]]:
        """For each distinct multiple of the intensity: the entries of `scales` that ask for it, and its model."""
        for scale in np.unique(scales).tolist():
            if scale == 1:
                model = self
            elif scale == 0:
                model = self.riskless
            else:
                model = self.with_credit(self.credit.scaled(scale))
            yield scales == scale, model

    def with_credit(self, credit: ModelCredit) -> "Model":
        """The same rates, asset and correlations, joined to another credit."""
        return credit.join(self.rates, self.asset, self.correlations)

    @property
    def riskless(self) -> "Model":
        """The same model without default."""
        return self.with_credit(self.credit.without_default())

    def check_horizon(self, horizon: float) -> None:
        """Refuses a time after the end of the credit model."""
        if horizon > self.credit.last_time * (1 + _ROUNDING):
            raise InputError(
                f"It runs to {horizon:.6g} years, past the end of the credit model at {self.credit.last_time:.6g}. "
                "Nothing may run past a firm's debt_maturity.",
                code="past_model_end",
            )

    # Payments on survival

    def survival_probability(self, times: Floats) -> Floats:
        """Q(τ > t)."""
        return self.credit.survival_probability(times)

    def survival_price(self, times: Floats, paid: Floats) -> Floats:
        """E[D(paid); τ > t], the price of 1 at `paid` if the name survives to t ≤ `paid`."""
        return np.exp(self.covariance(times, paid) - self.credit.integral(times) - self.rates.integral(paid))

    def survival_annuity(self, times: Floats) -> Floats:
        """∫₀ᵗ E[D(u); τ > u] du, the price of 1 a year paid continuously until default or t."""
        return running_integral(lambda u: self.survival_price(u, u), times, self.panel_edges)

    def floating_growth_price(self, starts: Floats, ends: Floats) -> Floats:
        """E[D(end)/P(start, end); τ > end], the price of 1 plus a floating coupon that is fixed at `starts`."""
        covariance = self.fixing_covariance(starts, ends)
        return np.exp(covariance - self.credit.integral(ends) - self.rates.integral(starts))

    # Payments after a default

    def default_moments(self, times: Floats) -> Moments:
        """E[D(τ); τ ≤ t] and E[τ·D(τ); τ ≤ t], which together price any amount paid at τ that is linear in τ.

        With L(u) = E[D(u); τ ≤ u] and I(u) = E[r(u)·D(u); τ ≤ u], integration by parts gives

            L(t) + ∫₀ᵗ I(u) du    and    t·L(t) + ∫₀ᵗ (u·I(u) − L(u)) du.

        That needs no density of τ, so it also holds with point masses and unbounded hazard rates.
        """

        def integrands(u: Floats) -> Floats:
            discount = self.rates.discount_factor(u)
            defaulted = discount * self._forward_default_probability(u, u)
            interest = self.rates.rate(u) * defaulted + self.rate_covariance(u) * (discount - defaulted)
            return np.stack((interest, u * interest - defaulted))

        defaulted = self._deferred_default_price(times, times)
        first, second = running_integral(integrands, times, self.panel_edges)
        return defaulted + first, times * defaulted + second

    def deferred_moments(self, times: Floats, paid: Floats) -> Moments:
        """E[D(paid); τ ≤ t] and E[τ·D(paid); τ ≤ t], for lists of times and payment dates of one length.

        By parts, the second is t·E[D(paid); τ ≤ t] − ∫₀ᵗ E[D(paid); τ ≤ u] du.
        """
        dates, date_index = np.unique(paid, return_inverse=True)

        def price_by_date(u: Floats) -> Floats:
            return self._deferred_default_price(np.minimum(u, dates[:, None]), dates[:, None])

        integrals = running_integral(price_by_date, times, self.panel_edges)
        defaulted = self._deferred_default_price(times, paid)
        return defaulted, times * defaulted - integrals[date_index, np.arange(len(times))]

    def _deferred_default_price(self, times: Floats, paid: Floats) -> Floats:
        """E[D(paid); τ ≤ t]."""
        return self.rates.discount_factor(paid) * self._forward_default_probability(times, paid)

    def _forward_default_probability(self, times: Floats, paid: Floats) -> Floats:
        """The probability of τ ≤ t under the forward measure of the date `paid`."""
        return -np.expm1(self.covariance(times, paid) - self.credit.integral(times))

    # Dependence. Each is the covariance named where the factors are Gaussian, and in general the term that takes its
    # place in the prices above.

    def covariance(self, times: Floats, paid: Floats) -> Floats | float:
        """Cov(−ln D(paid), Λ(t))."""
        return 0.0

    def covariance_after(self, start: Floats | float, times: Floats, paid: Floats) -> Floats | float:
        """The part of `covariance` that comes from shocks after `start`."""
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

    # Payments out of a firm's assets V

    def surviving_firm_value(self, times: Floats) -> Floats:
        """E[D(t)·V(t); τ > t]."""
        raise NotApplicableError("There is no formula for a payment out of this firm's value.")

    def firm_value_price(
        self, ends: Floats, intercepts: Floats, slopes: Floats, caps: Floats, *, at_maturity: bool, is_deferred: bool
    ) -> Floats:
        """The price of intercept + slope·V(τ), held between 0 and the cap, paid at a default by `ends`.

        With `at_maturity` it counts only a default at the debt's maturity, and without it only one at the barrier.
        The cap is an amount due at `ends`, so an earlier default pays at most the cap's default-free value.
        If the payment `is_deferred`, it is made at `ends` instead of at the default.
        """
        raise NotApplicableError("There is no formula for a payment out of this firm's value.")
