"""Runs netting sets over one block of paths, a window of time after another (McNeil, Frey and Embrechts, 17.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.counterparty.attribution import BackwardPass, standalone_losses
from pricing.counterparty.default_weights import CellWeights, DefaultWeights
from pricing.counterparty.exposure import Exposure, ScenarioPaths
from pricing.counterparty.layout import thinned_weights
from pricing.counterparty.market_paths import BlockPaths, market_drivers
from pricing.counterparty.netting_set import COUNTERPARTY, OWN
from pricing.counterparty.plan import XvaPlan
from pricing.counterparty.tally import ADJUSTMENTS, PathAmounts, TallyKey, XvaTally, group_sums
from pricing.counterparty.unnetted_risk import UnnettedBackwardPass
from pricing.counterparty.valuation.base import PathTrades, PathValuer, batches
from pricing.paths.sobol import GROUPS, SobolBlock
from pricing.paths.views import PathSpace, PathValues, PathView, positive_part

_PROFILE_POINTS_AT_ONCE = 24
_FIGURE_OF = {COUNTERPARTY: "cva", OWN: "dva"}


@dataclass(frozen=True, eq=False)
class XvaTask:
    """Netting sets with one layout, on one block."""

    plans: Sequence[XvaPlan]
    block: SobolBlock

    def run(self) -> list[XvaTally]:
        with np.errstate(all="ignore"):  # An overflow reaches the result, which is checked.
            return self._run()

    def _run(self) -> list[XvaTally]:
        longest = max(self.plans, key=lambda plan: len(plan.strata))
        layout, strata = longest.layout, longest.strata
        space = PathSpace(self.block, layout.clock(strata), layout.precision)
        block_paths = BlockPaths(space, market_drivers(longest.model.shared))
        runs = [_NettingSetRun(plan, block_paths) for plan in self.plans]
        cells, default_times = strata.sample(self.block, at_middles=layout.is_certain)

        for window, first in enumerate(range(0, len(strata), layout.window_strata)):
            # Netting sets that look at the same times share one view, and all that has been worked out in it.
            by_last: dict[int, list[_NettingSetRun]] = {}
            for run in runs:
                if first < len(run.plan.strata):
                    by_last.setdefault(min(first + layout.window_strata, len(run.plan.strata)), []).append(run)
            for last, running in by_last.items():
                start, end = strata.edges[[first, last]].tolist()
                view = space.view(default_times[first:last])
                for run in running:
                    run.move_to(start, end)
                    run.add_losses(view, cells[first:last], window)
                    view.keep_only(block_paths)
            _add_profiles([run for running in by_last.values() for run in running], block_paths, first)
        return [run.finish() for run in runs]


def _add_profiles(runs: Sequence["_NettingSetRun"], block: BlockPaths, first_stratum: int) -> None:
    """For the window that begins with that stratum."""
    by_times: dict[tuple[float, ...], list[_NettingSetRun]] = {}
    for run in runs:
        edges = run.plan.strata.edges[first_stratum : first_stratum + run.plan.layout.window_strata + 1]
        for times in (run.plan.regular_times, run.plan.spike_times):
            for points in batches(np.arange(*times.searchsorted(edges[[0, -1]])), _PROFILE_POINTS_AT_ONCE):
                by_times.setdefault(tuple(times[points]), []).append(run)
    for shared_times, sharing_runs in by_times.items():
        view = block.space.view(np.array(shared_times))
        for run in sharing_runs:
            run.add_profile(view)
            view.keep_only(block)


class _NettingSetRun:
    """One netting set's scenarios on a block."""

    def __init__(self, plan: XvaPlan, block: BlockPaths) -> None:
        self.plan = plan
        valuers: dict[PathTrades, PathValuer] = {}
        self._scenarios = [ScenarioPaths(scenario, block, valuers) for scenario in plan.unbumped_scenarios]
        self._base = self._scenarios[0]
        for scenario in plan.scenarios[len(self._scenarios) :]:
            calls_from = self._base if plan.has_backward_risk else None
            self._scenarios.append(ScenarioPaths(scenario, block, valuers, calls_from))
        self._weights = [
            DefaultWeights(paths.scenario.model, paths.market_paths, plan.strata, paths.scenario.horizon)
            for paths in self._scenarios
        ]
        self._backward: BackwardPass | UnnettedBackwardPass
        if plan.has_backward_risk and not self._base.terms.netting:
            self._backward = UnnettedBackwardPass(self._base)
        else:
            self._backward = BackwardPass(self._base, with_shares=plan.is_netted, with_risk=plan.has_backward_risk)
        self._scramblings = block.space.block.scramblings
        self._tally = XvaTally(np.zeros((len(plan.scenarios), self._scramblings, len(ADJUSTMENTS))))
        self._tally.add("standalone", np.zeros((2, len(plan.base.maturities))))
        self._profile = np.zeros((3, len(plan.profile_times)))

    def move_to(self, start: float, end: float) -> None:
        for paths in self._scenarios:
            paths.move_to(start, end)

    def add_losses(self, shared_view: PathView, cells: Integers, window: int) -> None:
        """For a view at the default times of one window, which lie in those cells."""
        for place, (paths, default_weights) in enumerate(zip(self._scenarios, self._weights, strict=True)):
            if shared_view.earliest >= paths.scenario.horizon:
                continue
            view = shared_view if paths is self._base else shared_view.for_one_use()
            exposure = paths.exposure(view)
            weights = default_weights.at(view, cells)
            by_group = self._adjustments(paths, view, exposure, weights)
            for name in by_group.keys() & ADJUSTMENTS:
                by_scrambling = by_group[name].sum(axis=0).reshape(-1, GROUPS).sum(axis=1)
                self._tally.adjustments[place, :, ADJUSTMENTS.index(name)] += by_scrambling
            if paths is self._base:
                by_discount = self._backward.add(view, exposure, weights)
                for key, sums in (*by_group.items(), *by_discount.items()):
                    self._tally.add(key, sum_by(cells.ravel(), sums.ravel(), len(self.plan.strata) * GROUPS))
                self._add_stages(view, exposure, weights, window)

    def _adjustments(
        self, paths: ScenarioPaths, view: PathView, exposure: Exposure, weights: CellWeights
    ) -> dict[TallyKey, Floats]:
        """What each group adds to each adjustment, (rows, groups)."""
        by_group: dict[TallyKey, Floats] = {}
        for party in weights.first:
            figure = _FIGURE_OF[party]
            losses = exposure.at_default if party == COUNTERPARTY else exposure.negative
            by_group[figure] = losses.weighted_by_group(weights.first[party])
            by_group[f"unilateral_{figure}"] = losses.weighted_by_group(weights.alone[party])
            if self.plan.settings.risk and paths is self._base:
                by_group[figure, "per hazard"] = losses.weighted_by_group(weights.per_hazard[party])
        funding = paths.scenario.model.shared.funding
        if funding:
            unfunded = paths.unfunded(view)
            by_group["fca"] = funding.borrowing * group_sums(positive_part(unfunded), weights.years_alive)
            by_group["fba"] = funding.lending * group_sums(positive_part(-unfunded), weights.years_alive)
        return by_group

    def _add_stages(self, view: PathView, exposure: Exposure, weights: CellWeights, window: int) -> None:
        """The unilateral CVA without dependence, from trade by trade to collateralised, and the stand-alone CVAs."""
        base, plan = self._base, self.plan
        covered = exposure.positive
        uncovered = PathAmounts(positive_part(base.discounted_value(view))) if base.terms.collateral else covered
        netted = uncovered.weighted_by_group(weights.independent)
        self._tally.add_total("netted", netted)
        self._tally.add_total("collateralised", covered.weighted_by_group(weights.independent))
        years = weights.years / view.on_paths(plan.model.market.rates.discount_factor(view.times))
        self._tally.add_total("exposure years", covered.weighted_by_group(years))

        first = weights.first[COUNTERPARTY]
        independent = weights.independent
        if plan.thinning > 1:
            # A large set's trades are valued one by one on only one group of each scrambling, each group in its turn.
            groups = slice(window % GROUPS, None, GROUPS)
            multiples = thinned_weights(view.space.block)
            view = view.of_groups(groups)
            first = first[:, groups] * view.on_paths(multiples)
            independent = independent[:, groups] * view.on_paths(multiples)
            netted = netted[:, groups] * multiples
        self._tally.add("standalone", standalone_losses(base, view, first, independent))
        self._tally.add_total("netted on the same groups", netted)

    def add_profile(self, view: PathView) -> None:
        """For a view of all paths at some of the profile's times."""
        exposure = self._base.exposure(view)
        scale = view.space.block.size * self.plan.model.market.rates.discount_factor(view.times[:, 0])
        positive = exposure.positive.by_group.sum(axis=1, dtype=np.float64) / scale
        negative = exposure.negative.by_group.sum(axis=1, dtype=np.float64) / scale
        signed = self._base.signed_exposure(view, exposure).reshape(len(scale), -1)
        points = self.plan.profile_times.searchsorted(view.times[:, 0])
        self._profile[:, points] = positive, negative, np.maximum(_quantiles(signed, self.plan.settings.pfe_level), 0)

    def finish(self) -> XvaTally:
        self._tally.add("profile", self._scramblings * self._profile)
        self._backward.finish(self._tally)
        return self._tally


def _quantiles(values: PathValues, level: float) -> PathValues:
    """Each row's quantile, interpolated between two order statistics. The rows are reordered in place."""
    count = values.shape[1]
    rank = min(max(level * (count + 1) - 1, 0), count - 1)
    below = min(int(rank), count - 2)
    values.partition(below, axis=1)
    lower = values[:, below]
    upper = values[:, below + 1 :].min(axis=1)
    quantiles: PathValues = lower + (rank - below) * (upper - lower)
    return quantiles
