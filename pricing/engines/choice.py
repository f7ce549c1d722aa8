"""Chooses the engine for a valuation, and runs it."""

from collections.abc import Sequence

from pricing.credit.model import Model
from pricing.engines.analytic import Analytic
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.engines.monte_carlo.simulation import MonteCarlo
from pricing.engines.pde.solver import Pde
from pricing.errors import NotApplicableError
from pricing.execution import INLINE, Executor
from pricing.payments.payments import Leg

_MOST_EXACT_FIRST: tuple[Engine, ...] = (Analytic(), Pde(), MonteCarlo())


def plan_for(model: Model, legs: Sequence[Leg], trade_count: int = 1, engine: Engine | None = None) -> Plan:
    """The plan of the engine asked for, or else of the most exact one that applies."""
    reasons = []
    for candidate in [engine] if engine else _MOST_EXACT_FIRST:
        try:
            return candidate.plan(model, legs, trade_count)
        except NotApplicableError as error:
            reasons.append(error.detail)
    if engine is None:
        raise NotApplicableError(f"No method applies. {' '.join(dict.fromkeys(reasons))}")
    others = [other.name for other in _MOST_EXACT_FIRST if _applies(other, model, legs, trade_count)]
    advice = f"Use {' or '.join(others)}, or leave the method out." if others else "No other method applies either."
    raise NotApplicableError(f"The method {engine.name} does not apply. {reasons[0]} {advice}", "method")


def _applies(engine: Engine, model: Model, legs: Sequence[Leg], trade_count: int) -> bool:
    try:
        engine.plan(model, legs, trade_count)
    except NotApplicableError:
        return False
    return True


def run_plans(plans: Sequence[Plan], executor: Executor) -> list[Estimate]:
    """Announces the cost of all the plans, then runs them."""
    executor.reserve(sum(plan.seconds for plan in plans))
    return [plan.run(executor) for plan in plans]


def value_legs(
    model: Model,
    legs: Sequence[Leg],
    trade_count: int = 1,
    engine: Engine | None = None,
    executor: Executor = INLINE,
) -> Estimate:
    """Plans one valuation and runs it."""
    return run_plans([plan_for(model, legs, trade_count, engine)], executor)[0]
