"""Lists of unequal lengths, one for each trade, laid end to end. `trade_index` says whose each entry is, and rises."""

from typing import Literal

import numpy as np

from pricing.arrays import Floats, Integers, ragged_indices


def entries_of(trade_index: Integers, trades: Integers) -> tuple[Integers, Integers]:
    """The entries of those trades, trade by trade, and for each entry the place of its trade in `trades`."""
    first = trade_index.searchsorted(trades, "left")
    beyond = trade_index.searchsorted(trades, "right")
    place_of_trade, place_in_list = ragged_indices(beyond - first)
    return first[place_of_trade] + place_in_list, place_of_trade


def search_lists(
    trade_index: Integers, times: Floats, trades: Integers, sought: Floats, side: Literal["left", "right"] = "left"
) -> Integers:
    """Where each sought time would go among the rising times of its own trade, as an index into all the entries."""
    # Complex numbers sort by their real part, and then by their imaginary part.
    return np.searchsorted(trade_index + 1j * times, trades + 1j * sought, side)


def running_sums(trade_index: Integers, values: Floats) -> Floats:
    """The cumulative sums within each trade's list.

    They are built by doubling, since one sum over all the lists would let a huge value in one spoil the later ones.
    """
    sums = values.copy()
    reach = 1
    while (same_trade := trade_index[reach:] == trade_index[:-reach]).any():
        sums[reach:] += np.where(same_trade, sums[:-reach], 0.0)
        reach *= 2
    return sums


def places_of_minima(trade_index: Integers, values: Floats) -> Integers:
    """For each trade that has entries, the first entry with its least value. NaN counts as the greatest."""
    order = np.lexsort((values, trade_index))
    is_first = np.diff(trade_index, prepend=-1) != 0
    places: Integers = order[is_first]
    return places
