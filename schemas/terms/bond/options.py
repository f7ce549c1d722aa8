"""The calls, puts and conversion of a bond, and how a table of them becomes columns."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from pricing.arrays import Booleans, Floats, ragged_indices
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.errors import InputError, Path
from pricing.instruments.bond.flows import SAME_TIME, BondFlows
from pricing.instruments.bond.options import BondOptions, CallStyle, Conversions, ExercisePrices
from schemas.core.base import Input
from schemas.core.scalars import Fraction, choice, integer, number
from schemas.core.scope import Locate, Scope, format_point, locate_member
from schemas.core.table import Table
from schemas.core.times import Point
from schemas.terms.coupons import read_times

_HIGHEST_USUAL_PRICE = 400
_LOWEST_USUAL_PRICE = 5
_HIGHEST_USUAL_TRIGGER = 10
_MOST_NOTICE_DAYS = 3650


class ExercisePrice(Input):
    """One entry of a schedule of calls or puts."""

    at: Point
    """The date of the call or the put."""
    price: Annotated[float, number(0, 10_000, open_low=True, hint="A price is per 100 of face.")]
    """Clean, per 100 of the face outstanding. Exercise pays it with the accrued interest."""


class Conversion(Input):
    """The holder's right to exchange the bond for shares of the request's `asset`."""

    ratio: Annotated[float, number(1e-9, 1e9)]
    """Shares for each 100 of face."""
    start: Point | None = None
    """The first day on which the bond can be converted. By default it can be from today."""
    price_drop_at_default: Fraction = 1.0
    """The fraction of its price that the share loses when the issuer defaults."""
    soft_call_trigger: Annotated[float, number(0, 1000, open_low=True)] | None = None
    """A call needs ratio × share price of at least 100 times this: 1.3 is 130% of the conversion price."""


class ExerciseTerms(Input):
    """The options in a bond."""

    calls: list[ExercisePrice] = []
    """The issuer's, in order of time. A price holds until the next entry, and the first may lie in the past."""
    call_style: Annotated[CallStyle, choice(CallStyle)] = CallStyle.CONTINUOUS
    """When a call is possible.

    `continuous`: at any moment from the first entry on. `coupon_dates`: on each entry's date, and on each coupon date
    after the first entry. `listed`: on the entries' dates alone.
    """
    call_notice_days: Annotated[int, integer(0, _MOST_NOTICE_DAYS)] | None = None
    """No call takes effect sooner than this many calendar days after settlement. Desks use 30."""
    puts: list[ExercisePrice] = []
    """The holder's, on these dates alone and in order of time. A put comes before a call on the same day."""
    conversion: Conversion | None = None
    """For a convertible bond."""


def option_kinds(bonds: Table[Any]) -> list[Sequence[Any]]:
    """The columns in which bonds must agree if their options are to be built together."""
    if not {"calls", "puts", "conversion"} & bonds.columns.keys():
        return []
    has_dates = [bool(calls or puts) for calls, puts in zip(bonds["calls"], bonds["puts"], strict=True)]
    return [has_dates, [conversion is not None for conversion in bonds["conversion"]], bonds["call_style"]]


def build_options(
    scope: Scope, bonds: Table[Any], flows: BondFlows, settlements: Floats, locate: Locate
) -> BondOptions | None:
    """The options of bonds that agree in their `option_kinds`, or None if they have none.

    `settlements` are the times at which the bonds settle, from which a call's notice runs.
    """
    for row in bonds.rows_with("call_style", "call_notice_days"):
        if not bonds["calls"][row]:
            member = "call_style" if bonds["call_notice_days"][row] is None else "call_notice_days"
            scope.warn_unused("the bond has no calls", *locate(row), member)
            break
    first = bonds.first_row
    if not (first.calls or first.puts or first.conversion):
        return None
    return BondOptions(
        calls=_read_prices(scope, bonds, "calls", flows, locate),
        puts=_read_prices(scope, bonds, "puts", flows, locate),
        call_style=first.call_style,
        notice_ends=settlements + bonds.numbers("call_notice_days") / DAYS_PER_YEAR,
        conversion=_read_conversions(scope, bonds, flows, locate) if first.conversion else None,
    )


