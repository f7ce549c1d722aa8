"""Stops validation once enough faults have been found.

Left alone, Pydantic builds an error for every fault, which on a large invalid book takes seconds and gigabytes.
So each list and map stops at its first bad entry, and is resumed after it until `MAX_FAULTS` are known.
"""

import math
import sys
from collections.abc import Callable, Collection, Iterable, Sized
from functools import partial
from itertools import chain, islice
from typing import Any

from pydantic import ValidationError
from pydantic_core import CoreSchema, ErrorDetails, InitErrorDetails, PydanticCustomError, core_schema

from schemas.core.slices import Slices

MAX_FAULTS = 100
NUMBER_SPAN = "number span"
"""In a schema's metadata: the least and the greatest number that it accepts as it stands."""

_ENTRIES_AT_ONCE = 1_000
_FEW_NUMBERS = 8
_INNER_SCHEMAS = ("schema", "items_schema", "values_schema")

Validate = Callable[[Any], Any]


def with_fault_limit(schema: Any) -> Any:
    """A member's core schema, with the limit on each list and map in it. Nested objects see to their own."""
    if schema["type"] == "model" or schema.get("fail_fast"):
        return schema
    limited = schema | {key: with_fault_limit(schema[key]) for key in _INNER_SCHEMAS if key in schema}
    if schema["type"] not in ("list", "dict"):
        return limited
    limited["fail_fast"] = True
    span = schema.get("items_schema", {}).get("metadata", {}).get(NUMBER_SPAN)
    lengths = range(max(schema.get("min_length", 0), _FEW_NUMBERS), schema.get("max_length", sys.maxsize - 1) + 1)
    validate = partial(_validate_numbers, span, lengths) if span else _validate_entries
    wrapped: CoreSchema = core_schema.no_info_wrap_validator_function(validate, limited)
    return wrapped


def stopping_at_first_fault(schema: Any) -> Any:
    """A core schema whose lists and maps stop at their first bad entry for good."""
    stopping = schema | {key: stopping_at_first_fault(schema[key]) for key in _INNER_SCHEMAS if key in schema}
    return stopping | {"fail_fast": True} if schema["type"] in ("list", "dict") else stopping


def without_surplus_members(value: dict[Any, Any], known: Collection[str]) -> dict[Any, Any]:
    """An object with no more unknown members than will be reported."""
    unknown = islice((name for name in value if name not in known), MAX_FAULTS)
    return {name: value[name] for name in (*known, *unknown) if name in value}


def validated_slices(slices: Iterable[Sized], validate: Validate) -> list[Any]:
    """What `validate` makes of each slice. It raises the faults of all of them together."""
    results = []
    faults: list[ErrorDetails] = []
    start = 0
    for some in slices:
        try:
            results.append(validate(some))
        except ValidationError as error:
            found = error.errors(include_url=False)
            if not found[0]["loc"]:  # A fault of the slice itself, such as its type, is one of the whole.
                raise
            faults += found if isinstance(some, dict) else counted_from(start, found)
            if len(faults) >= MAX_FAULTS:
                break
        start += len(some)
    if faults:
        raise as_error(faults)
    return results


def validated_at(places: list[int], entries: list[Any], validate: Validate) -> Any:
    """Validates some entries of a list. Their faults are raised with their places in the whole."""
    try:
        return validate(entries)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    for fault in faults:
        fault["loc"] = (*(places[int(index)] for index in fault["loc"][:1]), *fault["loc"][1:])
    raise as_error(faults)


def _validate_numbers(span: tuple[float, float], lengths: range, entries: Any, validate: Validate) -> Any:
    """A list of plain numbers is valid if its least and its greatest are, which takes no call for each."""
    if type(entries) is list and len(entries) in lengths:
        least, most = span
        types = set(map(type, entries))
        if types <= {float, int} and least <= min(entries) and max(entries) <= most and not math.isnan(sum(entries)):
            return list(map(float, entries))
    return _validate_entries(entries, validate)


def _validate_entries(entries: Any, validate: Validate) -> Any:
    if type(entries) not in (list, dict) and isinstance(entries, Slices):  # The first test is the quicker.
        parts = validated_slices(entries, lambda some: _validate_entries(some, validate))
        if isinstance(parts[0], dict):
            return {key: value for part in parts for key, value in part.items()}
        return list(chain.from_iterable(parts))
    try:
        return validate(entries)
    except ValidationError as error:
        faults = error.errors(include_url=False)
        if not faults[0]["loc"] or not isinstance(entries, list | dict):
            raise
    if isinstance(entries, list):
        _add_later_faults(faults, entries, validate)
    else:
        _add_later_faults_of_map(faults, entries, validate)
    raise as_error(faults)


def as_error(faults: list[ErrorDetails]) -> ValidationError:
    """The first `MAX_FAULTS` faults, as an error that a validator can raise."""
    return ValidationError.from_exception_data("entries", list(map(_raisable, faults[:MAX_FAULTS])))


def counted_from(start: int, faults: list[ErrorDetails]) -> list[ErrorDetails]:
    """The faults of a slice of a list, with their places in the whole list."""
    for fault in faults:
        index, *rest = fault["loc"]
        fault["loc"] = (start + int(index), *rest)
    return faults


def _add_later_faults(faults: list[ErrorDetails], entries: list[Any], validate: Validate) -> None:
    start = int(faults[0]["loc"][0]) + 1
    while start < len(entries) and len(faults) < MAX_FAULTS:
        found = counted_from(start, _faults_in(entries[start : start + _ENTRIES_AT_ONCE], validate))
        faults += found
        start = int(found[0]["loc"][0]) + 1 if found else start + _ENTRIES_AT_ONCE


def _add_later_faults_of_map(faults: list[ErrorDetails], entries: dict[Any, Any], validate: Validate) -> None:
    keys = list(entries)
    if faults[0]["loc"][0] not in entries:  # A key that is not text, which only a caller in Python can send.
        return
    start = keys.index(faults[0]["loc"][0]) + 1
    while start < len(keys) and len(faults) < MAX_FAULTS:
        some_keys = keys[start : start + _ENTRIES_AT_ONCE]
        found = _faults_in({key: entries[key] for key in some_keys}, validate)
        faults += found
        bad_key = found[0]["loc"][0] if found else None
        start += some_keys.index(bad_key) + 1 if bad_key in some_keys else _ENTRIES_AT_ONCE


def _faults_in(some_entries: Any, validate: Validate) -> list[ErrorDetails]:
    """The faults of the first bad entry. That the part is too short for the whole is no fault."""
    try:
        validate(some_entries)
    except ValidationError as error:
        return [fault for fault in error.errors(include_url=False) if fault["loc"]]
    return []


def _raisable(fault: ErrorDetails) -> InitErrorDetails:
    context = {name: value for name, value in fault.get("ctx", {}).items() if name != "message"}
    # The message is filled in last, so that braces in a caller's text stay as they are.
    error = PydanticCustomError(fault["type"], "{message}", {**context, "message": fault["msg"]})
    return {"type": error, "loc": fault["loc"], "input": fault["input"]}
