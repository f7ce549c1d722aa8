"""The figures that a desk quotes for a convertible bond."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.credit.model import Model
from pricing.engines.choice import run_plans
from pricing.engines.engine import Engine
from pricing.execution import Executor
from pricing.instruments.bond.quoting import BondQuoting
from pricing.instruments.bond.trades import Bonds


@dataclass(frozen=True)
class ConvertibleFigures:
    """Per 100 of the face outstanding."""

    parity: float
    bond_floor: float
    conversion_premium: float
    delta: float
    gamma: float
    vega: float


def convertible_figures(
    settled: Bonds, clean_price: float, model: Model, engine: Engine | None, executor: Executor
) -> ConvertibleFigures | None:
    """For one bond as its buyer gets it, or None if it is not convertible."""
    options = settled.options
    if options is None or options.conversion is None or settled.share is None:
        return None
    parity = options.conversion.ratios.item() * settled.share.spot

    # The holder keeps the puts, which are part of what protects the price from below.
    only_puts = replace(options, conversion=None, calls=options.calls.take(np.empty(0, dtype=np.int64)))
    floor = replace(settled, options=only_puts if len(options.puts.times) else None)
    (floor_value,) = run_plans([floor.plan(model)], executor)
    quoting = BondQuoting(settled.flows, model.rates)
    bond_floor = 0.0 if model.credit.has_defaulted else quoting.clean_prices(floor_value.totals).item()

    share_risk = settled.option_valuation(model).share_risk(engine, executor)
    return ConvertibleFigures(
        parity=parity,
        bond_floor=bond_floor,
        conversion_premium=clean_price / parity - 1,
        delta=share_risk.delta,
        gamma=share_risk.gamma,
        vega=share_risk.vega,
    )
