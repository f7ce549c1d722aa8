"""Joint laws of the names' default thresholds. A name defaults once its cumulative hazard passes its threshold."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import log_ndtr, ndtri_exp, stdtr, stdtrit

from pricing.arrays import Floats
from pricing.paths.blocks import Block


class Copula(Protocol):
    """Thresholds are a rising function of latent variables, so only those of the names that default are needed."""

    def latents(self, block: Block, names: int) -> Floats:
        """(names, paths), in antithetic pairs."""

    def thresholds(self, latents: Floats) -> Floats:
        """Unit exponentials."""

    def cutoffs(self, hazards: Floats) -> Floats:
        """The inverse of `thresholds`."""


@dataclass(frozen=True)
class Equicorrelation:
    """One correlation for all pairs."""

    correlation: float

    def mix(self, normals: Floats) -> Floats:
        """The matrix has one eigenvalue along the names' mean and another across it, so no product is needed."""
        across = math.sqrt(1 - self.correlation)
        along = math.sqrt(max(1 + (len(normals) - 1) * self.correlation, 0))
        mixed: Floats = across * normals + (along - across) * normals.mean(axis=0)
        return mixed


@dataclass(frozen=True, eq=False)
class FullCorrelation:
    root: Floats

    def mix(self, normals: Floats) -> Floats:
        return self.root @ normals


@dataclass(frozen=True)
class Elliptical:
    """The t copula, or without degrees of freedom the Gaussian."""

    correlations: Equicorrelation | FullCorrelation
    degrees_of_freedom: float | None = None

    def latents(self, block: Block, names: int) -> Floats:
        generator = block.generator()
        normals = self.correlations.mix(block.normals(generator, names))
        if (freedom := self.degrees_of_freedom) is None:
            return normals
        scales: Floats = np.sqrt(freedom / generator.chisquare(freedom, block.size // 2))
        return normals * np.tile(scales, 2)

    def thresholds(self, latents: Floats) -> Floats:
        if self.degrees_of_freedom is None:
            return -log_ndtr(-latents)
        tail = stdtr(self.degrees_of_freedom, -np.abs(latents))
        return np.where(latents < 0, -np.log1p(-tail), -np.log(tail))

    def cutoffs(self, hazards: Floats) -> Floats:
        if self.degrees_of_freedom is None:
            return -ndtri_exp(-hazards)
        tail = np.minimum(-np.expm1(-hazards), np.exp(-hazards))
        size = np.where(tail > 1e-100, np.abs(stdtrit(self.degrees_of_freedom, tail)), np.inf)
        return np.where(hazards < math.log(2), -size, size)


INDEPENDENT = Elliptical(Equicorrelation(0.0))
