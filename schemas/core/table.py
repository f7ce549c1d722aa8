"""A long list of like objects, validated and kept by column. On a book that is three times as fast as by object."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain
from operator import itemgetter
from typing import Annotated, Any, Generic, TypeVar, cast, get_args

import numpy as np
from pydantic import GetCoreSchemaHandler, TypeAdapter, ValidationError
from pydantic_core import CoreSchema, ErrorDetails, SchemaValidator, core_schema

from pricing.arrays import Floats, Integers
from schemas.core.base import Input, Tagged
from schemas.core.coded import CodedColumn, CodedList, CodedObjects, by_value, cells_of, values_in
from schemas.core.fault_limit import MAX_FAULTS, Validate, as_error, counted_from, stopping_at_first_fault
from schemas.core.scalars import NumberRange
from schemas.core.times import Point, read_point_texts

Row = TypeVar("Row", bound=Input, covariant=True)
Variant = TypeVar("Variant", bound=Tagged)

# No bool: it would pass for the number that it equals.
_PLAIN = {str, int, float, type(None)}
# Reading makes many passes over the objects, and this many stay in the processor's cache.
_ROWS_AT_ONCE = 10_000
_ANY_FAULT = (ValueError, LookupError, TypeError, AttributeError)
# More than all the types of a union have together.
_MOST_MEMBERS = 300
# A column whose first values are nearly all different is not worth searching for repeats.
_SAMPLE_SIZE = 256
_MOST_DISTINCT_IN_SAMPLE = 250


@dataclass(frozen=True)
class Table(Generic[Row]):
    """Objects of one class. A member that none of them gives has no column."""

    kind: type[Row]
    size: int
    columns: Mapping[str, Sequence[Any]]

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

    def __getitem__(self, member: str) -> Sequence[Any]:
        return self.columns.get(member) or [_default(self.kind, member)] * self.size

    def numbers(self, member: str) -> Floats:
        """NaN stands for null."""
        if member not in self.columns:
            return np.full(self.size, _default(self.kind, member), dtype=np.float64)
        return by_value(self.columns[member], lambda values: np.array(values, dtype=np.float64))

    def rows_with(self, *members: str) -> list[int]:
        """The rows that give any of the members a value other than its default."""
        given = [(self.columns[member], _default(self.kind, member)) for member in members if member in self.columns]
        return sorted({index for column, default in given for index, value in enumerate(column) if value != default})

    @cached_property
    def first_row(self) -> Row:
        return self.row(0)

    def row(self, index: int) -> Row:
        return cast(
            Row, self.kind.model_construct(**{member: column[index] for member, column in self.columns.items()})
        )

    def take(self, rows: Integers) -> "Table[Row]":
        if len(rows) == self.size:
            return self
        chosen = rows.tolist()
        columns = {
            member: CodedList(cells.column.take(rows))
            if isinstance(cells, CodedList)
            else [cells[row] for row in chosen]
            for member, cells in self.columns.items()
        }
        return Table(self.kind, len(chosen), columns)


Part = tuple[Table[Variant], Integers]
"""The objects of one kind in a list, and their places in it."""


def group_rows(*columns: Sequence[Hashable]) -> list[Integers]:
    """The places of the rows that agree in all the columns, for each such group in order of first appearance."""
    varied = [column for column in columns if _varies(values_in(column))]
    if not varied:
        return [np.arange(len(columns[0]))]
    groups: dict[Hashable, list[int]] = {}
    for place, key in enumerate(zip(*varied, strict=True)):
        groups.setdefault(key, []).append(place)
    return list(map(np.array, groups.values()))


def _varies(values: Sequence[Hashable]) -> bool:
    return values.count(values[0]) < len(values)


@cache
def _default(kind: type[Input], member: str) -> Any:
    return kind.model_fields[member].default


def _annotation(kind: type[Input], member: str) -> Any:
    field = kind.model_fields[member]
    return Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation


def _checks(kind: type[Input], member: str) -> tuple[Any, ...]:
    """All that the member's values are checked against, unless they are null."""
    annotation = _annotation(kind, member)
    options = get_args(annotation)
    if len(options) == 2 and options[1] is type(None):
        annotation = options[0]
    return getattr(annotation, "__metadata__", ())


