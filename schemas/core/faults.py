"""Turns Pydantic's errors into remarks that point into the request as it was sent."""

from dataclasses import dataclass
from typing import Annotated, Any, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pricing.errors import Path
from schemas.core.base import TAG_MARK, Input, Remark, Tagged, pointer_to, quoted, suggestion
from schemas.core.fault_limit import MAX_FAULTS

_EXPECTED = {
    "model_type": "an object",
    "dict_type": "an object",
    "list_type": "a list",
    "tuple_type": "a list",
    "string_type": "a string",
}


@dataclass(frozen=True)
class Unreadable:
    """Stands in a document for a value that a file's reader could not make out. No member accepts it, so validation
    reports it with its place, among the other faults."""

    code: str
    detail: str


class RefusedError(Exception):
    """The request is invalid or cannot be priced."""

    def __init__(self, errors: list[Remark]) -> None:
        super().__init__(errors)
        self.errors = errors

    def __str__(self) -> str:
        return "\n".join(f"{error.pointer}: {error.detail}" for error in self.errors)


def faults_of(error: ValidationError, root: type[Input]) -> list[Remark]:
    remarks = [_remark(fault, root) for fault in error.errors(include_url=False)[:MAX_FAULTS]]
    # A misspelt member is also a missing one, and its suggestion is the more useful of the two.
    return sorted(remarks, key=lambda remark: remark.code != "unknown_member")


def _remark(fault: ErrorDetails, root: type[Input]) -> Remark:
    kind = fault["type"]
    value = fault["input"]
    place = fault["loc"]
    path: Path = tuple(step for step in place if not str(step).startswith(TAG_MARK))
    if path[-1:] == ("[key]",) and kind != "extra_forbidden":
        path = path[:-1]
    if kind == "missing":
        return _at(path, "missing", f"The member {quoted(path[-1])} is required.")
    if kind == "extra_forbidden":
        known = _class_at(root, place[:-1]).model_fields
        hint = suggestion(str(path[-1]), known) or f" The members are {', '.join(known)}."
        return _at(path, "unknown_member", f"There is no member {quoted(path[-1])} here.{hint}")
    if isinstance(value, Unreadable):
        return _at(path, value.code, value.detail)
    if kind == "unknown_type":
        return _bad_type_member(path, value, fault["ctx"]["types"].split(", "))
    if kind in _EXPECTED:
        return _at(path, "wrong_type", f"Expected {_EXPECTED[kind]}, got {quoted(value)}.")
    if "detail" in fault.get("ctx", {}):  # One of our own refusals.
        return _at(path, kind, fault["msg"])
    return _at(path, "invalid", fault["msg"].replace(" after validation", "") + ".")


def _at(path: Path, code: str, detail: str) -> Remark:
    return Remark(code=code, pointer=pointer_to(path), detail=detail)


def _bad_type_member(path: Path, value: object, types: list[str]) -> Remark:
    """Says why a value is none of the members of a union."""
    valid = f"The valid types are {', '.join(types)}."
    if not isinstance(value, dict):
        return _at(path, "wrong_type", f"Expected an object with a type, got {quoted(value)}. {valid}")
    tag = value.get("type")
    if tag is None:
        return _at((*path, "type"), "missing", f"The member 'type' is required. {valid}")
    if isinstance(tag, Unreadable):
        return _at((*path, "type"), tag.code, tag.detail)
    hint = suggestion(tag, types) if isinstance(tag, str) else ""
    return _at((*path, "type"), "unknown_type", f"The type {quoted(tag)} is not known here.{hint} {valid}")


def _class_at(root: type[Input], place: Path) -> type[Input]:
    """The class of the object at a place in a request, found by following the annotations."""
    model = root
    annotation: Any = root
    for step in place:
        if str(step).startswith(TAG_MARK) and issubclass(model, Tagged):
            annotation = model.variants().get(str(step).removeprefix(TAG_MARK), model)
        elif annotation is model and step in model.model_fields:
            annotation = bare_type(model.model_fields[str(step)].annotation)
        elif get_args(annotation):  # The step is an index of a list, or a key of a map.
            annotation = bare_type(get_args(annotation)[-1])
        if isinstance(annotation, type) and issubclass(annotation, Input):
            model = annotation
    return model


def bare_type(annotation: Any) -> Any:
    """The annotation without `| None` and without the constraints of `Annotated`."""
    options = get_args(annotation)
    if type(None) in options or get_origin(annotation) is Annotated:
        return bare_type(options[0])
    return annotation
