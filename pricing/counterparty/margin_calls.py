"""The variation margin under a minimum transfer, which depends on every call that came before."""

from collections.abc import Callable

import numpy as np

from pricing.arrays import FloatsLike, Integers
from pricing.counterparty.collateral import Collateral
from pricing.counterparty.valuation.base import batches
from pricing.paths.views import PathSpace, PathValues, PathView

Valuation = Callable[[PathView], PathValues]

_CALLS_AT_ONCE = 16


class MarginCalls:
    """Follows the margin through calls at regular times, for a window of time that moves forward.

    The last call before a close-out is on the value a margin period earlier. The call before that is the regular one
    that lies most nearly a whole interval before it.
    """

    def __init__(self, collateral: Collateral, space: PathSpace) -> None:
        self._collateral = collateral
        self._space = space
        self._first_call = 0
        self._margins = space.zeros(0)

    @property
    def look_back(self) -> float:
        """How long before a view the values may be needed."""
        return 1.5 / self._collateral.calls_per_year

    def _previous_call(self, times: FloatsLike) -> Integers:
        nearest = np.asarray(np.rint(times * self._collateral.calls_per_year), dtype=np.int64)
        return np.maximum(nearest - 1, 0)

    def _opening_margin(self, value: Valuation) -> PathValues:
        if self._collateral.opening_balance is not None:
            return self._space.zeros(1) + self._collateral.opening_balance
        return self._collateral.called_for(value(self._space.view(np.zeros(1))))

    def move_to(self, start: float, end: float, value: Valuation) -> None:
        """Makes the regular calls that come before any last call between these times."""
        parts = [self._margins if len(self._margins) else self._opening_margin(value)]
        margin = parts[0][-1]
        next_call = self._first_call + len(parts[0])
        for calls in batches(np.arange(next_call, int(self._previous_call(end)) + 1), _CALLS_AT_ONCE):
            margins = np.array(value(self._space.view(calls / self._collateral.calls_per_year)))
            for row, called_on in enumerate(margins):
                margin = margins[row] = self._collateral.after_call(margin, called_on)
            parts.append(margins)
        forgotten = min(int(self._previous_call(start)) - self._first_call, len(parts[0]))
        self._margins = np.concatenate((parts[0][forgotten:], *parts[1:]))
        self._first_call += forgotten

    def before(self, view: PathView) -> PathValues:
        """The margin that a call in that view starts from."""
        return self._margins[self._previous_call(view.times) - self._first_call, view.group_numbers]
