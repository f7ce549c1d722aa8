"""Hull–White rates, which fit a given curve, with one volatility, a curve of them, or those that swaptions imply."""

from datetime import date
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.calibration.swaptions import SwaptionCalibratedRates, SwaptionVolatility, calibrate_to_swaptions
from pricing.dates.schedule import CouponCycle, year_periods
from pricing.dates.tenor import MAX_YEARS, Tenor, as_dates, years_between
from pricing.errors import InputError, Path
from pricing.processes.covariances import Gaussian
from pricing.rates.curves import Rates, ShortRate
from pricing.rates.hull_white import hull_white_rates
from schemas.core.base import Input
from schemas.core.scalars import Volatility, number
from schemas.core.scope import Scope, column, format_point
from schemas.core.times import Point
from schemas.market.processes import SUSPICIOUS_NORMAL_VOLATILITY
from schemas.market.rates.base import RateCurveInput, RatesInput

_VOLATILITY_MEMBERS = ("volatility", "volatility_curve", "swaptions")
# Every covariance has a term for each volatility.
_MOST_VOLATILITIES = 200
# At this mean reversion a shock doubles in under five years.
_SUSPICIOUS_MEAN_REVERSION = -0.15
_SAME_TIME = 1e-9
_MONTHS_A_YEAR = 12


class VolatilityCurve(Input):
    """Volatilities of the short rate. Each holds up to its pillar, and the last runs on."""

    pillars: list[Point] = Field(min_length=1, max_length=_MOST_VOLATILITIES)
    """Rising points in time: years, tenors or dates."""
    volatilities: list[Volatility]
    """One for each pillar. They are absolute, a year: 0.01 is 100 bp."""

    def build(self, scope: Scope, mean_reversion: float) -> Gaussian:
        pillars = scope.times(self.pillars, "pillars")
        volatilities = column(self.volatilities, pillars, "volatilities")
        scope.warn_if_any_in_percent(self.volatilities, "volatilities", above=SUSPICIOUS_NORMAL_VOLATILITY)
        return Gaussian(tuple(volatilities.tolist()), mean_reversion, tuple(pillars[:-1].tolist()))


class SwaptionQuote(Input):
    """An at-the-money swaption, into a swap on the curve itself with yearly fixed periods in ACT/365F."""

    expiry: Point
    """When it may be exercised, which is when its swap starts."""
    tenor: Point
    """The length of the swap: a tenor such as 10Y, or a number of years."""
    normal_volatility: Volatility
    """Absolute, a year: 0.01 is 100 bp. The swaption is worth annuity × this × √(expiry / 2π)."""

    def build(self, scope: Scope) -> SwaptionVolatility:
        expiry = scope.future_time(self.expiry, "expiry")
        scope.warn_if_in_percent(self.normal_volatility, "normal_volatility", above=SUSPICIOUS_NORMAL_VOLATILITY)
        return SwaptionVolatility(expiry, self._payment_times(scope, expiry), self.normal_volatility)

    def _payment_times(self, scope: Scope, expiry: float) -> Floats:
        """They count back from the swap's end: on the calendar, unless the expiry or the tenor is a number."""
        if isinstance(self.tenor, date):
            raise InputError("This is the swap's length, such as 10Y, and not a date.", "tenor", code="not_a_tenor")
        years = self.tenor.years if isinstance(self.tenor, Tenor) else self.tenor
        if not _SAME_TIME < years <= MAX_YEARS - expiry:
            detail = f"The swap must have a length and end within {MAX_YEARS} years, got {format_point(self.tenor)}."
            raise InputError(detail, "tenor", code="out_of_range")
        if scope.valuation_date is None or isinstance(self.expiry, float) or isinstance(self.tenor, float):
            return year_periods(expiry, np.array([expiry + years]), 1).ends
        start = self.expiry.after(scope.today()) if isinstance(self.expiry, Tenor) else self.expiry
        cycle = CouponCycle.ending(as_dates([self.tenor.after(start)]), _MONTHS_A_YEAR)
        return years_between(as_dates(scope.today()), cycle.periods(as_dates(start)).ends)


class HullWhiteRates(RatesInput):
    """A Gaussian short rate that fits today's curve. Give one of `volatility`, `volatility_curve` and `swaptions`."""

    type: Literal["hull_white"] = "hull_white"
    curve: RateCurveInput
    """Today's rates."""
    mean_reversion: Annotated[float, number(-100, 100)]
    """How fast a shock fades, a year. It may be 0, or negative, so that long rates move more than short ones."""
    volatility: Volatility | None = None
    """Of the short rate at all times. It is absolute, a year: 0.01 is 100 bp."""
    volatility_curve: VolatilityCurve | None = None
    """A volatility for each period."""
    swaptions: Annotated[list[SwaptionQuote], Field(min_length=1, max_length=_MOST_VOLATILITIES)] | None = None
    """One for each expiry, in any order. Each sets the volatility up to its expiry, and the last runs on."""

    def currency_code(self) -> str | None:
        return self.curve.currency

    def currency_path(self) -> Path:
        return "curve", "currency"

    def build(self, scope: Scope) -> Rates:
        self._check_one_volatility()
        with scope.at("curve"):
            curve = self.curve.build(scope)
        if self.mean_reversion < _SUSPICIOUS_MEAN_REVERSION:
            detail = f"At {self.mean_reversion:g} shocks grow so fast that long bonds have no meaningful volatility."
            scope.warn("suspicious_value", detail, "mean_reversion")
        if self.swaptions is not None:
            with scope.at("swaptions"):
                return calibrate_to_swaptions(curve, self.mean_reversion, _read_swaptions(scope, self.swaptions))
        if self.volatility_curve is not None:
            with scope.at("volatility_curve"):
                return hull_white_rates(curve, self.volatility_curve.build(scope, self.mean_reversion))
        assert self.volatility is not None
        scope.warn_if_in_percent(self.volatility, "volatility", above=SUSPICIOUS_NORMAL_VOLATILITY)
        return hull_white_rates(curve, Gaussian.constant(self.volatility, self.mean_reversion))

    def _check_one_volatility(self) -> None:
        given = [member for member in _VOLATILITY_MEMBERS if self.sent(member)]
        if not given:
            raise InputError("Give a volatility, a volatility_curve or swaptions.", "volatility", code="missing")
        if len(given) > 1:
            raise InputError(f"Give {given[0]} or {given[1]}, not both.", given[1], code="conflict")

    def bumped(self, scope: Scope, rates: Rates) -> Rates:
        assert isinstance(rates, ShortRate)
        assert rates.curve is not None
        with scope.at("curve"):
            return self.curve.bumped(scope, rates.curve)

    def calibrated(self, rates: Rates) -> dict[str, Any]:
        members = self.as_sent() | {"curve": self.curve.calibrated(rates)}
        if isinstance(rates, SwaptionCalibratedRates):
            del members["swaptions"]
            members["volatility_curve"] = {"pillars": rates.expiries, "volatilities": list(rates.noise.volatilities)}
        return members


def _read_swaptions(scope: Scope, quotes: list[SwaptionQuote]) -> list[SwaptionVolatility]:
    read: list[SwaptionVolatility] = []
    for place, quote in enumerate(quotes):
        with scope.at(place):
            read.append(quote.build(scope))
            for earlier, other in enumerate(read[:-1]):
                if abs(other.expiry - read[-1].expiry) < _SAME_TIME:
                    detail = f"Swaption {earlier} has the same expiry. One volatility can fit only one of them."
                    raise InputError(detail, "expiry", code="repeated")
    return read
