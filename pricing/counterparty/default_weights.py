"""The chance that each party defaults in a cell of time, given the path. Parties' default times are never drawn."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.counterparty.layout import POINT_MASS_WIDTH, Strata
from pricing.counterparty.market_paths import MarketPaths
from pricing.counterparty.model import XvaModel
from pricing.counterparty.netting_set import COUNTERPARTY
from pricing.counterparty.valuation.base import SAME_TIME
from pricing.paths.sobol import GROUPS
from pricing.paths.views import PathValues, PathView

# No survivor is left after this cumulative hazard, and an infinite one would leave no number at all.
_HIGHEST_HAZARD = 80.0
_TINY_HAZARD = 1e-30


def hazards_by_cell(hazards: Floats, strata: Strata) -> Floats:
    """Tidies cumulative hazards at the cells' edges. The cells of a point mass share it, so that all paths see it."""
    hazards = np.minimum(hazards, _HIGHEST_HAZARD)
    ends = hazards[::GROUPS]
    is_instant = np.diff(strata.edges) < 2 * POINT_MASS_WIDTH * strata.edges[1:]
    even = ends[:-1, None] + np.diff(ends)[:, None] * np.arange(GROUPS) / GROUPS
    return np.append(np.where(is_instant[:, None], even, hazards[:-1].reshape(-1, GROUPS)), hazards[-1])


@dataclass(frozen=True, eq=False)
class CellWeights:
    """What each path's exposure in a view counts for. Each array is (rows, groups, 1 or group size).

    They are divided by the size of a group, so that a sum over a scrambling's paths is its estimate.
    """

    per_hazard: dict[str, PathValues]
    """By party: its loss given default, times the mean chance that both are alive in the cell."""
    first: dict[str, PathValues]
    """That times its hazard in the cell: the expected share lost by its default while the other is alive."""
    alone: dict[str, PathValues]
    """The same, whatever the other does."""
    independent: PathValues
    """The counterparty's `alone`, were its default independent of all else."""
    years: PathValues
    """The length of the cell."""
    years_alive: PathValues
    """The expected part of it in which both are alive."""


class DefaultWeights:
    def __init__(self, model: XvaModel, paths: MarketPaths, strata: Strata, horizon: float) -> None:
        self._horizon = horizon
        self._edges = strata.cell_edges
        self._recovery_rates = {name: terms.recovery_rates for name, terms in model.party_terms.items()}
        parties = model.parties
        self._certain = {
            name: hazards_by_cell(one.certain_hazard(self._edges), strata) for name, one in parties.items()
        }
        self._random = {name: paths.intensity(one) for name, one in parties.items() if one.is_random}
        self._marginal = hazards_by_cell(parties[COUNTERPARTY].marginal_hazard(self._edges), strata)

    def _hazards(self, name: str, view: PathView, cells: Integers) -> tuple[PathValues, PathValues]:
        """The integral of a party's intensity up to each cell, and over it in the state that the view sees."""
        certain = self._certain[name]
        before = view.on_paths(certain[cells])
        during = view.on_paths(certain[cells + 1] - certain[cells])
        if name not in self._random:
            return before, during
        level = self._random[name].level(view)
        into_cell = view.on_paths(view.market_times - self._edges[cells])
        length = view.on_paths(self._edges[cells + 1] - self._edges[cells])
        return before + self._random[name].integral(view) - level * into_cell, during + level * length

    def at(self, view: PathView, cells: Integers) -> CellWeights:
        # Exposure ends with the last trade, whatever collateral is then still held.
        counts = (view.times < self._horizon - SAME_TIME) / view.shape[-1]
        losses = {
            name: view.on_paths(counts * (1 - one.rate(view.times))) for name, one in self._recovery_rates.items()
        }
        hazards = {name: self._hazards(name, view, cells) for name in losses}
        all_before, all_during = (np.asarray(sum(parts)) for parts in zip(*hazards.values(), strict=True))
        all_during = np.where(all_during == 0, _TINY_HAZARD, all_during)
        both_alive = np.exp(-all_before) * np.expm1(-all_during) / -all_during

        per_hazard = {name: loss * both_alive for name, loss in losses.items()}
        first = {name: per_hazard[name] * during for name, (_, during) in hazards.items()}
        alone = first
        if len(hazards) > 1:
            alone = {
                name: -losses[name] * np.exp(-before) * np.expm1(-during) for name, (before, during) in hazards.items()
            }
        chances = -np.exp(-self._marginal[cells]) * np.expm1(self._marginal[cells] - self._marginal[cells + 1])
        years = view.on_paths(counts * (self._edges[cells + 1] - self._edges[cells]))
        return CellWeights(
            per_hazard, first, alone, losses[COUNTERPARTY] * view.on_paths(chances), years, years * both_alive
        )
