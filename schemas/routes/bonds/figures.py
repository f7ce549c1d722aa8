"""The figures that a desk quotes for a bond, as the bond routes and a book's rows give them."""

from dataclasses import fields
from datetime import date
from typing import Annotated, Any

from pricing.arrays import Dates
from pricing.instruments.bond.figures import BondFigures, CallYields
from pricing.instruments.bond.yields import YieldConvention
from schemas.core.base import Output
from schemas.core.columns import nullable
from schemas.core.scalars import choice

YieldConventionName = Annotated[YieldConvention, choice(YieldConvention)]


class BondAnalytics(Output):
    """A bond's prices, yields and spreads on its settlement date. What is not defined, or needs rates, is null."""

    dirty_price: float
    """Per 100 of the face outstanding, with the accrued interest."""
    clean_price: float
    """Per 100 of the face outstanding, without the accrued interest."""
    accrued: float
    """The interest accrued by the settlement date, per 100 of face. It is negative when ex-dividend."""
    yield_to_maturity: float | None
    """As a decimal, compounded at the coupon frequency over times in the day count. See `yield_convention`."""
    yield_to_worst: float | None = None
    """The lowest of the yield to maturity and the yields to each call."""
    worst_date: date | None = None
    """The call date or the maturity that gives the yield to worst. Null for a bond in years."""
    worst_time: float | None = None
    """The same, in years from the valuation date."""
    z_spread: float | None = None
    """Added to the zero rates, both compounded at the coupon frequency, it gives the price. Options play no part."""
    option_adjusted_spread: float | None = None
    """Added to the short rate for discounting, with no default, it gives the price of the bond with its options."""
    asset_swap_spread: float | None = None
    """Of a par asset swap to maturity, over a quarterly ACT/360 floating leg."""
    discount_margin: float | None = None
    """For a floater: added to each period's forward rate, it discounts the payments to the price."""
    macaulay_duration: float | None
    """The mean time to the promised payments, weighted by their value at the yield to maturity, in years."""
    modified_duration: float | None
    """−P′/P of the dirty price P by the yield to maturity, in years."""
    convexity: float | None
    """P″/P of the dirty price by the yield to maturity, in years squared."""
    effective_duration: float | None = None
    """−P′/P for a parallel move of the zero rates, in years. Floating coupons and options respond to the move.

    `bonds/price` holds the hazard rates. Elsewhere the option-adjusted spread is held.
    """
    effective_convexity: float | None = None
    """P″/P for the same move, in years squared."""


class YieldToCall(Output):
    """The yield if the bond is called on one date."""

    call_date: date | None
    """Null for a bond in years."""
    time: float
    """Of the call, in years."""
    price: float
    """The clean call price, per 100 outstanding."""
    yield_to_call: float | None
    """As a decimal, in the same convention as the yield to maturity."""


def listed_dates(dates: Dates | None, count: int) -> list[date | None]:
    """Null stands for NaT, and for all the dates of a bond in years."""
    return [None] * count if dates is None else list(dates.tolist())


def analytics_rows(figures: BondFigures) -> list[dict[str, Any]]:
    """The members of `BondAnalytics`, for each bond."""
    columns: dict[str, list[Any]] = {"worst_date": listed_dates(figures.worst_date, len(figures.dirty_price))}
    for field in fields(figures):
        if field.name not in columns:
            columns[field.name] = nullable(getattr(figures, field.name))
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def yields_to_calls(calls: CallYields | None) -> list[YieldToCall] | None:
    if calls is None:
        return None
    dates = listed_dates(calls.dates, len(calls.times))
    rows = zip(dates, calls.times.tolist(), calls.prices.tolist(), nullable(calls.yields), strict=True)
    return [YieldToCall(call_date=day, time=time, price=price, yield_to_call=rate) for day, time, price, rate in rows]
