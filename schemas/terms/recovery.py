"""A recovery rate that depends on the time of default."""

from typing import Any

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.errors import InputError
from pricing.numerics.steps import StepCurve
from pricing.payments.recovery_steps import RecoverySteps
from schemas.core.base import Input
from schemas.core.scalars import Fraction
from schemas.core.scope import Locate, Scope, column
from schemas.core.table import Table
from schemas.core.times import Point


class RecoveryCurveInput(Input):
    """The recovery rate by the time of default. Each rate holds up to its pillar, and the last runs on."""

    pillars: list[Point] = Field(min_length=1)
    """Rising default times: years, tenors or dates."""
    recovery_rates: list[Fraction]
    """Decimals, one for each pillar."""


def read_recovery_curve(
    scope: Scope, recovery_rate: float | None, recovery_curve: RecoveryCurveInput | None
) -> StepCurve | None:
    """The `recovery_curve` of a trade or a party, if it has one. It cannot have a `recovery_rate` as well."""
    if recovery_curve is None:
        return None
    with scope.at("recovery_curve"):
        if recovery_rate is not None:
            raise InputError("Give a recovery_rate or a recovery_curve, not both.", code="conflict")
        pillars = scope.times(recovery_curve.pillars, "pillars")
        return StepCurve(pillars, column(recovery_curve.recovery_rates, pillars, "recovery_rates")[None])


def read_recoveries(scope: Scope, trades: Table[Any], locate: Locate) -> tuple[Floats, RecoverySteps | None]:
    """Each trade's own recovery rate for a default now, or NaN, and the later changes of those that have a curve."""
    rates = trades.numbers("recovery_rate")
    curves = {}
    for row in trades.rows_with("recovery_curve"):
        with scope.at(*locate(row)):
            own_rate = None if np.isnan(rates[row]) else rates[row]
            curve = read_recovery_curve(scope, own_rate, trades["recovery_curve"][row])
        assert curve is not None
        curves[row] = curve
        rates[row] = curve.rates[0, 0]
    return rates, RecoverySteps.of(curves) if curves else None
