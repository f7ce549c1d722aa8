"""Fixed payments."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from pricing.arrays import ragged_indices
from pricing.errors import InputError, Path
from pricing.instruments.rates.flows import CurrencyFlows, KnownFlows
from pricing.instruments.rates.linear import LinearRateTrades
from pricing.market.market import Market
from schemas.core.scope import Scope
from schemas.core.table import Table
from schemas.terms.claim import DatedAmount
from schemas.trades.base import TradeBatch
from schemas.trades.rates.base import RateTrade, ended_in_all


class NettedCashFlows(RateTrade):
    """Fixed payments, such as a loan's or a premium still to be paid."""

    type: Literal["cash_flows"] = "cash_flows"
    payments: list[DatedAmount] = Field(min_length=1)
    """Positive if we receive them. All lie after the valuation date."""

    @classmethod
    def matured(cls, scope: Scope, terms: Table[Any]) -> dict[int, InputError]:
        dates = [[payment.at for payment in payments] for payments in terms["payments"]]
        return ended_in_all(scope, dates, "payments", "at")

    @classmethod
    def build_trades(cls, scope: Scope, batch: TradeBatch, market: Market, currency: str | None) -> LinearRateTrades:
        counts = np.array(list(map(len, batch.terms["payments"])))
        scope.check_limit("schedule_length", int(counts.max()), *batch.locate(int(counts.argmax())), "payments")
        trade_index, places = ragged_indices(counts)
        payments = [payment for some in batch.terms["payments"] for payment in some]

        def locate(payment: int) -> Path:
            return *batch.locate(trade_index[payment]), "payments", int(places[payment]), "at"

        times = np.array(scope.resolve([payment.at for payment in payments], Scope.future_time, locate))
        known = KnownFlows(trade_index, times, np.array([payment.amount for payment in payments]), times)
        return LinearRateTrades(batch.terms.size, {currency: CurrencyFlows(known)})
