"""Copulas: joint distributions of the names' default thresholds.

A name defaults when its cumulative hazard Λ(t) first reaches its threshold E, a unit exponential variable. A copula
draws a latent variable X for each name, with distribution function F, and sets E = −ln(1 − F(X)).
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import log_ndtr, ndtri_exp, stdtr, stdtrit

from pricing.arrays import Floats
from pricing.paths.blocks import Block

# SciPy's t quantile fails on smaller tail probabilities, which no simulation would meet anyway.
_SMALLEST_TAIL = 1e-100


class Copula(Protocol):
    """The threshold rises with the latent variable, so it need only be computed for the names that default."""

    def latents(self, block: Block, names: int) -> Floats:
        """The latent variables, (names, paths), in antithetic pairs."""

    def thresholds(self, latents: Floats) -> Floats:
        """E = −ln(1 − F(X))."""

    def cutoffs(self, cumulative_hazards: Floats) -> Floats:
        """The inverse of `thresholds`: a name has defaulted if its latent variable lies at or below the cutoff."""


@dataclass(frozen=True)
class Equicorrelation:
    """One correlation ρ for all pairs of names."""

    correlation: float

    def correlate(self, normals: Floats) -> Floats:
        """Applies the matrix's square root, from its eigenvalues: 1 + (n − 1)ρ along the mean, and 1 − ρ across it."""
        names = len(normals)
        across_mean = math.sqrt(1 - self.correlation)
        along_mean = math.sqrt(max(1 + (names - 1) * self.correlation, 0))
        correlated: Floats = across_mean * normals + (along_mean - across_mean) * normals.mean(axis=0)
        return correlated


@dataclass(frozen=True, eq=False)
class FullCorrelation:
    """A correlation matrix C, held as a matrix `root` with root·rootᵀ = C."""

    root: Floats

    def correlate(self, normals: Floats) -> Floats:
        return self.root @ normals


@dataclass(frozen=True)
class EllipticalCopula:
    """Student's t copula, or the Gaussian copula if there are no `degrees_of_freedom`."""

    correlations: Equicorrelation | FullCorrelation
    degrees_of_freedom: float | None = None

    def latents(self, block: Block, names: int) -> Floats:
        generator = block.generator()
        normals = self.correlations.correlate(block.normals(generator, names))
        if self.degrees_of_freedom is None:
            return normals
        # The two paths of an antithetic pair share their χ² variable.
        chi_squares = generator.chisquare(self.degrees_of_freedom, block.size // 2)
        scales: Floats = np.sqrt(self.degrees_of_freedom / chi_squares)
        return normals * np.tile(scales, 2)

    def thresholds(self, latents: Floats) -> Floats:
        if self.degrees_of_freedom is None:
            return -log_ndtr(-latents)
        # Working from the nearer tail keeps full precision on both sides.
        tail = stdtr(self.degrees_of_freedom, -np.abs(latents))
        return np.where(latents < 0, -np.log1p(-tail), -np.log(tail))

    def cutoffs(self, cumulative_hazards: Floats) -> Floats:
        if self.degrees_of_freedom is None:
            return -ndtri_exp(-cumulative_hazards)
        default_probabilities = -np.expm1(-cumulative_hazards)
        tail = np.minimum(default_probabilities, np.exp(-cumulative_hazards))
        distance = np.where(tail > _SMALLEST_TAIL, np.abs(stdtrit(self.degrees_of_freedom, tail)), np.inf)
        return np.where(default_probabilities < 0.5, -distance, distance)


def gaussian_copula(correlation: float) -> EllipticalCopula:
    """The Gaussian copula with one correlation for all pairs."""
    return EllipticalCopula(Equicorrelation(correlation))


INDEPENDENT = gaussian_copula(0.0)