def _is_on_calendar(flows: BondFlows) -> bool:
    return flows.schedules.dates_of(np.zeros(0)) is not None


def _read_prices(scope: Scope, bonds: Table[Any], member: str, flows: BondFlows, locate: Locate) -> ExercisePrices:
    schedules: Sequence[list[ExercisePrice]] = bonds[member]
    counts = np.array([len(schedule) for schedule in schedules])
    scope.check_limit("schedule_length", int(counts.max()), *locate(int(counts.argmax())), member)
    trade_index, place = ragged_indices(counts)
    points = [entry.at for schedule in schedules for entry in schedule]
    prices = np.array([entry.price for schedule in schedules for entry in schedule], dtype=np.float64)

    def locate_entry(entry: int) -> Path:
        return (*locate(int(trade_index[entry])), member, int(place[entry]))

    def refuse(is_faulty: Booleans, detail: str, code: str) -> None:
        if is_faulty.any():
            entry = int(is_faulty.argmax())
            raise InputError(f"{detail}, got {format_point(points[entry])}.", *locate_entry(entry), "at", code=code)

    times = read_times(scope, points, _is_on_calendar(flows), locate_member(locate_entry, "at"))
    maturities = flows.schedules.terms.ends[trade_index]
    refuse((place > 0) & (np.diff(times, prepend=-np.inf) < SAME_TIME), "The dates must rise", "not_increasing")
    refuse(times > maturities + SAME_TIME, "It must not lie after the maturity", "after_maturity")

    for entry in np.flatnonzero((times > maturities - SAME_TIME) & (prices != 100))[:1].tolist():
        scope.warn_unused("at maturity the bond is repaid at 100", *locate_entry(entry))
    for entry in np.flatnonzero((prices > _HIGHEST_USUAL_PRICE) | (prices < _LOWEST_USUAL_PRICE))[:1].tolist():
        price = prices[entry]
        meant = f"per 1,000, write {price / 10:g}" if price > 100 else f"a fraction of the face, write {price * 100:g}"
        detail = f"{price:g} is read per 100 of face. If it is {meant}."
        scope.warn("suspicious_value", detail, *locate_entry(entry), "price")
    return ExercisePrices(trade_index, times, prices)


def _read_conversions(scope: Scope, bonds: Table[Any], flows: BondFlows, locate: Locate) -> Conversions:
    conversions: Sequence[Conversion] = bonds["conversion"]
    locate_start = locate_member(locate, "conversion", "start")
    starts = read_times(scope, [conversion.start for conversion in conversions], _is_on_calendar(flows), locate_start)
    too_late = starts > flows.schedules.terms.ends - SAME_TIME
    if too_late.any():
        detail = "Conversion must start before the maturity."
        raise InputError(detail, *locate_start(int(too_late.argmax())), code="after_maturity")

    triggers = np.array([conversion.soft_call_trigger or 0.0 for conversion in conversions])
    has_calls = np.array([bool(calls) for calls in bonds["calls"]])
    for row in np.flatnonzero((triggers > 0) & ~has_calls)[:1].tolist():
        scope.warn_unused("the bond has no calls", *locate(row), "conversion", "soft_call_trigger")
    for row in np.flatnonzero(triggers > _HIGHEST_USUAL_TRIGGER)[:1].tolist():
        scope.warn_if_in_percent(float(triggers[row]), *locate(row), "conversion", "soft_call_trigger")
    return Conversions(
        ratios=np.array([conversion.ratio for conversion in conversions]),
        starts=np.nan_to_num(starts),
        price_drops=np.array([conversion.price_drop_at_default for conversion in conversions]),
        soft_call_triggers=triggers,
    )
