"""Rates that are given as they are: flat, or by pillar."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.errors import InputError
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import DiscountCurve, Rates
from schemas.core.scalars import Rate, number
from schemas.core.scope import SUSPICIOUS_RATE, Scope, column
from schemas.core.times import Point
from schemas.market.rates.base import RateCurveInput

_HIGHEST_RATE = 2


class FlatRates(RateCurveInput):
    """One rate for all maturities."""

    type: Literal["flat"] = "flat"
    rate: Rate
    """Continuously compounded, as a decimal."""

    def build(self, scope: Scope) -> Rates:
        scope.warn_if_in_percent(self.rate, "rate")
        return DiscountCurve.flat(self.rate)


class ZeroCurveRates(RateCurveInput):
    """Zero rates. Log discount factors are linear between pillars, and the last forward rate runs on."""

    type: Literal["zero_curve"] = "zero_curve"
    pillars: list[Point] = Field(min_length=1)
    """Rising points in time: years, tenors or dates."""
    zero_rates: list[Rate]
    """Continuously compounded decimals, one for each pillar."""

    def build(self, scope: Scope) -> Rates:
        pillars = scope.times(self.pillars, "pillars")
        curve = DiscountCurve.from_zero_rates(pillars, column(self.zero_rates, pillars, "zero_rates"))
        scope.warn_if_any_in_percent(self.zero_rates, "zero_rates")
        return curve


class DiscountCurveRates(RateCurveInput):
    """Discount factors, log-linear from 1 today. The last forward rate runs on."""

    type: Literal["discount_curve"] = "discount_curve"
    pillars: list[Point] = Field(min_length=1)
    """Rising points in time: years, tenors or dates. The first may be today, with a factor of 1."""
    discount_factors: list[Annotated[float, number(0, 1e200, open_low=True)]]
    """The price today of 1 paid at each pillar."""

    def build(self, scope: Scope) -> Rates:
        pillars = scope.times(self.pillars, "pillars", from_zero=True)
        factors = column(self.discount_factors, pillars, "discount_factors")
        curve = DiscountCurve(log_linear(pillars, factors, "discount_factors"))
        later = np.flatnonzero(pillars > 0)
        zero_rates = -np.log(factors[later]) / pillars[later]
        worst = int(np.abs(zero_rates).argmax())
        detail = f"It implies a zero rate of {zero_rates[worst]:.4g}. A discount factor is a decimal such as 0.97."
        if abs(zero_rates[worst]) > _HIGHEST_RATE:
            raise InputError(detail, "discount_factors", int(later[worst]), code="out_of_range")
        if not -SUSPICIOUS_RATE / 2 < zero_rates[worst] < SUSPICIOUS_RATE:
            scope.warn("suspicious_value", detail, "discount_factors", int(later[worst]))
        return curve


def log_linear(pillars: Floats, factors: Floats, member: str) -> StepCurve:
    """The piecewise-flat rates that give discount factors or survival probabilities. The first pillar may be today."""
    if pillars[0] == 0 and (factors[0] != 1 or len(pillars) == 1):
        raise InputError("At the valuation date the value must be 1, and a later pillar must follow.", member, 0)
    return StepCurve.through(pillars[pillars > 0], -np.log(factors[pillars > 0]))
