"""Estimates of rating migration from histories (McNeil, Frey and Embrechts, Quantitative Risk Management, 10.2)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Booleans, Floats, Integers, sum_by
from pricing.calibration.rating_generators import logarithm, negative_rates, repaired
from pricing.credit.rating import transition_matrices, with_zero_sums

WITHDRAWN = -1
"""The state of a name that has no rating, and so is not observed."""


class MigrationCounts(NamedTuple):
    moves: Floats
    """How many were seen, from each row's state to each column's."""
    years_at_risk: Floats
    """By state. For cohorts, each member counts for one year."""


@dataclass(frozen=True, eq=False)
class MigrationEstimate:
    matrix: Floats
    """Over one year."""
    generator: Floats | None
    """None where a cohort matrix has none."""
    standard_errors: Floats
    """Of what was estimated: the cohort estimator's matrix, or the duration estimator's generator."""


def cohort_estimate(counts: MigrationCounts) -> MigrationEstimate:
    """pᵢⱼ = Nᵢⱼ/Nᵢ, with the binomial standard error √(pᵢⱼ·(1 − pᵢⱼ)/Nᵢ)."""
    members = np.maximum(counts.years_at_risk, 1)[:, None]
    matrix = counts.moves / members
    matrix[-1, -1] = 1
    rates = logarithm(matrix)
    generator = None if rates is None or negative_rates(rates) else repaired(rates)
    return MigrationEstimate(matrix, generator, np.sqrt(matrix * (1 - matrix) / members))


def duration_estimate(counts: MigrationCounts) -> MigrationEstimate:
    """The maximum-likelihood generator λᵢⱼ = Nᵢⱼ/Yᵢ, for Yᵢ years at risk, with the standard error √(|λᵢⱼ|/Yᵢ)."""
    # No move leaves default, so any divisor will do for its row.
    years = np.append(counts.years_at_risk[:-1], 1.0)[:, None]
    generator = with_zero_sums(counts.moves / years)
    return MigrationEstimate(transition_matrices(generator, 1.0), generator, np.sqrt(np.abs(generator) / years))


@dataclass(frozen=True, eq=False)
class RatingEvents:
    """The events of many names, sorted by name and then by time. Each state lasts until the name's next event."""

    names: Integers
    times: Floats
    states: Integers
    positions: Integers
    """Where each event stood before the sort."""
    state_count: int

    @classmethod
    def sorted(cls, names: Integers, times: Floats, states: Integers, state_count: int) -> "RatingEvents":
        """From events in any order. Of those that are exactly alike, only the first is kept."""
        is_in_order = (names[1:] > names[:-1]) | ((names[1:] == names[:-1]) & (times[1:] >= times[:-1]))
        events = cls(names, times, states, np.arange(len(names)), state_count)
        if not is_in_order.all():
            order = np.lexsort((times, names))
            events = cls(names[order], times[order], states[order], order, state_count)
        is_repeat = events._is_simultaneous & (events.states == np.roll(events.states, 1))
        return events._where(~is_repeat)

    def _where(self, kept: Booleans) -> "RatingEvents":
        if kept.all():
            return self
        return replace(
            self,
            names=self.names[kept],
            times=self.times[kept],
            states=self.states[kept],
            positions=self.positions[kept],
        )

    def without_names(self, names: Integers) -> "RatingEvents":
        return self._where(~np.isin(self.names, names))

    @property
    def _is_simultaneous(self) -> Booleans:
        """Whether each event has the name and the time of the one before it."""
        is_simultaneous = np.zeros(len(self.names), np.bool_)
        is_simultaneous[1:] = (self.names[1:] == self.names[:-1]) & (self.times[1:] == self.times[:-1])
        return is_simultaneous

    @property
    def _is_after_default(self) -> Booleans:
        defaults = np.flatnonzero(self.states == self.state_count - 1)
        first_defaults = np.full(self.names.max(initial=0) + 1, len(self.names))
        np.minimum.at(first_defaults, self.names[defaults], defaults)
        is_after: Booleans = np.arange(len(self.names)) > first_defaults[self.names]
        return is_after

    def _is_rating(self, states: Integers) -> Booleans:
        """Whether each state is neither withdrawn nor default."""
        is_rating: Booleans = (states != WITHDRAWN) & (states != self.state_count - 1)
        return is_rating

    def contradictions(self) -> Integers:
        """The positions of the events that give a name a second, different state at one time."""
        return self.positions[self._is_simultaneous]

    def ratings_after_default(self) -> Integers:
        """The positions of the events that rate a name again after its default."""
        return self.positions[self._is_after_default & self._is_rating(self.states)]

    @cached_property
    def _ends(self) -> Floats:
        """When each state ends: at the name's next event, or never."""
        has_next = np.diff(self.names, append=-1) == 0
        return np.where(has_next, np.roll(self.times, -1), np.inf)

    def _count_moves(self, before: Integers, after: Integers) -> Floats:
        size = self.state_count
        is_observed = self._is_rating(before) & (after != WITHDRAWN)
        cells = before[is_observed] * size + after[is_observed]
        return np.bincount(cells, minlength=size**2).reshape(size, size).astype(np.float64)

    def _states_at(self, time: float) -> Integers:
        """By name. One that has had no event yet counts as withdrawn."""
        states = np.full(self.names.max(initial=0) + 1, WITHDRAWN)
        is_current = (self.times <= time) & (time < self._ends)
        states[self.names[is_current]] = self.states[is_current]
        return states

    def count_by_cohort(self, anniversaries: Floats) -> MigrationCounts:
        """A name is in a year's cohort if it is rated at the start of it, and rated or in default at the end."""
        # A default stays on record even if the rating is withdrawn afterwards.
        events = self._where(~self._is_after_default)
        moves = np.zeros((self.state_count, self.state_count))
        before = events._states_at(anniversaries[0])
        for time in anniversaries[1:].tolist():
            after = events._states_at(time)
            moves += self._count_moves(before, after)
            before = after
        return MigrationCounts(moves, moves.sum(axis=1))

    def count_by_duration(self, start: float, end: float) -> MigrationCounts:
        """Every move after the start and up to the end, and all the time spent with a rating between them."""
        next_states = np.roll(self.states, -1)
        is_move = (start < self._ends) & (self._ends <= end) & (next_states != self.states)
        moves = self._count_moves(self.states[is_move], next_states[is_move])
        years = np.clip(self._ends, start, end) - np.clip(self.times, start, end)
        is_rated = self._is_rating(self.states)
        return MigrationCounts(moves, sum_by(self.states[is_rated], years[is_rated], self.state_count))
