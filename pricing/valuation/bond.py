"""One bond under a model of its credit."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.calibration.bond_quotes import flat_hazard_rate
from pricing.credit.model import Model
from pricing.engines.choice import run_plans
from pricing.engines.engine import Engine, Estimate
from pricing.errors import CalibrationError, Notice
from pricing.execution import INLINE, Executor
from pricing.instruments.bond.cash_flow_table import CashFlowTable, cash_flow_table
from pricing.instruments.bond.quoting import BondQuoting
from pricing.instruments.bond.spreads import BondSpreads
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.bond.yields import BondYields, YieldRisk
from pricing.instruments.claim import RecoveryScheme
from pricing.instruments.term_structure import survival_at
from pricing.market.market import Market
from pricing.risk.sensitivities import Risk
from pricing.risk.single_name import run_with_risk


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
    """Values are in money today. Prices are at settlement, per 100 of face. What is not defined is NaN."""

    value: float
    estimate: Estimate
    default_free_value: float
    dirty_price: float
    accrued: float
    yield_to_maturity: float
    yield_risk: YieldRisk
    credit_spread: float
    implied: ImpliedFigures | None
    cash_flows: ValuedCashFlows | None
    risk: Risk | None

    @property
    def clean_price(self) -> float:
        return self.dirty_price - self.accrued

    @property
    def expected_loss(self) -> float:
        return self.default_free_value - self.value


def value_bond(
    bond: Bonds,
    market: Market,
    *,
    engine: Engine | None = None,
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

    quoting = BondQuoting(bond.settled.flows, model.rates)
    dirty_prices = quoting.dirty_prices(bought.totals)
    yields = BondYields(quoting)
    yields_to_maturity = yields.to_maturity(dirty_prices)
    promised = cash_flow_table(bond.flows, model.rates)
    return BondValuation(
        value=estimate.totals.item(),
        estimate=estimate,
        default_free_value=float(
            (promised.interest + promised.principal) @ model.rates.discount_factor(promised.times)
        ),
        dirty_price=dirty_prices.item(),
        accrued=0.0 if model.credit.has_defaulted else quoting.accrued.item(),
        yield_to_maturity=yields_to_maturity.item(),
        yield_risk=yields.risk(dirty_prices, yields_to_maturity),
        credit_spread=BondSpreads(quoting).credit_spread.spreads(dirty_prices).item(),
        implied=None if market_clean_price is None else _implied_by(market_clean_price, bond, yields),
        cash_flows=_valued_cash_flows(promised, model, executor) if with_cash_flows else None,
        risk=risk,
    )


def _implied_by(clean_price: float, bond: Bonds, yields: BondYields) -> ImpliedFigures:
    quoting = yields.quoting
    dirty_prices = clean_price + quoting.accrued
    notices = []
    try:
        hazard_rate = flat_hazard_rate(bond, quoting.known_rates, clean_price)
    except CalibrationError as error:
        hazard_rate = np.nan
        notices.append(Notice(error.code, error.detail, ("market_clean_price",)))
    return ImpliedFigures(
        credit_spread=BondSpreads(quoting).credit_spread.spreads(dirty_prices).item(),
        yield_to_maturity=yields.to_maturity(dirty_prices).item(),
        hazard_rate=hazard_rate,
        notices=notices,
    )


def _valued_cash_flows(table: CashFlowTable, model: Model, executor: Executor) -> ValuedCashFlows:
    survival = survival_at(model, table.times, executor)
    return ValuedCashFlows(table, model.rates.discount_factor(table.times), survival.survival_probabilities)
