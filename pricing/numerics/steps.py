"""A rate that is constant between nodes: a forward rate, or the hazard rates of many names."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Floats, Integers

# With this many times, and no more nodes than this, comparing with every node is quicker than a binary search.
_LEAST_TIMES_TO_COMPARE = 4096
_MOST_NODES_TO_COMPARE = 64


def nodes_before(nodes: Floats, times: Floats) -> Integers:
    """How many of the rising nodes lie strictly before each time."""
    if np.size(times) < _LEAST_TIMES_TO_COMPARE or len(nodes) > _MOST_NODES_TO_COMPARE:
        return nodes.searchsorted(times)
    counts = np.zeros(times.shape, np.uint8)
    for node in nodes.tolist():
        counts += (times > node).view(np.uint8)
    return counts.astype(np.int64)


@dataclass(frozen=True, eq=False)
class StepCurve:
    """`rates[row, j]` holds up to `pillars[j]`, and the last one runs on for ever.

    Methods take the `rows` to read, which broadcast against the times.
    """

    pillars: Floats
    rates: Floats

    @classmethod
    def flat(cls, rate: float) -> "StepCurve":
        return cls(np.ones(1), np.array([[rate]], dtype=np.float64))

    @classmethod
    def through(cls, pillars: Floats, integrals: Floats) -> "StepCurve":
        """The curve whose integral from 0 takes the given values at the pillars."""
        areas = integrals.astype(np.float64)
        areas[1:] -= integrals[:-1]
        widths = pillars.astype(np.float64)
        widths[1:] -= pillars[:-1]
        return cls(pillars, (areas / widths)[None])

    @property
    def nodes(self) -> Floats:
        """The times at which the rate jumps."""
        return self.pillars[:-1]

    @cached_property
    def _starts(self) -> Floats:
        return np.concatenate(([0.0], self.nodes))

    @cached_property
    def _integrals(self) -> Floats:
        """From 0 to the start of each step."""
        integrals = np.zeros(self.rates.shape)
        np.cumsum(self.rates[:, :-1] * (self.nodes - self._starts[:-1]), axis=1, out=integrals[:, 1:])
        return integrals

    def rate(self, times: Floats, rows: Integers | int = 0) -> Floats:
        """At a node, the rate that held up to it."""
        return self.rates.take(rows * len(self.pillars) + nodes_before(self.nodes, times))

    def integral(self, times: Floats, rows: Integers | int = 0) -> Floats:
        """Of the rate from 0 to each time."""
        step = nodes_before(self.nodes, times)
        cell = rows * len(self.pillars) + step
        return self._integrals.take(cell) + self.rates.take(cell) * (times - self._starts.take(step))
