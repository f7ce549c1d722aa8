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
        return next((value for *names, value in self.pairs if names in ([first, second], [second, first])), 0.0)

    def matrix(self, names: Sequence[str]) -> Floats:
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
    if (lowest := eigenvalues.min(initial=0.0)) < -_ROUNDING * len(correlations):
        raise InputError(
            f"These correlations cannot hold together: their matrix is not positive semi-definite "
            f"(its lowest eigenvalue is {lowest:.4g}). Pairs left out count as 0.",
            code="impossible_correlations",
        )
    root: Floats = vectors * np.sqrt(np.maximum(eigenvalues, 0)) @ vectors.T
    return root
