"""The `method` union, and what a reply says of the method used."""

from abc import abstractmethod
from typing import Annotated, Any, Literal

import numpy as np

from pricing.engines.analytic import Analytic
from pricing.engines.engine import Engine, Estimate
from pricing.engines.monte_carlo.simulation import MonteCarlo
from pricing.engines.pde.solver import Pde
from schemas.core.base import Reply, Tagged
from schemas.core.scalars import PathCount, Seed, integer
from schemas.core.scope import Scope

_COARSE_GRID = 1e-3

StepsPerYear = Annotated[int, integer(1, 3650)]


class Method(Tagged):
    """How to compute a price."""

    @abstractmethod
    def engine(self, scope: Scope) -> Engine: ...


class AnalyticMethod(Method):
    """Closed forms, and quadrature over them."""

    type: Literal["analytic"] = "analytic"

    def engine(self, scope: Scope) -> Engine:
        return Analytic()


class PdeMethod(Method):
    """The pricing equation in up to two factors, solved on two grids and extrapolated."""

    type: Literal["pde"] = "pde"
    nodes: Annotated[int, integer(16, 10**9)] | None = None
    """Along each factor of the finer grid: by default about 200, or 40 to 120 with two; 3× for a firm or an asset."""
    steps_per_year: StepsPerYear | None = None
    """Time steps of the finer grid: by default about 24, or from 8 for two slow factors; at least 48 in all."""

    def engine(self, scope: Scope) -> Engine:
        return Pde(self.nodes, self.steps_per_year, scope.limits.pde_nodes)


class MonteCarloMethod(Method):
    """Simulation in antithetic pairs."""

    type: Literal["monte_carlo"] = "monte_carlo"
    paths: PathCount = MonteCarlo.paths
    """The number of paths. They come in pairs, so an odd number gets one more."""
    seed: Seed = MonteCarlo.seed
    """The same seed gives the same answer."""
    steps_per_year: StepsPerYear | None = None
    """Time steps: by default about 24, or 12 for two slow Gaussian factors. There are at least 32 in all."""

    def engine(self, scope: Scope) -> Engine:
        scope.check_limit("paths", self.paths, "method", "paths")
        return MonteCarlo(self.paths, self.seed, self.steps_per_year)


class EstimatedReply(Reply):
    method: str
    """The method used: `analytic`, `pde` or `monte_carlo`."""
    standard_error: float | None = None
    """Of the price or value, after a simulation."""
    error_estimate: float | None = None
    """Of the price or value, after a PDE: the error of the finer grid, which extrapolation has mostly removed."""


def accuracy(scope: Scope, estimate: Estimate) -> dict[str, Any]:
    """The members of an `EstimatedReply`, with a warning if a PDE's grid was too coarse for the model."""
    error = estimate.error_estimate
    if error is not None and error > _COARSE_GRID * np.abs(estimate.values[:, 0]).sum():
        detail = f"The PDE's error may be as large as {error:.3g}. Raise its nodes and steps_per_year."
        scope.warn("coarse_grid", detail, "method")
    return {"method": estimate.method, "standard_error": estimate.standard_error, "error_estimate": error}
