"""How a move of the market changes the margin that a minimum transfer leaves uncalled, and so the adjustments.

The backward pass and the vegas hold that margin fixed. It changes by jumps, as transfers come earlier or later, and no
derivative along a path shows those. So each bump is widened and made up and down, and the calls are made again.
The effect is the loss with the bumped scenario's own calls, less the loss with the base's uncalled margin.

All the bumps together get about twice the CVA's own work, so the more there are, the fewer paths they run on.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.counterparty.default_weights import CellWeights, DefaultWeights
from pricing.counterparty.exposure import Exposure, ScenarioPaths, move_to_window
from pricing.counterparty.layout import Layout, power_of_two
from pricing.counterparty.layout_choice import for_few_paths
from pricing.counterparty.netting_set import COUNTERPARTY, OWN
from pricing.counterparty.plan import XvaPlan
from pricing.counterparty.valuation.base import PathTrades, PathValuer
from pricing.counterparty.valuation.flows import ReplicatedTrades
from pricing.counterparty.wide_bumps import WideBump, wide_bumps
from pricing.paths.sobol import SobolBlock, scramblings_in_blocks

# Work is counted in multiples of the base scenario's, on the same paths.
_WORK_ALLOWED = 2.0
_WORK_OF_CALLS = 0.1
_WORK_OF_FLOWS_ON_SHARED_PATHS = 0.3
_FEWEST_PATHS = 128
_MOST_ROUNDED_UP = 1.4
_LARGEST_SCRAMBLING = 512
_MOST_BLOCK_PATHS = 4096


@dataclass(frozen=True, eq=False)
class TransferTask:
    """All the bumps of one netting set, on one block."""

    plan: XvaPlan
    layout: Layout
    bumps: Sequence[WideBump]
    block: SobolBlock

    def run(self) -> Floats:
        """This block's part of what each of the plan's bumps adds to the CVA and to the DVA, (bumps, 2)."""
        with np.errstate(all="ignore"):  # An overflow reaches the result, which is checked.
            return self._run()

    def _run(self) -> Floats:
        plan, layout, strata = self.plan, self.layout, self.plan.strata
        block = plan.paths_on(self.block)
        valuers: dict[PathTrades, PathValuer] = {}
        base = ScenarioPaths(plan.base, block, valuers)
        bumped = [ScenarioPaths(scenario, block, valuers) for bump in self.bumps for scenario in (bump.up, bump.down)]
        default_weights = DefaultWeights(plan.model, base.market_paths, strata, plan.base.horizon)
        cells, default_times = strata.sample(self.block, at_middles=layout.is_certain)

        effects = np.zeros((len(bumped), 2))
        for window in layout.windows(strata, ()):
            if window.start >= plan.base.horizon:
                break
            view = block.space.view(default_times[window.strata])
            move_to_window([base, *bumped], window, view.times)
            weights = default_weights.at(view, cells[window.strata])
            uncalled = base.uncalled(view)
            base.exposure(view)  # The bumped scenarios find in the view all that they do not change.
            for paths, effect in zip(bumped, effects, strict=True):
                own_view = view.for_one_use()
                held_fixed = paths.netted_exposure(own_view, paths.margin_with(own_view, uncalled))
                effect += _losses(paths.exposure(own_view), weights) - _losses(held_fixed, weights)

        slopes = np.zeros((len(plan.bumps), 2))
        for bump, up, down in zip(self.bumps, effects[::2], effects[1::2], strict=True):
            slopes[bump.place] = (up - down) / (bump.rise + bump.fall)
        return slopes / self.block.all_scramblings


def _losses(exposure: Exposure, weights: CellWeights) -> Floats:
    """The CVA and the DVA of a view, summed over the scramblings."""
    cva = exposure.at_default.weighted_by_group(weights.first[COUNTERPARTY]).sum()
    dva = exposure.negative.weighted_by_group(weights.first[OWN]).sum() if OWN in weights.first else 0.0
    return np.array([cva, dva])


def _work(plan: XvaPlan, bump: WideBump) -> float:
    """The cost of the bump's two scenarios, up and down.

    Only the trades that it moves are valued again, and only a bump to a volatility needs new paths.
    """
    changes_paths = plan.bumps[bump.place].changes_paths
    whole = moved = 0.0
    for old, new in zip(plan.base.parts, bump.up.parts, strict=True):
        seconds = old.seconds(plan.looks_per_year, plan.settings.paths)
        whole += seconds
        if new is not old:
            is_mostly_paths = isinstance(old, ReplicatedTrades) and not changes_paths
            moved += seconds * (_WORK_OF_FLOWS_ON_SHARED_PATHS if is_mostly_paths else 1.0)
    return 2 * (_WORK_OF_CALLS + moved / whole)


def _blocks(paths: float, seed: int) -> list[SobolBlock]:
    """Blocks of about `paths` paths in all. Scramblings are kept few, since each one slows every scenario."""
    size = int(min(max(power_of_two(paths * _MOST_ROUNDED_UP), _FEWEST_PATHS), _LARGEST_SCRAMBLING))
    count = max(round(paths / size), 1)
    return scramblings_in_blocks(count, size, seed, _MOST_BLOCK_PATHS)


def has_transfer_risk(plan: XvaPlan) -> bool:
    return plan.settings.risk and plan.model.netting_set.has_minimum_transfer


def transfer_seconds(plan: XvaPlan) -> float:
    """The rough cost of all its tasks, on one core."""
    return _WORK_ALLOWED * plan.seconds(plan.settings.paths)


def transfer_tasks(plan: XvaPlan) -> list[TransferTask]:
    bumps = wide_bumps(plan)
    work = 1 + sum(_work(plan, bump) for bump in bumps)
    paths = plan.settings.paths * min(_WORK_ALLOWED / work, 1.0)
    blocks = plan.layout.blocks(plan.settings) if plan.layout.is_certain else _blocks(paths, plan.settings.seed)
    layout = for_few_paths(plan.layout, plan.model, plan.base.parts)
    return [TransferTask(plan, layout, bumps, block) for block in blocks]
