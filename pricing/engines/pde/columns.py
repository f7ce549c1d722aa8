"""The values that a PDE rolls back, and what the payments do to them on their dates."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats
from pricing.credit.model import Model
from pricing.engines.payment_groups import PaymentGroup, group_payments, time_index
from pricing.engines.pde.kinks import positive_part
from pricing.payments.payments import CashFlow, State


class _ColumnOption(NamedTuple):
    column: int
    quantity: float
    underlying_columns: slice


class ValueColumns:
    """`values` is (columns, *nodes), and `groups` holds the payments of each column.

    First come the groups asked for, then the underlyings of their options. Last come the cash flows that are fixed
    before they are paid: each has a column that holds the value of 1 on its payment date, back to its fixing date.
    """

    def __init__(self, model: Model, groups: Sequence[PaymentGroup], times: Floats, shape: tuple[int, ...]) -> None:
        self.groups = list(groups)
        self._times = times
        self._options: dict[int, list[_ColumnOption]] = defaultdict(list)
        for column, group in enumerate(groups):
            for exercise in group.exercises():
                first = len(self.groups)
                self.groups += group_payments(model, [exercise.underlying.leg])
                option = _ColumnOption(column, exercise.quantity, slice(first, len(self.groups)))
                self._options[time_index(times, exercise.underlying.expiry)].append(option)
        self._due: dict[int, list[tuple[int, CashFlow]]] = defaultdict(list)
        for column, group in enumerate(self.groups):
            for cash_flow in group.cash_flows():
                self._due[time_index(times, cash_flow.time)].append((column, cash_flow))
        self._unfixed: list[tuple[int, CashFlow]] = []
        self.values = np.zeros((len(self.groups), *shape))

    def settle(self, now: int, state: State) -> None:
        """Adds the payments and exercises of times[now], which takes the values from just after it to just before."""
        for column, cash_flow in self._due.pop(now, ()):
            if time_index(self._times, cash_flow.fixing) == now:
                self.values[column] += cash_flow.amount(state)
            else:
                self._add_unit_column(column, cash_flow)
        self._apply_fixings(now, state)
        for column, quantity, underlying_columns in self._options.pop(now, ()):
            self.values[column] += quantity * positive_part(self.values[underlying_columns].sum(axis=0))

    def _add_unit_column(self, column: int, cash_flow: CashFlow) -> None:
        self._unfixed.append((column, cash_flow))
        self.groups.append(replace(self.groups[column], payments=()))
        self.values = np.concatenate((self.values, np.ones_like(self.values[:1])))

    def _apply_fixings(self, now: int, state: State) -> None:
        first_unit_column = len(self.groups) - len(self._unfixed)
        for index, (column, cash_flow) in reversed(list(enumerate(self._unfixed))):
            if time_index(self._times, cash_flow.fixing) == now:
                unit_column = first_unit_column + index
                self.values[column] += cash_flow.amount(state) * self.values[unit_column]
                self.values = np.delete(self.values, unit_column, axis=0)
                del self._unfixed[index]
                del self.groups[unit_column]
