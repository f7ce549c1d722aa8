"""Bumps that are wide enough to stand out from the noise of margin transfers, yet narrow enough to be nearly linear.

The paths smooth out a move that is small beside their own spread. They do not smooth today's margin, from which later
transfers step by about the minimum. So a bump may move that margin only by a fraction of the minimum, unless the
market moves as much in a day anyway.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.counterparty.bumps import AssetSpotBump, XvaBump
from pricing.counterparty.exposure import ScenarioPaths
from pricing.counterparty.model import Denomination, XvaModel
from pricing.counterparty.plan import XvaPlan
from pricing.counterparty.roughness import typical_volatilities
from pricing.counterparty.scenario import XvaScenario
from pricing.counterparty.valuation.base import PathTrades, PathValuer
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.errors import CalibrationError
from pricing.numerics.units import BASIS_POINT, PER_CENT
from pricing.paths.sobol import GROUPS, SobolBlock
from pricing.risk.market_bumps import AssetVolatilityBump, FxSpotBump, FxVolatilityBump, MarketBump

# A rate or a spot moves by this share of its standard deviation at half the horizon, or at the latest time below.
_SHARE_OF_DEVIATION = 0.2
_LATEST_YEARS = 5.0
_SHARE_OF_VOLATILITY = 0.15
_SHARE_OF_LOWEST_PIECE = 0.3
_SHARE_OF_MINIMUM_TRANSFER = 0.15
_TIMES = 64
_ROUNDING = 1e-10
# In stated moves.
_LEAST_MOVE_OF_A_CURVE = 2.0
_LEAST_MOVE = 0.02
_WIDEST_MOVE_OF_A_SPOT = 10.0


@dataclass(frozen=True, eq=False)
class WideBump:
    place: int
    """Among the plan's bumps."""
    up: XvaScenario
    down: XvaScenario
    rise: float
    """In stated moves, as is the fall."""
    fall: float


@dataclass(frozen=True)
class _Widths:
    """What suits a driver, in stated moves."""

    narrowest: float
    widest: float
    deepest_fall: float = math.inf


def _volatilities(label: MarketBump, model: XvaModel) -> Floats:
    """The volatility of the driver that a bump moves, in stated moves.

    A curve is read at evenly spaced times. Its pieces are added to those, so that a short one is not missed.
    """
    asset = label.asset if isinstance(label, AssetSpotBump | AssetVolatilityBump) else None
    of_rate, of_spot = typical_volatilities(model, Denomination(label.currency, asset), model.horizon)
    if isinstance(label, FxSpotBump | AssetSpotBump | FxVolatilityBump | AssetVolatilityBump):
        return np.array([of_spot / PER_CENT])
    factor = model.market.rates_of(label.currency).factor
    noise = factor and factor.gaussian
    if not noise or not noise.nodes:
        return np.array([of_rate / BASIS_POINT])
    pieces = noise.volatilities[: 1 + bisect_left(noise.nodes, model.horizon)]
    return np.append(noise.volatility_at(np.linspace(0, model.horizon, _TIMES)), pieces) / BASIS_POINT


def _widths(bump: XvaBump, model: XvaModel) -> _Widths:
    volatilities = _volatilities(bump.label, model)
    typical, lowest = math.sqrt(np.mean(volatilities**2)), float(volatilities.min())
    if bump.changes_paths:
        # All the pieces of a curve move by the same amount, which must not take the lowest one through 0.
        widest = min(_SHARE_OF_VOLATILITY * typical, max(_SHARE_OF_LOWEST_PIECE * lowest, _LEAST_MOVE_OF_A_CURVE))
        return _Widths(widest / 3, widest, deepest_fall=_SHARE_OF_LOWEST_PIECE * lowest)
    widest = max(_SHARE_OF_DEVIATION * typical * math.sqrt(min(model.horizon / 2, _LATEST_YEARS)), 1.0)
    if isinstance(bump.label, FxSpotBump | AssetSpotBump):
        widest = min(widest, _WIDEST_MOVE_OF_A_SPOT)
    daily_move = typical / math.sqrt(DAYS_PER_YEAR)
    return _Widths(min(max(daily_move, 1.0), widest), widest)


def _bumped(plan: XvaPlan, place: int, rise: float, widths: _Widths) -> WideBump:
    """The bump at that width, halved as often as the market's quotes cannot be fitted after it."""
    bump, fall = plan.bumps[place], min(rise, widths.deepest_fall)
    try:
        return WideBump(place, bump.scenario(plan.base, rise), bump.scenario(plan.base, -fall), rise, fall)
    except CalibrationError:
        if rise < _LEAST_MOVE:
            raise
    return _bumped(plan, place, rise / 2, widths)


class _TodaysValues:
    """Values scenarios on the fewest paths there can be, since today all paths agree."""

    def __init__(self, plan: XvaPlan) -> None:
        block = SobolBlock(plan.settings.seed, first=0, scramblings=1, scrambling_size=2 * GROUPS, all_scramblings=1)
        self._block = plan.paths_on(block)
        self._valuers: dict[PathTrades, PathValuer] = {}
        self._view = self._block.space.view(np.zeros(1))

    def of(self, scenario: XvaScenario) -> float:
        paths = ScenarioPaths(scenario, self._block, self._valuers)
        paths.move_to(0.0, 0.0)
        return float(paths.value(self._view).mean())


def _is_unmoved(scenario: XvaScenario, plan: XvaPlan) -> bool:
    """Whether a bump has changed nothing, as that of a pillar beyond the last trade."""
    times = plan.strata.cell_edges.clip(max=plan.base.horizon)
    pairs = [
        (new.amounts, old.amounts) for new, old in zip(scenario.parts, plan.base.parts, strict=True) if new is not old
    ]
    pairs.append((scenario.model.market.rates.integral(times), plan.model.market.rates.integral(times)))
    return all(np.allclose(new, old, rtol=_ROUNDING, atol=0) for new, old in pairs)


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
        widths = _widths(bump, plan.model)
        wide = _bumped(plan, place, widths.widest, widths)
        if not bump.changes_paths and _is_unmoved(wide.up, plan):
            continue
        change = abs(values.of(wide.up) - value_today)
        if change > largest_change and wide.rise > widths.narrowest:
            wide = _bumped(plan, place, max(wide.rise * largest_change / change, widths.narrowest), widths)
        bumps.append(wide)
    return bumps
