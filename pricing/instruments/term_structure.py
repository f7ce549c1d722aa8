"""A credit, described at some points in time."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.credit.credit import Credit, HazardCurve
from pricing.credit.model import Model
from pricing.engines import tabulated
from pricing.engines.analytic import Analytic
from pricing.engines.choice import plan_for, run_plans
from pricing.engines.engine import Estimate, Plan
from pricing.errors import NotApplicableError
from pricing.execution import INLINE, Executor
from pricing.instruments.claim import Claims, RecoveryScheme, scheme_recovery
from pricing.numerics.steps import StepCurve
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalPayments, SurvivalProbabilities

_HAZARD_WINDOW = 0.02
_INTENSITY_PILLARS, _FIRM_PILLARS = 256, 60


@dataclass(frozen=True, eq=False)
class Survival:
    method: str
    cumulative_hazards: Floats
    hazard_rates: Floats

    @property
    def survival_probabilities(self) -> Floats:
        return np.exp(-self.cumulative_hazards)

    @property
    def default_probabilities(self) -> Floats:
        return -np.expm1(-self.cumulative_hazards)


def _plan_survival(model: Model, times: Floats) -> Plan:
    return plan_for(model, [(SurvivalProbabilities(np.arange(len(times)), times, np.ones(len(times))),)], len(times))


def plan_default_probability(model: Model, time: float) -> Plan:
    """Its estimate's one value is the probability of a default by then."""
    times = np.array([time])
    with suppress(NotApplicableError):
        return Plan.done(Estimate(Analytic.name, -np.expm1(-model.credit.integral(times))[None]))
    survival = _plan_survival(model, times)

    def run(executor: Executor) -> Estimate:
        estimate = survival.run(executor)
        return Estimate(estimate.method, 1 - np.clip(estimate.values, 0, 1))

    return Plan(survival.seconds, run)


def survival_at(model: Model, times: Floats, executor: Executor = INLINE) -> Survival:
    model.check_horizon(float(times.max()))
    with suppress(NotApplicableError):
        return Survival(Analytic.name, model.credit.integral(times), model.credit.rate(times))
    # Without a formula the hazard rate is a difference of second order, from the left as at a curve's pillar.
    ends = np.where(times > 0, times, 1e-6)
    window = np.minimum(_HAZARD_WINDOW, ends / 4)
    probes = ends - window * np.array([[0.0], [1], [2], [3]])
    (estimate,) = run_plans([_plan_survival(model, probes.ravel())], executor)
    hazards = -np.log(np.clip(estimate.totals.reshape(probes.shape), 1e-300, 1))
    # The point itself is left out of the difference, since it may carry a mass of its own.
    return Survival(
        estimate.method, np.where(times > 0, hazards[0], 0.0), np.array([2.5, -4, 1.5]) @ hazards[1:] / window
    )


def survival_curve(model: Model, horizon: float, executor: Executor = INLINE) -> Credit:
    """The model's credit, or if that has no formula, a fine curve through its computed survival probabilities."""
    model.check_horizon(horizon)
    with suppress(NotApplicableError):
        model.survival_probability(np.array([horizon]))
        return model.credit
    if factor := model.credit.factor:
        executor.reserve(tabulated.SECONDS)
        pillars = np.linspace(0, horizon, _INTENSITY_PILLARS + 1)[1:]
        hazards = tabulated.tabulated_integral(factor, horizon, 0.0, pillars, factor.process.start)
    else:
        masses = model.credit.point_mass_times[model.credit.point_mass_times <= horizon]
        pillars = np.union1d(np.linspace(0, horizon, _FIRM_PILLARS + 1)[1:], masses * (1 - 1e-6))
        (estimate,) = run_plans([_plan_survival(model, pillars)], executor)
        hazards = -np.log(np.clip(estimate.totals, 1e-300, 1))
    return HazardCurve(StepCurve.through(pillars, hazards))


def zero_coupon_bonds(maturities: Floats, recovery_rate: float, scheme: RecoveryScheme) -> Claims:
    """Bonds that each promise 1."""
    trade_index, ones, zeros = np.arange(len(maturities)), np.ones(len(maturities)), np.zeros(len(maturities))
    promised = (SurvivalPayments(trade_index, maturities, ones, maturities),)
    face = (DefaultPayments(trade_index, maturities, ones, zeros, zeros),)
    return Claims(
        maturities, promised, recovery_at_default=scheme_recovery(scheme, promised, face, recovery_rate * ones)
    )


def credit_spreads(
    model: Model, times: Floats, recovery_rate: float, scheme: RecoveryScheme, executor: Executor = INLINE
) -> Floats:
    """The yields of zero-coupon bonds over the zero rates. The times must be positive."""
    (estimate,) = run_plans([zero_coupon_bonds(times, recovery_rate, scheme).plan(model)], executor)
    return -(np.log(estimate.totals) + model.rates.integral(times)) / times
