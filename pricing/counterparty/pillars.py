"""Any number of payments, moved onto the start, the middle and the end of the steps that they fall in."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.counterparty.timeline import Flows, Placement, Timeline

_POSITIONS = np.array([0.0, 0.5, 1.0])


def _stencil(placement: Placement) -> tuple[Integers, Floats]:
    """For each time, its step's three pillars and their weights in quadratic interpolation."""
    u = placement.shares[:, None]
    weights = np.hstack(((2 * u - 1) * (u - 1), 4 * u * (1 - u), u * (2 * u - 1)))
    return 3 * placement.steps[:, None] + np.arange(3), weights * (placement.steps >= 0)[:, None]


@dataclass(frozen=True, eq=False)
class Pillars:
    """Exact for a payment at the end of a step. Prices are thus needed by step, however many dates there are."""

    codes: Integers
    """3 × step + position, of the pillars that have a payment."""
    times: Floats
    amounts: Floats
    """(trades, pillars)."""
    amounts_in_step: Floats
    """The same, for the share of its own step in which each payment is still due."""

    @classmethod
    def of(cls, flows: Flows, trades: int, timeline: Timeline) -> "Pillars":
        placement = timeline.place(flows.times)
        codes, weights = _stencil(placement)
        flow = np.nonzero(weights)[0]
        used, columns = np.unique(codes[weights != 0], return_inverse=True)
        cells, amounts = flows.trade_index[flow] * len(used) + columns, weights[weights != 0] * flows.amounts[flow]
        whole, in_step = (
            sum_by(cells, part, trades * len(used)).reshape(trades, -1)
            for part in (amounts, amounts * placement.shares[flow])
        )
        times = timeline.edges[used // 3] + np.diff(timeline.edges)[used // 3] * _POSITIONS[used % 3]
        return cls(used, times, whole, in_step)

    def from_step(self, step: int) -> "Pillars":
        first = int(self.codes.searchsorted(3 * step))
        return Pillars(self.codes[first:], self.times[first:], self.amounts[:, first:], self.amounts_in_step[:, first:])

    def values(self, steps: Integers, prices: Floats) -> Floats:
        """(steps, trades, nodes), from the pillars' prices in those steps, (steps, pillars, nodes)."""
        own = self.codes // 3
        near = slice(int(own.searchsorted(steps[-1], "right")))
        later = self.amounts @ (prices * (own > steps[:, None])[..., None])
        values: Floats = later + self.amounts_in_step[:, near] @ (
            prices[:, near] * (own[near] == steps[:, None])[..., None]
        )
        return values

    def interpolated(self, prices: Floats, rows: Integers, placement: Placement) -> Floats:
        """The price, in those rows of `prices`, of payments that were among the flows."""
        codes, weights = _stencil(placement)
        # A pillar of no weight may be missing, even past the last.
        columns = np.minimum(self.codes.searchsorted(codes), len(self.codes) - 1)
        found: Floats = np.einsum("ep,epn->en", weights, prices[rows[:, None], columns])
        return found
