"""An index in a netting set. Its pool of like names enters the simulation as one reference, under the pool's key."""

from dataclasses import replace
from typing import Literal

import numpy as np

from pricing.errors import InputError
from pricing.instruments.position import Position
from pricing.instruments.trades import Trades
from pricing.market.market import Market, ReferenceEntity
from pricing.market.pool import Pool
from schemas.core.scope import Scope
from schemas.market.pools import PortfolioPool
from schemas.terms.references import read_currency
from schemas.trades.base import NettedTrade, TradeBatch, TradeContext
from schemas.trades.multiname.contract import ProtectionTerms, build_contracts
from schemas.trades.multiname.on_pool import ListedOnPool


def read_like_names(scope: Scope, market: Market, name: str, terms: PortfolioPool) -> tuple[Pool, ReferenceEntity]:
    """The pool, and the credit that each of its names has."""
    path = ("pools", name)
    if terms.constituents is not None:
        detail = "A netting set takes pools of like names only. Give a size, or hold a CDS on each constituent."
        raise InputError(detail, *path, "constituents", code="not_supported")
    if terms.credit is not None and terms.quotes is not None:
        detail = (
            "In a netting set a pool has a credit or quotes, not both. For a random intensity that fits the quotes, "
            "give them as the `curve` of a cir or hull_white credit."
        )
        raise InputError(detail, *path, "quotes", code="conflict")
    for member in filter(terms.sent, ("correlation", "base_correlations")):
        detail = "Only tranches use it. Here the names' defaults are linked by their shared intensity alone."
        raise InputError(detail, *path, member, code="not_supported")
    pool = terms.build_in(scope, market, {}, path)
    source = pool.like_credit or pool.quotes
    assert source is not None
    return pool, ReferenceEntity(source, pool.recovery_rate, read_currency(market, pool.currency))


class NettedIndex(ProtectionTerms, ListedOnPool, NettedTrade):
    """A credit index with the counterparty, on a pool of like names. Each default in it is settled at once."""

    type: Literal["index"] = "index"

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        pool = cls.pool_of(scope, batch, context)
        contracts = build_contracts(scope, batch.terms, batch.locate)
        count = len(contracts)
        swaps = replace(
            contracts,
            notionals=contracts.notionals * pool.like_names * pool.weights.item(),
            recoveries=np.full(count, pool.recovery_rate),
            fixed_payouts=np.full(count, np.nan),
        )
        reference = list(context.market.credits).index(batch.terms["pool"][0])
        return Position(swaps, batch.rows, np.full(count, reference))
