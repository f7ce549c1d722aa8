"""The value of the fixings that are open in a view, and its derivative by their amounts.

A fixing is open on a run of the view's rows. It is added to a running sum where the run begins and taken out where it
ends, so its values are read once, however many rows there are.
"""

from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.counterparty.valuation.base import SAME_TIME, distinct_rows
from pricing.counterparty.valuation.fixings import FixingWindow
from pricing.numerics.compiled import compiled
from pricing.paths.views import PathValues, PathView


class _OpenHoldings(NamedTuple):
    """The holdings that are open at some time of a view, sorted by owner."""

    numbers: Integers
    places: Integers
    """Of their fixings, in the window."""
    owner_spans: Integers
    """(owners, 2): each owner's first holding, and the one after its last."""
    row_spans: Integers
    """(groups or 1, holdings, 2): the first row in which a holding is open, and the one after the last."""


class FixingSums:
    """The values of each owner's open fixings. Holdings that differ only in their amounts are netted first."""

    def __init__(self, window: FixingWindow, owners: Integers, present_values: Floats) -> None:
        self._window = window
        firsts, self.places = distinct_rows(owners, window.places)
        self._owners = owners[firsts]
        self._fixings = window.places[firsts]
        self._known = window.fixings.known[self._fixings]
        self._paid = window.fixings.paid[self._fixings]
        self._present_values = sum_by(self.places, present_values, len(firsts))

    def __len__(self) -> int:
        return len(self._owners)

    def _open_in(self, view: PathView, owners: Integers) -> _OpenHoldings:
        low, high = self._owners.searchsorted((owners[0], owners[-1] + 1))
        is_known = self._known[low:high] <= view.latest + SAME_TIME
        numbers = low + np.flatnonzero(is_known & (self._paid[low:high] > view.earliest + SAME_TIME))
        return _OpenHoldings(
            numbers,
            places=self._window.held.searchsorted(self._fixings[numbers]),
            owner_spans=self._owners[numbers].searchsorted(owners[:, None] + (0, 1)),
            row_spans=_row_spans(view.times + SAME_TIME, self._known[numbers], self._paid[numbers]),
        )

    def add_values(self, view: PathView, owners: Integers, values: PathValues) -> None:
        """Adds to (rows, groups, owners, group size)."""
        holdings = self._open_in(view, owners)
        if holdings.numbers.size:
            amounts = self._present_values[holdings.numbers].astype(values.dtype)
            spot = self._window.paths.spot_martingale(view)
            _add_running_sums(self._window.values, view.group_numbers, *holdings[1:], amounts, spot, values)

    def add_gradient(self, view: PathView, owners: Integers, weights: PathValues, tally: Floats) -> None:
        """Adds the derivative of Σ weights × values by each netted holding's present value."""
        holdings = self._open_in(view, owners)
        if holdings.numbers.size:
            spot = self._window.paths.spot_martingale(view)
            weights = np.ascontiguousarray(weights if spot is None else weights * spot[:, :, None])
            tally[holdings.numbers] += _weighted_sums(self._window.values, view.group_numbers, *holdings[1:], weights)


@compiled
def _row_spans(times: Floats, known: Floats, paid: Floats) -> Integers:
    """For (rows, groups or 1) times that rise from row to row, how many lie before each `known` and each `paid`."""
    rows, groups = times.shape
    spans = np.empty((groups, len(known), 2), np.int64)
    for group in range(groups):
        own_times = times[:, group].copy()
        for holding in range(len(known)):
            before_known = before_paid = 0
            for row in range(rows):
                before_known += own_times[row] < known[holding]
                before_paid += own_times[row] < paid[holding]
            spans[group, holding, 0] = before_known
            spans[group, holding, 1] = before_paid
    return spans


@compiled
def _add_running_sums(
    fixings: PathValues,
    groups: Integers,
    places: Integers,
    owner_spans: Integers,
    row_spans: Integers,
    amounts: PathValues,
    spot: PathValues | None,
    values: PathValues,
) -> None:
    """Adds spot × Σ amount × fixing to the values. A row in which nothing is open gets no rounding error either."""
    rows, _, owners, size = values.shape
    steps = np.empty((rows + 1, size), values.dtype)
    count_steps = np.empty(rows + 1, np.int64)
    for seen, group in enumerate(groups):
        spans = row_spans[min(seen, len(row_spans) - 1)]
        for owner in range(owners):
            steps[:] = 0
            count_steps[:] = 0
            for holding in range(owner_spans[owner, 0], owner_spans[owner, 1]):
                first, beyond = spans[holding, 0], spans[holding, 1]
                if first < beyond:
                    amount, place = amounts[holding], places[holding]
                    for path in range(size):
                        steps[first, path] += amount * fixings[place, group, path]
                    for path in range(size):
                        steps[beyond, path] -= amount * fixings[place, group, path]
                    count_steps[first] += 1
                    count_steps[beyond] -= 1
            open_count = 0
            for row in range(rows):
                open_count += count_steps[row]
                if open_count:
                    for path in range(size):
                        total = steps[row, path]
                        values[row, seen, owner, path] += total if spot is None else total * spot[row, seen, path]
                    for path in range(size):
                        steps[row + 1, path] += steps[row, path]


@compiled
def _weighted_sums(
    fixings: PathValues,
    groups: Integers,
    places: Integers,
    owner_spans: Integers,
    row_spans: Integers,
    weights: PathValues,
) -> Floats:
    """For each holding, Σ weight × fixing over the paths and the rows in which it is open."""
    rows, _, owners, size = weights.shape
    sums = np.zeros(len(places))
    # Later rows weigh less, as fewer parties survive. Summing from the last row keeps their digits.
    weights_from = np.zeros((rows + 1, size), weights.dtype)
    for seen, group in enumerate(groups):
        spans = row_spans[min(seen, len(row_spans) - 1)]
        for owner in range(owners):
            for row in range(rows - 1, -1, -1):
                for path in range(size):
                    weights_from[row, path] = weights_from[row + 1, path] + weights[row, seen, owner, path]
            for holding in range(owner_spans[owner, 0], owner_spans[owner, 1]):
                first, beyond = spans[holding, 0], spans[holding, 1]
                if first < beyond:
                    total = weights.dtype.type(0)
                    place = places[holding]
                    for path in range(size):
                        total += (weights_from[first, path] - weights_from[beyond, path]) * fixings[place, group, path]
                    sums[holding] += total
    return sums
