"""Runs netting sets over one block of paths, each a window of time after another (McNeil, Frey and Embrechts, 17.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.counterparty.attribution import BackwardPass, standalone_losses
from pricing.counterparty.default_weights import CellWeights, DefaultWeights
from pricing.counterparty.exposure import Exposure, ScenarioPaths, move_to_window
from pricing.counterparty.layout import thinned_weights
from pricing.counterparty.losses import Losses
from pricing.counterparty.market_paths import BlockPaths
from pricing.counterparty.netting_set import COUNTERPARTY, OWN
from pricing.counterparty.plan import XvaPlan
from pricing.counterparty.shared_views import SharedViews
from pricing.counterparty.tally import ADJUSTMENTS, TallyKey, XvaTally
from pricing.counterparty.unnetted_risk import UnnettedBackwardPass
from pricing.counterparty.valuation.base import PathTrades, PathValuer
from pricing.paths.sobol import GROUPS, SobolBlock
from pricing.paths.views import PathValues, PathView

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
        longest_first = sorted(self.plans, key=lambda plan: -len(plan.strata))
        longest = longest_first[0]
        block_paths = longest.paths_on(self.block)
        cells, default_times = longest.strata.sample(self.block, at_middles=longest.layout.is_certain)
        views = SharedViews(block_paths, default_times, [window for plan in self.plans for window in plan.windows])
        tallies = {plan: _NettingSetRun(plan, block_paths).run(views, cells) for plan in longest_first}
        return [tallies[plan] for plan in self.plans]


class _NettingSetRun:
    """One netting set's scenarios on a block."""

    def __init__(self, plan: XvaPlan, block: BlockPaths) -> None:
        self.plan = plan
        valuers: dict[PathTrades, PathValuer] = {}
        self._scenarios = [ScenarioPaths(scenario, block, valuers) for scenario in plan.unbumped_scenarios]
        self._base = self._scenarios[0]
        for scenario in plan.scenarios[len(self._scenarios) :]:
            self._scenarios.append(ScenarioPaths(scenario, block, valuers, calls_from=self._base))
        self._weights = [
            DefaultWeights(paths.scenario.model, paths.market_paths, plan.strata, paths.scenario.horizon)
            for paths in self._scenarios
        ]
        self._backward: BackwardPass | UnnettedBackwardPass
        if plan.settings.risk and not self._base.terms.netting:
            self._backward = UnnettedBackwardPass(self._base)
        else:
            self._backward = BackwardPass(self._base, with_shares=plan.is_netted, with_risk=plan.settings.risk)
        self._scramblings = block.space.block.scramblings
        self._tally = XvaTally(np.zeros((len(plan.scenarios), self._scramblings, len(ADJUSTMENTS))))
        self._tally.add("standalone", np.zeros((2, len(plan.base.maturities))))
        self._profile = np.zeros((3, len(plan.profile_times)))

    def run(self, views: SharedViews, cells: Integers) -> XvaTally:
        """`cells` says where in each stratum the groups' default times lie."""
        for number, window in enumerate(self.plan.windows):
            with views.at_default_times(window) as view:
                move_to_window(self._scenarios, window, view.times)
                self._add_losses(view, cells[window.strata], number)
            for times in window.profile_times:
                with views.at(times) as view:
                    self._add_profile(view)
        self._tally.add("profile", self._scramblings * self._profile)
        self._backward.finish(self._tally)
        return self._tally

    def _add_losses(self, shared_view: PathView, cells: Integers, window: int) -> None:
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
            by_group["fca"] = funding.borrowing * Losses(unfunded).weighted_by_group(weights.years_alive)
            by_group["fba"] = funding.lending * Losses(unfunded, sign=-1).weighted_by_group(weights.years_alive)
        return by_group

    def _add_stages(self, view: PathView, exposure: Exposure, weights: CellWeights, window: int) -> None:
        """The unilateral CVA without dependence, from trade by trade to collateralised, and the stand-alone CVAs."""
        base, plan = self._base, self.plan
        covered = exposure.positive
        uncovered = Losses(base.discounted_value(view)) if base.terms.collateral else covered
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

    def _add_profile(self, view: PathView) -> None:
        """For a view of all paths at some of the profile's times.

        The set's values in the view are overwritten, which saves a copy. `SharedViews` drops them straight after.
        """
        exposure = self._base.exposure(view)
        times = view.times[:, 0]
        discounts = self.plan.model.market.rates.discount_factor(times)
        positive = exposure.positive.by_group.sum(axis=1) / (view.space.block.size * discounts)
        negative = exposure.negative.by_group.sum(axis=1) / (view.space.block.size * discounts)
        # Negative balances are kept, since finding a quantile among many equal zeros is slow.
        balances = exposure.positive.balances
        if exposure.positive.discounts is None:
            balances /= self._base.deflator(view)
            potential = _quantiles(balances, self.plan.settings.pfe_level) / discounts
        else:
            potential = _quantiles(balances, self.plan.settings.pfe_level)
        self._profile[:, self.plan.profile_times.searchsorted(times)] = positive, negative, np.maximum(potential, 0)


def _quantiles(values: PathValues, level: float) -> PathValues:
    """Each row's quantile, interpolated between two order statistics. The rows are reordered in place."""
    values = values.reshape(len(values), -1)
    count = values.shape[1]
    rank = min(max(level * (count + 1) - 1, 0), count - 1)
    below = min(int(rank), count - 2)
    values.partition(below, axis=1)
    lower = values[:, below]
    upper = values[:, below + 1 :].min(axis=1)
    quantiles: PathValues = lower + (rank - below) * (upper - lower)
    return quantiles
