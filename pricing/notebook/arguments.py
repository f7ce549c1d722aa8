"""Checks the arguments of the public functions, and turns them into arrays. An error names its argument."""

from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pricing.arrays import Dates, Floats, Integers
from pricing.credit.credit import HazardCurve
from pricing.dates.cds_dates import CdsCalendar, StandardDates
from pricing.dates.tenor import MAX_YEARS, Tenor, as_dates, years_between
from pricing.errors import InputError, pointing_at
from pricing.rates.curves import DiscountCurve

_EARLIEST_TIME = 1e-9
_LARGEST_AMOUNT = 1e18


def numbers_within(values: ArrayLike, low: float, high: float, name: str) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a number or an array of them: {error}", name, code="not_a_number") from None
    outside = array[~((low <= array) & (array <= high))]
    if outside.size:
        raise InputError(f"{name} must be from {low:g} to {high:g}, got {outside[0]:g}.", name, code="out_of_range")
    return array


def future_times(values: ArrayLike, name: str) -> Floats:
    return numbers_within(values, _EARLIEST_TIME, MAX_YEARS, name)


def amounts(values: ArrayLike, name: str) -> Floats:
    return numbers_within(values, -_LARGEST_AMOUNT, _LARGEST_AMOUNT, name)


def curve_points(pillars: ArrayLike, values: Floats, name: str) -> tuple[Floats, Floats]:
    """Rising pillars, and values of the shape (curves, pillars)."""
    times = np.atleast_1d(future_times(pillars, "pillars"))
    if times.ndim > 1 or not times.size or (np.diff(times) <= 0).any():
        raise InputError("pillars must be a list of rising times.", "pillars", code="not_increasing")
    rows = np.atleast_2d(values)
    if rows.shape[1:] != times.shape:
        raise InputError(f"{name} needs one value for each pillar.", name, code="unequal_lengths")
    return times, rows


def check_rates(rates: object) -> None:
    if not isinstance(rates, DiscountCurve):
        detail = f"rates must come from zero_curve, got {type(rates).__name__}."
        raise InputError(detail, "rates", code="wrong_type")


def name_count(credits: object) -> int:
    if not isinstance(credits, HazardCurve):
        detail = f"credits must come from hazard_curves or bootstrap_hazard_curves, got {type(credits).__name__}."
        raise InputError(detail, "credits", code="wrong_type")
    return len(credits.hazards.rates)


def name_index(credits: HazardCurve, rows: ArrayLike) -> Integers:
    numbers = numbers_within(rows, 0, name_count(credits) - 1, "rows")
    if (numbers % 1).any():
        raise InputError("rows must be whole numbers.", "rows", code="not_whole")
    return numbers.astype(np.int64)


def broadcast_columns(**arrays: ArrayLike) -> tuple[tuple[int, ...], list[Any]]:
    """The shape that the arguments broadcast to, and each of them as a flat array of that size."""
    shape: tuple[int, ...] = ()
    for name, array in arrays.items():
        try:
            shape = np.broadcast_shapes(shape, np.shape(array))
        except ValueError:
            detail = f"{name} has the shape {np.shape(array)}, which does not broadcast against {shape}."
            raise InputError(detail, name, code="unequal_lengths") from None
    return shape, [np.broadcast_to(array, shape).ravel() for array in arrays.values()]


def cds_dates(valuation_date: date, calendar: str) -> StandardDates:
    if calendar not in list(CdsCalendar):
        detail = f"calendar must be one of {', '.join(CdsCalendar)}, got {calendar!r}."
        raise InputError(detail, "calendar", code="unknown_choice")
    try:
        day = date.fromisoformat(str(valuation_date)[:10])
    except ValueError:
        detail = f"valuation_date must be a date, got {valuation_date!r}."
        raise InputError(detail, "valuation_date", code="not_a_date") from None
    return StandardDates(day, CdsCalendar(calendar))


def standard_maturities(dates: StandardDates, maturities: ArrayLike, name: str) -> Dates:
    """The last days of standard contracts, from tenors or dates. Each distinct one is read once."""
    texts, index_of_text = np.unique(np.asarray(maturities).astype(str), return_inverse=True)
    try:
        with pointing_at(name):
            days = as_dates([_standard_maturity(dates, text) for text in texts.tolist()])
    except ValueError as error:
        raise InputError(f"{name} must be tenors or ISO dates: {error}", name, code="not_a_time") from None
    future_times(years_between(as_dates(dates.trade_date), days), name)
    return days[index_of_text]


def _standard_maturity(dates: StandardDates, text: str) -> date:
    tenor = Tenor.parse(text)
    return dates.maturity(tenor) if tenor else date.fromisoformat(text)
