"""All the figures of one n-th to default basket."""

from collections.abc import Sequence
from dataclasses import dataclass

from pricing.errors import Notice
from pricing.execution import Executor
from pricing.instruments.cds.figures import CdsFigures
from pricing.market.market import Market
from pricing.multiname.baskets.trades import BasketInMarket, BasketNameRisk, NthToDefault


@dataclass(frozen=True, eq=False)
class BasketValuation:
    figures: CdsFigures | None
    """None if earlier defaults have triggered the basket."""
    standard_error: float | None
    risk: BasketNameRisk | None
    notices: Sequence[Notice]


def price_basket(basket: NthToDefault, market: Market, executor: Executor, *, with_risk: bool) -> BasketValuation:
    """The risk comes from the formula, if there is one."""
    executor.reserve(basket.seconds() + (basket.risk_seconds() if with_risk else 0.0))
    priced = BasketInMarket(basket, market, executor)
    legs, standard_error = priced.legs()
    risk = BasketInMarket(basket.most_exact(), market, executor).name_risk() if with_risk else None
    return BasketValuation(legs.figures(basket.contract, market.rates), standard_error, risk, priced.notices())
