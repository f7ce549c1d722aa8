"""The common factor of the Gaussian copula, and the quadrature over it.

Name i has defaulted by t if √ρ·Z + √(1 − ρ)·εᵢ ≤ cᵢ(t), where the cutoff cᵢ(t) is Φ⁻¹ of its default probability.
Given Z the names are independent.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri, ndtri_exp

from pricing.arrays import Floats

HIGHEST_CORRELATION = 0.9999
"""Beyond it the quadrature would need too many nodes."""

_FARTHEST_CUTOFF = 8.0
_LEAST_DENSITY = 1e-300
_BAND_EDGES = np.array([-0.5, 1.5])
_ALL_NODES = slice(None)


def default_cutoffs(cumulative_hazards: Floats) -> Floats:
    """Φ⁻¹(1 − e^(−Λ)), kept finite: the probabilities at the two ends are within 1e-15 of 0 and 1."""
    cutoffs: Floats = -ndtri_exp(-np.maximum(cumulative_hazards, 0.0))
    return np.clip(cutoffs, -_FARTHEST_CUTOFF, _FARTHEST_CUTOFF)


@dataclass(frozen=True, eq=False)
class FactorQuadrature:
    """The trapezoid rule over Z, which converges exponentially once its step resolves the integrand."""

    correlation: float
    nodes: Floats
    weights: Floats

    @classmethod
    def resolving(
        cls,
        correlation: float,
        names: int,
        default_share: float,
        tolerance: float,
        tail_probability: float | None = None,
    ) -> Self:
        """For a payoff of size 1 that has a kink or a jump where `default_share` of the names have defaulted.

        Given Z, the randomness of the defaults smooths the kink over a range of Z of at least 1/√I, where I is
        the Fisher information that the defaults carry about Z. For a Gaussian integrand of width w, the rule's error
        at a step h is exp(−2π²w²/h²). The nodes reach as far as `tail_probability`, or the tolerance if that is less.
        """
        if correlation == 0:
            return cls(0.0, np.zeros(1), np.ones(1))
        p = min(default_share, 0.5)
        information_a_name = math.exp(-(ndtri(p) ** 2)) / (2 * math.pi * p * (1 - p))
        information = max(names * information_a_name, 2.0) * correlation / (1 - correlation)
        width = 1 / math.sqrt(1 + information)
        step = math.pi * width * math.sqrt(-2 / math.log(tolerance))
        steps_each_way = math.ceil(-ndtri(min(tail_probability or tolerance, tolerance)) / step)
        nodes = step * np.arange(-steps_each_way, steps_each_way + 1, dtype=np.float64)
        densities = np.exp(-(nodes**2) / 2)
        return cls(correlation, nodes, densities / densities.sum())

    def bands(self) -> list[slice]:
        """The nodes in a few runs, from the lowest up."""
        edges = [0, *self.nodes.searchsorted(_BAND_EDGES).tolist(), len(self.nodes)]
        return [slice(first, last) for first, last in itertools.pairwise(edges) if first < last]

    def distances(self, cutoffs: Floats, nodes: slice = _ALL_NODES) -> Floats:
        """d = (c − √ρ·z) / √(1 − ρ), with a last axis for the nodes. Φ(d) is the probability of default given z."""
        own_volatility = math.sqrt(1 - self.correlation)
        return (cutoffs / own_volatility)[..., None] - self.nodes[nodes] * (
            math.sqrt(self.correlation) / own_volatility
        )

    def default_probabilities(self, cutoffs: Floats, nodes: slice = _ALL_NODES) -> Floats:
        """Φ(d), with a last axis for the nodes."""
        distances = self.distances(cutoffs, nodes)
        probabilities: Floats = ndtr(distances, out=distances)
        return probabilities

    def default_densities(self, distances: Floats) -> Floats:
        """φ(d) × the node's weight: up to a constant, the distribution of Z given that the name defaults just then."""
        densities: Floats = np.exp(-0.5 * distances * distances)
        densities += _LEAST_DENSITY
        densities *= self.weights / math.sqrt(2 * math.pi)
        return densities
