"""Correlations between named Brownian drivers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InputError

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Correlations:
    """Pairs left out are independent."""

    pairs: tuple[tuple[str, str, float], ...] = ()

    def between(self, first: str, second: str) -> float:
        for one, other, value in self.pairs:
            if (one, other) in ((first, second), (second, first)):
                return value
        return 0.0

    def matrix(self, names: Sequence[str]) -> Floats:
        """The correlation matrix of those drivers, in that order."""
        place = {name: index for index, name in enumerate(names)}
        matrix = np.eye(len(names))
        for first, second, value in self.pairs:
            if first in place and second in place:
                matrix[place[first], place[second]] = matrix[place[second], place[first]] = value
        return matrix


UNCORRELATED = Correlations()


def matrix_root(correlations: Floats) -> Floats:
    """The symmetric square root, which unlike Cholesky's exists at ρ = ±1 and ignores the drivers' order."""
    eigenvalues, vectors = np.linalg.eigh(correlations)
    lowest = eigenvalues.min(initial=0.0)
    if lowest < -_ROUNDING * len(correlations):
        raise InputError(
            f"These correlations cannot hold together: their matrix is not positive semi-definite "
            f"(its lowest eigenvalue is {lowest:.4g}). Pairs left out count as 0.",
            code="impossible_correlations",
        )
    root: Floats = vectors * np.sqrt(np.maximum(eigenvalues, 0)) @ vectors.T
    return root
