"""Rating histories, and the faults that make one unusable."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from pricing.arrays import ragged_indices
from pricing.calibration.rating_histories import WITHDRAWN, RatingEvents
from pricing.errors import InputError, Step
from schemas.core.base import Input, Output, Remark, pointer_to, quoted, suggestion
from schemas.core.fault_limit import MAX_FAULTS
from schemas.core.faults import RefusedError
from schemas.core.scalars import Name
from schemas.core.scope import Scope, format_point
from schemas.core.times import Moment, Point


class RatingEvent(Input):
    """A rating that is given, changed, affirmed or withdrawn."""

    at: Point
    """When it happened. It may lie in the past, and outside the window of observation."""
    rating: Name
    """One of the states, or of the `withdrawn_ratings`."""


class RatingHistory(Input):
    """The ratings of one name, which is observed from its first event on."""

    id: Name
    """Unique among the histories."""
    events: list[RatingEvent] = Field(min_length=1)
    """In any order. An event that is repeated exactly counts once."""


class FaultyHistory(Output):
    """A history that cannot be used."""

    id: str
    """As sent."""
    error: Remark
    """Its first fault."""


class HistoryReader:
    """Reads a request's `histories` into events, and keeps the first fault of every history that has one."""

    def __init__(self, histories: Sequence[RatingHistory]) -> None:
        self._histories = histories
        self._events = [event for history in histories for event in history.events]
        lengths = np.array([len(history.events) for history in histories])
        self._history_index, self._place_in_history = ragged_indices(lengths)
        self._faults: dict[int, FaultyHistory] = {}

    @property
    def faulty_histories(self) -> list[FaultyHistory]:
        """In the order sent."""
        return [self._faults[index] for index in sorted(self._faults)]

    def read(self, scope: Scope, state_of_label: Mapping[str, int], state_count: int) -> RatingEvents:
        """The events of all the histories that have no fault."""
        copies = self._check_ids()
        times = np.array(self._times(scope))
        states = np.array(self._states(state_of_label))
        events = RatingEvents.sorted(self._history_index, times, states, state_count)
        for position in events.contradictions().tolist():
            detail = f"It has two different ratings at {format_point(self._events[position].at)}."
            self._blame_event(position, "at", "repeated", detail)
        for position in events.ratings_after_default().tolist():
            detail = "It is rated again after a default, which is final. Give the later events another id."
            self._blame_event(position, "rating", "rated_after_default", detail)
        return events.without_names(np.array([*copies, *self._faults], dtype=np.int64))

    def _blame(self, index: int, code: str, detail: str, *path: Step) -> None:
        if index not in self._faults:
            name = self._histories[index].id
            pointer = pointer_to(("histories", index, *path))
            error = Remark(code=code, pointer=pointer, detail=f"The history {quoted(name)}: {detail}")
            self._faults[index] = FaultyHistory(id=name, error=error)

    def _blame_event(self, position: int, member: str, code: str, detail: str) -> None:
        place = int(self._place_in_history[position])
        self._blame(int(self._history_index[position]), code, detail, "events", place, member)

    def _check_ids(self) -> list[int]:
        """Blames all the histories that share an id but differ. Returns those that only repeat an earlier one."""
        indices_of_id = defaultdict(list)
        for index, history in enumerate(self._histories):
            indices_of_id[history.id].append(index)
        copies = []
        for first, *others in indices_of_id.values():
            if all(self._histories[other] == self._histories[first] for other in others):
                copies += others
                continue
            for index in (first, *others):
                detail = f"History {others[0] if index == first else first} has the same id. Join their events."
                self._blame(index, "repeated", detail, "id")
        return copies

    def _times(self, scope: Scope) -> list[float]:
        time_of: dict[Moment, float] = {}
        times = []
        for position, event in enumerate(self._events):
            try:
                if event.at not in time_of:
                    time_of[event.at] = scope.time(event.at)
            except InputError as error:
                if error.code == "no_valuation_date":  # That is the request's fault, and no history's.
                    place = int(self._place_in_history[position])
                    error.path = ("histories", int(self._history_index[position]), "events", place, "at")
                    raise
                self._blame_event(position, "at", error.code, error.detail)
            times.append(time_of.get(event.at, 0.0))
        return times

    def _states(self, state_of_label: Mapping[str, int]) -> list[int]:
        details: dict[str, str] = {}
        for position, event in enumerate(self._events):
            label = event.rating
            if label in state_of_label:
                continue
            if label not in details:
                # Suggestions are slow, and a column of the wrong kind holds thousands of different labels.
                hint = suggestion(label, state_of_label) if len(details) < MAX_FAULTS else ""
                details[label] = f"There is no {quoted(label)} in states or withdrawn_ratings.{hint}"
            self._blame_event(position, "rating", "unknown_name", details[label])
        return [state_of_label.get(event.rating, WITHDRAWN) for event in self._events]


def refusal_of(faulty: Sequence[FaultyHistory]) -> RefusedError:
    """One error for each history. Where they are too many for that, a last error names all the rest."""
    if len(faulty) <= MAX_FAULTS:
        return RefusedError([history.error for history in faulty])
    listed = faulty[: MAX_FAULTS - 1]
    rest = faulty[MAX_FAULTS - 1 :]
    ids = ", ".join(repr(history.id) for history in rest)
    detail = f"{len(rest):,} more histories have faults, which allow_partial lists in left_out: {ids}."
    summary = Remark(code="more_faults", pointer="/histories", detail=detail)
    return RefusedError([*(history.error for history in listed), summary])
