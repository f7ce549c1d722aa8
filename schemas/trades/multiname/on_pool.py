"""A trade that names its pool, in a book or in a netting set."""

import math
from typing import Any

import numpy as np

from pricing.arrays import Integers
from pricing.errors import InputError
from pricing.market.pool import Pool
from schemas.core.base import quoted
from schemas.core.names import indices_of
from schemas.core.scalars import Name
from schemas.core.scope import Scope
from schemas.core.table import Table, group_rows
from schemas.terms.cds import CdsConvention, default_convention
from schemas.trades.base import ListedTrade, TradeBatch, TradeContext
from schemas.trades.multiname.contract import warn_of_pool_conventions

# A batch is valued in arrays of names × trades.
_MOST_TRADES_A_BATCH = 2_000


class ListedOnPool(ListedTrade):
    """A trade that names its pool."""

    pool: Name
    """The key in `pools` of the names that it is on."""

    @classmethod
    def alike(cls, scope: Scope, terms: Table[Any]) -> list[Integers]:
        groups = group_rows(terms["pool"], terms["convention"])
        return [part for rows in groups for part in np.array_split(rows, math.ceil(len(rows) / _MOST_TRADES_A_BATCH))]

    @classmethod
    def pool_of(
        cls, scope: Scope, batch: TradeBatch, context: TradeContext, convention: CdsConvention | None = None
    ) -> Pool:
        """The pool of a batch of alike trades."""
        name = batch.terms["pool"][0]
        indices_of([name], context.market.pools, "pools", lambda _: (*batch.locate(0), "pool"))
        pool = context.market.pools[name]
        # The market that a batch sees has the batch's own currency as its base.
        if pool.currency != context.market.base_currency:
            detail = f"The pool {quoted(name)} is in {pool.currency}, and a trade on it must be in that currency too."
            raise InputError(detail, *batch.locate(0), "currency", code="conflict")
        convention = convention or batch.terms["convention"][0] or default_convention(scope)
        warn_of_pool_conventions(scope, convention, pool, context.credits, *batch.locate(0))
        return pool
