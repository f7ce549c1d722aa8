"""The `method` union, and what a reply says of the method used."""

from abc import abstractmethod
from typing import Annotated, Any, Literal

from pricing.engines.analytic import Analytic
from pricing.engines.engine import Engine, Estimate
from pricing.engines.monte_carlo.simulation import MonteCarlo
from pricing.engines.pde.solver import Pde
from schemas.core.base import Reply, Tagged
from schemas.core.scalars import PathCount, Seed, integer
from schemas.core.scope import Scope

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
    """Nodes along each factor of the finer grid, and three times as many along a firm or an asset.

    By default there are about 200 for one factor, and 40 to 120 for each of two.
    """
    steps_per_year: StepsPerYear | None = None
    """Time steps a year on the finer grid: by default 8 to 24. There are at least 48 in all."""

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
    """Time steps a year: by default 24, or 12 for two slowly reverting Gaussian factors. At least 32 in all."""

    def engine(self, scope: Scope) -> Engine:
        scope.check_limit("paths", self.paths, "method", "paths")
        return MonteCarlo(self.paths, self.seed, self.steps_per_year)


class EstimatedReply(Reply):
    method: str
    """The method used: `analytic`, `pde` or `monte_carlo`."""
    standard_error: float | None = None
    """After a simulation, the standard error of the price or value."""
    error_estimate: float | None = None
    """After a PDE, the error in the price or value on the finer grid. Extrapolation has removed most of it."""


def accuracy(scope: Scope, estimate: Estimate) -> dict[str, Any]:
    """The members of an `EstimatedReply`, with a warning if a PDE's grid was too coarse for the model."""
    error = estimate.error_estimate
    if estimate.grid_is_too_coarse:
        detail = f"The PDE's error may be as large as {error:.3g}. Raise its nodes and steps_per_year."
        scope.warn("coarse_grid", detail, "method")
    return {"method": estimate.method, "standard_error": estimate.standard_error, "error_estimate": error}
