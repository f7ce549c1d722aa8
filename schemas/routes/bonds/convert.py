"""bonds/convert."""

from datetime import date
from typing import Annotated

import numpy as np

from pricing.errors import InputError
from pricing.instruments.bond.cash_flow_table import CashFlowTable
from pricing.instruments.bond.figures import QuotedFigure
from pricing.instruments.bond.yields import YieldConvention
from pricing.valuation.bond_conversion import convert_bond
from schemas.core.base import Output, Reply
from schemas.core.columns import nullable
from schemas.core.limits import ReplySize
from schemas.core.scalars import AS_DECIMAL, Flag, SignedSpread, number
from schemas.core.scope import SUSPICIOUS_SPREAD, Scope
from schemas.market.rates import RatesInput
from schemas.routes.bonds.figures import (
    BondAnalytics,
    YieldConventionName,
    YieldToCall,
    analytics_rows,
    listed_dates,
    yields_to_calls,
)
from schemas.routes.bonds.market import ConvertibleRequest
from schemas.terms.bond.contract import RECOVERY_MEMBERS, Bond
from schemas.terms.bond.prices import BondPrice, warn_of_price_units

# A distressed bond that is days from maturity yields many thousand per cent.
Yield = Annotated[float, number(-1e6, 1e6, hint=AS_DECIMAL)]


class BuyersCashFlow(Output):
    """What a buyer is promised on one day, in money."""

    payment_date: date | None
    """Null for a bond in years."""
    time: float
    """Of the payment, in years."""
    interest: float | None
    """The coupon. One that floats is projected from the rates, and null without them."""
    principal: float
    """Repaid on that day."""


class BondConversionReply(BondAnalytics, Reply):
    """A bond's prices, yields and spreads on its settlement date. What is not defined, or needs rates, is null."""

    cash_flows: list[BuyersCashFlow] | None = None
    """On request: the payments after settlement, up to maturity."""
    yields_to_calls: list[YieldToCall] | None = None
    """With `cash_flows`: each call date that counts for the yield to worst."""


class BondConversionRequest(ConvertibleRequest[BondConversionReply]):
    """Convert between a bond's price, yields and spreads.

    Give one of them, and get all the others, with the accrued interest and the durations. No credit is needed.
    """

    route = "bonds/convert"
    operation_id = "convert_bond"
    reply_type = BondConversionReply

    rates: RatesInput | None = None  # type: ignore[assignment]
    """The default-free rates. Without them the spreads, the effective duration and a floater's yield are null."""
    bond: Bond
    """The contract."""
    yield_convention: YieldConventionName = YieldConvention.STREET
    """`street` takes simple interest in the last period and to a call within the current one. `compound` never does."""
    clean_price: BondPrice | None = None
    """Per 100 of the face outstanding, without the accrued interest."""
    dirty_price: BondPrice | None = None
    """Per 100 of the face outstanding, with the accrued interest."""
    yield_to_maturity: Yield | None = None
    """As a decimal."""
    yield_to_worst: Yield | None = None
    """As a decimal."""
    z_spread: SignedSpread | None = None
    """As a decimal. It needs `rates`."""
    option_adjusted_spread: SignedSpread | None = None
    """As a decimal. It needs `rates`."""
    discount_margin: SignedSpread | None = None
    """As a decimal, for a floater. It needs `rates`."""
    cash_flows: Flag = False
    """Lists the payments that a buyer gets, and the yield to each call."""

    def reply_size(self, scope: Scope) -> ReplySize:
        row_count = self.bond.most_payments(scope) if self.cash_flows else 0
        return ReplySize(row_count * (len(BuyersCashFlow.model_fields) + len(YieldToCall.model_fields)), "cash_flows")

    def reply(self, scope: Scope) -> BondConversionReply:
        figure, quote = self._quoted_figure(scope)
        if self.rates is None and self.forward_curves:
            raise InputError("Forward curves need the rates that discount beside them.", "rates", code="missing")
        market = None if self.rates is None else self.build_forward_market(scope, self.bond)
        with scope.at("bond"):
            bond = self.bond.build_quoted(scope, 0.0, market)
            self.bond.warn_unused(scope, RECOVERY_MEMBERS, "a conversion has no model of default")
            if not self.cash_flows:
                self.bond.warn_unused(scope, ("side",), "prices and yields are the same for both sides")

        conversion = convert_bond(
            self.with_share(scope, bond, is_needed=market is not None),
            None if market is None else market.rates,
            figure,
            quote,
            convention=self.yield_convention,
            with_cash_flows=self.cash_flows,
            executor=scope.executor,
        )
        scope.add_warnings(conversion.notices)
        (figures,) = analytics_rows(conversion.figures)
        return BondConversionReply(
            **figures,
            cash_flows=_word_cash_flows(conversion.cash_flows) if conversion.cash_flows else None,
            yields_to_calls=yields_to_calls(conversion.call_yields),
        )

    def _quoted_figure(self, scope: Scope) -> tuple[QuotedFigure, float]:
        given = [figure for figure in QuotedFigure if getattr(self, figure) is not None]
        if not given:
            raise InputError(f"Give one of {', '.join(QuotedFigure)}.", "clean_price", code="missing")
        if len(given) > 1:
            raise InputError(f"Give {given[0]} or {given[1]}, not both.", given[1].value, code="conflict")
        (figure,) = given
        quote: float = getattr(self, figure)
        if figure.is_price:
            warn_of_price_units(
                scope, np.array([quote]), lambda _: (figure.value,), may_be_high=self.bond.conversion is not None
            )
        else:
            scope.warn_if_in_percent(quote, figure.value, above=SUSPICIOUS_SPREAD)
        return figure, quote


def _word_cash_flows(table: CashFlowTable) -> list[BuyersCashFlow]:
    dates = listed_dates(table.dates, len(table.times))
    rows = zip(dates, table.times.tolist(), nullable(table.interest), table.principal.tolist(), strict=True)
    return [
        BuyersCashFlow(payment_date=day, time=time, interest=interest, principal=principal)
        for day, time, interest, principal in rows
    ]
