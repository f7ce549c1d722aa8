"""Credits that are given as a curve."""

from enum import StrEnum
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from pricing.credit.credit import Credit, HazardCurve
from pricing.credit.hazards import Defaulted, LinearHazard, Weibull
from pricing.errors import InputError
from pricing.numerics.steps import StepCurve
from schemas.core.scalars import HazardRate, choice, number
from schemas.core.scope import Scope, column, format_point
from schemas.core.times import Point
from schemas.market.credits.base import CreditCurveInput, CreditInput
from schemas.market.rates import log_linear


class Interpolation(StrEnum):
    FLAT = "flat"
    LINEAR = "linear"


class ConstantHazardCredit(CreditCurveInput):
    """An exponential default time."""

    type: Literal["constant_hazard"] = "constant_hazard"
    hazard_rate: HazardRate
    """The rate of default a year: 0.02 gives a default probability of about 2% in one year."""

    def source(self, scope: Scope) -> Credit:
        return HazardCurve.constant(self.hazard_rate)


class HazardCurveCredit(CreditCurveInput):
    """Hazard rates at pillars, level outside them."""

    type: Literal["hazard_curve"] = "hazard_curve"
    pillars: list[Point] = Field(min_length=1)
    """Rising points in time: years, tenors or dates."""
    hazard_rates: list[HazardRate]
    """Rates of default a year, one for each pillar."""
    interpolation: Annotated[Interpolation, choice(Interpolation)] = Interpolation.FLAT
    """With `flat` each rate holds up to its pillar, and with `linear` it runs straight from one to the next."""

    def source(self, scope: Scope) -> Credit:
        linear = self.interpolation is Interpolation.LINEAR
        pillars = scope.times(self.pillars, "pillars", from_zero=linear)
        rates = column(self.hazard_rates, pillars, "hazard_rates")
        return LinearHazard(pillars, rates) if linear else HazardCurve(StepCurve(pillars, rates[None]))


class SurvivalCurveCredit(CreditCurveInput):
    """Survival probabilities, log-linear from 1 today. The last hazard rate runs on."""

    type: Literal["survival_curve"] = "survival_curve"
    pillars: list[Point] = Field(min_length=1)
    """Rising points in time: years, tenors or dates. The first may be today, with a probability of 1."""
    survival_probabilities: list[Annotated[float, number(0, 1, open_low=True, hint="Write it as a decimal.")]]
    """Decimals that do not rise, one for each pillar."""

    def source(self, scope: Scope) -> Credit:
        pillars = scope.times(self.pillars, "pillars", from_zero=True)
        survival = column(self.survival_probabilities, pillars, "survival_probabilities")
        rises = np.flatnonzero(np.diff(survival) > 0)
        if rises.size:
            index = int(rises[0]) + 1
            detail = f"Survival cannot rise, but {survival[index]:g} follows {survival[index - 1]:g}."
            raise InputError(detail, "survival_probabilities", index, code="not_decreasing")
        return HazardCurve(log_linear(pillars, survival, "survival_probabilities"))


class WeibullCredit(CreditCurveInput):
    """Survival is exp(−λ·t^α)."""

    type: Literal["weibull"] = "weibull"
    rate: HazardRate
    """λ: the cumulative hazard at one year."""
    shape: Annotated[float, number(0, 100, open_low=True)]
    """α: above 1 the hazard rate rises with time, and below 1 it falls."""

    def source(self, scope: Scope) -> Credit:
        return Weibull(self.rate, self.shape) if self.rate else HazardCurve.constant(0.0)


class DefaultedCredit(CreditInput):
    """A name that has defaulted. The recovery at default Z is already paid; that at maturity X̃ is still due."""

    type: Literal["defaulted"] = "defaulted"
    default_time: Point | None = None
    """When it defaulted: a date, or years of 0 or less. A recovery that depends on the time is read there.

    By default it is the valuation date."""

    def source(self, scope: Scope) -> Credit:
        if self.default_time is None:
            return Defaulted()
        time = scope.time(self.default_time, "default_time")
        if time > 0:
            detail = f"It must not lie after the valuation date, got {format_point(self.default_time)}."
            raise InputError(detail, "default_time", code="in_the_future")
        return Defaulted(time)