@cache
def _is_range(kind: type[Input], member: str) -> bool:
    return [type(check) for check in _checks(kind, member)] == [NumberRange]


@cache
def _is_point(kind: type[Input], member: str) -> bool:
    return _checks(kind, member) == get_args(Point)[1:]


@cache
def _validator(kind: type[Input], member: str) -> Callable[[list[Any]], list[Any]]:
    item = _annotation(kind, member)
    # The first fault is enough: the list is then validated again by object, which says what and where.
    column: Any = TypeAdapter(list[item]).core_schema  # type: ignore[valid-type]
    return SchemaValidator(stopping_at_first_fault(column)).validate_python


def _column(kind: type[Input], member: str, values: list[Any], types: set[type] | None = None) -> list[Any]:
    """The validated values of one member, whose `types` may be known. A value that repeats is validated once."""
    validate = _validator(kind, member)
    types = types or set(map(type, values))
    if type(None) in types and not kind.model_fields[member].is_required():
        given = iter(validate([value for value in values if value is not None]))
        default = _default(kind, member)
        return [default if value is None else next(given) for value in values]
    if types == {float} and _is_range(kind, member) and not math.isnan(sum(values)):
        validate([min(values), max(values)])
        return values
    if types == {str} and _is_point(kind, member):
        return read_point_texts(values)
    if not types <= _PLAIN or len(set(values[:_SAMPLE_SIZE])) > _MOST_DISTINCT_IN_SAMPLE:
        return validate(values)
    distinct = list(set(values))
    if len(distinct) == 1:
        return validate(distinct) * len(values)
    validated = dict(zip(distinct, validate(distinct), strict=True))
    return list(map(validated.__getitem__, values))


def _raw_columns(objects: list[dict[str, Any]]) -> dict[str, list[Any]]:
    members = list(objects[0])
    # Objects mostly have the same members, and one pass over them is far quicker than one for each member.
    with suppress(KeyError):
        if 1 < len(members) <= _MOST_MEMBERS and sum(map(len, objects)) == len(members) * len(objects):
            values = list(chain.from_iterable(map(itemgetter(*members), objects)))
            return {member: values[place :: len(members)] for place, member in enumerate(members)}
    members = list(set().union(*objects))
    if len(members) > _MOST_MEMBERS:
        raise KeyError("Some members are unknown.")
    return {member: [item.get(member) for item in objects] for member in members}


def _table(kind: type[Variant], raw: dict[str, list[Any]], size: int) -> Table[Variant]:
    """Validates the columns of objects of one kind. Raises if anything is wrong with them."""
    missing = {member: [None] for member, field in kind.model_fields.items() if field.is_required()}
    columns = {member: _column(kind, member, values) for member, values in (missing | raw).items() if member != "type"}
    return Table(kind, size, columns)


def _parts_by_column(variants: dict[str, type[Variant]], objects: list[Any]) -> list[Part[Variant]]:
    """Raises an error of any kind if anything is wrong."""
    if set(map(type, objects)) != {dict}:
        raise TypeError("Some entries are not objects.")
    raw = _raw_columns(objects)
    kinds = {tag: variants[tag.strip().lower()] for tag in set(raw["type"])}
    if len(set(kinds.values())) == 1:
        return [(_table(kinds[raw["type"][0]], raw, len(objects)), np.arange(len(objects)))]
    parts = []
    for places in group_rows([kinds[tag] for tag in raw["type"]]):
        alike = [objects[place] for place in places.tolist()]
        parts.append((_table(kinds[alike[0]["type"]], _raw_columns(alike), len(alike)), places))
    return parts


def _parts_by_object(objects: list[Variant]) -> list[Part[Variant]]:
    groups = group_rows(list(map(type, objects)))
    return [(Table.of([objects[place] for place in places]), places) for places in groups]


