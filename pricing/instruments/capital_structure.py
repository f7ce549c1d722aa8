"""Equity, and zero-coupon debt by strict seniority, as claims on one firm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats
from pricing.credit.firm import Firm, FirmSource
from pricing.credit.model import Model
from pricing.engines.choice import plan_for
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.instruments.term_structure import plan_default_probability
from pricing.payments.payments import Leg
from pricing.payments.recovery import FirmValuePayments, TerminalFirmValuePayments
from pricing.payments.survival import SurvivalPayments, SurvivingAssets
from pricing.processes.correlations import Correlations
from pricing.processes.firm_value import FirmValue
from pricing.rates.curves import DiscountCurve, Rates

# A five-point derivative, in steps that are a share of the assets' spread by the debt's maturity.
_OFFSETS, _WEIGHTS = np.array([-2, -1, 1, 2]), np.array([1, -8, 8, -1]) / 12
_FORMULA_STEP, _ENGINE_STEP = 2e-3, 0.1
_RATE_NUDGE = 1e-3
_WORTHLESS = 1e-12


@dataclass(frozen=True, eq=False)
class CapitalStructure:
    """`faces` run from the most senior. The costs are the shares of the assets lost in an early or a late default."""

    firm: FirmValue
    faces: Floats
    correlations: Correlations
    early_cost: float = 0.0
    late_cost: float = 0.0

    @property
    def maturity(self) -> float:
        assert self.firm.debt_maturity is not None
        return self.firm.debt_maturity

    def model(self, rates: Rates) -> Model:
        return FirmSource(self.firm).build(rates).join(rates, None, self.correlations)

    def with_firm(self, **changes: float) -> "CapitalStructure":
        return replace(self, firm=replace(self.firm, **changes))  # type: ignore[arg-type]

    def _legs(self) -> tuple[Leg, Leg]:
        """On survival and on default. The owners are the whole debt, each class, and last the equity."""
        debt, ceilings = self.faces.sum(), np.cumsum(self.faces)
        faces, trade_index = np.concatenate(([debt], self.faces, [-debt])), np.arange(len(self.faces) + 2)
        ends = np.full(len(trade_index), self.maturity)
        promised = (
            SurvivalPayments(trade_index, ends, faces, ends),
            SurvivingAssets(trade_index[-1:], ends[-1:], np.ones(1)),
        )
        # Each gets the assets up to its own ceiling, less those up to the ceiling of all that rank before it.
        caps = np.concatenate(([debt], ceilings, [np.inf], [0.0, 0.0], ceilings))
        terms = np.tile(trade_index, 2), np.tile(ends, 2), np.repeat([1.0, -1.0], len(trade_index)), np.zeros(len(caps))
        early = FirmValuePayments(*terms, np.full(len(caps), 1 - self.early_cost), caps)
        late = TerminalFirmValuePayments(*terms, np.full(len(caps), 1 - self.late_cost), caps)
        # Assets that fall short of the debt leave the equity nothing.
        return promised, (early, late.take(late.trade_index != trade_index[-1]))

    def plan(self, rates: Rates, engine: Engine | None) -> Plan:
        return plan_for(self.model(rates), self._legs(), len(self.faces) + 2, engine)

    def plan_default(self, rates: Rates) -> Plan:
        """The probability of a default by the debt's maturity."""
        return plan_default_probability(self.model(rates), self.maturity)

    def plan_real_world_default(self, rates: Rates, drift: float) -> Plan:
        """A barrier that follows a bond keeps its rates, and the assets earn a constant premium over them."""
        if not self.firm.barrier_follows_bond:
            return self.plan_default(DiscountCurve.flat(drift))
        premium = drift - float(rates.integral(np.array(self.maturity))) / self.maturity
        return self.with_firm(payout_rate=self.firm.payout_rate - premium).plan_default(rates)


@dataclass(frozen=True, eq=False)
class StructureValue:
    """Arrays run over the whole debt, each class, and last the equity."""

    estimate: Estimate
    deltas: Floats
    """By the assets' value."""
    equity_volatility: float


@dataclass(frozen=True, eq=False)
class Valuation:
    """The plans value the structure as it is, after each move of the assets by `step`, and after those of the rate."""

    structure: CapitalStructure
    rates: Rates
    step: float
    plans: list[Plan]

    @classmethod
    def of(cls, structure: CapitalStructure, rates: Rates, engine: Engine | None) -> "Valuation":
        firm, plan = structure.firm, structure.plan(rates, engine)
        spread = min(firm.asset_volatility * math.sqrt(structure.maturity), 1)
        step = (_ENGINE_STEP if plan.seconds else _FORMULA_STEP) * spread
        step = min(step, Firm(firm, rates).distance / 4) if firm.barrier else step
        moved = [structure.with_firm(asset_value=firm.asset_value * math.exp(step * offset)) for offset in _OFFSETS]
        plans = [plan, *(each.plan(rates, engine) for each in moved)]
        plans += [structure.plan(rates.bumped(_RATE_NUDGE * n), engine) for n in (1, 2) if rates.is_random]
        return cls(structure, rates, step, plans)

    def value(self, estimates: Sequence[Estimate]) -> StructureValue:
        """From the estimates of the plans."""
        firm, rates, (estimate, *others) = self.structure.firm, self.rates, estimates
        elasticities, equity = _WEIGHTS @ [other.totals for other in others[:4]] / self.step, estimate.totals[-1]
        by_assets, by_rates = elasticities[-1] * firm.asset_volatility, 0.0
        if rates.factor and rates.is_random:
            slope = (4 * others[4].totals[-1] - others[5].totals[-1] - 3 * equity) / (2 * _RATE_NUDGE)
            by_rates = slope * float(rates.factor.process.during(0.0, 0.0).diffusion(np.array(rates.state_today)))
        correlation = self.structure.correlations.between("rates", "credit")
        variance = by_assets**2 + by_rates * (by_rates + 2 * correlation * by_assets)
        volatility = math.sqrt(max(variance, 0)) / equity if equity > _WORTHLESS * firm.asset_value else math.nan
        return StructureValue(estimate, elasticities / firm.asset_value, volatility)
