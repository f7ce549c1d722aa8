"""Rating histories. Those from a file or a huge body are kept by column, with no object for each event."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, Any

import numpy as np
from pydantic import Field, WrapValidator

from pricing.arrays import Integers
from schemas.core.base import Input
from schemas.core.coded import CodedColumn, CodedList
from schemas.core.column_validation import ANY_FAULT
from schemas.core.fault_limit import Validate, validated_at, validated_slices
from schemas.core.nested import NestedColumns, NestedTables, Nesting
from schemas.core.scalars import Name
from schemas.core.slices import Slice, Slices
from schemas.core.times import Point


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


_EVENTS = Nesting(RatingHistory, "events", RatingEvent)


@dataclass(frozen=True, eq=False)
class HistoryColumns:
    """Validated histories. History i has the events from `starts[i]` to `starts[i + 1]`."""

    ids: Sequence[str]
    starts: Integers
    times: CodedColumn
    ratings: CodedColumn

    def __len__(self) -> int:
        return len(self.ids)

    @classmethod
    def of(cls, histories: "Sequence[RatingHistory] | HistoryColumns") -> "HistoryColumns":
        if isinstance(histories, HistoryColumns):
            return histories
        events = [event for history in histories for event in history.events]
        return cls(
            [history.id for history in histories],
            np.cumsum([0, *(len(history.events) for history in histories)]),
            _coded([event.at for event in events]),
            _coded([event.rating for event in events]),
        )

    @classmethod
    def joined(cls, parts: Sequence[NestedTables[RatingHistory, RatingEvent]]) -> "HistoryColumns":
        def column(member: str) -> CodedColumn:
            columns = [part.inner[member] for part in parts]
            return _coded(columns[0] if len(columns) == 1 else list(chain.from_iterable(columns)))

        starts = np.append(0, np.concatenate([np.diff(part.starts) for part in parts]).cumsum())
        return cls([name for part in parts for name in part.outer["id"]], starts, column("at"), column("rating"))


def _coded(cells: Sequence[Any]) -> CodedColumn:
    if isinstance(cells, CodedList):
        return cells.column
    codes = {value: code for code, value in enumerate(dict.fromkeys(cells))}
    return CodedColumn(list(codes), np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells)))


@dataclass(frozen=True, eq=False)
class CodedHistories(Slices):
    """What a file gives for `histories`, not yet validated."""

    columns: NestedColumns

    def __len__(self) -> int:
        return len(self.columns.outer)

    def __iter__(self) -> Iterator[Slice]:
        return (self.columns.as_json(places, _EVENTS) for places in self.columns.slices())


def _read_slice(histories: Slice, by_object: Validate) -> NestedTables[RatingHistory, RatingEvent]:
    with suppress(*ANY_FAULT):
        return NestedTables.of_json(_EVENTS, list(histories))
    return NestedTables.of_objects(_EVENTS, by_object(histories))


def _read_histories(histories: Any, by_object: Validate) -> Any:
    if not isinstance(histories, Slices) or not len(histories):
        return by_object(histories)
    if isinstance(histories, CodedHistories):
        with suppress(*ANY_FAULT):
            return HistoryColumns.joined([NestedTables.of_columns(_EVENTS, histories.columns)])
        faulty = histories.columns.first_faulty(_EVENTS)
        validated_at(faulty.tolist(), histories.columns.as_json(faulty, _EVENTS), by_object)
    return HistoryColumns.joined(validated_slices(histories, lambda some: _read_slice(some, by_object)))


RatingHistories = Annotated[list[RatingHistory], Field(min_length=1), WrapValidator(_read_histories)]
"""From a file or a huge body, it is `HistoryColumns` instead of a list."""
