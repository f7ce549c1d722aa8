"""Who causes the adjustments: the backward pass through the trades' amounts, and the trades' stand-alone CVAs."""

from collections.abc import Sequence

import numpy as np

from pricing.arrays import Floats, sum_by
from pricing.counterparty.default_weights import CellWeights
from pricing.counterparty.exposure import Exposure, ScenarioPaths
from pricing.counterparty.losses import Losses, group_sums
from pricing.counterparty.netting_set import COUNTERPARTY, OWN
from pricing.counterparty.tally import XvaTally
from pricing.counterparty.valuation.base import PathValuer
from pricing.paths.views import PathValues, PathView

SHARES = "shares"
"""The gradient from which the Euler shares come. It differs from the CVA's in that thresholds grow with the trades."""


class BackwardPass:
    """Adds up the derivatives of the CVA and the DVA of a netted scenario by the amounts of its parts.

    Where a loss is w·(U − D·C), with U the discounted value, D the discount factor and C the collateral, its
    derivative by U is w. The collateral passes −w·D·C′/D back to the discounted value on which it was called.
    """

    def __init__(self, paths: ScenarioPaths, *, with_shares: bool, with_risk: bool) -> None:
        self._paths = paths
        self._with_shares = with_shares
        self._with_risk = with_risk
        self._tallies: dict[tuple[str, PathValuer], Floats] = {}
        self._boundary_gradients: dict[tuple[str, int], Floats] = {}

    @property
    def _shares_are_derivatives(self) -> bool:
        return self._with_risk and self._paths.terms.collateral is None

    def _pass_back(self, figure: str, valuers: Sequence[PathValuer], view: PathView, weights: PathValues) -> None:
        for valuer in valuers:
            if (figure, valuer) not in self._tallies:
                self._tallies[figure, valuer] = valuer.new_tally()
            valuer.add_gradient(view, weights, self._tallies[figure, valuer])

    def add(self, view: PathView, exposure: Exposure, weights: CellWeights) -> dict[tuple[str, str], Floats]:
        """Gives, by group, the derivatives by the logarithm of P(0,t) at the close-out and at the last call."""
        paths = self._paths
        on_cva = exposure.at_default.slopes(weights.first[COUNTERPARTY])
        if self._with_shares and not self._shares_are_derivatives:
            self._add_shares(view, on_cva)
        if not self._with_risk:
            return {}
        by_discount = self._add_derivatives("cva", paths.closed_valuers, view, on_cva, exposure.held)
        if OWN in weights.first:
            on_dva = exposure.negative.slopes(weights.first[OWN])
            by_discount |= self._add_derivatives("dva", paths.valuers, view, on_dva, exposure.posted)
        self._add_boundaries(view, exposure, weights)
        return by_discount

    def _add_shares(self, view: PathView, weights: PathValues) -> None:
        paths, collateral = self._paths, self._paths.terms.collateral
        self._pass_back(SHARES, paths.closed_valuers, view, weights)
        if collateral:
            last_call = view.earlier(collateral.margin_period)
            covered = collateral.covered_share(paths.value(last_call)) * paths.is_called(view)
            growth = paths.discount(view) / paths.discount(last_call)
            self._pass_back(SHARES, paths.valuers, last_call, -weights * covered * growth)

    def _add_derivatives(
        self, figure: str, valuers: Sequence[PathValuer], view: PathView, weights: PathValues, offset: PathValues | None
    ) -> dict[tuple[str, str], Floats]:
        paths, collateral = self._paths, self._paths.terms.collateral
        self._pass_back(figure, valuers, view, weights)
        if collateral is None or offset is None:
            return {}
        last_call = view.earlier(collateral.margin_period)
        on_collateral = -weights * paths.discount(view)
        on_value = on_collateral * collateral.is_beyond_thresholds(paths.value(last_call)) * paths.is_called(view)
        if collateral.segregated:
            on_value *= offset != 0
        self._pass_back(figure, paths.valuers, last_call, on_value / paths.discount(last_call))
        return {
            (figure, "close-out discount"): group_sums(offset, on_collateral),
            (figure, "call discount"): -group_sums(paths.value(last_call), on_value),
        }

    def _add_boundaries(self, view: PathView, exposure: Exposure, weights: CellWeights) -> None:
        """A loss jumps where a path's decision flips, which no derivative along the path shows. So it is flipped."""
        paths = self._paths
        for place, (valuer, closed_valuer) in enumerate(zip(paths.valuers, paths.closed_valuers, strict=True)):
            if valuer.flips is None:
                continue
            flipped = self._flipped_exposure(view, valuer, closed_valuer)
            near = slice(None), valuer.flips.groups, valuer.flips.members
            changes = {"cva": (COUNTERPARTY, flipped.at_default.values - exposure.at_default.values[near])}
            if OWN in weights.first:
                changes["dva"] = OWN, flipped.negative.values - exposure.negative.values[near]
            for figure, (party, change) in changes.items():
                losses = np.broadcast_to(weights.first[party], view.shape)[near] * change
                count = len(paths.scenario.parts[place].boundaries)
                gradient = sum_by(valuer.flips.boundaries, valuer.flips.signs * losses.sum(axis=0), count)
                self._boundary_gradients[figure, place] = self._boundary_gradients.get((figure, place), 0.0) + gradient

    def _flipped_exposure(self, view: PathView, valuer: PathValuer, closed_valuer: PathValuer) -> Exposure:
        paths, collateral = self._paths, self._paths.terms.collateral
        assert valuer.flips is not None
        near = slice(None), valuer.flips.groups, valuer.flips.members
        value = paths.discounted_value(view)[near] + valuer.flip_changes(view)
        closed_value = value
        if paths.has_jumps:
            closed_value = paths.discounted_closed_value(view)[near] + closed_valuer.flip_changes(view)
        margin = paths.margin(view)
        if collateral is None or margin is None:
            return Exposure.without_collateral(value, closed_value)

        # What a minimum transfer has left uncalled stays as it is.
        last_call = view.earlier(collateral.margin_period)
        called_on = paths.discounted_value(last_call)[near] + valuer.flip_changes(last_call)
        called = collateral.called_for(called_on / paths.discount(last_call)[near])
        uncalled = paths.uncalled(view)[near]
        flipped_margin = np.where(paths.is_called(view)[:, valuer.flips.groups, 0], called - uncalled, margin[near])
        discount = paths.discount(view)[near]
        offsets = collateral.offsets(flipped_margin)
        return Exposure.with_collateral(value / discount, closed_value / discount, offsets, discount)

    def finish(self, tally: XvaTally) -> None:
        """Adds the gradients to the tally, by figure and by the part's place among `all_parts`."""
        all_valuers = self._paths.all_valuers
        for (figure, valuer), own_tally in self._tallies.items():
            gradient = valuer.gradient(own_tally)
            tally.add((figure, "amounts", all_valuers.index(valuer)), gradient)
            if figure == "cva" and self._shares_are_derivatives:
                tally.add((SHARES, "amounts", all_valuers.index(valuer)), gradient)
        for (figure, place), gradient in self._boundary_gradients.items():
            tally.add((figure, "boundaries", place), gradient)


def standalone_losses(paths: ScenarioPaths, view: PathView, first: PathValues, independent: PathValues) -> Floats:
    """By row, each trade's loss on its own: with the counterparty's true weights, and as if it were independent."""
    losses = np.zeros((2, len(paths.scenario.maturities)))
    for trade_rows, values in paths.trade_values(view, paths.valuers):
        own_losses = Losses(values)
        losses[1, trade_rows] = own_losses.weighted_by_group(independent[:, :, None]).sum(axis=(0, 1))
        if not paths.has_jumps:
            losses[0, trade_rows] = own_losses.weighted_by_group(first[:, :, None]).sum(axis=(0, 1))
    for trade_rows, values in paths.trade_values(view, paths.closed_valuers) if paths.has_jumps else ():
        losses[0, trade_rows] = Losses(values).weighted_by_group(first[:, :, None]).sum(axis=(0, 1))
    return losses
