"""Reads rating histories into events, and finds the faults that make one unusable."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import date
from functools import cache, partial

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.calibration.rating_histories import WITHDRAWN, RatingEvents
from pricing.errors import InputError, Path
from schemas.core.base import Output, Remark, pointer_to, quoted, suggestion
from schemas.core.fault_limit import MAX_FAULTS
from schemas.core.faults import RefusedError
from schemas.core.scope import Scope, format_point
from schemas.routes.ratings.histories import HistoryColumns

_Describe = Callable[[int], tuple[str, str]]
"""Gives the code and the detail of the fault of the event at a position."""


class FaultyHistory(Output):
    """A history that cannot be used."""

    id: str
    """As sent."""
    error: Remark
    """Its first fault."""


class HistoryReader:
    """Keeps the first fault of every history that has one. A fault is worded only if it is reported."""

    def __init__(self, histories: HistoryColumns) -> None:
        self._histories = histories
        self._history_index = np.repeat(np.arange(len(histories)), np.diff(histories.starts))
        self._copies: list[int] = []
        self._faults: dict[int, tuple[int, str, _Describe]] = {}
        """By history: the position of the event, the member at fault, and what words it."""

    @property
    def has_faults(self) -> bool:
        return bool(self._faults)

    def faulty_histories(self, most: int | None = None) -> list[FaultyHistory]:
        """In the order sent."""
        return list(map(self._worded, sorted(self._faults)[:most]))

    def refusal(self) -> RefusedError:
        """One error for each faulty history. Where they are too many for that, a last error names all the rest."""
        errors = [history.error for history in self.faulty_histories(MAX_FAULTS)]
        if len(self._faults) > MAX_FAULTS:
            rest = sorted(self._faults)[MAX_FAULTS - 1 :]
            ids = ", ".join(repr(self._histories.ids[index]) for index in rest)
            detail = f"{len(rest):,} more histories have faults, which allow_partial lists in left_out: {ids}."
            errors[-1] = Remark(code="more_faults", pointer="/histories", detail=detail)
        return RefusedError(errors)

    def read(self, scope: Scope, state_of_label: Mapping[str, int], state_count: int) -> RatingEvents:
        """All the events, of which `sound` gives those that count."""
        self._copies = self._check_ids()
        times = self._times(scope)
        events = RatingEvents.sorted(self._history_index, times, self._states(state_of_label), state_count)
        self._blame(events.contradictions(), "at", self._contradiction)
        detail = "It is rated again after a default, which is final. Give the later events another id."
        self._blame(events.ratings_after_default(), "rating", lambda _: ("rated_after_default", detail))
        return events

    def sound(self, events: RatingEvents) -> RatingEvents:
        """The events that remain once faulty and repeated histories are left out."""
        return events.without_names(np.array([*self._copies, *self._faults], dtype=np.int64))

    def _contradiction(self, position: int) -> tuple[str, str]:
        return "repeated", f"It has two different ratings at {format_point(self._histories.times[position])}."

    def _blame(self, positions: Integers, member: str, describe: _Describe) -> None:
        """Records a fault at the events in `positions`. A history keeps only the first fault found in it."""
        indices, firsts = np.unique(self._history_index[positions], return_index=True)
        for index, position in zip(indices.tolist(), positions[firsts].tolist(), strict=True):
            self._faults.setdefault(index, (position, member, describe))

    def _path(self, position: int, member: str) -> Path:
        index = int(self._history_index[position])
        event = () if member == "id" else ("events", position - int(self._histories.starts[index]))
        return "histories", index, *event, member

    def _worded(self, index: int) -> FaultyHistory:
        position, member, describe = self._faults[index]
        code, detail = describe(position)
        name = self._histories.ids[index]
        pointer = pointer_to(self._path(position, member))
        error = Remark(code=code, pointer=pointer, detail=f"The history {quoted(name)}: {detail}")
        return FaultyHistory(id=name, error=error)

    def _check_ids(self) -> list[int]:
        """Blames all the histories that share an id but differ. Returns those that only repeat an earlier one."""
        ids = self._histories.ids
        if len(set(ids)) == len(ids):
            return []
        indices_of_id = defaultdict(list)
        for index, name in enumerate(ids):
            indices_of_id[name].append(index)
        copies = []
        for first, *others in indices_of_id.values():
            if all(self._events_of(other) == self._events_of(first) for other in others):
                copies += others
                continue
            for index in (first, *others):
                describe = partial(_same_id, others[0] if index == first else first)
                self._faults[index] = int(self._histories.starts[index]), "id", describe
        return copies

    def _events_of(self, index: int) -> list[list[object]]:
        events = slice(*self._histories.starts[index : index + 2])
        columns = self._histories.times, self._histories.ratings
        return [[column.values[code] for code in column.codes[events].tolist()] for column in columns]

    def _times(self, scope: Scope) -> Floats:
        column = self._histories.times
        times = np.zeros(len(column.values))
        errors: dict[int, InputError] = {}
        for code, point in enumerate(column.values):
            try:
                times[code] = scope.time(point)
            except InputError as error:
                if error.code == "no_valuation_date":  # That is the request's fault, and no history's.
                    error.path = self._path(int(np.argmax(column.where(lambda point: isinstance(point, date)))), "at")
                    raise
                errors[code] = error.with_traceback(None)

        def describe(position: int) -> tuple[str, str]:
            error = errors[column.codes[position]]
            return error.code, error.detail

        self._blame(np.flatnonzero(np.isin(column.codes, list(errors))), "at", describe)
        return times[column.codes]

    def _states(self, state_of_label: Mapping[str, int]) -> Integers:
        column = self._histories.ratings

        @cache
        def detail_of(label: str) -> str:
            # Suggestions are slow, and a column of the wrong kind holds thousands of different labels.
            hint = suggestion(label, state_of_label) if detail_of.cache_info().currsize < MAX_FAULTS else ""
            return f"There is no {quoted(label)} in states or withdrawn_ratings.{hint}"

        is_unknown = column.where(lambda label: label not in state_of_label)
        self._blame(
            np.flatnonzero(is_unknown), "rating", lambda position: ("unknown_name", detail_of(column[position]))
        )
        return np.array([state_of_label.get(label, WITHDRAWN) for label in column.values])[column.codes]


def _same_id(other: int, _position: int) -> tuple[str, str]:
    return "repeated", f"History {other} has the same id. Join their events."
