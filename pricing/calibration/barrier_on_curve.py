"""The fit of one firm with a level barrier under rates that are not flat, where the equity has no closed form.

The formula at the horizon's zero rate is close. So it is solved for targets that are corrected, round by round, by the
ratio of the market's figures to those that the PDE gives for the last solution.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.calibration.barrier_equity import BarrierFirms
from pricing.execution import Executor
from pricing.instruments.capital_structure import CapitalStructure, analyse_firm
from pricing.numerics.steps import StepCurve
from pricing.processes.correlations import UNCORRELATED
from pricing.processes.firm_value import FirmValue
from pricing.rates.curves import Rates

_MOST_ROUNDS = 12
_TOLERANCE = 1e-5


class BarrierFit(NamedTuple):
    """All are NaN if there is no solution."""

    assets: float = math.nan
    deviation: float = math.nan
    default_probability: float = math.nan


def fit_on_curve(
    firm: BarrierFirms, equity: float, equity_deviation: float, rates: Rates, horizon: float, executor: Executor
) -> BarrierFit:
    """`firm` holds one firm, in any unit of money."""
    observed = np.array([equity, equity_deviation])
    targets = observed.copy()
    for _ in range(_MOST_ROUNDS):
        assets, deviation = (solved.item() for solved in firm.assets_from_equity(targets[:1], targets[1:]))
        if not math.isfinite(assets):
            break
        value = FirmValue(
            asset_value=assets,
            volatilities=StepCurve.flat(deviation / math.sqrt(horizon)),
            payout_rates=StepCurve.flat(firm.payouts.item() / horizon),
            debt=firm.debts.item(),
            debt_maturity=horizon,
            barrier=firm.barriers.item(),
        )
        structure = CapitalStructure(value, firm.debts, UNCORRELATED)
        analysis = analyse_firm(structure, rates, None, None, np.empty(0), executor)
        corrections = observed / np.array([analysis.equity, analysis.equity_volatility * math.sqrt(horizon)])
        if np.abs(corrections - 1).max() < _TOLERANCE:
            return BarrierFit(assets, deviation, analysis.default_probability)
        targets *= corrections
    return BarrierFit()
