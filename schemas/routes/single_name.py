"""The members that requests on one name share, and the market that they describe."""

from pricing.engines.engine import Engine
from pricing.errors import Step
from pricing.market.market import SOLE_ASSET, SOLE_CREDIT, Market, ReferenceEntity
from pricing.processes.asset import Asset
from schemas.core.request import ReplyType
from schemas.core.scalars import Flag
from schemas.core.scope import Scope
from schemas.market.correlations import Correlation, read_correlations, warn_of_idle_correlations
from schemas.market.credits.base import CreditInput
from schemas.market.requests import MarketRequest
from schemas.routes.methods import Method

_DRIVERS = ("rates", SOLE_CREDIT, SOLE_ASSET)


class CreditRequest(MarketRequest[ReplyType]):
    credit: CreditInput
    """The model of the default time τ."""
    correlations: list[Correlation] = []
    """Between the drivers `rates`, `credit` (an intensity, or a firm's assets) and `asset`. Pairs left out are 0."""

    def build_market(
        self, scope: Scope, horizon: float, *path: Step, asset: Asset | None = None, credit: CreditInput | None = None
    ) -> Market:
        """The market for pricing up to the horizon, which the member at `path` sets. `credit` replaces the one sent."""
        rates = self.build_rates(scope)
        credit = credit or self.credit
        with scope.at("credit"):
            entity = ReferenceEntity(credit.source(scope), credit.known_recovery())
        market = Market(
            rates,
            credits={SOLE_CREDIT: entity},
            assets={SOLE_ASSET: asset} if asset else {},
            correlations=read_correlations(scope, self.correlations, _DRIVERS),
        )
        with scope.at("credit"):
            calibrated = market.credit(SOLE_CREDIT)
        if self.correlations:
            is_random = (rates.is_random, calibrated.is_random, bool(asset and asset.volatility))
            warn_of_idle_correlations(scope, self.correlations, dict(zip(_DRIVERS, is_random, strict=True)))

        model = market.model
        with scope.at(*path):
            model.check_horizon(horizon)
        scope.add_warnings(model.credit.notices(horizon), "credit")
        return market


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
