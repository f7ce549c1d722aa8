"""The base classes of all objects in requests and replies, and helpers for wording errors."""

import difflib
import inspect
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, GetJsonSchemaHandler, model_validator
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, PydanticCustomError, PydanticUseDefault, core_schema

from pricing.errors import Notice, Path, PricingError
from schemas.core.descriptions import add_descriptions
from schemas.core.fault_limit import MAX_FAULTS, with_fault_limit, without_surplus_members

# Pydantic puts a union's tag into the place of an error. The mark tells it from a caller's own key.
TAG_MARK = "\N{INVISIBLE SEPARATOR}"
# Marks a union in a JSON schema with its name, so that the OpenAPI document can state it once.
UNION_KEY = "x-union"

_LONGEST_QUOTE = 80


def refusal(code: str, detail: str) -> PydanticCustomError:
    """What a validator raises. The detail goes in as a value, so braces in a caller's text stay as they are."""
    return PydanticCustomError(code, "{detail}", {"detail": detail})


def quoted(value: object) -> str:
    """A caller's value as a message shows it: short, and on one line."""
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list):
        return "a list"
    if value is None:
        return "null"
    if isinstance(value, bool):
        return "true" if value else "false"
    text = repr(value[:_LONGEST_QUOTE] if isinstance(value, str) else value)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known word, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word[:_LONGEST_QUOTE].casefold(), by_folded, n=1)
    return f" Did you mean {quoted(by_folded[nearest[0]])}?" if nearest else ""


def pointer_to(path: Path) -> str:
    """The JSON pointer (RFC 6901) of a path."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)


def _default_for_null(value: object) -> object:
    if value is None:
        raise PydanticUseDefault
    return value


def _members_of(schema: Any) -> dict[str, Any]:
    """The schemas of a model's members, from under any validators that wrap them."""
    while "fields" not in schema and "schema" in schema:
        schema = schema["schema"]
    members: dict[str, Any] = schema.get("fields", {})
    return members


class Input(BaseModel):
    """An object in a request. It refuses unknown members, and reads null as an optional member left out."""

    model_config = ConfigDict(extra="forbid", json_schema_extra=add_descriptions, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _limit_unknown_members(cls, value: Any) -> Any:
        if type(value) is dict and len(value) > MAX_FAULTS:
            return without_surplus_members(value, cls.model_fields)
        return value

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler, /) -> CoreSchema:
        if "__pydantic_core_schema__" in vars(cls) and cls.__pydantic_complete__:
            return handler(source)
        schema = handler(source)
        try:
            members = _members_of(handler.resolve_ref_schema(schema))
        except LookupError:  # A type that holds itself: the outer call does the work.
            return schema
        for name, member in members.items():
            member["schema"] = with_fault_limit(member["schema"])
            optional = member["schema"]
            if name != "type" and optional["type"] == "default" and optional.get("default", ...) is not None:
                optional["schema"] = core_schema.no_info_before_validator_function(
                    _default_for_null, optional["schema"]
                )
        return schema

    def sent(self, member: str) -> bool:
        """Whether the caller gave the member a value other than its default."""
        default = type(self).model_fields[member].get_default(call_default_factory=True)
        return bool(getattr(self, member) != default)

    def as_sent(self) -> dict[str, Any]:
        """The object as JSON that could be posted again."""
        return self.model_dump(mode="json", exclude_none=True)


class Tagged(Input):
    """A class without a `type` stands for the union of its subclasses that have one.

    So a new member of a union is one new class, and there is no list to extend.
    """

    shorthand: ClassVar[Callable[[Any], Any] | None] = None
    """Turns a value that is not an object into one, for a union that has a short form."""

    @classmethod
    def tag(cls) -> str | None:
        return str(cls.model_fields["type"].default) if "type" in cls.model_fields else None

    @classmethod
    def variants(cls) -> dict[str, type[Self]]:
        """The members of the union, by their `type`."""
        if tag := cls.tag():
            return {tag: cls}
        found = {tag: variant for child in cls.__subclasses__() for tag, variant in child.variants().items()}
        return dict(sorted(found.items()))

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler, /) -> CoreSchema:
        if tag := cls.tag():
            return _with_any_case(tag, super().__get_pydantic_core_schema__(source, handler), handler)
        labels = {tag: TAG_MARK + tag for tag in cls.variants()}

        def label(value: Any) -> str | None:
            tag = value.get("type") if type(value) is dict else getattr(value, "type", None)
            if type(tag) is not str:
                return None
            return labels.get(tag) or labels.get(tag.strip().lower())

        union = core_schema.tagged_union_schema(
            {labels[tag]: handler.generate_schema(variant) for tag, variant in cls.variants().items()},
            discriminator=label,
            custom_error_type="unknown_type",
            custom_error_message="The valid types are {types}.",
            custom_error_context={"types": ", ".join(labels)},
        )
        return core_schema.no_info_before_validator_function(cls.shorthand, union) if cls.shorthand else union

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: CoreSchema, handler: GetJsonSchemaHandler, /) -> JsonSchemaValue:
        described = handler(schema)
        if cls.tag():
            resolved = handler.resolve_ref_schema(described)
            resolved["required"] = list(dict.fromkeys(["type", *resolved.get("required", [])]))
            resolved["properties"]["type"].setdefault("description", "Tells which kind of object this is.")
            return described
        mapping = {tag: member["$ref"] for tag, member in zip(cls.variants(), described["oneOf"], strict=True)}
        described["discriminator"] = {"propertyName": "type", "mapping": mapping}
        described[UNION_KEY] = {"title": cls.__name__.removesuffix("Input"), "description": inspect.getdoc(cls)}
        return {"anyOf": [{"type": "number"}, described]} if cls.shorthand else described


def _with_any_case(tag: str, schema: CoreSchema, handler: GetCoreSchemaHandler) -> CoreSchema:
    """The schema of a union's member, changed to read its `type` in any letter case."""
    try:
        member = _members_of(handler.resolve_ref_schema(schema))["type"]["schema"]
    except LookupError:
        return schema
    member["schema"] = core_schema.json_or_python_schema(
        json_schema=core_schema.literal_schema([tag]),
        python_schema=core_schema.chain_schema(
            [core_schema.str_schema(strip_whitespace=True, to_lower=True), core_schema.literal_schema([tag])]
        ),
    )
    return schema


class Output(BaseModel):
    """An object in a reply. Its numbers are finite, and later releases may add members."""

    model_config = ConfigDict(
        allow_inf_nan=False,
        json_schema_extra=add_descriptions,
        defer_build=True,
        json_schema_serialization_defaults_required=False,
    )


class Remark(Output):
    """A warning or an error, and the member of the request that it is about."""

    code: str
    """A stable name for the kind of remark."""
    pointer: str
    """A JSON pointer into the request as it was sent."""
    detail: str
    """What happened, and what to try."""

    @classmethod
    def of(cls, source: Notice | PricingError) -> "Remark":
        return cls(code=source.code, pointer=pointer_to(source.path), detail=source.detail)


class Reply(Output):
    warnings: list[Remark] = []
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""
