"""Bumps that are wide enough to stand out from the noise of margin transfers, yet narrow enough to be nearly linear.

The paths smooth out a move that is small beside their own spread. They do not smooth today's margin, from which later
transfers step by about the minimum. So a bump may move that margin only by a fraction of the minimum, unless the
market moves as much in a day anyway.
"""

import math
from dataclasses import dataclass

import numpy as np

from pricing.counterparty.bumps import AssetSpotBump, XvaBump
from pricing.counterparty.exposure import ScenarioPaths, XvaScenario
from pricing.counterparty.market_paths import BlockPaths, market_drivers
from pricing.counterparty.model import Denomination, XvaModel
from pricing.counterparty.plan import XvaPlan
from pricing.counterparty.roughness import typical_volatilities
from pricing.counterparty.valuation.base import PathTrades, PathValuer
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.errors import CalibrationError
from pricing.numerics.units import BASIS_POINT, PER_CENT
from pricing.paths.sobol import GROUPS, SobolBlock
from pricing.paths.views import PathSpace
from pricing.risk.market_bumps import AssetVolatilityBump, FxSpotBump, FxVolatilityBump, RateVolatilityBump

# A rate or a spot moves by this share of its standard deviation at half the horizon, or at the latest time below.
_SHARE_OF_DEVIATION = 0.2
_LATEST_YEARS = 5.0
_SHARE_OF_VOLATILITY = 0.15
_SHARE_OF_MINIMUM_TRANSFER = 0.15


@dataclass(frozen=True, eq=False)
class WideBump:
    place: int
    """Among the plan's bumps."""
    multiple: float
    """Of its stated move."""
    up: XvaScenario
    down: XvaScenario


def _multiples(bump: XvaBump, model: XvaModel) -> tuple[float, float]:
    """The narrowest and the widest that suit the driver, in stated moves."""
    label = bump.label
    asset = label.asset if isinstance(label, AssetSpotBump | AssetVolatilityBump) else None
    of_rate, of_spot = typical_volatilities(model, Denomination(label.currency, asset), model.horizon)
    moves_spot = isinstance(label, FxSpotBump | AssetSpotBump | FxVolatilityBump | AssetVolatilityBump)
    volatility = of_spot / PER_CENT if moves_spot else of_rate / BASIS_POINT
    if isinstance(label, RateVolatilityBump | FxVolatilityBump | AssetVolatilityBump):
        widest = _SHARE_OF_VOLATILITY * volatility
        return widest / 3, widest
    widest = max(_SHARE_OF_DEVIATION * volatility * math.sqrt(min(model.horizon / 2, _LATEST_YEARS)), 1.0)
    daily_move = volatility / math.sqrt(DAYS_PER_YEAR)
    return min(max(daily_move, 1.0), widest), widest


def _bumped(plan: XvaPlan, place: int, multiple: float) -> WideBump:
    """It is narrowed if the market's quotes could not be fitted after it."""
    bump = plan.bumps[place]
    try:
        return WideBump(place, multiple, bump.scenario(plan.base, multiple), bump.scenario(plan.base, -multiple))
    except CalibrationError:
        if multiple < 1:
            raise
    return _bumped(plan, place, multiple / 2)


class _TodaysValues:
    """Values scenarios on the fewest paths there can be, since today all paths agree."""

    def __init__(self, plan: XvaPlan) -> None:
        block = SobolBlock(plan.settings.seed, first=0, scramblings=1, scrambling_size=2 * GROUPS, all_scramblings=1)
        space = PathSpace(block, plan.layout.clock(plan.strata), plan.layout.precision)
        self._block = BlockPaths(space, market_drivers(plan.model.shared))
        self._valuers: dict[PathTrades, PathValuer] = {}
        self._view = space.view(np.zeros(1))

    def of(self, scenario: XvaScenario) -> float:
        paths = ScenarioPaths(scenario, self._block, self._valuers)
        paths.move_to(0.0, 0.0)
        return float(paths.value(self._view).mean())


def wide_bumps(plan: XvaPlan) -> list[WideBump]:
    """For all the bumps that a netting set with a minimum transfer depends on."""
    collateral = plan.model.netting_set.collateral
    assert collateral is not None
    largest_change = _SHARE_OF_MINIMUM_TRANSFER * collateral.minimum_transfer
    values = _TodaysValues(plan)
    value_today = values.of(plan.base)
    bumps = []
    for place, bump in enumerate(plan.bumps):
        if bump.is_idle or bump.is_undefined:
            continue
        narrowest, widest = _multiples(bump, plan.model)
        wide = _bumped(plan, place, widest)
        change = abs(values.of(wide.up) - value_today)
        if change > largest_change and wide.multiple > narrowest:
            wide = _bumped(plan, place, max(wide.multiple * largest_change / change, narrowest))
        bumps.append(wide)
    return bumps
