"""cva/simulate-batch."""

from typing import Annotated

from pydantic import Field

from pricing.counterparty.market import COUNTERPARTY
from pricing.errors import InputError
from schemas.core.base import Reply
from schemas.core.names import check_unique
from schemas.core.scalars import Name, number
from schemas.core.scope import Scope
from schemas.market.dependence import CommonFactorDependence
from schemas.market.requests import Correlation
from schemas.routes.cva.reply import NettingSetFigures
from schemas.routes.cva.simulate import NettingSetTerms, SimulationRequest

_SECONDS_TO_PLAN_A_SET = 2e-3


class BatchNettingSet(NettingSetTerms):
    """One of many netting sets."""

    id: Name
    """Unique among the netting sets. The reply gives it back."""
    correlations: list[Correlation] = []
    """Between `counterparty` and the market's drivers."""
    factor_loading: Annotated[float, number(0, 1e6)] = 0.0
    """The counterparty's loading on the common factor in `dependence`."""

    def check_links(self, has_factor: bool) -> None:
        for index, correlation in enumerate(self.correlations):
            if COUNTERPARTY not in correlation.between:
                detail = "Here one of the two is counterparty. The market's own belong in the request's correlations."
                raise InputError(detail, "correlations", index, "between")
        if self.factor_loading and not has_factor:
            raise InputError("A loading needs the request's dependence.", "factor_loading", code="conflict")


class NettingSetCva(NettingSetFigures):
    """The figures of one netting set, as cva/simulate gives them for it alone."""

    id: str
    """As sent."""


class CvaBatchReply(Reply):
    """The adjustments of many netting sets."""

    cva: float
    """Of all the netting sets, in money."""
    dva: float
    """Of all the netting sets, in money."""
    bilateral_cva: float
    """cva − dva."""
    netting_sets: list[NettingSetCva]
    """In the order sent."""


class CvaBatchRequest(SimulationRequest[CvaBatchReply]):
    """Simulate the CVA and DVA of many netting sets.

    All see one market on common paths. Each gets the figures that cva/simulate gives it alone.
    """

    route = "cva/simulate-batch"
    operation_id = "simulate_cva_batch"
    reply_type = CvaBatchReply

    correlations: list[Correlation] = []
    """Among `rates`, `own` and the keys of `credits` and `assets`. A counterparty's stand in its netting set."""
    dependence: CommonFactorDependence | None = None
    """An intensity factor shared by `own`, the keys of `credits` and each netting set with a `factor_loading`."""
    netting_sets: list[BatchNettingSet] = Field(min_length=1)
    """Each with its counterparty, trades and mitigants."""

    def reply(self, scope: Scope) -> CvaBatchReply:
        scope.check_limit("trades", sum(len(terms.trades) for terms in self.netting_sets), "netting_sets")
        check_unique([terms.id for terms in self.netting_sets], lambda index: ("netting_sets", index, "id"))
        scope.executor.reserve(_SECONDS_TO_PLAN_A_SET * len(self.netting_sets))
        settings, market, plans = self.build_settings(scope), self.build_market(scope, []), []
        market.correlations = market.with_correlations(scope, self.correlations, None)
        for index, terms in enumerate(self.netting_sets):
            with scope.at(*(at := ("netting_sets", index))):
                terms.check_links(self.dependence is not None)
            links = terms.correlations
            plans.append(
                self.plan(scope, market, settings, terms, at=at, correlations=links, loading=terms.factor_loading)
            )
        figures = zip(self.netting_sets, self.figures(scope, plans, settings), strict=True)
        rows = [NettingSetCva(id=terms.id, **members) for terms, members in figures]
        cva, dva = sum(row.cva for row in rows), sum(row.dva for row in rows)
        return CvaBatchReply(cva=cva, dva=dva, bilateral_cva=cva - dva, netting_sets=rows)
