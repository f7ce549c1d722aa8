"""The trades of a book. CDS and claims are defined here, and the other kinds are imported."""

from typing import Literal

from pricing.instruments.claim import Claims
from pricing.instruments.position import Position
from pricing.instruments.trades import Trades
from schemas.core.scalars import Name
from schemas.core.scope import Scope
from schemas.terms.claim import Claim, check_underlyings
from schemas.trades import bonds as _bonds  # noqa: F401  Its class joins the union of trades.
from schemas.trades import rates as _rates  # noqa: F401  Its classes join the union of trades.
from schemas.trades.base import PortfolioTrade, TradeBatch, TradeContext
from schemas.trades.cds import ListedCds

_SECONDS_A_CLAIM = 1e-4


class PortfolioCds(ListedCds, PortfolioTrade):
    """A credit default swap in a book."""

    type: Literal["cds"] = "cds"


class PortfolioClaim(Claim, PortfolioTrade):
    """A defaultable claim in a book. It cannot hold a call or a put on an asset."""

    type: Literal["claim"] = "claim"
    reference: Name
    """The key in `credits` of the name whose default it depends on."""

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        references = context.references(batch)
        scope.executor.reserve(_SECONDS_A_CLAIM * batch.terms.size)
        claims = []
        for index in range(batch.terms.size):
            with scope.at(*batch.locate(index)):
                claim = batch.terms.row(index).build(scope)
                check_underlyings(claim, has_asset=False, has_firm=True)
            claims.append(claim)
        return Position(Claims.joined(claims), batch.rows, references)
