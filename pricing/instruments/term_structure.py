"""A credit, described at some points in time."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import Credit, HazardCurve
from pricing.credit.model import Model
from pricing.engines.analytic import Analytic
from pricing.engines.choice import plan_for, run_plans
from pricing.engines.engine import Plan
from pricing.errors import NotApplicableError
from pricing.execution import INLINE, Executor
from pricing.instruments.claim import Claims, RecoveryScheme, scheme_recovery
from pricing.numerics.steps import StepCurve
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalChances, SurvivalPayments

_HAZARD_WINDOW = 0.02
_CURVE_PILLARS = 200


@dataclass(frozen=True, eq=False)
class Survival:
    method: str
    survival_probabilities: Floats
    hazard_rates: Floats


def _plan_survival(model: Model, times: Floats) -> Plan:
    return plan_for(model, [(SurvivalChances(np.arange(len(times)), times, np.ones(len(times))),)], len(times))


def survival_at(model: Model, times: Floats, executor: Executor = INLINE) -> Survival:
    model.check_horizon(float(times.max()))
    with suppress(NotApplicableError):
        return Survival(Analytic.name, model.survival_probability(times), model.credit.rate(times))
    # Without a formula the hazard rate is a difference of second order, from the left as at a curve's pillar.
    ends = np.where(times > 0, times, 1e-6)
    window = np.minimum(_HAZARD_WINDOW, ends / 4)
    (estimate,) = run_plans([_plan_survival(model, (ends - window * np.arange(3.0)[:, None]).ravel())], executor)
    survival = np.clip(estimate.totals.reshape(3, -1), 0, 1)
    now, before, earlier = np.log(survival)
    return Survival(
        estimate.method, np.where(times > 0, survival[0], 1.0), (4 * before - 3 * now - earlier) / (2 * window)
    )


def survival_curve(model: Model, horizon: float, executor: Executor = INLINE) -> Credit:
    """The model's credit, or if that has no formula, a fine curve through its computed survival probabilities."""
    model.check_horizon(horizon)
    with suppress(NotApplicableError):
        model.survival_probability(np.array([horizon]))
        return model.credit
    pillars = np.linspace(0, horizon, _CURVE_PILLARS + 1)[1:]
    (estimate,) = run_plans([_plan_survival(model, pillars)], executor)
    return HazardCurve(StepCurve.through(pillars, -np.log(np.clip(estimate.totals, 1e-300, 1))))


def zero_coupon_bonds(maturities: Floats, recovery_rate: float, scheme: RecoveryScheme) -> Claims:
    """Bonds that each promise 1."""
    owners, ones, zeros = np.arange(len(maturities)), np.ones(len(maturities)), np.zeros(len(maturities))
    promised = (SurvivalPayments(owners, maturities, ones, maturities),)
    face = (DefaultPayments(owners, maturities, ones, zeros, zeros),)
    return Claims(
        maturities, promised, recovery_at_default=scheme_recovery(scheme, promised, face, recovery_rate * ones)
    )


def credit_spreads(
    model: Model, times: Floats, recovery_rate: float, scheme: RecoveryScheme, executor: Executor = INLINE
) -> Floats:
    """The yields of zero-coupon bonds over the zero rates. The times must be positive."""
    (estimate,) = run_plans([zero_coupon_bonds(times, recovery_rate, scheme).plan(model)], executor)
    return -(np.log(estimate.totals) + model.rates.integral(times)) / times
