"""cds/price."""

from pricing.valuation.cds import value_cds
from schemas.core.limits import ReplySize
from schemas.core.scope import Scope
from schemas.routes.cds.reply import CdsFiguresReply, cash_flow_values, cds_reply_members
from schemas.routes.risk import Sensitivities, sensitivities
from schemas.routes.single_name import TradeRequest
from schemas.terms.cds import Cds, warn_of_start_inside_period


class CdsPriceReply(CdsFiguresReply):
    """The value of a CDS, and its market quotes."""

    risk: Sensitivities | None = None
    """On request."""


class CdsPriceRequest(TradeRequest[CdsPriceReply]):
    """Price a credit default swap.

    By the ISDA standard model or the textbook one, under any rates and credit.
    """

    route = "cds/price"
    operation_id = "price_cds"
    reply_type = CdsPriceReply

    cds: Cds
    """The contract."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(scope.limits.pillars if self.risk else 0, "risk")

    def reply(self, scope: Scope) -> CdsPriceReply:
        with scope.at("cds"):
            cds = self.cds.build(scope, self.credit.known_recovery())
            warn_of_start_inside_period(scope, cds, lambda _: ())
        market = self.build_market(scope, cds.maturities.item(), "cds", "maturity")
        self.credit.warn_of_other_convention(scope, self.cds.chosen_convention(scope), "cds", "convention")
        if self.cash_flows:
            scope.check_reply_size(cash_flow_values(cds.schedules), "cash_flows")

        valuation = value_cds(
            cds,
            market,
            engine=self.engine(scope),
            with_risk=self.risk,
            with_periods=self.cash_flows,
            executor=scope.executor,
        )
        risk = None if valuation.risk is None else sensitivities(valuation.risk)[0]
        return CdsPriceReply(**cds_reply_members(scope, cds.schedules, valuation), risk=risk)
