"""The risk of one trade, by the same two methods as a book's."""

import numpy as np

from pricing.calibration.cds_quotes import QuotedCurve
from pricing.engines.choice import run_plans
from pricing.engines.engine import Estimate, Plan
from pricing.errors import pointing_at
from pricing.execution import Executor
from pricing.instruments.trades import SingleNameTrades
from pricing.market.market import SOLE_CREDIT, Market
from pricing.risk.bumps import bumped_risk, loss_given_default
from pricing.risk.chain_rule import chain_rule_risk
from pricing.risk.cost import single_name_risk_seconds
from pricing.risk.sensitivities import Risk


def single_name_risk(trades: SingleNameTrades, market: Market, executor: Executor) -> Risk:
    """By the chain rule where the market's only credit is a bootstrapped curve, and else by bumps."""
    model = market.model
    values = trades.values(model, executor)
    if isinstance(model.credit, QuotedCurve) and model.rates.steps:
        return chain_rule_risk(trades, np.zeros(len(trades), dtype=np.int64), values, model.credit.fit, executor)
    entity = market.sole_entity
    losses = loss_given_default(trades, np.array([entity.recovery_rate], dtype=np.float64))
    return bumped_risk(trades, values, entity.source, model, losses, executor)


def run_with_risk(
    plan: Plan, trades: SingleNameTrades, market: Market, with_risk: bool, executor: Executor
) -> tuple[Estimate, Risk | None]:
    """Runs the trades' plan and, if asked, computes their risk. The cost of both is announced before either."""
    if not with_risk:
        return run_plans([plan], executor)[0], None
    executor.reserve(plan.seconds + single_name_risk_seconds(trades, market))
    with pointing_at(SOLE_CREDIT):
        risk = single_name_risk(trades, market, executor)
    return plan.run(executor), risk
