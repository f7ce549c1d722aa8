"""Closed forms under a Gaussian short rate with any mean reversion and a piecewise-constant volatility."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.errors import NotApplicableError
from pricing.numerics.term_structure import TermStructure
from pricing.processes import covariances
from pricing.processes.covariances import Gaussian
from pricing.processes.factor import Factor
from pricing.processes.gaussian import OrnsteinUhlenbeck, SteppedOrnsteinUhlenbeck
from pricing.rates.curves import Rates, ShortRate

# Beyond this variance of ln(discount factor), its mean rests on paths too rare for a sample or its error to show.
_MOST_SIMULATED_VARIANCE = 6.0


def check_can_be_simulated(rates: Rates, horizon: float) -> None:
    """Under a negative mean reversion the discount factor's variance grows exponentially with the horizon."""
    noise = rates.factor.gaussian if rates.factor else None
    if noise is None or noise.mean_reversion >= 0:
        return
    variance = float(covariances.of_integrals(noise, noise, 0.0, horizon))
    if not variance <= _MOST_SIMULATED_VARIANCE:
        raise NotApplicableError(
            f"At a mean reversion of {noise.mean_reversion:g}, discount factors over {horizon:.3g} years vary too much "
            "to be simulated. Raise the mean reversion, or lower the volatility."
        )


def hull_white_rates(curve: Rates, noise: Gaussian) -> ShortRate:
    """The short rate with that noise which fits today's curve."""
    if noise.nodes:
        return ShortRate(Factor.fitted(SteppedOrnsteinUhlenbeck(noise), curve), curve)
    process = OrnsteinUhlenbeck(0.0, noise.mean_reversion, 0.0, noise.volatility)
    return ShortRate(Factor.fitted(process, curve), curve)


@dataclass(frozen=True)
class HullWhite:
    """r(t) = f(0,t) + Cov(x(t), ∫₀ᵗ x) + x(t), where f is today's forward rate and the state x starts at 0.

    Under the currency's own risk-neutral measure, dx = −a·x·dt + σ(t)·dW. A curve is the case σ = 0, and Vasicek's
    model is the case of its own term structure. All times and states broadcast.
    """

    curve: TermStructure
    noise: Gaussian

    @classmethod
    def of(cls, rates: Rates) -> "HullWhite":
        """Raises `NotApplicableError` for random rates that are not Gaussian."""
        return cls(rates, rates.noise)

    def log_bond_price(self, time: FloatsLike, maturities: FloatsLike, state: FloatsLike) -> Floats:
        """ln P(t,T) = ln [P(0,T)/P(0,t)] − B·(x + Cov(x(t), ∫₀ᵗ x)) − B²·Var x(t)/2, with B = B(T − t)."""
        log_forward_price = self.curve.integral(np.asarray(time)) - self.curve.integral(np.asarray(maturities))
        loading = self.noise.loading(maturities - time)
        convexity = loading * self.noise.variance(0.0, time) / 2
        return log_forward_price - loading * (state - self.forward_mean(time) + convexity)

    def log_discount(self, time: FloatsLike, state_integral: FloatsLike) -> Floats:
        """−∫₀ᵗ r on a path, given ∫₀ᵗ x on it."""
        variance = covariances.of_integrals(self.noise, self.noise, 0.0, time)
        return -self.curve.integral(np.asarray(time)) - variance / 2 - state_integral

    def forward_mean(self, end: FloatsLike, start: FloatsLike = 0.0, state: FloatsLike = 0.0) -> Floats:
        """The mean of x(end) under the forward measure of `end`, given the state at `start`."""
        decay = np.exp(np.multiply(-self.noise.mean_reversion, end - start))
        return state * decay - covariances.of_state_and_integral(self.noise, self.noise, start, end)

    def growth_variance(self, time: FloatsLike, starts: FloatsLike, ends: FloatsLike) -> Floats:
        """The variance of ln P(start, end), seen from `time`, which is no later than the start."""
        return self.noise.loading(ends - starts) ** 2 * self.noise.variance(time, starts)
