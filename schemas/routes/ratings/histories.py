"""Rating histories. Those from a file or a huge body are kept by column, with no object for each event."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field, WrapValidator

from pricing.arrays import Integers
from schemas.core.base import Input
from schemas.core.coded import CodedColumn, CodedList
from schemas.core.column_validation import ANY_FAULT, GrowingColumn, ValidatorsDisagreeError, validated_lists
from schemas.core.fault_limit import Validate, validated_at, validated_slices
from schemas.core.nested import NestedColumns, NestedTables, Nesting
from schemas.core.scalars import Name
from schemas.core.slices import Slices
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
    def of_tables(cls, tables: NestedTables[RatingHistory, RatingEvent]) -> "HistoryColumns":
        return cls(list(tables.outer["id"]), tables.starts, _coded(tables.inner["at"]), _coded(tables.inner["rating"]))


def _coded(cells: Sequence[Any]) -> CodedColumn:
    return cells.column if isinstance(cells, CodedList) else CodedColumn.of(cells)


def _read_json(histories: Slices, by_object: Validate) -> HistoryColumns:
    ids: list[str] = []
    lengths: list[int] = []
    times, ratings = GrowingColumn(RatingEvent, "at"), GrowingColumn(RatingEvent, "rating")

    def add(some: list[Any]) -> None:
        outer, inner = _EVENTS.raw_columns(some)
        if inner.keys() != RatingEvent.model_fields.keys():
            raise KeyError("Members are missing or unknown.")
        ids.extend(validated_lists(RatingHistory, outer, _EVENTS.besides)["id"])
        lengths.extend(map(len, outer["events"]))
        times.extend(inner["at"])
        ratings.extend(inner["rating"])

    def add_or_refuse(some: Any) -> None:
        try:
            add(some)
        except ANY_FAULT as fault:
            by_object(some)
            raise ValidatorsDisagreeError from fault

    validated_slices(histories, add_or_refuse)
    return HistoryColumns(ids, np.cumsum([0, *lengths]), times.column(), ratings.column())


def _read_file(columns: NestedColumns, by_object: Validate) -> HistoryColumns:
    try:
        return HistoryColumns.of_tables(NestedTables.of_columns(_EVENTS, columns))
    except ANY_FAULT as fault:
        faulty = columns.first_faulty(_EVENTS)
        validated_at(faulty.tolist(), columns.as_json(faulty, _EVENTS), by_object)
        raise ValidatorsDisagreeError from fault


def _read_histories(histories: Any, by_object: Validate) -> Any:
    if isinstance(histories, NestedColumns):
        return _read_file(histories, by_object) if len(histories.outer) else by_object([])
    return _read_json(histories, by_object) if isinstance(histories, Slices) else by_object(histories)


RatingHistories = Annotated[list[RatingHistory], Field(min_length=1), WrapValidator(_read_histories)]
"""From a file or a huge body, it is `HistoryColumns` instead of a list."""
