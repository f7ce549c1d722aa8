"""A long list of like objects, validated and kept by column. On a book that is three times as fast as by object."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import chain
from operator import itemgetter
from typing import Annotated, Any, Generic, TypeVar, cast, get_args

import numpy as np
from pydantic import GetCoreSchemaHandler, TypeAdapter
from pydantic_core import CoreSchema, core_schema

from pricing.arrays import Floats, Integers
from schemas.core.base import Input, Tagged

Row = TypeVar("Row", bound=Input, covariant=True)
Variant = TypeVar("Variant", bound=Tagged)

# No bool: it would pass for the number that it equals.
_PLAIN = {str, int, float, type(None)}
# Reading makes many passes over the objects, and this many stay in the processor's cache.
_ROWS_AT_ONCE = 10_000


@dataclass(frozen=True)
class Table(Generic[Row]):
    """Objects of one class. A member that none of them gives has no column."""

    kind: type[Row]
    size: int
    columns: dict[str, list[Any]]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Table[Row]":
        given = set().union(*(row.model_fields_set for row in rows))
        return cls(type(rows[0]), len(rows), {member: [getattr(row, member) for row in rows] for member in given})

    @classmethod
    def joined(cls, tables: Sequence["Table[Row]"]) -> "Table[Row]":
        if len(tables) == 1:
            return tables[0]
        given = set().union(*(table.columns for table in tables))
        columns = {member: list(chain.from_iterable(table[member] for table in tables)) for member in given}
        return cls(tables[0].kind, sum(table.size for table in tables), columns)

    def __getitem__(self, member: str) -> list[Any]:
        return self.columns.get(member) or [_default(self.kind, member)] * self.size

    def numbers(self, member: str) -> Floats:
        """NaN stands for null."""
        return (
            np.array(self[member], dtype=np.float64)
            if member in self.columns
            else np.full(self.size, _default(self.kind, member), dtype=np.float64)
        )

    def rows_with(self, *members: str) -> list[int]:
        """The rows that give any of the members a value other than its default."""
        given = [(self.columns[member], _default(self.kind, member)) for member in members if member in self.columns]
        return sorted({index for column, default in given for index, value in enumerate(column) if value != default})

    def row(self, index: int) -> Row:
        return cast(
            Row, self.kind.model_construct(**{member: column[index] for member, column in self.columns.items()})
        )

    def take(self, rows: Integers) -> "Table[Row]":
        if len(rows) == self.size:
            return self
        chosen = rows.tolist()
        return Table(
            self.kind, len(chosen), {member: [column[i] for i in chosen] for member, column in self.columns.items()}
        )


def group_rows(*columns: Sequence[Hashable]) -> list[Integers]:
    """The places of the rows that agree in all the columns, for each such group in order of first appearance."""
    varied = [column for column in columns if column.count(column[0]) < len(column)]
    if not varied:
        return [np.arange(len(columns[0]))]
    groups: dict[Hashable, list[int]] = {}
    for place, key in enumerate(zip(*varied, strict=True)):
        groups.setdefault(key, []).append(place)
    return list(map(np.array, groups.values()))


@cache
def _default(kind: type[Input], member: str) -> Any:
    return kind.model_fields[member].default


@cache
def _validator(kind: type[Input], member: str) -> Callable[[list[Any]], list[Any]]:
    field = kind.model_fields[member]
    item: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    return TypeAdapter(list[item]).validate_python


def _column(kind: type[Input], member: str, values: list[Any]) -> list[Any]:
    validate, types = _validator(kind, member), set(map(type, values))
    if type(None) in types and not kind.model_fields[member].is_required():
        given, default = iter(validate([value for value in values if value is not None])), _default(kind, member)
        return [default if value is None else next(given) for value in values]
    if not types <= _PLAIN or len(set(values[:256])) > 250:
        return validate(values)
    if len(distinct := list(set(values))) == 1:
        return validate(distinct) * len(values)
    return list(map(dict(zip(distinct, validate(distinct), strict=True)).__getitem__, values))


def _raw_columns(objects: list[dict[str, Any]]) -> dict[str, list[Any]]:
    members = list(objects[0])
    # Objects mostly have the same members, and one pass over them is far quicker than one for each member.
    with suppress(KeyError):
        if len(members) > 1 and sum(map(len, objects)) == len(members) * len(objects):
            values = list(chain.from_iterable(map(itemgetter(*members), objects)))
            return {member: values[place :: len(members)] for place, member in enumerate(members)}
    return {member: [item.get(member) for item in objects] for member in set().union(*objects)}


def _table(kind: type[Variant], raw: dict[str, list[Any]], places: Integers) -> Table[Variant]:
    """The objects at those places, which are of that kind. Raises if anything is wrong with them."""
    missing = {member: [None] for member, field in kind.model_fields.items() if field.is_required()}
    columns = {member: _column(kind, member, values) for member, values in (missing | raw).items() if member != "type"}
    return Table(kind, len(places), columns)


def _tables(variants: dict[str, type[Variant]], objects: list[Any]) -> list[tuple[Table[Variant], Integers]]:
    if set(map(type, objects)) != {dict}:
        raise TypeError
    raw = _raw_columns(objects)
    tags = {tag: tag.strip().lower() for tag in set(raw["type"])}
    groups = group_rows(raw["type"] if len(tags) == 1 else list(map(tags.__getitem__, raw["type"])))
    raws = [raw] if len(groups) == 1 else [_raw_columns([objects[i] for i in places.tolist()]) for places in groups]
    return [
        (_table(variants[tags[own["type"][0]]], own, places), places) for own, places in zip(raws, groups, strict=True)
    ]


def _parts(variants: dict[str, type[Variant]], objects: list[Any]) -> list[tuple[Table[Variant], Integers]]:
    by_kind: dict[type[Variant], list[tuple[Table[Variant], Integers]]] = {}
    for start in range(0, len(objects), _ROWS_AT_ONCE):
        for table, places in _tables(variants, objects[start : start + _ROWS_AT_ONCE]):
            by_kind.setdefault(table.kind, []).append((table, start + places))
    return [
        (Table.joined([table for table, _ in parts]), np.concatenate([places for _, places in parts]))
        for parts in by_kind.values()
    ]


class ColumnarList(Generic[Variant]):
    """On the wire, a non-empty list of a union. Here it is a table for each type, with its rows' places in the list."""

    def __init__(self, parts: list[tuple[Table[Variant], Integers]]) -> None:
        self.parts = parts

    def __len__(self) -> int:
        return sum(table.size for table, _ in self.parts)

    def __getitem__(self, member: str) -> list[Any]:
        """A member that all types have, in the order of the list."""
        return self._in_order([table[member] for table, _ in self.parts])

    def __iter__(self) -> Iterator[Variant]:
        return iter(self._in_order([list(map(table.row, range(table.size))) for table, _ in self.parts]))

    def _in_order(self, columns: list[list[Any]]) -> list[Any]:
        if len(columns) == 1:
            return columns[0]
        values = [value for column in columns for value in column]
        return [values[index] for index in np.concatenate([places for _, places in self.parts]).argsort().tolist()]

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        (union,) = get_args(source)
        variants, by_object = union.variants(), core_schema.list_schema(handler.generate_schema(union), min_length=1)

        def read(items: Any, one_by_one: Callable[[Any], list[Any]]) -> ColumnarList[Any]:
            # If anything is wrong with the list, validating each object says what and where.
            with suppress(ValueError, LookupError, TypeError, AttributeError):
                if type(items) is list and items:
                    return cls(_parts(variants, items))
            rows = one_by_one(items)
            return cls([(Table.of([rows[i] for i in places]), places) for places in group_rows(list(map(type, rows)))])

        written = core_schema.wrap_serializer_function_ser_schema(
            lambda ledger, write: write(list(ledger)), schema=by_object
        )
        return core_schema.no_info_wrap_validator_function(read, by_object, serialization=written)
