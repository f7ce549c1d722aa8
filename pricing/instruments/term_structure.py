"""Term structures: the rates and a credit, read at some points in time."""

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
from pricing.errors import InputError, NotApplicableError
from pricing.execution import INLINE, Executor
from pricing.instruments.cds.legs import par_spreads, plan_unit_legs
from pricing.instruments.cds.schedules import CdsSchedules
from pricing.instruments.claim import Claims, RecoveryScheme, scheme_recovery
from pricing.numerics.steps import StepCurve
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import SurvivalPayments, SurvivalProbabilities
from pricing.rates.curves import Rates

# Without a formula, the hazard rate at t is a difference of the cumulative hazard at t − h, t − 2h and t − 3h, for an h
# of at most this many years. The weights are of second order. They leave out t itself, which may have a point mass.
_DIFFERENCE_STEP = 0.02
_DIFFERENCE_WEIGHTS = np.array([2.5, -4, 1.5])
_MOMENT = 1e-6
_TINY = 1e-300
_INTENSITY_PILLARS = 256
_FIRM_PILLARS = 60


@dataclass(frozen=True, eq=False)
class RateTermStructure:
    discount_factors: Floats
    zero_rates: Floats
    forward_rates: Floats


def rates_at(rates: Rates, times: Floats) -> RateTermStructure:
    """The zero rate is −ln P(0, t)/t, and at t = 0 the forward rate."""
    forward_rates = rates.rate(times)
    zero_rates = np.where(times > 0, rates.integral(times) / times, forward_rates)
    return RateTermStructure(rates.discount_factor(times), zero_rates, forward_rates)


@dataclass(frozen=True, eq=False)
class Survival:
    """The distribution of a default time at some rising times."""

    method: str
    cumulative_hazards: Floats
    hazard_rates: Floats

    @property
    def survival_probabilities(self) -> Floats:
        return np.exp(-self.cumulative_hazards)

    @property
    def default_probabilities(self) -> Floats:
        return -np.expm1(-self.cumulative_hazards)

    @property
    def marginal_default_probabilities(self) -> Floats:
        """Of default since the time before."""
        return np.diff(self.default_probabilities, prepend=0.0)

    def default_probability_ratios(self, other: "Survival") -> Floats:
        return self.default_probabilities / other.default_probabilities


def _plan_survival(model: Model, times: Floats) -> Plan:
    probabilities = SurvivalProbabilities(np.arange(len(times)), times, np.ones(len(times)))
    return plan_for(model, [(probabilities,)], len(times))


def _cumulative_hazards(survival: Estimate) -> Floats:
    return -np.log(np.clip(survival.totals, _TINY, 1))


def plan_default_probability(model: Model, time: float) -> Plan:
    """A plan whose one value is the probability of a default by that time."""
    times = np.array([time])
    with suppress(NotApplicableError):
        probability = -np.expm1(-model.credit.integral(times))
        return Plan.done(Estimate(Analytic.name, probability[None]))
    survival = _plan_survival(model, times)

    def run(executor: Executor) -> Estimate:
        estimate = survival.run(executor)
        return Estimate(estimate.method, 1 - np.clip(estimate.values, 0, 1))

    return Plan(survival.seconds, run)


def survival_at(model: Model, times: Floats, executor: Executor = INLINE) -> Survival:
    """By formula if there is one, and else by the most exact engine that applies."""
    model.check_horizon(float(times.max()))
    with suppress(NotApplicableError):
        return Survival(Analytic.name, model.credit.integral(times), model.credit.rate(times))
    ends = np.where(times > 0, times, _MOMENT)
    steps = np.minimum(_DIFFERENCE_STEP, ends / 4)
    probes = ends - steps * np.arange(1 + len(_DIFFERENCE_WEIGHTS), dtype=np.float64)[:, None]
    (estimate,) = run_plans([_plan_survival(model, probes.ravel())], executor)
    hazards = _cumulative_hazards(estimate).reshape(probes.shape)
    defaults_only_on_dates = model.credit.firm and not model.credit.firm.has_continuous_barrier
    hazard_rates = np.zeros(len(times)) if defaults_only_on_dates else _DIFFERENCE_WEIGHTS @ hazards[1:] / steps
    return Survival(estimate.method, np.where(times > 0, hazards[0], 0.0), hazard_rates)


def survival_curve(model: Model, horizon: float, executor: Executor = INLINE) -> Credit:
    """The model's credit, or if that has no formula, a fine curve through its computed survival probabilities."""
    model.check_horizon(horizon)
    credit = model.credit
    assert isinstance(credit, Credit)
    if credit.rate_loading:
        detail = "Its intensity loads on random rates, but this calculation takes its default as independent of them."
        raise InputError(detail, code="not_a_curve")
    with suppress(NotApplicableError):
        model.survival_probability(np.array([horizon]))
        return credit
    if len(credit.factors) == 1 and credit.factor:
        executor.reserve(tabulated.SECONDS)
        pillars = np.linspace(0, horizon, _INTENSITY_PILLARS + 1)[1:]
        hazards = tabulated.tabulated_integral(credit.factor, horizon, 0.0, pillars, credit.factor.process.start)
    else:
        point_masses = credit.point_mass_times[credit.point_mass_times <= horizon]
        pillars = np.union1d(np.linspace(0, horizon, _FIRM_PILLARS + 1)[1:], np.outer(point_masses, [1 - _MOMENT, 1]))
        (estimate,) = run_plans([_plan_survival(model, pillars)], executor)
        hazards = _cumulative_hazards(estimate)
    return HazardCurve(StepCurve.through(pillars, hazards))


def zero_coupon_bonds(maturities: Floats, recovery_rate: float, scheme: RecoveryScheme) -> Claims:
    """Bonds that each promise 1."""
    trade_index = np.arange(len(maturities))
    ones = np.ones(len(maturities))
    zeros = np.zeros(len(maturities))
    promised = (SurvivalPayments(trade_index, maturities, ones, maturities),)
    face = (DefaultPayments(trade_index, maturities, ones, zeros, zeros),)
    recovery = scheme_recovery(scheme, promised, face, recovery_rate * ones)
    return Claims(maturities, promised, recovery_at_default=recovery)


def credit_spreads(
    model: Model, times: Floats, recovery_rate: float, scheme: RecoveryScheme, executor: Executor = INLINE
) -> Floats:
    """−ln(price/P(0, t))/t for the zero-coupon bond that matures at each time. It is NaN at t = 0."""
    spreads = np.full(len(times), np.nan)
    maturities = times[times > 0]
    if maturities.size:
        (estimate,) = run_plans([zero_coupon_bonds(maturities, recovery_rate, scheme).plan(model)], executor)
        spreads[times > 0] = -(np.log(estimate.totals) + model.rates.integral(maturities)) / maturities
    return spreads


def cds_spreads(model: Model, schedules: CdsSchedules, recovery_rate: float, executor: Executor = INLINE) -> Floats:
    """The par spread of each contract, or NaN where it has none."""
    (legs,) = run_plans([plan_unit_legs(schedules, model)], executor)
    return par_spreads(schedules, model, legs.values, 1 - recovery_rate)
