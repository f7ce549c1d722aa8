"""Requests that price something on one name."""

from dataclasses import dataclass

from pricing.credit.credit import CreditSource
from pricing.credit.model import Model
from pricing.engines.choice import run_plans
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.errors import Step
from pricing.instruments.trades import SingleNameTrades
from pricing.processes.asset import Asset
from pricing.risk.sensitivities import ReferenceEntity, risk_seconds, single_name_risk
from schemas.core.request import ReplyType
from schemas.core.scalars import Flag
from schemas.core.scope import Scope
from schemas.market.credits.base import CreditInput
from schemas.market.requests import Correlation, MarketRequest, read_correlations, warn_of_idle_correlations
from schemas.routes.methods import Method
from schemas.routes.risk import Sensitivities, sensitivities


@dataclass(frozen=True)
class Market:
    """The joint model, and the source of its credit, from which risk makes it again."""

    model: Model
    source: CreditSource


class CreditRequest(MarketRequest[ReplyType]):
    credit: CreditInput
    """The model of the default time τ."""
    correlations: list[Correlation] = []
    """Between the drivers `rates`, `credit` (an intensity, or a firm's assets) and a claim's `asset`. Else 0."""

    def build_market(
        self, scope: Scope, horizon: float, *path: Step, asset: Asset | None = None, credit: CreditInput | None = None
    ) -> Market:
        """The model for pricing up to the horizon, which the member at `path` sets."""
        rates = self.build_rates(scope)
        with scope.at("credit"):
            source = (credit or self.credit).source(scope)
            built = source.build(rates)
        drivers = {"rates": rates.is_random, "credit": built.is_random, "asset": bool(asset and asset.volatility)}
        correlations = read_correlations(scope, self.correlations, drivers)
        warn_of_idle_correlations(scope, self.correlations, drivers)
        model = built.join(rates, asset, correlations)
        with scope.at(*path):
            model.check_horizon(horizon)
        scope.add_warnings(model.credit.notices(horizon), "credit")
        return Market(model, source)


class ModelRequest(CreditRequest[ReplyType]):
    method: Method | None = None
    """Left out, the most exact one that applies."""

    def engine(self, scope: Scope) -> Engine | None:
        return self.method.engine(scope) if self.method else None


class TradeRequest(ModelRequest[ReplyType]):
    risk: Flag = False
    """Adds the sensitivities. They come from the most exact method, whichever is asked for."""
    cash_flows: Flag = False
    """Lists the payments with their discount factors and survival probabilities."""

    def run_with_risk(
        self, scope: Scope, plan: Plan, trade: SingleNameTrades, market: Market
    ) -> tuple[Estimate, Sensitivities | None]:
        """Runs the plan, and if asked, values the trade's risk as a book of one."""
        if not self.risk:
            return run_plans([plan], scope.executor)[0], None
        name = ReferenceEntity(market.source, self.credit.known_recovery())
        scope.executor.reserve(plan.seconds + risk_seconds(trade, name, market.model))
        with scope.at("credit"):
            risk = single_name_risk(trade, name, market.model, scope.executor)
        return plan.run(scope.executor), sensitivities(risk)[0]
