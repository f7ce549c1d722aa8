"""One bond under a model of its credit."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats
from pricing.calibration.bond_quotes import flat_hazard_rate
from pricing.credit.model import Model
from pricing.engines.analytic import Analytic
from pricing.engines.choice import run_plans
from pricing.engines.engine import Engine, Estimate
from pricing.errors import CalibrationError, NotApplicableError, Notice
from pricing.execution import INLINE, Executor
from pricing.instruments.bond import cost
from pricing.instruments.bond.cash_flow_table import CashFlowTable, cash_flow_table
from pricing.instruments.bond.figures import BondCalculator, BondFigures, CallYields
from pricing.instruments.bond.option_adjusted import RATE_BUMP
from pricing.instruments.bond.option_adjusted_values import FORMULA_RATE_BUMP, EffectiveRisk
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.bond.yields import YieldConvention
from pricing.instruments.claim import RecoveryScheme
from pricing.instruments.term_structure import survival_at
from pricing.market.market import Market
from pricing.rates.curves import Rates
from pricing.risk.sensitivities import Risk
from pricing.risk.single_name import run_with_risk
from pricing.valuation.convertible import ConvertibleFigures, convertible_figures


@dataclass(frozen=True)
class ImpliedFigures:
    """What a market price implies, whatever the model of the credit. NaN where nothing gives that price."""

    credit_spread: float
    yield_to_maturity: float
    hazard_rate: float
    notices: list[Notice]


@dataclass(frozen=True, eq=False)
class ValuedCashFlows:
    table: CashFlowTable
    discount_factors: Floats
    survival_probabilities: Floats


@dataclass(frozen=True, eq=False)
class BondValuation:
    """Values are in money today. What is not defined is NaN."""

    value: float
    estimate: Estimate
    option_value: float
    default_free_value: float
    figures: BondFigures
    """At the model's price. Its effective duration and convexity hold the hazard rates."""
    credit_spread: float
    convertible: ConvertibleFigures | None
    implied: ImpliedFigures | None
    cash_flows: ValuedCashFlows | None
    call_yields: CallYields | None
    risk: Risk | None
    notices: list[Notice]

    @property
    def expected_loss(self) -> float:
        return self.default_free_value - self.value


def value_bond(
    bond: Bonds,
    market: Market,
    *,
    engine: Engine | None = None,
    convention: YieldConvention = YieldConvention.COMPOUND,
    market_clean_price: float | None = None,
    with_risk: bool = False,
    with_cash_flows: bool = False,
    executor: Executor = INLINE,
) -> BondValuation:
    """Values one bond on the market's only credit."""
    model = market.model
    if bond.scheme is RecoveryScheme.MARKET_VALUE:
        model.credit.check_intensity("bond", "recovery_scheme")
    estimate, risk = run_with_risk(bond.plan(model, engine), bond, market, with_risk, executor)
    bought = estimate
    if bond.settlement is not None:
        (bought,) = run_plans([bond.settled.plan(model, engine)], executor)

    calculator = BondCalculator(bond, model.rates, convention)
    dirty_prices = calculator.quoting.dirty_prices(bought.totals)
    executor.reserve(cost.figure_seconds(bond) + cost.implied_spread_seconds(bond, model.rates))
    implied_spreads = calculator.implied_spreads(dirty_prices, model.correlations, with_risk=False)
    effective_risk = _effective_risk(bond.settled, model, bought if engine is None else None, executor)
    figures = calculator.figures(dirty_prices, implied_spreads._replace(risk=effective_risk))
    if model.credit.has_defaulted:
        figures = replace(figures, accrued=np.zeros(1), clean_price=dirty_prices)

    credit_spreads = implied_spreads.spreads
    if bond.options is not None:
        credit_spreads = calculator.spreads.credit_spread.spreads(dirty_prices)

    promised = cash_flow_table(bond.flows, model.rates)
    return BondValuation(
        value=estimate.totals.item(),
        estimate=estimate,
        option_value=0.0 if bond.options is None else estimate.values[-1].item(),
        default_free_value=_default_free_value(bond, promised, model, executor),
        figures=figures,
        credit_spread=credit_spreads.item(),
        convertible=convertible_figures(bond.settled, figures.clean_price.item(), model, engine, executor),
        implied=None if market_clean_price is None else _implied_by(market_clean_price, calculator, executor),
        cash_flows=_valued_cash_flows(promised, model, executor) if with_cash_flows else None,
        call_yields=calculator.call_yields(dirty_prices) if with_cash_flows else None,
        risk=risk,
        notices=bond.option_notices(model),
    )


def _default_free_value(bond: Bonds, promised: CashFlowTable, model: Model, executor: Executor) -> float:
    """A bond keeps its options, so that the expected loss is that of default alone."""
    if bond.options is None:
        return float((promised.interest + promised.principal) @ model.rates.discount_factor(promised.times))
    (default_free,) = run_plans([bond.plan(model.riskless)], executor)
    return float(default_free.totals.item())


def _effective_risk(settled: Bonds, model: Model, unmoved: Estimate | None, executor: Executor) -> EffectiveRisk:
    """By the most exact engine, whose `unmoved` estimate may be known already. A firm keeps its assets."""
    try:
        if unmoved is None:
            (unmoved,) = run_plans([settled.plan(model)], executor)
        bump = FORMULA_RATE_BUMP if unmoved.method == Analytic.name and settled.options is None else RATE_BUMP
        moved_rates = [model.rates.shifted(move) for move in (-bump, bump)]
        moved = [model.credit.following(rates).join(rates, model.asset, model.correlations) for rates in moved_rates]
        lower, higher = run_plans([settled.plan(one) for one in moved], executor)
    except NotApplicableError:
        # Only a simulation values these options, and its exercise rule is too rough to differentiate.
        return EffectiveRisk.unknown(1)

    def at_settlement(estimate: Estimate, rates: Rates) -> Floats:
        return estimate.totals / rates.discount_factor(settled.flows.settlements)

    return EffectiveRisk.by_differences(
        at_settlement(lower, moved[0].rates),
        at_settlement(unmoved, model.rates),
        at_settlement(higher, moved[1].rates),
        bump,
    )


def _implied_by(clean_price: float, calculator: BondCalculator, executor: Executor) -> ImpliedFigures:
    valuation_seconds = cost.spread_valuation_seconds(calculator.bonds, calculator.rates)
    executor.reserve(cost.VALUATIONS_FOR_A_HAZARD_RATE * valuation_seconds)
    dirty_prices = clean_price + calculator.quoting.accrued
    notices = []
    try:
        hazard_rate = flat_hazard_rate(calculator.bonds, calculator.quoting.known_rates, clean_price)
    except CalibrationError as error:
        hazard_rate = np.nan
        notices.append(Notice(error.code, error.detail, ("market_clean_price",)))
    return ImpliedFigures(
        credit_spread=calculator.spreads.credit_spread.spreads(dirty_prices).item(),
        yield_to_maturity=calculator.yields.to_maturity(dirty_prices).item(),
        hazard_rate=hazard_rate,
        notices=notices,
    )


def _valued_cash_flows(table: CashFlowTable, model: Model, executor: Executor) -> ValuedCashFlows:
    survival = survival_at(model, table.times, executor)
    return ValuedCashFlows(table, model.rates.discount_factor(table.times), survival.survival_probabilities)
