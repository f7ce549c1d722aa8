"""All that is asked about one netting set, as scenarios on the same paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.arrays import NO_TIMES, Floats, Integers
from pricing.counterparty import cost
from pricing.counterparty.bumps import XvaBump, xva_bumps
from pricing.counterparty.layout import Layout, Strata, Window
from pricing.counterparty.layout_choice import choose_layout
from pricing.counterparty.market_paths import BlockPaths, market_drivers
from pricing.counterparty.model import XvaModel
from pricing.counterparty.netting_set import NettingSet, XvaMarket, XvaSettings
from pricing.counterparty.roughness import roughness_of
from pricing.counterparty.scenario import XvaScenario
from pricing.counterparty.valuation.base import SAME_TIME
from pricing.counterparty.valuation.kinds import positions_on_paths
from pricing.instruments.position import Position
from pricing.instruments.rates.flows import CurrencyFlows, KnownFlows
from pricing.instruments.rates.linear import LinearRateTrades
from pricing.instruments.trades import Trades
from pricing.paths.sobol import GROUPS, SobolBlock
from pricing.paths.views import PathSpace

# The profile's last point lies this long before the last payment.
_INSTANT = 1e-10
_MOST_SPIKES = 60
# Beyond both of these, trades are valued one by one on only one group of each scrambling at a time.
_MOST_TRADES_ON_ALL_PATHS = 4
_MOST_TRADE_PATHS = 50_000
# The size of the bumps that are run on the paths, in multiples of their stated moves.
_ONE_SIDED_BUMP = 0.02
_TWO_SIDED_BUMP = 2.0

_FIRST_ROW = np.zeros(1, np.int64)
_NO_PAYMENT = KnownFlows(_FIRST_ROW, np.array([_INSTANT]), np.zeros(1), np.zeros(1))
_NOTHING = Position(LinearRateTrades(1, {None: CurrencyFlows(_NO_PAYMENT)}), _FIRST_ROW)
"""Stands in for the trades of a netting set that has none left."""


@dataclass(frozen=True, eq=False)
class RerunBump:
    """A sensitivity that is the difference of two scenarios, by their places in the plan, times `scale`."""

    up: int
    down: int
    scale: float


@dataclass(frozen=True, eq=False)
class XvaPlan:
    """The first scenario is the netting set as it stands. With a proposed trade, the second holds that too."""

    scenarios: Sequence[XvaScenario]
    layout: Layout
    settings: XvaSettings
    bumps: Sequence[XvaBump]
    reruns: dict[int, RerunBump]
    """By their places among `bumps`. The other bumps come from the backward pass."""

    @property
    def base(self) -> XvaScenario:
        return self.scenarios[0]

    @property
    def unbumped_scenarios(self) -> Sequence[XvaScenario]:
        return self.scenarios[: 2 if self.model.netting_set.proposed else 1]

    @property
    def model(self) -> XvaModel:
        return self.base.model

    @cached_property
    def strata(self) -> Strata:
        return self.layout.strata(self.model.horizon)

    @cached_property
    def regular_times(self) -> Floats:
        """The points of the profile that other netting sets may have too. The last is just before the last payment."""
        last = self.base.horizon - min(_INSTANT, self.base.horizon / 2)
        return np.append(self.layout.profile_times(self.settings, last - SAME_TIME), last)

    @cached_property
    def spike_times(self) -> Floats:
        """Under a margin period exposure peaks just after we pay, so the profile looks then too."""
        lag = self.model.netting_set.margin_period
        if not lag:
            return NO_TIMES
        times = np.unique(np.concatenate([part.payment_times for part in self.base.parts]))
        if len(times) > _MOST_SPIKES:
            times = roughness_of(self.model, self.base.parts, self.base.horizon).largest_outflows(lag, _MOST_SPIKES)
        return np.setdiff1d(times[times < self.regular_times[-1]], self.regular_times)

    @cached_property
    def profile_times(self) -> Floats:
        return np.union1d(self.regular_times, self.spike_times)

    @cached_property
    def windows(self) -> list[Window]:
        """The spikes are batched apart, so that other netting sets can share the batches of regular points."""
        return self.layout.windows(self.strata, (self.regular_times, self.spike_times))

    @cached_property
    def held_rows(self) -> Integers:
        rows = [position.rows for position in self.model.netting_set.positions]
        return np.sort(np.concatenate([np.empty(0, np.int64), *rows]))

    @property
    def trade_count(self) -> int:
        return len(self.held_rows)

    @property
    def is_netted(self) -> bool:
        return self.model.netting_set.netting and self.trade_count > 1

    @property
    def thinning(self) -> int:
        """The trades are valued one by one on one group in so many."""
        is_large = self.trade_count > max(_MOST_TRADES_ON_ALL_PATHS, _MOST_TRADE_PATHS / self.settings.paths)
        return GROUPS if is_large and self.is_netted and not self.layout.is_certain else 1

    @cached_property
    def drivers(self) -> frozenset[str]:
        return frozenset().union(*(part.drivers for scenario in self.unbumped_scenarios for part in scenario.parts))

    def paths_on(self, block: SobolBlock) -> BlockPaths:
        space = PathSpace(block, self.layout.clock(self.strata), self.layout.precision)
        return BlockPaths(space, market_drivers(self.model.shared))

    @property
    def looks_per_year(self) -> float:
        """Roughly how often the netted value is needed, at default times and at margin calls."""
        return len(self.strata) / self.model.horizon + self.model.netting_set.calls_per_year

    def seconds(self, paths: int) -> float:
        """The rough cost of one block, on one core."""
        terms, horizon = self.model.netting_set, self.model.horizon
        strata = len(self.strata) / horizon
        points = len(self.profile_times) / horizon
        looks = 2 if terms.margin_period else 1
        calls = terms.calls_per_year
        passes = 1 + self.is_netted + 2 * self.settings.risk
        all_parts = dict.fromkeys(part for scenario in self.scenarios for part in scenario.all_parts)
        seconds = cost.of_drivers(len(self.drivers), len(self.layout.clock(self.strata).knot_days), paths)
        called_on = {part for scenario in self.unbumped_scenarios for part in scenario.all_parts}
        for part in all_parts:
            views = strata * passes + points if part in self.base.all_parts else strata
            seconds += part.seconds(looks * views + calls * (part in called_on), paths)
        unnetted_passes = len(self.scenarios) + 4 * self.settings.risk
        one_by_one = strata / self.thinning + (0 if terms.netting else strata * unnetted_passes + points)
        return seconds + cost.of_trade_values(self.base.maturities, one_by_one, paths)


def _has_boundaries(scenario: XvaScenario) -> bool:
    return any(len(part.boundaries) for part in scenario.parts)


def _maturities(positions: Sequence[Position[Trades]], row_count: int) -> Floats:
    maturities = np.zeros(row_count)
    for position in positions:
        maturities[position.rows] = position.trades.maturities
    return maturities


def plan_xva(shared: XvaMarket, terms: NettingSet, settings: XvaSettings) -> XvaPlan:
    proposals = [terms.proposed] if terms.proposed else []
    held = terms.positions or [_NOTHING]
    row_count = 1 + max(int(position.rows.max()) for position in (*held, *proposals))
    held_maturities = _maturities(held, row_count)
    proposed_maturities = _maturities(proposals, row_count)
    model = XvaModel(shared, terms, float(max(held_maturities.max(), proposed_maturities.max())))

    base = XvaScenario.of(model, positions_on_paths(held, model), held_maturities)
    proposed = XvaScenario.of(model, positions_on_paths(proposals, model), proposed_maturities)
    layout = choose_layout(model, base.parts, proposed.parts, settings)
    plan = XvaPlan([base, base.joined(proposed)] if proposals else [base], layout, settings, (), {})
    return _with_risk(plan) if settings.risk else plan


def _with_risk(plan: XvaPlan) -> XvaPlan:
    """Adds a scenario or two for each bump that changes the paths, which the backward pass cannot follow."""
    bumps = xva_bumps(plan.base)
    # Where a loss can jump, only a wide bump flips enough paths to show it.
    can_jump = _has_boundaries(plan.base)
    scenarios = list(plan.scenarios)
    reruns = {}
    for place, bump in enumerate(bumps):
        if bump.is_idle or bump.is_undefined or not bump.changes_paths:
            continue
        up = len(scenarios)
        if can_jump:
            scenarios += [bump.scenario(plan.base, _TWO_SIDED_BUMP), bump.scenario(plan.base, -_TWO_SIDED_BUMP)]
            reruns[place] = RerunBump(up, up + 1, 1 / (2 * _TWO_SIDED_BUMP))
        else:
            scenarios.append(bump.scenario(plan.base, _ONE_SIDED_BUMP))
            reruns[place] = RerunBump(up, 0, 1 / _ONE_SIDED_BUMP)
    return replace(plan, scenarios=scenarios, bumps=bumps, reruns=reruns)
