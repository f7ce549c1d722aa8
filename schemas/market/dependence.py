"""The `dependence` union: how the defaults of several names hang together."""

from collections.abc import Collection, Sequence
from typing import Annotated, Literal

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InputError
from pricing.multiname.copulas import INDEPENDENT, Copula, Elliptical, Equicorrelation, FullCorrelation
from pricing.processes.correlations import matrix_root
from pricing.processes.factor import Factor
from schemas.core.base import Tagged
from schemas.core.names import indices_of
from schemas.core.scalars import Name, SignedFraction, number
from schemas.core.scope import Scope
from schemas.market.credits.intensities import CirCredit

_ROUNDING = 1e-12


class Dependence(Tagged):
    """How the defaults of several names depend on each other."""

    def copula(self, scope: Scope, names: Collection[str]) -> Copula:
        """The joint law of the names' default thresholds."""
        return INDEPENDENT

    def shared_intensity(self, scope: Scope, names: Collection[str]) -> tuple[Factor, Floats] | None:
        """The factor that the names' intensities share, if any, and the loading of each."""
        return None


class IndependentDependence(Dependence):
    """Independent defaults, as when `dependence` is left out."""

    type: Literal["none"] = "none"


class _Correlated(Dependence):
    correlation: SignedFraction | None = None
    """Of every pair of latent variables. With n names it is at least −1/(n − 1)."""
    correlation_matrix: list[list[SignedFraction]] | None = None
    """In place of `correlation`: a row and a column for each name, in the order of `credits`."""

    def _correlations(self, scope: Scope, count: int) -> Equicorrelation | FullCorrelation:
        if self.correlation_matrix is not None:
            if self.correlation is not None:
                detail = "Give correlation or correlation_matrix, not both."
                raise InputError(detail, "correlation_matrix", code="conflict")
            scope.check_limit("pillars", count, "correlation_matrix")
            with scope.at("correlation_matrix"):
                return FullCorrelation(matrix_root(_correlation_matrix(self.correlation_matrix, count)))
        if self.correlation is None:
            raise InputError("Give correlation, or a correlation_matrix.", "correlation", code="missing")
        if 1 + (count - 1) * self.correlation < -_ROUNDING:
            detail = (
                f"{count} names cannot all be correlated at {self.correlation:g}. The least is {-1 / (count - 1):.6g}."
            )
            raise InputError(detail, "correlation", code="impossible_correlations")
        if count == 1 and self.correlation:
            scope.warn_unused("there is only one name", "correlation")
        return Equicorrelation(self.correlation)


class GaussianDependence(_Correlated):
    """A Gaussian copula of the default thresholds. Each name keeps its own survival curve."""

    type: Literal["gaussian"] = "gaussian"

    def copula(self, scope: Scope, names: Collection[str]) -> Copula:
        return Elliptical(self._correlations(scope, len(names)))


class StudentTDependence(_Correlated):
    """A t copula of the default thresholds: defaults cluster even at a correlation of 0."""

    type: Literal["student_t"] = "student_t"
    degrees_of_freedom: Annotated[float, number(0.5, 1e6)]
    """The fewer, the more defaults cluster. Many give the Gaussian copula."""

    def copula(self, scope: Scope, names: Collection[str]) -> Copula:
        return Elliptical(self._correlations(scope, len(names)), self.degrees_of_freedom)


class CommonFactorDependence(Dependence):
    """Each name's intensity is its own plus loading × factor. Given the factor, defaults are independent."""

    type: Literal["common_factor"] = "common_factor"
    factor: CirCredit
    """The intensity that the names share."""
    loadings: dict[Name, Annotated[float, number(0, 1e6)]]
    """The multiple of the factor that is added to each name's intensity. A name left out has 0."""

    def build_factor(self, scope: Scope) -> Factor:
        with scope.at("factor"):
            if self.factor.curve is not None:
                detail = "A common factor is not fitted to a curve. Give the curves as the names' own credits."
                raise InputError(detail, "curve", code="conflict")
            if self.factor.recovery_rate is not None:
                scope.warn_unused("a factor does not default", "recovery_rate")
            return Factor(self.factor.process(scope))

    def loadings_of(self, names: Collection[str], member: str = "credits") -> Floats:
        """The loading of each of the names, which are those of the request's `member`. Any other is refused."""
        loaded = list(self.loadings)
        loadings = np.zeros(len(names))
        loadings[indices_of(loaded, names, member, lambda index: ("loadings", loaded[index]))] = list(
            self.loadings.values()
        )
        return loadings

    def shared_intensity(self, scope: Scope, names: Collection[str]) -> tuple[Factor, Floats] | None:
        factor, loadings = self.build_factor(scope), self.loadings_of(names)
        if loadings.any():
            return factor, loadings
        scope.warn_unused("no name has a loading on it", "factor")
        return None


def _correlation_matrix(rows: Sequence[Sequence[float]], count: int) -> Floats:
    if len(rows) != count:
        raise InputError(f"There are {count} names but {len(rows)} rows. Give one for each.", code="unequal_lengths")
    for index, row in enumerate(rows):
        if len(row) != count:
            raise InputError(f"There are {count} names but {len(row)} entries here.", index, code="unequal_lengths")
        if abs(row[index] - 1) > _ROUNDING:
            raise InputError(f"The diagonal must be 1, got {row[index]:g}.", index, index, code="out_of_range")
    matrix = np.array(rows, dtype=np.float64)
    if (uneven := np.argwhere(np.tril(np.abs(matrix - matrix.T) > _ROUNDING))).size:
        below, above = uneven[0].tolist()
        detail = f"It must be symmetric, but {matrix[below, above]:g} here faces {matrix[above, below]:g}."
        raise InputError(detail, below, above, code="not_symmetric")
    return matrix
