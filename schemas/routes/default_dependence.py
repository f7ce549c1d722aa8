"""How the defaults in a basket or a pool depend on each other, and the method that prices them."""

from collections.abc import Collection, Sequence

from pricing.errors import InputError, NotApplicableError
from pricing.instruments.cds.trades import CdsTrades
from pricing.multiname.baskets.trades import NthToDefault
from pricing.multiname.default_times import DefaultDependence
from pricing.multiname.loss.factor import HIGHEST_CORRELATION
from pricing.multiname.simulated_legs import DefaultSampling
from schemas.core.base import Input, quoted
from schemas.core.scope import Scope
from schemas.market.dependence import CommonFactorDependence, Dependence
from schemas.routes.methods import AnalyticMethod, Method, MonteCarloMethod
from schemas.trades.multiname.basket import Basket

_WHERE_THE_FORMULA_HOLDS = f"independent names, and one Gaussian correlation from 0 to {HIGHEST_CORRELATION:g}"


class DependenceMembers(Input):
    dependence: Dependence | None = None
    """How the names' defaults depend on each other, as in `defaults/simulate`. Left out, a basket's are independent.

    A `correlation_matrix` follows the order of the basket's `references`, or of the pool's `constituents`.
    """
    method: Method | None = None
    """`analytic` or `monte_carlo`. Left out, the formula if there is one."""

    def build_dependence(self, scope: Scope, names: Sequence[str], credits: Collection[str]) -> DefaultDependence:
        if self.dependence is None:
            return DefaultDependence()
        with scope.at("dependence"):
            if isinstance(self.dependence, CommonFactorDependence):
                _check_loadings(self.dependence, names)
            if getattr(self.dependence, "correlation_matrix", None) and len(credits) == len(names):
                _warn_of_other_order(scope, names, credits)
            return self.dependence.build(scope, names)

    def build_basket(self, scope: Scope, basket: Basket, contract: CdsTrades, credits: Collection[str]) -> NthToDefault:
        dependence = self.build_dependence(scope, basket.references, credits)
        sampling = self.sampling(scope, has_formula=dependence.one_factor_correlation is not None)
        return NthToDefault(contract, tuple(basket.references), basket.rank, dependence, sampling)

    def sampling(self, scope: Scope, *, has_formula: bool) -> DefaultSampling | None:
        """How to simulate, or None to use the formula."""
        method = self.method
        if isinstance(method, MonteCarloMethod):
            scope.check_limit("paths", method.paths, "method", "paths")
            return DefaultSampling(method.paths, method.seed, method.steps_per_year)
        if method is None:
            return None if has_formula else DefaultSampling()
        if not isinstance(method, AnalyticMethod):
            raise NotApplicableError("Many names are priced by the method analytic or monte_carlo.", "method")
        if not has_formula:
            detail = f"There is a formula only for {_WHERE_THE_FORMULA_HOLDS}. Use the method monte_carlo."
            raise NotApplicableError(detail, "method")
        return None


def _check_loadings(dependence: CommonFactorDependence, names: Sequence[str]) -> None:
    known = set(names)
    for name in dependence.loadings:
        if name not in known:
            detail = f"{quoted(name)} is not among the names of this trade."
            raise InputError(detail, "loadings", name, code="unknown_name")


def _warn_of_other_order(scope: Scope, names: Sequence[str], credits: Collection[str]) -> None:
    if list(credits) != list(names):
        detail = "Its rows are read in the order in which the trade lists its names, which is not that of credits."
        scope.warn("matrix_order", detail, "correlation_matrix")
