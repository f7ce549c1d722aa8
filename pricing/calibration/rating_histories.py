"""Counts of rating migrations (McNeil, Frey and Embrechts, Quantitative Risk Management, 10.2)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Booleans, Floats, Integers, sum_by
from pricing.errors import InputError

WITHDRAWN = -1


class Migrations(NamedTuple):
    """The moves from each state to each, and by state the years, or the cohort members, that they came from."""

    counts: Floats
    exposures: Floats


@dataclass(frozen=True, eq=False)
class Histories:
    """Events, sorted by name and time. Each starts a spell in its state that lasts until the name's next event."""

    trade_index: Integers
    times: Floats
    states: Integers
    state_count: int

    @classmethod
    def of(
        cls, trade_index: Integers, places: Integers, times: Floats, states: Integers, state_count: int
    ) -> "Histories":
        """From events in any order. `places` are their positions in their own histories, for errors to point at."""
        order = np.lexsort((times, trade_index))
        trade_index, places, times, states = trade_index[order], places[order], times[order], states[order]

        def refuse(faults: Booleans, member: str, detail: str, code: str) -> None:
            if faults.any():
                first = faults.argmax()
                raise InputError(detail, int(trade_index[first]), "events", int(places[first]), member, code=code)

        repeated = (np.diff(trade_index, prepend=-1) == 0) & (np.diff(times, prepend=-np.inf) == 0)
        refuse(repeated, "at", "Another event of this history is at the same time.", "repeated")
        defaults = states == state_count - 1
        earlier = np.cumsum(defaults) - defaults
        dead = earlier > earlier[trade_index.searchsorted(trade_index)]
        detail = "Default is final. Give a name that is rated again after it a new history, with another id."
        refuse(dead & ~defaults & (states != WITHDRAWN), "rating", detail, "rated_after_default")
        return cls(trade_index[~dead], times[~dead], states[~dead], state_count)

    @cached_property
    def _ends(self) -> Floats:
        return np.where(np.diff(self.trade_index, append=-1) == 0, np.roll(self.times, -1), np.inf)

    def _counts(self, before: Integers, after: Integers) -> Floats:
        size, seen = self.state_count, (before != WITHDRAWN) & (before != self.state_count - 1) & (after != WITHDRAWN)
        return np.bincount(before[seen] * size + after[seen], minlength=size**2).reshape(size, size).astype(np.float64)

    def _states_at(self, time: float) -> Integers:
        states, current = np.full(self.trade_index[-1] + 1, WITHDRAWN), (self.times <= time) & (time < self._ends)
        states[self.trade_index[current]] = self.states[current]
        return states

    def by_cohort(self, anniversaries: Floats) -> Migrations:
        """A name is in a year's cohort if it is rated at its start, and rated or in default at its end."""
        counts, before = np.zeros((self.state_count,) * 2), self._states_at(anniversaries[0])
        for time in anniversaries[1:].tolist():
            after = self._states_at(time)
            counts, before = counts + self._counts(before, after), after
        return Migrations(counts, counts.sum(axis=1))

    def by_duration(self, start: float, end: float) -> Migrations:
        """Every move after the start and up to the end, and all the time spent with a rating between them."""
        following = np.roll(self.states, -1)
        moved = (start < self._ends) & (self._ends <= end) & (following != self.states)
        rated = (self.states != WITHDRAWN) & (self.states != self.state_count - 1)
        years = np.clip(self._ends, start, end) - np.clip(self.times, start, end)
        return Migrations(
            self._counts(self.states[moved], following[moved]),
            sum_by(self.states[rated], years[rated], self.state_count),
        )
