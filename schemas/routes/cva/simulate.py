"""cva/simulate."""

from dataclasses import replace

from pricing.counterparty.netting_set import COUNTERPARTY
from pricing.counterparty.xva import simulate_xva
from pricing.processes.correlations import Correlations
from schemas.core.base import Reply
from schemas.core.limits import ReplySize
from schemas.core.scope import Scope
from schemas.routes.cva.market import SimulationRequest, build_party, effective_correlations
from schemas.routes.cva.netting_set import NettingSetTerms
from schemas.routes.cva.reply import NettingSetFigures, netting_set_members, risk_size


class CvaSimulationReply(NettingSetFigures, Reply):
    """The adjustments of a netting set, and where they come from."""


class CvaSimulationRequest(NettingSetTerms, SimulationRequest[CvaSimulationReply]):
    """Simulate the CVA, DVA and FVA of a netting set.

    Rate, FX, credit and equity trades in any currencies, with collateral and wrong-way risk. Default can come on any
    day.
    """

    route = "cva/simulate"
    operation_id = "simulate_cva"
    reply_type = CvaSimulationReply

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(self.least_reply_size(), "trades")

    def reply(self, scope: Scope) -> CvaSimulationReply:
        scope.check_limit("trades", len(self.trades), "trades")
        settings = self.build_settings(scope)
        market = self.build_market(scope, [COUNTERPARTY])
        counterparty, is_random = build_party(scope, self.counterparty, market.shared.market, ("counterparty",))
        pairs = effective_correlations(scope, self.correlations, {**market.has_driver, COUNTERPARTY: is_random}).pairs
        market = market.with_correlations(Correlations(tuple(pair for pair in pairs if COUNTERPARTY not in pair)))
        read = self.read_netting_set(
            scope,
            market,
            replace(counterparty, factor_loading=market.counterparty_loading),
            Correlations(tuple(pair for pair in pairs if COUNTERPARTY in pair)),
            at=(),
            calls_per_year=self.steps_per_year,
            allow_partial=self.allow_partial,
        )
        scope.check_reply_size(read.reply_size(settings) + risk_size(market.shared.market, settings), "steps_per_year")

        ((result, review),) = simulate_xva(market.shared, [read.terms], settings, scope.executor)

        read.warn(scope, review)
        self.warn_of_idle_members(scope, market.shared.market, settings, [review], self.forward_curves_in_use())
        return CvaSimulationReply(**netting_set_members(result, read, market.shared.market))
