"""The equity of a firm and its zero-coupon debt, in classes of strict seniority, as claims on its assets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from pricing.arrays import Floats
from pricing.credit.firm import Firm, FirmSource
from pricing.credit.model import Model
from pricing.engines.choice import plan_for, run_plans
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.errors import InputError
from pricing.execution import Executor
from pricing.instruments import cost
from pricing.instruments.term_structure import plan_default_probability
from pricing.numerics.steps import StepCurve
from pricing.payments.payments import Leg
from pricing.payments.recovery import FirmValuePayments, TerminalFirmValuePayments
from pricing.payments.survival import SurvivalPayments, SurvivingAssets
from pricing.processes.correlations import Correlations
from pricing.processes.firm_value import FirmValue
from pricing.rates.curves import DiscountCurve, Rates

# The derivative by ln V is a central difference of fourth order.
_ASSET_OFFSETS = np.array([-2, -1, 1, 2])
_ASSET_WEIGHTS = np.array([1, -8, 8, -1]) / 12
# Its step is a share of the standard deviation of ln V(T). The noise of an engine calls for a wider one.
_FORMULA_STEP = 2e-3
_ENGINE_STEP = 0.1
# The derivative by the short rate is a forward difference of second order, as a CIR rate cannot be bumped below 0.
_RATE_OFFSETS = (1, 2)
_RATE_WEIGHTS = np.array([-3, 4, -1]) / 2
_RATE_STEP = 1e-3
# Under these shares of the assets, and of the debt, the equity is worthless and the debt free of risk.
_WORTHLESS = 1e-12
_RISKLESS = 1e-10


@dataclass(frozen=True, eq=False)
class CapitalStructure:
    """A firm and the claims on it. They are valued as one batch: the whole debt, each class, and last the equity."""

    firm: FirmValue
    faces: Floats
    """Of the classes of debt, from the most senior."""
    correlations: Correlations
    early_cost: float = 0.0
    """The share of the assets that is lost in a default at the barrier."""
    late_cost: float = 0.0
    """The share of the assets that is lost in a default at the debt's maturity."""

    @property
    def maturity(self) -> float:
        assert self.firm.debt_maturity is not None
        return self.firm.debt_maturity

    def model(self, rates: Rates) -> Model:
        return FirmSource(self.firm).build(rates).join(rates, None, self.correlations)

    def with_firm(self, **changes: float | StepCurve) -> "CapitalStructure":
        return replace(self, firm=replace(self.firm, **changes))  # type: ignore[arg-type]

    def _on_survival(self) -> Leg:
        """The debt is repaid, and the equity takes the rest of the assets."""
        debt = self.faces.sum()
        amounts = np.concatenate(([debt], self.faces, [-debt]))
        claims = np.arange(len(amounts))
        ends = np.full(len(amounts), self.maturity)
        return SurvivalPayments(claims, ends, amounts, ends), SurvivingAssets(claims[-1:], ends[-1:], np.ones(1))

    def _on_default(self) -> Leg:
        """Each claim gets min(assets, all that is owed down to it) − min(assets, all that ranks before it)."""
        owed_down_to = np.cumsum(self.faces)
        upper_caps = np.concatenate(([self.faces.sum()], owed_down_to, [np.inf]))
        lower_caps = np.concatenate(([0.0, 0.0], owed_down_to))
        caps = np.concatenate((upper_caps, lower_caps))
        claim_count = len(upper_caps)
        claims = np.tile(np.arange(claim_count), 2)
        ends = np.full(len(caps), self.maturity)
        signs = np.repeat([1.0, -1.0], claim_count)
        zeros = np.zeros(len(caps))
        early = FirmValuePayments(claims, ends, signs, zeros, np.full(len(caps), 1 - self.early_cost), caps)
        late = TerminalFirmValuePayments(claims, ends, signs, zeros, np.full(len(caps), 1 - self.late_cost), caps)
        # Assets that fall short of the debt at its maturity leave the equity nothing.
        return early, late.take(claims != claim_count - 1)

    def plan(self, rates: Rates, engine: Engine | None) -> Plan:
        """The values on survival and on default, (2, claims)."""
        return plan_for(self.model(rates), (self._on_survival(), self._on_default()), len(self.faces) + 2, engine)

    def plan_default(self, rates: Rates) -> Plan:
        """The probability of a default by the debt's maturity."""
        return plan_default_probability(self.model(rates), self.maturity)

    def plan_real_world_default(self, rates: Rates, drift: float) -> Plan:
        """The same probability when the assets return `drift` a year, before payouts."""
        if not self.firm.barrier_follows_bond:
            return self.plan_default(DiscountCurve.flat(drift))
        # The barrier still needs the true rates, so the assets get their premium over them as a lower payout.
        premium = drift - float(rates.integral(np.array(self.maturity))) / self.maturity
        payout_rates = self.firm.payout_rates
        lower_payouts = StepCurve(payout_rates.pillars, payout_rates.rates - premium)
        return self.with_firm(payout_rates=lower_payouts).plan_default(rates)


@dataclass(frozen=True, eq=False)
class DebtFigures:
    """Each array runs over the whole debt, and then the classes."""

    values: Floats
    credit_spreads: Floats
    """−ln(value/default-free value)/T."""
    expected_recoveries: Floats
    """The value of what a default pays, over the value of the promise that it cancels. NaN if none can happen."""


