"""Turns Pydantic's errors into remarks that point into the request as it was sent."""

from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pricing.errors import Path
from schemas.core.base import TAG_MARK, Input, Remark, Tagged, pointer_to, quoted, suggestion

MAX_FAULTS = 100

_EXPECTED = {
    "model_type": "an object",
    "dict_type": "an object",
    "list_type": "a list",
    "tuple_type": "a list",
    "string_type": "a string",
}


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
    kind, value, place = fault["type"], fault["input"], fault["loc"]
    path: Path = tuple(step for step in place if not str(step).startswith(TAG_MARK))
    if path[-1:] == ("[key]",) and kind != "extra_forbidden":
        path = path[:-1]
    if kind == "missing":
        code, detail = "missing", f"The member {quoted(path[-1])} is required."
    elif kind == "extra_forbidden":
        known = _owner(root, place[:-1]).model_fields
        hint = suggestion(str(path[-1]), known) or f" The members are {', '.join(known)}."
        code, detail = "unknown_member", f"There is no member {quoted(path[-1])} here.{hint}"
    elif kind == "unknown_type":
        code, detail, inner = _bad_tag(value, fault["ctx"]["types"].split(", "))
        path, detail = (*path, *inner), f"{detail} {fault['msg']}"
    elif kind in _EXPECTED:
        code, detail = "wrong_type", f"Expected {_EXPECTED[kind]}, got {quoted(value)}."
    elif "detail" in fault.get("ctx", {}):
        code, detail = kind, fault["msg"]
    else:
        code, detail = "invalid", fault["msg"].replace(" after validation", "") + "."
    return Remark(code=code, pointer=pointer_to(path), detail=detail)


def _bad_tag(value: object, types: list[str]) -> tuple[str, str, Path]:
    if not isinstance(value, dict):
        return "wrong_type", f"Expected an object with a type, got {quoted(value)}.", ()
    if (tag := value.get("type")) is None:
        return "missing", "The member 'type' is required.", ("type",)
    return (
        "unknown_type",
        f"The type {quoted(tag)} is not known here.{suggestion(str(tag), types)}",
        ("type",),
    )


def _owner(root: type[Input], place: Path) -> type[Input]:
    """The class of the object at a place, found by following the annotations."""
    owner, annotation = root, root
    for step in place:
        if str(step).startswith(TAG_MARK) and issubclass(owner, Tagged):
            owner = annotation = owner.variants().get(str(step)[1:], owner)
        elif annotation is owner and step in owner.model_fields:
            annotation = _without_none(owner.model_fields[str(step)].annotation)
        elif get_args(annotation):  # An index of a list, or a key of a map.
            annotation = _without_none(get_args(annotation)[-1])
        if isinstance(annotation, type) and issubclass(annotation, Input):
            owner = annotation
    return owner


def _without_none(annotation: Any) -> Any:
    options = get_args(annotation)
    return options[0] if type(None) in options else annotation
