"""The values that a PDE rolls back, and what the payments do to them on their dates."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pricing.arrays import Floats
from pricing.credit.model import Model
from pricing.engines.payment_groups import PaymentGroup, group_payments, node_of
from pricing.payments.payments import CashFlow, State


class Columns:
    """`values` is (columns, *nodes), and `strands` says what each column earns.

    First come the strands asked for, then the underlyings of their options. Last, each lump that is fixed
    before it is paid rides in a column of its own until its fixing.
    """

    def __init__(self, model: Model, strands: Sequence[PaymentGroup], times: Floats, shape: tuple[int, ...]) -> None:
        self.strands, self._times = list(strands), times
        self._options: dict[int, list[tuple[int, float, slice]]] = defaultdict(list)
        for column, strand in enumerate(strands):
            for exercise in strand.exercises():
                first = len(self.strands)
                self.strands += group_payments(model, [exercise.underlying.leg])
                option = column, exercise.quantity, slice(first, len(self.strands))
                self._options[node_of(times, exercise.underlying.expiry)].append(option)
        self._due: dict[int, list[tuple[int, CashFlow]]] = defaultdict(list)
        for column, strand in enumerate(self.strands):
            for lump in strand.cash_flows():
                self._due[node_of(times, lump.time)].append((column, lump))
        self._riders: list[tuple[int, CashFlow]] = []
        self.values = np.zeros((len(self.strands), *shape))

    def settle(self, node: int, state: State) -> None:
        """Takes the values from just after times[node] to just before."""
        for column, lump in self._due.pop(node, ()):
            if node_of(self._times, lump.fixing) == node:
                self.values[column] += lump.amount(state)
            else:
                self._add_rider(column, lump)
        self._fix_riders(node, state)
        for column, quantity, underlying in self._options.pop(node, ()):
            self.values[column] += quantity * _positive_part(self.values[underlying].sum(axis=0))

    def _add_rider(self, column: int, lump: CashFlow) -> None:
        self._riders.append((column, lump))
        self.strands.append(replace(self.strands[column], payments=()))
        self.values = np.concatenate((self.values, np.ones_like(self.values[:1])))

    def _fix_riders(self, node: int, state: State) -> None:
        first = len(self.strands) - len(self._riders)
        for place, (column, lump) in reversed(list(enumerate(self._riders))):
            if node_of(self._times, lump.fixing) == node:
                self.values[column] += lump.amount(state) * self.values[first + place]
                self.values = np.delete(self.values, first + place, axis=0)
                del self._riders[place], self.strands[first + place]


def _positive_part(values: Floats) -> Floats:
    """Averaged over each node's cell, so that the error does not depend on where the corner falls."""
    width = np.sqrt(sum(np.gradient(values, axis=axis) ** 2 for axis in range(values.ndim)))
    within = np.maximum(width / 2 - np.abs(values), 0)
    smoothed: Floats = np.maximum(values, 0) + within**2 / np.maximum(2 * width, 1e-300)
    return smoothed
