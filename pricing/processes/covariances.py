"""Covariances of Gaussian factors whose volatilities are constant between nodes.

A factor x follows dx = −a·x·dt + σ(t)·dW. Of the shocks between `start` and `end`, its state at the end holds
∫ σ(u)·exp(−a(end − u)) dW, and its integral over that time holds ∫ σ(u)·B(end − u) dW, with B(h) = (1 − exp(−ah))/a.
The logarithm of an asset or an exchange rate is the state of a factor with a = 0. Any mean reversion will do.

Each function is for two factors on one Brownian motion: multiply by their correlation. The times broadcast.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.errors import NotApplicableError
from pricing.numerics.decay import duration, duration_integral, duration_product_integral

# Bounds the temporary arrays, which have a cell for each time and each volatility.
_MOST_CELLS = 50_000


@dataclass(frozen=True)
class Gaussian:
    """The noise of an Ornstein–Uhlenbeck process, which is all that covariances depend on."""

    volatilities: tuple[float, ...]
    """Each holds up to its node, and the last, which has none, runs on."""
    mean_reversion: float
    nodes: tuple[float, ...] = ()

    @classmethod
    def constant(cls, volatility: float, mean_reversion: float = 0.0) -> "Gaussian":
        """Without mean reversion, this is the noise in the logarithm of an asset or an exchange rate."""
        return cls((volatility,), mean_reversion)

    @property
    def is_random(self) -> bool:
        return any(self.volatilities)

    @property
    def volatility(self) -> float:
        """For formulas that hold only while the volatility is constant."""
        if self.nodes:
            raise NotApplicableError("This needs one constant volatility, and the rates have a curve of them.")
        return self.volatilities[0]

    def volatility_at(self, times: FloatsLike) -> Floats:
        """At a node, the volatility that held up to it."""
        return np.asarray(np.take(self.volatilities, np.searchsorted(self.nodes, times)), dtype=np.float64)

    def volatility_after(self, time: float) -> float:
        return self.volatilities[bisect_right(self.nodes, time)]

    def scaled(self, factor: float) -> "Gaussian":
        return Gaussian(tuple(factor * one for one in self.volatilities), self.mean_reversion, self.nodes)

    def loading(self, horizons: FloatsLike) -> Floats:
        """B(horizon): how much a shock to the state adds to its integral over that many years."""
        return duration(self.mean_reversion, horizons)

    def variance(self, start: FloatsLike, end: FloatsLike) -> Floats:
        """Of the state at `end`, given the state at `start`."""
        return of_states(self, self, start, end)


NO_NOISE = Gaussian.constant(0.0)


def of_states(first: Gaussian, second: Gaussian, start: FloatsLike, end: FloatsLike) -> Floats:
    """Cov(first at `end`, second at `end`), given both at `start`."""
    joint_reversion = first.mean_reversion + second.mean_reversion
    return _over_pieces(first, second, start, end, lambda length: duration(joint_reversion, length))


def of_state_and_integral(first: Gaussian, second: Gaussian, start: FloatsLike, end: FloatsLike) -> Floats:
    """Cov(first at `end`, ∫ second from `start` to `end`), given both at `start`."""
    a, b = first.mean_reversion, second.mean_reversion

    def with_unit_volatilities(length: FloatsLike) -> Floats:
        # exp(−au) is 1 − a·Bₐ(u).
        if not a:
            return duration_integral(b, length)
        return duration_integral(b, length) - a * duration_product_integral(a, b, length)

    return _over_pieces(first, second, start, end, with_unit_volatilities)


def of_integrals(first: Gaussian, second: Gaussian, start: FloatsLike, end: FloatsLike) -> Floats:
    """Cov(∫ first, ∫ second), both from `start` to `end` and given the states at `start`."""
    a, b = first.mean_reversion, second.mean_reversion
    return _over_pieces(first, second, start, end, lambda length: duration_product_integral(a, b, length))


def _over_pieces(
    first: Gaussian,
    second: Gaussian,
    start: FloatsLike,
    end: FloatsLike,
    with_unit_volatilities: Callable[[FloatsLike], Floats],
) -> Floats:
    """∫ σ₁(u)·σ₂(u)·k(end − u) du from `start` to `end`, given the function h ↦ ∫₀ʰ k.

    Each jump of σ₁σ₂ acts like a further constant volatility from its node on.
    """
    if not (first.nodes or second.nodes):
        return first.volatilities[0] * second.volatilities[0] * with_unit_volatilities(end - start)
    onsets, jumps = _jumps_of_product(first, second)
    starts, ends = np.expand_dims(start, -1), np.expand_dims(end, -1)
    total = np.zeros(np.broadcast_shapes(np.shape(start), np.shape(end)))
    at_once = max(_MOST_CELLS // max(total.size, 1), 1)
    for first_piece in range(0, len(jumps), at_once):
        some = slice(first_piece, first_piece + at_once)
        total += with_unit_volatilities(ends - np.minimum(np.maximum(onsets[some], starts), ends)) @ jumps[some]
    return total


@lru_cache(maxsize=256)
def _jumps_of_product(first: Gaussian, second: Gaussian) -> tuple[Floats, Floats]:
    """When σ₁σ₂ jumps, and by how much. Its first value counts as a jump before all time."""
    onsets = [-math.inf, *sorted({*first.nodes, *second.nodes})]
    products = [first.volatility_after(onset) * second.volatility_after(onset) for onset in onsets]
    return np.array(onsets), np.diff(products, prepend=0.0)
