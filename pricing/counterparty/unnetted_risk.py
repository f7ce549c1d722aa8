"""The backward pass for trades that are not netted, each of which has a loss of its own."""

from collections.abc import Sequence

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.counterparty.default_weights import CellWeights
from pricing.counterparty.exposure import Exposure, ScenarioPaths
from pricing.counterparty.netting_set import COUNTERPARTY, OWN
from pricing.counterparty.tally import TallyKey, XvaTally
from pricing.counterparty.valuation.base import PathValuer
from pricing.paths.views import PathValues, PathView


class UnnettedBackwardPass:
    """Adds up the derivatives of the CVA and the DVA by the amounts of the parts, and by their boundaries.

    A trade of discounted value U loses w·(s·U)⁺, where s is 1 for the CVA and −1 for the DVA. The derivative by U is
    w·s wherever s·U > 0.
    """

    def __init__(self, paths: ScenarioPaths) -> None:
        self._paths = paths
        self._places = {valuer: place for place, valuer in enumerate(paths.all_valuers)}
        self._amount_counts = [len(part.amount_rows) for part in paths.scenario.parts]
        self._gradients: dict[TallyKey, Floats] = {}

    def add(self, view: PathView, exposure: Exposure, weights: CellWeights) -> dict[tuple[str, str], Floats]:
        """Gives no derivatives by the discount curve: unlike in `BackwardPass`, there is no collateral to discount."""
        self._add_figure("cva", 1, self._paths.closed_valuers, view, weights.first[COUNTERPARTY])
        if OWN in weights.first:
            self._add_figure("dva", -1, self._paths.valuers, view, weights.first[OWN])
        return {}

    def _add_figure(
        self, figure: str, sign: int, valuers: Sequence[PathValuer], view: PathView, weights: PathValues
    ) -> None:
        parts = self._paths.scenario.parts
        flip_changes = [None if valuer.flips is None else sign * valuer.flip_changes(view) for valuer in valuers]
        for trade_rows, values in self._paths.trade_values(view, valuers):
            values *= sign
            on_values = (sign * weights)[:, :, None] * (values > 0)
            for place, (part, valuer, changes) in enumerate(zip(parts, valuers, flip_changes, strict=True)):
                by_amount = self._gradient((figure, "amounts", self._places[valuer]), self._amount_counts[place])
                valuer.add_trade_gradients(view, trade_rows, on_values, by_amount)
                if changes is not None:
                    by_boundary = self._gradient((figure, "boundaries", place), len(part.boundaries))
                    _add_flips(valuer, changes, trade_rows, values, np.broadcast_to(weights, view.shape), by_boundary)

    def _gradient(self, key: TallyKey, size: int) -> Floats:
        if key not in self._gradients:
            self._gradients[key] = np.zeros(size)
        return self._gradients[key]

    def finish(self, tally: XvaTally) -> None:
        for key, gradient in self._gradients.items():
            tally.add(key, gradient)


def _add_flips(
    valuer: PathValuer,
    changes: PathValues,
    trade_rows: Integers,
    values: PathValues,
    weights: PathValues,
    gradient: Floats,
) -> None:
    """Adds the derivatives by the exercise boundaries of those trades.

    Moving a boundary flips the decision on the paths next to it, and their values change by `changes`.
    """
    flips = valuer.flips
    assert flips is not None
    own = np.flatnonzero(np.isin(flips.trade_rows, trade_rows))
    groups, members = flips.groups[own], flips.members[own]
    before = values[:, groups, trade_rows.searchsorted(flips.trade_rows[own]), members]
    losses = weights[:, groups, members] * (np.maximum(before + changes[:, own], 0) - np.maximum(before, 0))
    gradient += sum_by(flips.boundaries[own], flips.signs[own] * losses.sum(axis=0), len(gradient))
