"""What each member of a request's object holds, read from its JSON schema. So a new member needs nothing here."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import Any

from schemas.core.base import Input
from schemas.core.scope import SUSPICIOUS_RATE, SUSPICIOUS_SPREAD, SUSPICIOUS_VOLATILITY

_DEEPEST = 3
# A number that may not exceed this is a rate, a spread or a fraction, and may be written in per cent.
_LARGEST_RATIO = 100
_HIGHEST_RATE = 2


class CellKind(Enum):
    TEXT = auto()
    WORD = auto()
    """One of a few choices."""
    FLAG = auto()
    COUNT = auto()
    AMOUNT = auto()
    RATIO = auto()
    PRICE = auto()
    """Per 100 of face."""
    DATE = auto()
    POINT = auto()
    """A date, a tenor or years."""
    JSON = auto()
    """A list or an object, written in the cell as JSON."""


NUMBER_KINDS = (CellKind.COUNT, CellKind.AMOUNT, CellKind.RATIO, CellKind.PRICE)
DATE_KINDS = (CellKind.DATE, CellKind.POINT)


@dataclass(frozen=True)
class MemberType:
    kind: CellKind
    maximum: float = math.inf
    usual_maximum: float = math.inf
    """A column of ratios that are mostly above this, and have no unit, was hardly meant as decimals."""


Members = dict[str, MemberType]
"""By name. A nested member has dots, as in `floating.margin`."""

TEXT = MemberType(CellKind.TEXT)


@cache
def members_of(model: type[Input]) -> Members:
    schema = model.model_json_schema()
    members: Members = {}
    for form in _forms(schema, schema.get("$defs", {})):
        for name, member in _walk(form, schema.get("$defs", {}), ()):
            members.setdefault(name, member)
    return members


def _walk(
    schema: dict[str, Any], definitions: dict[str, Any], path: tuple[str, ...]
) -> Iterator[tuple[str, MemberType]]:
    for name, member in schema.get("properties", {}).items():
        forms = list(_forms(member, definitions))
        yield ".".join((*path, name)), _member_type(name, forms)
        if len(path) + 1 < _DEEPEST:
            for form in forms:
                yield from _walk(form, definitions, (*path, name))


def _forms(schema: dict[str, Any], definitions: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The alternatives that a schema allows, null apart."""
    alternatives = schema.get("anyOf") or schema.get("oneOf")
    if "$ref" in schema:
        yield from _forms(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    elif alternatives:
        for alternative in alternatives:
            yield from _forms(alternative, definitions)
    elif schema.get("type") != "null":
        yield schema


def _member_type(name: str, forms: list[dict[str, Any]]) -> MemberType:
    by_type = {form.get("type"): form for form in forms}
    if "number" in by_type:
        return MemberType(CellKind.POINT) if "string" in by_type else _number_type(name, by_type["number"])
    if "string" in by_type:
        text = by_type["string"]
        if text.get("format") == "date":
            return MemberType(CellKind.DATE)
        return MemberType(CellKind.WORD) if text.keys() & {"enum", "const", "pattern"} else TEXT
    if "integer" in by_type:
        return MemberType(CellKind.COUNT)
    return MemberType(CellKind.FLAG if "boolean" in by_type else CellKind.JSON)


def _number_type(name: str, schema: dict[str, Any]) -> MemberType:
    maximum = schema.get("maximum", schema.get("exclusiveMaximum", math.inf))
    if name.endswith("price"):
        return MemberType(CellKind.PRICE, maximum)
    if maximum > _LARGEST_RATIO:
        return MemberType(CellKind.AMOUNT, maximum)
    if name.endswith("spread"):
        usual_maximum = SUSPICIOUS_SPREAD
    elif name.endswith("volatility"):
        usual_maximum = SUSPICIOUS_VOLATILITY
    elif name == "upfront":
        usual_maximum = 1
    else:
        usual_maximum = SUSPICIOUS_RATE if maximum == _HIGHEST_RATE else maximum
    return MemberType(CellKind.RATIO, maximum, usual_maximum)
