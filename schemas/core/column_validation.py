"""Validates like objects a member at a time. That finds a fault, and validating by object then words it."""

import marshal
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import chain, count, islice, repeat
from operator import itemgetter
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import TypeAdapter
from pydantic_core import SchemaValidator

from pricing.arrays import Integers
from schemas.core.base import Input
from schemas.core.coded import CodedColumn, CodedList, CodedObjects
from schemas.core.fault_limit import MAX_FAULTS, stopping_at_first_fault
from schemas.core.packed import PackedNames, PackedNumbers
from schemas.core.scalars import Name, NumberRange
from schemas.core.times import Point, read_point_texts

ANY_FAULT = (ValueError, LookupError, TypeError, AttributeError)
"""What the functions here raise if anything is wrong."""

# No bool: it would pass for the number that it equals.
_PLAIN = {str, int, float, type(None)}
# More than all the types of a union have together.
_MOST_MEMBERS = 300
_FEW_MEMBERS = 3
# A column whose first values are nearly all different is not worth searching for repeats.
_SAMPLE_SIZE = 256
_MOST_DISTINCT_IN_SAMPLE = 250
_VALUES_AT_ONCE = 1_000


@cache
def default_of(kind: type[Input], member: str) -> Any:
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
        default = default_of(kind, member)
        return [default if value is None else next(given) for value in values]
    if types == {float} and _is_range(kind, member) and not math.isnan(sum(values)):
        validate([min(values), max(values)])
        return values
    if types == {str} and _is_point(kind, member):
        return read_point_texts(values)
    # Lists and objects, such as a calendar that every trade repeats, are compared by their bytes.
    keys_of = _as_they_are if types <= _PLAIN else _as_bytes if types <= {list, dict} else None
    if keys_of is None or len(set(keys_of(values[:_SAMPLE_SIZE]))) > min(_MOST_DISTINCT_IN_SAMPLE, len(values) - 1):
        return validate(values)
    keys = keys_of(values)
    distinct = dict(zip(keys, values, strict=True)) if keys is not values else {value: value for value in set(values)}
    validated = validate(list(distinct.values()))
    if len(distinct) == 1:
        return validated * len(values)
    return list(map(dict(zip(distinct, validated, strict=True)).__getitem__, keys))


def _as_they_are(values: list[Any]) -> list[Any]:
    return values


def _as_bytes(values: list[Any]) -> list[Any]:
    """Unlike `==`, these tell true from 1. The second version of the format writes equal values alike."""
    return list(map(marshal.dumps, values, repeat(2)))


def raw_columns(objects: list[Any]) -> dict[str, list[Any]]:
    """The objects' members, not yet validated. None stands for one that is left out."""
    if set(map(type, objects)) != {dict}:
        raise TypeError("Some entries are not objects.")
    members = list(objects[0])
    # Objects mostly have the same members. If those are many, one pass over them is far quicker than one for each.
    with suppress(KeyError):
        if len(members) <= _MOST_MEMBERS and sum(map(len, objects)) == len(members) * len(objects):
            if len(members) <= _FEW_MEMBERS:
                return {member: list(map(itemgetter(member), objects)) for member in members}
            values = list(chain.from_iterable(map(itemgetter(*members), objects)))
            return {member: values[place :: len(members)] for place, member in enumerate(members)}
    members = list(set().union(*objects))
    if len(members) > _MOST_MEMBERS:
        raise KeyError("Some members are unknown.")
    return {member: [item.get(member) for item in objects] for member in members}


def _required(kind: type[Input], besides: Collection[str]) -> list[str]:
    return [member for member, field in kind.model_fields.items() if field.is_required() and member not in besides]


def validated_lists(
    kind: type[Input], raw: dict[str, list[Any]], besides: Collection[str] = ("type",)
) -> dict[str, Sequence[Any]]:
    """The validated members of JSON objects, from their `raw_columns`. Those named `besides` are left to the caller."""
    missing = {member: [None] for member in _required(kind, besides)}
    return {
        member: _column(kind, member, values) for member, values in (missing | raw).items() if member not in besides
    }


def validated_columns(
    kind: type[Input], objects: CodedObjects, besides: Collection[str] = ("type",)
) -> dict[str, Sequence[Any]]:
    """The validated members of a file's rows. Those named `besides` are left to the caller."""
    given = {
        member: cells for member, cells in objects.columns.items() if member not in besides and not cells.is_empty()
    }
    if not given.keys() >= set(_required(kind, besides)):
        raise KeyError("A required member is missing.")
    return {member: CodedList(_validated(kind, member, column)) for member, column in given.items()}


def _validated(kind: type[Input], member: str, column: CodedColumn) -> CodedColumn:
    if isinstance(column, PackedNames) and _checks(kind, member) == get_args(Name)[1:]:
        return column
    if isinstance(column, PackedNumbers) and _is_range(kind, member):
        _validator(kind, member)([float(column.numbers.min()), float(column.numbers.max())])
        return column
    return column.with_values(_column(kind, member, column.values, column.value_types))


class GrowingColumn:
    """A required member that holds texts or numbers. Each distinct value is validated when it is first met."""

    def __init__(self, kind: type[Input], member: str) -> None:
        self._validate = partial(_column, kind, member)
        self._code_of: dict[Any, int] = {}
        self._values: list[Any] = []
        self._codes: list[Integers] = []

    def extend(self, cells: list[Any]) -> None:
        # True would pass for the 1 that it equals.
        if (0 in self._code_of or 1 in self._code_of) and bool in set(map(type, cells)):
            raise TypeError("Some are flags.")
        try:
            self._codes.append(np.fromiter(map(self._code_of.__getitem__, cells), np.int64, len(cells)))
        except KeyError:
            new = [cell for cell in dict.fromkeys(cells) if cell not in self._code_of]
            self._values += self._validate(new)
            self._code_of.update(zip(new, count(len(self._code_of))))
            self.extend(cells)

    def column(self) -> CodedColumn:
        return CodedColumn(self._values, np.concatenate(self._codes))


class ValidatorsDisagreeError(Exception):
    """A fault of ours: some objects were refused by column, but are valid one by one."""


def first_faulty_rows(kind: type[Input], objects: CodedObjects, besides: Collection[str] = ("type",)) -> Integers:
    """Rows that `validated_columns` refuses: all of them, or enough to give as many faults as are reported."""
    missing = dict.fromkeys(_required(kind, besides), CodedColumn.constant(None, len(objects)))
    is_faulty = np.zeros(len(objects), np.bool_)
    for member, column in (missing | objects.columns).items():
        if member not in besides and not _is_valid(_validated, kind, member, column):
            is_faulty |= np.isin(column.codes, list(islice(_faulty_codes(kind, member, column), MAX_FAULTS)))
    return np.flatnonzero(is_faulty)


def _faulty_codes(kind: type[Input], member: str, column: CodedColumn) -> Iterator[int]:
    for start in range(0, column.value_count, _VALUES_AT_ONCE):
        codes = slice(start, start + _VALUES_AT_ONCE)
        some = column.take(codes).unpack() if isinstance(column, PackedNumbers) else column.values[codes]
        if not _is_valid(_column, kind, member, some):
            yield from (code for code, value in enumerate(some, start) if not _is_valid(_column, kind, member, [value]))


def _is_valid(validate: Callable[..., object], *arguments: object) -> bool:
    try:
        validate(*arguments)
    except ANY_FAULT:
        return False
    return True
