"""What the requests and the replies of indices, index options, tranches and baskets share."""

from collections.abc import Sequence
from typing import Any

from typing_extensions import TypedDict

from pricing.arrays import Floats
from pricing.instruments.cds.figures import CdsFigures
from pricing.market.market import Market, ReferenceEntity
from pricing.market.pool import Pool
from pricing.multiname.live_pool import LivePool
from schemas.core.base import Output, Reply
from schemas.core.columns import nullable
from schemas.core.request import ReplyType
from schemas.core.scalars import Flag, Name
from schemas.core.scope import Scope
from schemas.market.credits.base import CreditInput
from schemas.market.pools import CreditPool
from schemas.market.requests import MarketRequest
from schemas.routes.risk import ROW

VALUES_OF_NAME_RISK = 2


class ManyNamesRequest(MarketRequest[ReplyType]):
    credits: dict[Name, CreditInput] = {}
    """The model of each name's default, with its recovery rate. A pool of like names needs none."""
    risk: Flag = False
    """Adds the sensitivities."""

    def build_market(self, scope: Scope, references: Sequence[str]) -> Market:
        """The rates, and the credits that are referred to."""
        scope.check_limit("trades", len(self.credits), "credits")
        rates = self.build_rates(scope)
        entities = {}
        for name in references:
            credit = self.credits[name]
            with scope.at("credits", name):
                entities[name] = ReferenceEntity(credit.source(scope), credit.known_recovery())
        unused = [name for name in self.credits if name not in entities]
        if unused:
            others = f", nor to {len(unused) - 1} more of the credits" if len(unused) > 1 else ""
            scope.warn_unused(f"nothing refers to it{others}", "credits", unused[0])
        return Market(rates, entities)


class PoolRequest(ManyNamesRequest[ReplyType]):
    pool: CreditPool
    """The names of the index, its settled defaults and its quotes."""

    def build_pool(self, scope: Scope) -> tuple[Pool, Market]:
        pool = self.pool.build(scope, self.credits, ("pool",))
        return pool, self.build_market(scope, pool.references)

    @property
    def quote_count(self) -> int:
        return len(self.pool.quotes or ())


class PoolReply(Reply):
    hazard_multipliers: list[float] | None
    """What the names' hazard rates were multiplied by to fit each of the pool's quotes, shortest first.

    Null unless the pool has both quotes and curves of its own.
    """


def hazard_multipliers(live: LivePool) -> list[float] | None:
    multipliers = live.hazard_multipliers
    return None if multipliers is None else multipliers.tolist()


@ROW
class NameSensitivities(TypedDict):
    """The risk on one name, in money, with the other names, the hazard multipliers and the correlations held."""

    cs01: float | None
    """For 1 bp on all of the name's spreads; null for a firm."""
    jump_to_default: float
    """The change in value if the name defaults now, with what is then paid."""


def name_sensitivities(names: Sequence[str], cs01: Floats, jumps: Floats) -> dict[str, NameSensitivities]:
    rows = zip(names, nullable(cs01), jumps.tolist(), strict=True)
    return {name: {"cs01": own_cs01, "jump_to_default": jump} for name, own_cs01, jump in rows}


class ProtectionFigures(Output):
    """The figures of a tranche or a basket. One with nothing outstanding is worth 0, and has no quotes."""

    value: float
    """The present value to our side in money, accrued premium included."""
    protection_leg: float
    """The present value of the losses paid, in money."""
    premium_leg: float
    """The present value of the coupons and of the accrual on default, in money."""
    accrued: float
    """The premium accrued on the outstanding notional up to the step-in date, in money."""
    cash_settlement: float
    """What our side pays on the settlement date to enter the trade, in money."""
    upfront: float | None
    """The clean quote, as a fraction of the outstanding notional: positive when the buyer pays."""
    par_spread: float | None
    """The coupon at which the upfront is zero, as a decimal."""
    standard_error: float | None = None
    """Of the value, after a simulation."""


def protection_members(figures: CdsFigures | None) -> dict[str, Any]:
    """The members of `ProtectionFigures`, but for the standard error."""
    amounts = ("value", "protection_leg", "premium_leg", "accrued", "cash_settlement")
    quotes = ("upfront", "par_spread")
    if figures is None:
        return dict.fromkeys(amounts, 0.0) | dict.fromkeys(quotes)
    return {member: getattr(figures, member) for member in (*amounts, *quotes)}
