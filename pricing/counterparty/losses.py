"""Losses on paths, and their sums over each group of paths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Floats
from pricing.numerics.compiled import compiled
from pricing.paths.views import PathValues, positive_part


@dataclass(frozen=True, eq=False)
class Losses:
    """discount × (sign × balance)⁺. The last axis holds a group's paths.

    Most weights are the same for all the paths of a group, so the group's plain sum is computed once and used again.
    """

    balances: PathValues
    sign: int = 1
    discounts: PathValues | None = None
    """None if the balances are discounted already."""

    @property
    def values(self) -> PathValues:
        losses = positive_part(self.sign * self.balances)
        return losses if self.discounts is None else losses * self.discounts

    @cached_property
    def by_group(self) -> Floats:
        return self._sums(self.discounts)

    def weighted_by_group(self, weights: PathValues) -> Floats:
        """Σ weights × losses over each group. The weights may have a length of 1 on the last axis."""
        if weights.shape[-1] == 1:
            return self.by_group * weights[..., 0]
        if self.discounts is not None:
            weights = weights * self.discounts
        return self._sums(np.broadcast_to(weights, self.balances.shape))

    def slopes(self, weights: PathValues) -> PathValues:
        """The derivatives of weights × losses by the discounted balances."""
        slopes = (self.balances > 0 if self.sign > 0 else self.balances < 0).astype(weights.dtype)
        slopes *= self.sign * weights
        return slopes

    def _sums(self, weights: PathValues | None) -> Floats:
        *groups, size = self.balances.shape
        flat_weights = None if weights is None else np.ascontiguousarray(weights).reshape(-1, size)
        return _positive_sums(self.balances.reshape(-1, size), self.sign, flat_weights).reshape(groups)


def group_sums(values: PathValues, weights: PathValues) -> Floats:
    """Σ weights × values over the last axis, on which the weights may have a length of 1."""
    if weights.shape[-1] == 1:
        return np.asarray((values @ np.ones(values.shape[-1], values.dtype)) * weights[..., 0], dtype=np.float64)
    return np.asarray(np.vecdot(values, weights), dtype=np.float64)


@compiled
def _positive_sums(balances: PathValues, sign: int, weights: PathValues | None) -> Floats:
    """Σ weight × (sign × balance)⁺ along each row. A NaN is kept."""
    rows, size = balances.shape
    sums = np.empty(rows)
    zero, side = balances.dtype.type(0), balances.dtype.type(sign)
    for row in range(rows):
        total = zero
        for path in range(size):
            owed = side * balances[row, path]
            loss = zero if owed < zero else owed
            total += loss if weights is None else loss * weights[row, path]
        sums[row] = total
    return sums
