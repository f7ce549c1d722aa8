"""A CDS as one of a list of trades, in a book or in a netting set."""

from typing import Any

import numpy as np

from pricing.arrays import Integers
from pricing.instruments.position import Position
from pricing.instruments.trades import Trades
from schemas.core.scalars import Name
from schemas.core.scope import Scope
from schemas.core.table import Table
from schemas.terms.cds import Cds, alike_cds, build_cds_trades, warn_of_start_inside_period
from schemas.trades.base import ListedTrade, TradeBatch, TradeContext


class ListedCds(Cds, ListedTrade):
    """A CDS that names its reference entity."""

    reference: Name
    """The key in `credits` of the name whose default it depends on."""

    @classmethod
    def alike(cls, scope: Scope, terms: Table[Any]) -> list[Integers]:
        return alike_cds(terms)

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        references = context.references(batch)
        trades = build_cds_trades(scope, batch.terms, context.recovery_rates[references], batch.locate)
        warn_of_start_inside_period(scope, trades, batch.locate)

        convention = batch.terms.row(0).chosen_convention(scope)
        credits = context.credit_styles
        used, first_trades = np.unique(references, return_index=True)
        for reference, trade in zip(used.tolist(), first_trades.tolist(), strict=True):
            if credits[reference].quote_convention(scope) is not convention:
                credits[reference].warn_of_other_convention(scope, convention, *batch.locate(trade), "convention")
        return Position(trades, batch.rows, references)
