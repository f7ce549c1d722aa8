"""The variation margin under a minimum transfer, which depends on every call that came before."""

from collections.abc import Iterator

import numpy as np

from pricing.arrays import Floats, FloatsLike, Integers
from pricing.counterparty.collateral import Collateral
from pricing.counterparty.valuation.base import batches
from pricing.numerics.compiled import compiled
from pricing.paths.views import PathSpace, PathValues, PathView

_VALUES_AT_ONCE = 250_000
_NOT_KEPT = -1


class CallSchedule:
    """The regular calls of one window, and the ones among them after which a group's margin will be needed.

    The last call before a close-out is on the value a margin period earlier. The call before that is the regular one
    that lies most nearly a whole interval before it. Call 0 is today's, and sets the opening margin.
    """

    def __init__(self, collateral: Collateral, start: float, end: float, close_outs: Floats) -> None:
        """`close_outs` are the times of all the window's views, (rows, groups)."""
        self._collateral = collateral
        self.first = int(self._call_before(start))
        """The last call of the window before, which is not made again."""
        self._last = int(self._call_before(end))
        is_needed = np.zeros((self._last + 1 - self.first, close_outs.shape[1]), np.bool_)
        is_needed[self._call_before(close_outs) - self.first, np.arange(close_outs.shape[1])] = True
        self.kept_count = int(is_needed.sum())
        self.slots = np.full(is_needed.shape, _NOT_KEPT)
        """(calls from the first, groups): where the margin after a call is kept."""
        self.slots[is_needed] = np.arange(self.kept_count)

    def _call_before(self, close_outs: FloatsLike) -> Integers:
        last_calls = close_outs - self._collateral.margin_period
        return np.maximum(np.rint(last_calls * self._collateral.calls_per_year).astype(np.int64) - 1, 0)

    def slots_before(self, view: PathView) -> Integers:
        slots: Integers = self.slots[self._call_before(view.times) - self.first, view.group_numbers]
        return slots

    def views(self, space: PathSpace) -> Iterator[tuple[PathView, Integers]]:
        """The calls that are still to be made, a few at a time, each with its rows of `slots`."""
        for calls in batches(np.arange(self.first + 1, self._last + 1), max(_VALUES_AT_ONCE // space.block.size, 1)):
            yield space.view(calls / self._collateral.calls_per_year), self.slots[calls - self.first]


class MarginCalls:
    """Follows one scenario's margin through the regular calls, a window after another."""

    def __init__(self, collateral: Collateral, value_today: PathValues) -> None:
        self._collateral = collateral
        self._margins = collateral.called_for(value_today[0]).copy()
        if collateral.opening_balance is not None:
            self._margins[:] = collateral.opening_balance

    def begin(self, schedule: CallSchedule) -> None:
        self._schedule = schedule
        self._kept = np.empty((schedule.kept_count, self._margins.shape[-1]), self._margins.dtype)
        is_kept = schedule.slots[0] != _NOT_KEPT
        self._kept[schedule.slots[0, is_kept]] = self._margins[is_kept]

    def make(self, values: PathValues, slots: Integers) -> None:
        """Calls on those values, row after row."""
        wanted = np.ascontiguousarray(self._collateral.called_for(values))
        _make_calls(wanted, self._collateral.minimum_transfer, slots, self._margins, self._kept)

    def before(self, view: PathView) -> PathValues:
        """The margin that the last call before each close-out in that view starts from."""
        return self._kept[self._schedule.slots_before(view)]


@compiled
def _make_calls(wanted: PathValues, minimum: float, slots: Integers, margins: PathValues, kept: PathValues) -> None:
    calls, groups, size = wanted.shape
    least = margins.dtype.type(minimum)
    for call in range(calls):
        for group in range(groups):
            for path in range(size):
                new, old = wanted[call, group, path], margins[group, path]
                margins[group, path] = new if abs(new - old) >= least else old
            if slots[call, group] != _NOT_KEPT:
                kept[slots[call, group]] = margins[group]
