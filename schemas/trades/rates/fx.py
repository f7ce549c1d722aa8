"""FX forwards and FX options."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InputError
from pricing.instruments.rates.flows import CurrencyFlows, KnownFlows
from pricing.instruments.rates.fx_options import FxOptions
from pricing.instruments.rates.linear import LinearRateTrades
from pricing.market.market import Market
from schemas.core.base import Input
from schemas.core.scalars import Currency, PositiveAmount, choice
from schemas.core.scope import Scope, locate_member
from schemas.core.table import Table
from schemas.core.times import Point
from schemas.terms.references import read_currency
from schemas.trades.base import TradeBatch
from schemas.trades.rates.base import OptionSide, RateTrade, require_gaussian_rates, signs_of

# A contract rate this many times off the forward rate more likely has its amounts, or fx_spot, upside down.
_SUSPICIOUS_RATIO = 5


class CurrencyAmount(Input):
    """One side of an exchange."""

    currency: Currency
    """The base currency, or a key in `currencies`."""
    amount: PositiveAmount
    """In that currency."""


@dataclass(frozen=True, eq=False)
class _ExchangeSide:
    currency: str | None
    amounts: Floats

    @classmethod
    def read(cls, batch: TradeBatch, member: str, market: Market) -> "_ExchangeSide":
        sides = batch.terms[member]
        currency = read_currency(market, sides[0].currency, *batch.locate(0), member, "currency")
        return cls(currency, np.array([side.amount for side in sides]))

    def present_values(self, market: Market, times: Floats) -> Floats:
        return self.amounts * market.fx_spot(self.currency) * market.rates_of(self.currency).discount_factor(times)


class _FxExchange(RateTrade):
    buy: CurrencyAmount
    """What is received at the maturity: by us in a forward, and by the holder in an option."""
    sell: CurrencyAmount
    """What is paid for it, in another currency."""
    maturity: Point
    """When the two amounts are exchanged."""

    @classmethod
    def shared_terms(cls, scope: Scope, terms: Table[Any]) -> list[Sequence[Any]]:
        return [[side.currency for side in terms[member]] for member in ("buy", "sell")]

    @staticmethod
    def _read(scope: Scope, batch: TradeBatch, market: Market) -> tuple[_ExchangeSide, _ExchangeSide, Floats]:
        """What is bought, what is sold, and when."""
        bought = _ExchangeSide.read(batch, "buy", market)
        sold = _ExchangeSide.read(batch, "sell", market)
        if bought.currency == sold.currency:
            detail = "Both amounts are in one currency. For such payments use cash_flows."
            raise InputError(detail, *batch.locate(0), "sell", "currency", code="conflict")
        locate = locate_member(batch.locate, "maturity")
        times = np.array(scope.resolve(batch.terms["maturity"], Scope.future_time, locate))

        ratios = np.exp(np.abs(np.log(bought.present_values(market, times) / sold.present_values(market, times))))
        if ratios.max() > _SUSPICIOUS_RATIO:
            detail = (
                f"One side is worth {ratios.max():.3g} times the other. Check the amounts, and that fx_spot is the "
                "base currency paid for one unit of the other."
            )
            scope.warn("suspicious_value", detail, *batch.locate(int(ratios.argmax())))
        return bought, sold, times


class FxForward(_FxExchange):
    """An exchange of two currencies on a later date."""

    type: Literal["fx_forward"] = "fx_forward"

    @classmethod
    def build_trades(cls, scope: Scope, batch: TradeBatch, market: Market, currency: str | None) -> LinearRateTrades:
        bought, sold, times = cls._read(scope, batch, market)
        trade_index = np.arange(len(times))
        flows = {
            bought.currency: CurrencyFlows(KnownFlows(trade_index, times, bought.amounts, times)),
            sold.currency: CurrencyFlows(KnownFlows(trade_index, times, -sold.amounts, times)),
        }
        return LinearRateTrades(len(times), flows)


class FxOption(_FxExchange):
    """The right to exchange two currencies at the maturity, where its exposure ends. Its premium is already paid."""

    type: Literal["fx_option"] = "fx_option"
    side: Annotated[OptionSide, choice(OptionSide)]
    """Whether we bought the option or sold it."""

    @classmethod
    def build_trades(cls, scope: Scope, batch: TradeBatch, market: Market, currency: str | None) -> FxOptions:
        bought, sold, times = cls._read(scope, batch, market)
        for side in (bought, sold):
            require_gaussian_rates(market, side.currency, "An FX option", (*batch.locate(0), "type"))
            if side.currency is not None:
                market.fx_volatility(side.currency)  # Refuses a market that has none.
        signs = signs_of(batch.terms["side"], OptionSide.BUY)
        return FxOptions(bought.currency, sold.currency, bought.amounts, sold.amounts, times, signs)
