"""cva/simulate-batch."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from pricing.counterparty.netting_set import COUNTERPARTY
from pricing.counterparty.results import totals
from pricing.counterparty.xva import simulate_xva
from pricing.errors import InputError
from schemas.core.base import Reply
from schemas.core.limits import ReplySize
from schemas.core.names import check_unique
from schemas.core.scalars import Name, number
from schemas.core.scope import Scope
from schemas.market.correlations import Correlation
from schemas.market.dependence import CommonFactorDependence
from schemas.routes.cva.market import (
    SimulatedMarket,
    SimulationRequest,
    build_party,
    check_together,
    effective_correlations,
)
from schemas.routes.cva.netting_set import NettingSetTerms, ReadNettingSet
from schemas.routes.cva.reply import NettingSetFigures, netting_set_members, risk_size

_SECONDS_TO_READ_A_SET = 1e-3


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
    fca: float
    """Of all the netting sets, in money; 0 without `funding`."""
    fba: float
    """Of all the netting sets, in money; 0 without `funding`."""
    fva: float
    """fca − fba."""
    netting_sets: list[NettingSetCva]
    """In the order sent."""


class CvaBatchRequest(SimulationRequest[CvaBatchReply]):
    """Simulate the CVA, DVA and FVA of many netting sets.

    All see one market on common paths. Each gets the figures that cva/simulate gives it alone.
    """

    route = "cva/simulate-batch"
    operation_id = "simulate_cva_batch"
    reply_type = CvaBatchReply

    correlations: list[Correlation] = []
    """Among `rates`, `rates:EUR`, `fx:EUR`, `own` and the keys of `credits` and `assets`.

    A counterparty's stand in its netting set.
    """
    dependence: CommonFactorDependence | None = None
    """An intensity factor shared by `own`, the keys of `credits` and each netting set with a `factor_loading`."""
    netting_sets: list[BatchNettingSet] = Field(min_length=1)
    """Each with its counterparty, trades and mitigants."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(sum(terms.least_reply_size() for terms in self.netting_sets), "netting_sets")

    def reply(self, scope: Scope) -> CvaBatchReply:
        scope.check_limit("trades", sum(len(terms.trades) for terms in self.netting_sets), "netting_sets")
        check_unique([terms.id for terms in self.netting_sets], lambda index: ("netting_sets", index, "id"))
        scope.executor.reserve(_SECONDS_TO_READ_A_SET * len(self.netting_sets))
        settings = self.build_settings(scope)
        market = self.build_market(scope, [])
        market = market.with_correlations(effective_correlations(scope, self.correlations, market.has_driver))
        sets = [self._read_set(scope, market, index) for index in range(len(self.netting_sets))]
        of_risk = len(sets) * risk_size(market.shared.market, settings)
        scope.check_reply_size(of_risk + sum(read.reply_size(settings) for read in sets), "netting_sets")

        results, reviews = zip(
            *simulate_xva(market.shared, [read.terms for read in sets], settings, scope.executor), strict=True
        )

        rows = []
        for terms, read, result, review in zip(self.netting_sets, sets, results, reviews, strict=True):
            read.warn(scope, review)
            rows.append(NettingSetCva(id=terms.id, **netting_set_members(result, read, market.shared.market)))
        forward_curves_in_use = {name for terms in self.netting_sets for name in terms.forward_curves_in_use()}
        self.warn_of_idle_members(scope, market.shared.market, settings, reviews, forward_curves_in_use)
        sums = {name: total for name, total in totals(results).items() if name in CvaBatchReply.model_fields}
        return CvaBatchReply.model_validate({**sums, "netting_sets": rows})

    def _read_set(self, scope: Scope, market: SimulatedMarket, index: int) -> ReadNettingSet:
        terms = self.netting_sets[index]
        at = ("netting_sets", index)
        counterparty, is_random = build_party(scope, terms.counterparty, market.shared.market, (*at, "counterparty"))
        with scope.at(*at):
            terms.check_links(self.dependence is not None)
            links = effective_correlations(scope, terms.correlations, {**market.has_driver, COUNTERPARTY: is_random})
            check_together(scope, market.shared.market.correlations, links)
        return terms.read_netting_set(
            scope,
            market,
            replace(counterparty, factor_loading=terms.factor_loading),
            links,
            at=at,
            calls_per_year=self.steps_per_year,
            allow_partial=self.allow_partial,
        )
