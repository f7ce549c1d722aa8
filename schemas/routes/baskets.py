"""baskets/price."""

from pricing.arrays import finite_or_none
from pricing.valuation.basket import price_basket
from schemas.core.base import Output, Reply
from schemas.core.limits import ReplySize
from schemas.core.scope import Scope
from schemas.routes.default_dependence import DependenceMembers
from schemas.routes.many_names import (
    VALUES_OF_NAME_RISK,
    ManyNamesRequest,
    NameSensitivities,
    ProtectionFigures,
    name_sensitivities,
    protection_members,
)
from schemas.trades.multiname.basket import Basket


class BasketRisk(Output):
    """Derivatives of the value in money. They come from the formula if there is one, and else from simulation."""

    cs01: float | None
    """For 1 bp on every name's spreads; null if a name is a firm."""
    credits: dict[str, NameSensitivities]
    """For each of the basket's names."""


class BasketPriceReply(ProtectionFigures, Reply):
    """The value of a basket, and its quotes."""

    method: str
    """The method used: `analytic` or `monte_carlo`."""
    risk: BasketRisk | None = None
    """On request."""


class BasketPriceRequest(DependenceMembers, ManyNamesRequest[BasketPriceReply]):
    """Price an n-th to default basket.

    By formula under the one-factor Gaussian copula, and by simulation under any other dependence.
    """

    route = "baskets/price"
    operation_id = "price_basket"
    reply_type = BasketPriceReply

    basket: Basket
    """The contract."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(self.risk * VALUES_OF_NAME_RISK * len(self.basket.references), "basket")

    def reply(self, scope: Scope) -> BasketPriceReply:
        contract = self.basket.build_contract(scope, self.credits, ("basket",))
        basket = self.build_basket(scope, self.basket, contract, self.credits)
        market = self.build_market(scope, basket.references)

        valuation = price_basket(basket, market, scope.executor, with_risk=self.risk)

        scope.add_warnings(valuation.notices)
        risk = None
        if valuation.risk is not None:
            by_name = name_sensitivities(basket.references, *valuation.risk)
            risk = BasketRisk(cs01=finite_or_none(valuation.risk.total_cs01), credits=by_name)
        return BasketPriceReply(
            **protection_members(valuation.figures),
            standard_error=valuation.standard_error,
            method="analytic" if basket.sampling is None else "monte_carlo",
            risk=risk,
        )
