"""The views of a block's paths that netting sets have in common, so that the market in each is worked out once."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager

import numpy as np

from pricing.arrays import Floats
from pricing.counterparty.layout import Window
from pricing.counterparty.market_paths import BlockPaths
from pricing.paths.views import PathView

_MOST_KEPT_BYTES = 400 * 2**20

_Key = int | tuple[float, ...]
"""A window's first stratum, or a batch of the profile's times."""


class SharedViews:
    """Lends out the views of some windows. One that a later window needs is kept, as far as memory allows.

    A netting set's last window may be cut short. It can use the view of a longer set, so those should come first.
    """

    def __init__(self, block: BlockPaths, default_times: Floats, windows: Sequence[Window]) -> None:
        self._block = block
        self._default_times = default_times
        self._uses_left = Counter(key for window in windows for key in (window.strata.start, *window.profile_times))
        self._kept: dict[_Key, PathView] = {}
        self._kept_bytes: Counter[_Key] = Counter()

    def at_default_times(self, window: Window) -> AbstractContextManager[PathView]:
        return self._lend(window.strata.start, self._default_times[window.strata])

    def at(self, times: tuple[float, ...]) -> AbstractContextManager[PathView]:
        """All paths at one batch of a window's `profile_times`."""
        return self._lend(times, np.array(times))

    @contextmanager
    def _lend(self, key: _Key, times: Floats) -> Iterator[PathView]:
        view = self._kept.pop(key, None)
        if view is None or len(view.times) < len(times):
            view = self._block.space.view(times)
        elif len(view.times) > len(times):
            view = view.first_rows(len(times))
        yield view
        view.keep_only(self._block)
        self._uses_left[key] -= 1
        self._kept_bytes[key] = view.nbytes
        if self._uses_left[key] and self._kept_bytes.total() <= _MOST_KEPT_BYTES:
            self._kept[key] = view
        else:
            del self._kept_bytes[key]
