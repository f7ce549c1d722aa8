"""A long list of a union, validated and kept by column. On a book that is three times as fast as by object."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, Generic, TypeVar, get_args

import numpy as np
from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from pricing.arrays import Integers
from schemas.core.base import Tagged
from schemas.core.coded import CodedList, CodedObjects
from schemas.core.column_validation import ANY_FAULT, raw_columns, validated_columns, validated_lists
from schemas.core.fault_limit import Validate, validated_slices
from schemas.core.packed import PackedNames
from schemas.core.slices import Slice, Slices
from schemas.core.table import Table, group_rows

Variant = TypeVar("Variant", bound=Tagged)

Part = tuple[Table[Variant], Integers]
"""The objects of one kind in a list, and their places in it."""

# Reading makes many passes over the objects, and this many stay in the processor's cache.
_ROWS_AT_ONCE = 10_000


def _parts_by_column(variants: dict[str, type[Variant]], objects: list[Any]) -> list[Part[Variant]]:
    raw = raw_columns(objects)
    kinds = {tag: variants[tag.strip().lower()] for tag in set(raw["type"])}
    if len(set(kinds.values())) == 1:
        kind = kinds[raw["type"][0]]
        return [(Table(kind, len(objects), validated_lists(kind, raw)), np.arange(len(objects)))]
    parts = []
    for places in group_rows([kinds[tag] for tag in raw["type"]]):
        alike = [objects[place] for place in places.tolist()]
        kind = kinds[alike[0]["type"]]
        parts.append((Table(kind, len(alike), validated_lists(kind, raw_columns(alike))), places))
    return parts


def _parts_by_object(objects: list[Variant]) -> list[Part[Variant]]:
    groups = group_rows(list(map(type, objects)))
    return [(Table.of([objects[place] for place in places]), places) for places in groups]


def _parts_of_coded(variants: dict[str, type[Variant]], objects: CodedObjects) -> list[Part[Variant]]:
    groups = objects.columns["type"].map(lambda tag: variants[tag.strip().lower()]).groups()
    parts = []
    for number, kind in enumerate(groups.values):
        places = groups.rows_of(number)
        columns = validated_columns(kind, objects if len(places) == objects.size else objects.take(places))
        parts.append((Table(kind, len(places), columns), places))
    return parts


def _slices(items: list[Any] | CodedObjects) -> Iterator[list[Any] | CodedObjects]:
    for start in range(0, len(items), _ROWS_AT_ONCE):
        end = min(start + _ROWS_AT_ONCE, len(items))
        yield items[start:end] if isinstance(items, list) else items.take(np.arange(start, end))


def _read_slice(
    variants: dict[str, type[Variant]], items: Slice | CodedObjects, by_object: Validate
) -> list[Part[Variant]]:
    """Where validating by column fails, validating by object says what is wrong."""
    with suppress(*ANY_FAULT):
        if isinstance(items, CodedObjects):
            return _parts_of_coded(variants, items)
        if isinstance(items, list):
            return _parts_by_column(variants, items)
    return _parts_by_object(by_object(items.tolist() if isinstance(items, CodedObjects) else items))


def _read_parts(
    variants: dict[str, type[Variant]], items: list[Any] | CodedObjects | Slices, by_object: Validate
) -> list[Part[Variant]]:
    if isinstance(items, CodedObjects):
        with suppress(*ANY_FAULT):
            return _parts_of_coded(variants, items)
    slices = items if isinstance(items, Slices) else _slices(items)
    by_kind: dict[type[Variant], list[Part[Variant]]] = {}
    start = 0
    for parts in validated_slices(slices, lambda some: _read_slice(variants, some, by_object)):
        for table, places in parts:
            by_kind.setdefault(table.kind, []).append((table, start + places))
        start += sum(table.size for table, _ in parts)
    return [
        (Table.joined([table for table, _ in parts]), np.concatenate([places for _, places in parts]))
        for parts in by_kind.values()
    ]


class ColumnarList(Generic[Variant]):
    """On the wire, a non-empty list of a union. Here it is a table for each type, with its rows' places in the list.

    It is also read from `CodedObjects`, which is how a file's rows arrive, and from the `Slices` of a huge body.
    """

    def __init__(self, parts: list[Part[Variant]], whole_columns: Mapping[str, Sequence[Any]] | None = None) -> None:
        """`whole_columns` are members that are at hand for the whole list, and need not be gathered from the parts."""
        self.parts = parts
        self._whole_columns = whole_columns or {}

    def __len__(self) -> int:
        return sum(table.size for table, _ in self.parts)

    def __getitem__(self, member: str) -> Sequence[Any]:
        """A member that all types have, in the order of the list."""
        return self._whole_columns.get(member) or self._in_order([table[member] for table, _ in self.parts])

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
            if not isinstance(items, list | CodedObjects | Slices) or not len(items):
                return cls(_parts_by_object(validate_objects(items)))
            ids = items.columns.get("id") if isinstance(items, CodedObjects) else None
            whole_columns = {"id": CodedList(ids)} if isinstance(ids, PackedNames) else None
            return cls(_read_parts(variants, items, validate_objects), whole_columns)

        written = core_schema.wrap_serializer_function_ser_schema(
            lambda columnar, write: write(list(columnar)), schema=by_object
        )
        return core_schema.no_info_wrap_validator_function(read, by_object, serialization=written)