@dataclass(frozen=True, eq=False)
class FirmAnalysis:
    """What a structural model says of one firm."""

    estimate: Estimate
    """Of all the claims. Its errors are those of the whole debt."""
    equity: float
    equity_volatility: float
    """NaN if the equity is worthless."""
    debt: DebtFigures
    default_probability: float
    real_world_default_probability: float | None
    kmv_distance_to_default: float
    """ln(V/debt)/σ."""
    hedge_firm_units: float
    """∂debt/∂V: the units of the firm in the portfolio that replicates the debt."""
    hedge_bond_units: float
    """The units, in that portfolio, of the default-free bond that pays 1 at T."""
    spreads_by_maturity: Floats


def analyse_firm(
    structure: CapitalStructure,
    rates: Rates,
    engine: Engine | None,
    drift: float | None,
    other_maturities: Floats,
    executor: Executor,
) -> FirmAnalysis:
    """Values the claims, with the debt's spread if it were due at each of the `other_maturities` instead."""
    executor.reserve(cost.capital_structure_seconds(len(structure.faces), len(other_maturities)))
    plan = structure.plan(rates, engine)
    asset_step = _asset_step(structure, rates, has_formula=not plan.seconds)
    firm = structure.firm
    bumped_assets = firm.asset_value * np.exp(asset_step * _ASSET_OFFSETS)
    groups = [
        [plan],
        [structure.with_firm(asset_value=value).plan(rates, engine) for value in bumped_assets.tolist()],
        [structure.plan(rates.bumped(_RATE_STEP * offset), engine) for offset in _RATE_OFFSETS if rates.is_random],
        [structure.plan_default(rates)],
        [] if drift is None else [structure.plan_real_world_default(rates, drift)],
        _plans_by_maturity(structure, rates, engine, other_maturities),
    ]
    (estimate,), by_assets, by_rate, (risk_neutral,), real_world, by_maturity = _run_groups(groups, executor)

    slopes_by_log_assets = _ASSET_WEIGHTS @ [bumped.totals for bumped in by_assets] / asset_step
    equities_by_rate = [bumped.totals[-1] for bumped in (estimate, *by_rate)]
    discount = float(rates.discount_factor(np.array(structure.maturity)))
    debt = _debt_figures(structure, estimate, discount)
    firm_units = float(slopes_by_log_assets[0] / firm.asset_value)
    face = structure.faces.sum()
    other_debts = np.array([other.totals[0] for other in by_maturity])
    return FirmAnalysis(
        estimate=estimate,
        equity=estimate.totals[-1],
        equity_volatility=_equity_volatility(structure, rates, slopes_by_log_assets[-1], equities_by_rate),
        debt=debt,
        default_probability=risk_neutral.totals.item(),
        real_world_default_probability=real_world[0].totals.item() if real_world else None,
        kmv_distance_to_default=math.log(firm.asset_value / face) / firm.mean_volatility(structure.maturity),
        hedge_firm_units=firm_units,
        hedge_bond_units=(debt.values[0] - firm_units * firm.asset_value) / discount,
        spreads_by_maturity=-(np.log(other_debts / face) + rates.integral(other_maturities)) / other_maturities,
    )


def _run_groups(groups: Sequence[Sequence[Plan]], executor: Executor) -> list[list[Estimate]]:
    """Announces the cost of all the plans as one sum, before any of them runs."""
    estimates = iter(run_plans([plan for group in groups for plan in group], executor))
    return [list(islice(estimates, len(group))) for group in groups]


def _asset_step(structure: CapitalStructure, rates: Rates, *, has_formula: bool) -> float:
    """The step in ln V of the differences. Two of them go at most half of the way to the barrier."""
    firm = structure.firm
    deviation = min(math.sqrt(firm.variance(structure.maturity)), 1)
    step = (_FORMULA_STEP if has_formula else _ENGINE_STEP) * deviation
    return min(step, Firm(firm, rates).distance / 4) if firm.has_continuous_barrier else step


def _plans_by_maturity(
    structure: CapitalStructure, rates: Rates, engine: Engine | None, maturities: Floats
) -> list[Plan]:
    plans = []
    for index, maturity in enumerate(maturities.tolist()):
        try:
            plans.append(structure.with_firm(debt_maturity=maturity).plan(rates, engine))
        except InputError as error:
            raise InputError(f"With the debt due then: {error.detail}", "points", index) from error
    return plans


def _debt_figures(structure: CapitalStructure, estimate: Estimate, discount: float) -> DebtFigures:
    promised, recovered = estimate.values[:, :-1]
    values = promised + recovered
    default_free = discount * np.append(structure.faces.sum(), structure.faces)
    cancelled = default_free - promised
    return DebtFigures(
        values=values,
        credit_spreads=-np.log(values / default_free) / structure.maturity,
        expected_recoveries=np.where(cancelled > _RISKLESS * default_free, recovered / cancelled, np.nan),
    )


def _equity_volatility(
    structure: CapitalStructure, rates: Rates, slope_by_log_assets: float, equities_by_rate: Sequence[float]
) -> float:
    """√(a² + 2ρab + b²)/E by Itô's lemma, with a = σ·∂E/∂ln V and b = (the short rate's volatility)·∂E/∂r.

    `equities_by_rate` holds the equity E as it is, and under random rates after each bump of the short rate.
    """
    equity = equities_by_rate[0]
    if not equity > _WORTHLESS * structure.firm.asset_value:
        return math.nan
    from_assets = slope_by_log_assets * structure.firm.volatility_at(0.0)
    from_rates = 0.0
    if rates.factor and rates.is_random:
        rate_volatility = rates.factor.process.during(0.0, 0.0).diffusion(np.array(rates.state_today))
        from_rates = float(rate_volatility * (_RATE_WEIGHTS @ equities_by_rate) / _RATE_STEP)
    correlation = structure.correlations.between("rates", "credit")
    variance = from_assets**2 + 2 * correlation * from_assets * from_rates + from_rates**2
    return math.sqrt(max(variance, 0)) / equity
