"""The terms of an option on an index."""

from datetime import date
from enum import StrEnum
from typing import Annotated, Any

import numpy as np

from pricing.arrays import Dates, Floats
from pricing.dates.tenor import Tenor, dates_of
from pricing.errors import InputError
from pricing.market.pool import Pool
from pricing.multiname.options.trades import IndexOptionTerms, IndexOptionTrades
from schemas.core.base import Input
from schemas.core.scalars import NonNegativeRate, PositiveAmount, Spread, choice
from schemas.core.scope import SUSPICIOUS_SPREAD, Locate, Scope, locate_member
from schemas.core.table import Table
from schemas.core.times import Day, Moment, Point
from schemas.market.pools import IndexPrice, upfront_of_price
from schemas.terms.cds import CdsConvention, Side, standard_end

# No index trades near such a price, so it was probably meant per 1 of notional.
_SUSPICIOUS_PRICE = 2


class IndexOptionRight(StrEnum):
    PAYER = "payer"
    RECEIVER = "receiver"


class IndexOption(Input):
    """A European option to enter an index. On exercise it also settles the defaults since it was traded."""

    right: Annotated[IndexOptionRight, choice(IndexOptionRight)]
    """A `payer` may buy protection at expiry, and a `receiver` may sell it."""
    side: Annotated[Side, choice(Side)] = Side.BUY
    """Whether we buy or sell the option."""
    expiry: Point
    """A date, or a tenor from today."""
    maturity: Point
    """Of the index: a date, or a tenor, which counts from today and rolls to a standard date."""
    coupon: NonNegativeRate
    """The index's running premium a year, as a decimal: 0.01 is 100 bp."""
    notional: PositiveAmount
    """The original notional in money, before any default."""
    strike_spread: Spread | None = None
    """The strike as a quoted spread, as a decimal. Give this or `strike_price`."""
    strike_price: IndexPrice | None = None
    """The strike as a price per 100. Give this or `strike_spread`."""
    trade_date: Day | None = None
    """The pool's defaults dated after it are settled on exercise. By default the valuation date."""
    convention: Annotated[CdsConvention, choice(CdsConvention)] | None = None
    """Always `isda`."""


def build_index_options(
    scope: Scope, terms: Table[Any], pool: Pool, volatilities: Floats, locate: Locate
) -> IndexOptionTrades:
    scope.today("valuation_date", needed_by="An index option")
    if CdsConvention.TEXTBOOK in terms["convention"]:
        index = terms["convention"].index(CdsConvention.TEXTBOOK)
        detail = "An index option is always in the isda convention."
        raise InputError(detail, *locate(index), "convention", code="conflict")
    expiries = dates_of(scope.resolve(terms["expiry"], _expiry_day, locate_member(locate, "expiry")))
    ends = dates_of(scope.resolve(terms["maturity"], standard_end, locate_member(locate, "maturity")))
    too_late = np.flatnonzero(expiries >= ends)
    if too_late.size:
        index = int(too_late[0])
        detail = f"It must lie after the valuation date and before the maturity, {ends[index]}, got {expiries[index]}."
        raise InputError(detail, *locate(index), "expiry", code="after_maturity")

    _check_strikes(scope, terms, locate)
    sides = np.where(np.array(terms["side"]) == Side.BUY, 1.0, -1.0)
    option_terms = IndexOptionTerms(
        notionals=sides * terms.numbers("notional"),
        signs=np.where(np.array(terms["right"]) == IndexOptionRight.PAYER, 1.0, -1.0),
        expiries=expiries,
        ends=ends,
        coupons=terms.numbers("coupon"),
        strike_spreads=terms.numbers("strike_spread"),
        strike_upfronts=upfront_of_price(terms.numbers("strike_price")),
        trade_dates=_trade_dates(scope, terms, pool, locate),
        volatilities=volatilities,
    )
    return IndexOptionTrades(pool, scope.standard_dates(), option_terms, tuple(map(locate, range(terms.size))))


def _expiry_day(scope: Scope, expiry: Moment) -> date:
    if isinstance(expiry, float):
        raise InputError(f"An expiry is a date or a tenor such as 3M, got {expiry:g}.", code="not_a_date")
    scope.future_time(expiry)
    return expiry.after(scope.today()) if isinstance(expiry, Tenor) else expiry


def _check_strikes(scope: Scope, terms: Table[Any], locate: Locate) -> None:
    has_spread = ~np.isnan(terms.numbers("strike_spread"))
    prices = terms.numbers("strike_price")
    unclear = np.flatnonzero(has_spread != np.isnan(prices))
    if unclear.size:
        index = int(unclear[0])
        if has_spread[index]:
            detail = "Give a strike_spread or a strike_price, not both."
            raise InputError(detail, *locate(index), "strike_price", code="conflict")
        raise InputError("Give a strike_spread or a strike_price.", *locate(index), "strike_spread", code="missing")
    for member in ("strike_spread", "coupon"):
        values = np.nan_to_num(terms.numbers(member))
        highest = int(values.argmax())
        scope.warn_if_in_percent(float(values[highest]), *locate(highest), member, above=SUSPICIOUS_SPREAD)
    for index in np.flatnonzero(prices < _SUSPICIOUS_PRICE)[:1].tolist():
        detail = f"{prices[index]:g} is read as a price per 100. If per 1 was meant, write {100 * prices[index]:g}."
        scope.warn("suspicious_value", detail, *locate(index), "strike_price")


def _trade_dates(scope: Scope, terms: Table[Any], pool: Pool, locate: Locate) -> Dates:
    today = scope.today()
    days = [day or today for day in terms["trade_date"]]
    if max(days) > today:
        detail = f"It cannot lie after the valuation date, got {max(days)}."
        raise InputError(detail, *locate(days.index(max(days))), "trade_date", code="out_of_range")
    undated = [index for index, default in enumerate(pool.defaults) if default.day is None]
    if undated and min(days) < today:
        detail = (
            f"It has no date, so it is taken to lie before the option's trade_date of {min(days)}. "
            "A default since then needs its date, to be settled on exercise."
        )
        scope.warn("undated_default", detail, *pool.path, "defaults", undated[0])
    return dates_of(days)
