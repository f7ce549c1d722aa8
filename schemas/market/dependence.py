"""The `dependence` union: how the defaults of several names depend on each other."""

from collections.abc import Collection, Sequence
from typing import Annotated, Literal

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InputError
from pricing.multiname.copulas import EllipticalCopula, Equicorrelation, FullCorrelation
from pricing.multiname.default_times import CommonIntensity, DefaultDependence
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

    def build(self, scope: Scope, names: Collection[str]) -> DefaultDependence:
        """The dependence between these names, in their order."""
        return DefaultDependence()


class IndependentDependence(Dependence):
    """Independent defaults, as when `dependence` is left out."""

    type: Literal["none"] = "none"


class _CorrelatedDependence(Dependence):
    correlation: SignedFraction | None = None
    """The correlation of any two names' latent variables. With n names it is at least −1/(n − 1)."""
    correlation_matrix: list[list[SignedFraction]] | None = None
    """In place of `correlation`: a row and a column for each name, in the order of `credits`."""

    def _correlations(self, scope: Scope, count: int) -> Equicorrelation | FullCorrelation:
        if self.correlation_matrix is not None:
            if self.correlation is not None:
                detail = "Give correlation or correlation_matrix, not both."
                raise InputError(detail, "correlation_matrix", code="conflict")
            scope.check_limit("pillars", count, "correlation_matrix")
            with scope.at("correlation_matrix"):
                return FullCorrelation(matrix_root(_read_matrix(self.correlation_matrix, count)))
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


class GaussianDependence(_CorrelatedDependence):
    """A Gaussian copula of the default thresholds. Each name keeps its own survival curve."""

    type: Literal["gaussian"] = "gaussian"

    def build(self, scope: Scope, names: Collection[str]) -> DefaultDependence:
        return DefaultDependence(EllipticalCopula(self._correlations(scope, len(names))))


class StudentTDependence(_CorrelatedDependence):
    """A t copula of the default thresholds: defaults cluster even at a correlation of 0."""

    type: Literal["student_t"] = "student_t"
    degrees_of_freedom: Annotated[float, number(0.5, 1e6)]
    """Fewer degrees of freedom make defaults cluster more. Very many give the Gaussian copula."""

    def build(self, scope: Scope, names: Collection[str]) -> DefaultDependence:
        return DefaultDependence(EllipticalCopula(self._correlations(scope, len(names)), self.degrees_of_freedom))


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
        loaded_names = list(self.loadings)
        rows = indices_of(loaded_names, names, member, lambda index: ("loadings", loaded_names[index]))
        loadings = np.zeros(len(names))
        loadings[rows] = list(self.loadings.values())
        return loadings

    def build(self, scope: Scope, names: Collection[str]) -> DefaultDependence:
        factor = self.build_factor(scope)
        loadings = self.loadings_of(names)
        if not loadings.any():
            scope.warn_unused("no name has a loading on it", "factor")
            return DefaultDependence()
        return DefaultDependence(common=CommonIntensity(factor, loadings))


def _read_matrix(rows: Sequence[Sequence[float]], count: int) -> Floats:
    """Checks that the matrix is square, symmetric and 1 on its diagonal."""
    if len(rows) != count:
        raise InputError(f"There are {count} names but {len(rows)} rows. Give one for each.", code="unequal_lengths")
    for index, row in enumerate(rows):
        if len(row) != count:
            raise InputError(f"There are {count} names but {len(row)} entries here.", index, code="unequal_lengths")
        if abs(row[index] - 1) > _ROUNDING:
            raise InputError(f"The diagonal must be 1, got {row[index]:g}.", index, index, code="out_of_range")
    matrix = np.array(rows, dtype=np.float64)
    asymmetric = np.argwhere(np.tril(np.abs(matrix - matrix.T) > _ROUNDING))
    if asymmetric.size:
        i, j = asymmetric[0].tolist()
        detail = f"The matrix must be symmetric, but this entry is {matrix[i, j]:g} and its mirror {matrix[j, i]:g}."
        raise InputError(detail, i, j, code="not_symmetric")
    return matrix