def validated_columns(kind: type[Input], objects: CodedObjects) -> dict[str, CodedColumn]:
    """The columns of objects of one kind, less its `type`. Raises an error of any kind if anything is wrong."""
    given = {member: column for member, column in objects.columns.items() if member != "type" and not column.is_empty()}
    if any(field.is_required() and member not in given for member, field in kind.model_fields.items()):
        raise KeyError("A required member is missing.")
    return {
        member: column.with_values(_column(kind, member, column.values, column.value_types))
        for member, column in given.items()
    }


def _parts_of_coded(variants: dict[str, type[Variant]], objects: CodedObjects) -> list[Part[Variant]]:
    """Raises an error of any kind if anything is wrong."""
    parts = []
    for kind, places in objects.columns["type"].map(lambda tag: variants[tag.strip().lower()]).groups().items():
        given = validated_columns(kind, objects if len(places) == objects.size else objects.take(places))
        columns = {member: cells_of(column) for member, column in given.items()}
        parts.append((Table(kind, len(places), columns), places))
    return parts


def _read_parts(
    variants: dict[str, type[Variant]], items: list[Any] | CodedObjects, by_object: Validate
) -> list[Part[Variant]]:
    """Validates a list by column, a slice at a time. Where that fails, validating by object says what is wrong."""
    if isinstance(items, CodedObjects):
        with suppress(*_ANY_FAULT):
            return _parts_of_coded(variants, items)
    by_kind: dict[type[Variant], list[Part[Variant]]] = {}
    faults: list[ErrorDetails] = []
    for start in range(0, len(items), _ROWS_AT_ONCE):
        try:
            parts = _read_slice(variants, _slice(items, start), by_object)
        except ValidationError as error:
            faults += counted_from(start, error.errors(include_url=False))
            if len(faults) >= MAX_FAULTS:
                break
        else:
            for table, places in parts:
                by_kind.setdefault(table.kind, []).append((table, start + places))
    if faults:
        raise as_error(faults)
    return [
        (Table.joined([table for table, _ in parts]), np.concatenate([places for _, places in parts]))
        for parts in by_kind.values()
    ]


def _slice(items: list[Any] | CodedObjects, start: int) -> list[Any]:
    end = min(start + _ROWS_AT_ONCE, len(items))
    return items[start:end] if isinstance(items, list) else items.take(np.arange(start, end)).tolist()


def _read_slice(variants: dict[str, type[Variant]], items: list[Any], by_object: Validate) -> list[Part[Variant]]:
    with suppress(*_ANY_FAULT):
        return _parts_by_column(variants, items)
    return _parts_by_object(by_object(items))


class ColumnarList(Generic[Variant]):
    """On the wire, a non-empty list of a union. Here it is a table for each type, with its rows' places in the list.

    It is also read from `CodedObjects`, which is how a file's rows arrive.
    """

    def __init__(self, parts: list[Part[Variant]]) -> None:
        self.parts = parts

    def __len__(self) -> int:
        return sum(table.size for table, _ in self.parts)

    def __getitem__(self, member: str) -> Sequence[Any]:
        """A member that all types have, in the order of the list."""
        return self._in_order([table[member] for table, _ in self.parts])

    def __iter__(self) -> Iterator[Variant]:
        return iter(self._in_order([list(map(table.row, range(table.size))) for table, _ in self.parts]))

    def _in_order(self, columns: list[Sequence[Any]]) -> Sequence[Any]:
        if len(columns) == 1:
            return columns[0]
        values = [value for column in columns for value in column]
        return [values[index] for index in np.concatenate([places for _, places in self.parts]).argsort().tolist()]

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        (union,) = get_args(source)
        variants = union.variants()
        by_object = core_schema.list_schema(handler.generate_schema(union), min_length=1)

        def read(items: Any, validate_objects: Validate) -> ColumnarList[Any]:
            if isinstance(items, list | CodedObjects) and len(items):
                return cls(_read_parts(variants, items, validate_objects))
            return cls(_parts_by_object(validate_objects(items)))

        written = core_schema.wrap_serializer_function_ser_schema(
            lambda columnar, write: write(list(columnar)), schema=by_object
        )
        return core_schema.no_info_wrap_validator_function(read, by_object, serialization=written)
