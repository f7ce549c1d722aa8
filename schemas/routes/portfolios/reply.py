"""The reply of portfolios/price."""

from typing import NotRequired

from typing_extensions import TypedDict

from schemas.core.base import Output, Remark, Reply
from schemas.routes.bonds.figures import BondAnalytics
from schemas.routes.market_risk import MarketRiskMembers
from schemas.routes.risk import ROW, Sensitivities


@ROW
class TradeValue(TypedDict):
    """One trade of the book."""

    id: str
    """As sent."""
    value: float | None
    """In the base currency, to our side; null if the trade failed."""
    local_value: NotRequired[float | None]
    """The same in the trade's own `currency`. Every row has it."""
    risk: Sensitivities | None
    """On request."""
    error: Remark | None
    """Why the trade has no value."""
    analytics: NotRequired[BondAnalytics | None]
    """On request. It is null for a trade that is not a bond, or has no value."""


@ROW
class CreditValue(TypedDict):
    """All the trades on one name."""

    value: float | None
    """In money; null if the name failed."""
    risk: Sensitivities | None
    """On request."""
    error: Remark | None
    """Why the name's trades have no value."""


class PortfolioRisk(MarketRiskMembers):
    """The sums over the trades, in the base currency. See `risk_in_buckets` for `ir01_by_pillar` and `vegas`."""

    cs01: float | None
    """For 1 bp on every spread; null if any trade's is."""
    ir01: float
    """For 1 bp on the zero rates of every curve."""
    recovery01: float
    """For 0.01 on every recovery rate."""


class ScenarioValue(Output):
    """The book, revalued in full."""

    name: str
    """As sent."""
    value: float | None
    """In money, of the same trades as the book's value; null if that is, or if the scenario has an error."""
    change: float | None
    """The scenario's value less the book's, in money."""
    error: Remark | None
    """Why the scenario could not be built. It points at the first name that failed, and lists all that did."""
    failed_credits: dict[str, Remark] = {}
    """Each name whose curve could not be built in this scenario, with the reason."""
    partial_change: float | None = None
    """With `allow_partial`: the change in value, in money, of the trades that did not fail in this scenario."""


class PortfolioPriceReply(Reply):
    """The book's values, by trade, by name and in total."""

    value: float | None
    """In money. It is null if any trade failed, unless `allow_partial` asks for the value of the rest."""
    failed: int
    """How many trades have no value."""
    risk: PortfolioRisk | None
    """On request, and of the same trades as the value."""
    scenarios: list[ScenarioValue]
    """In the order sent."""
    credits: dict[str, CreditValue]
    """By name, for those that a trade depends on."""
    trades: list[TradeValue]
    """In the order sent."""
