"""The OpenAPI document. The pricing routes read their own bodies, so they are described here from `ROUTES`."""

import inspect
import json
from collections.abc import Sequence
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from app.examples import examples_of
from app.problems import PROBLEM_JSON, Problem
from app.tables.options import TableFormat
from app.tables.replies.formats import ReplyFormat
from app.tables.reports import TableInspection
from app.tables.upload import FORM_DATA, TABLE_MEMBERS, table_members
from app.web.access import KEY_HEADER
from app.web.observation import REQUEST_ID_HEADER, VERSION_HEADER
from app.web.pricing import DEFAULT_INSPECTED_ROUTE, INSPECTION_ROUTE
from app.web.replies import JSON, JSON_LINES, ProgressLine
from schemas.core.base import UNION_KEY
from schemas.core.request import Request
from schemas.routes import ROUTES

Document = dict[str, Any]

_SCHEMAS = "#/components/schemas/{model}"
_PROBLEMS = {
    "400": ("MalformedBody", "The body is neither JSON nor a valid form, or holds one key twice."),
    "401": ("Unauthorized", "The service has API keys, and the request has none of them."),
    "413": ("BodyTooLarge", "The body is over the size limit."),
    "422": ("Refused", "The request is invalid, cannot be priced, or asks for work over a limit."),
    "503": ("Unavailable", "The service cannot take the request now. Try again after `Retry-After`."),
    "504": ("DeadlineExceeded", "The request was stopped at the service's deadline."),
}
_RESULT = (
    f"The result. With `Accept: {JSON_LINES}` it is a stream instead: any number of `ProgressLine`s, and then "
    '`{"type": "result", "result": …}` or `{"type": "problem", "problem": …}`. '
    f"With `Accept: {ReplyFormat.CSV}` or `{ReplyFormat.ARROW}` it is the reply's main table, with the totals and "
    f"warnings, and with `{ReplyFormat.WORKBOOK}` a workbook of all its tables."
)
_FILE = "The request's `{}` as a table: CSV, a workbook (xlsx), Parquet or Arrow."
_HEADERS = {
    REQUEST_ID_HEADER: "The request's own id if it sent one, or else a new one. The log has the same.",
    VERSION_HEADER: "The release that answered.",
}
# For an operation with two kinds of body, openapi-python-client leaves out an import unless a parameter is optional.
_REQUEST_ID_PARAMETER = {
    "name": REQUEST_ID_HEADER,
    "in": "header",
    "description": "An id of the caller's own, which the reply and the log repeat.",
    "schema": {"type": "string"},
}
_SECURITY_SCHEMES = {
    "BearerKey": {"type": "http", "scheme": "bearer", "description": "An API key, if the service has any."},
    "HeaderKey": {
        "type": "apiKey",
        "in": "header",
        "name": KEY_HEADER,
        "description": "The same key, in a header.",
    },
}


def describe(app: FastAPI, *, keys_required: bool) -> Document:
    document = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    # The empty requirement says that a call without a key is fine too.
    security: list[Document] = [
        *({scheme: []} for scheme in _SECURITY_SCHEMES),
        *([] if keys_required else [{}]),
    ]
    references, schemas = _schemas()
    pricing = {
        f"/v1/{route}": {"post": _operation(request, references) | {"security": security}}
        for route, request in ROUTES.items()
    }
    inspection = {f"/v1/{INSPECTION_ROUTE}": {"post": _inspection(references) | {"security": security}}}
    document["paths"] = pricing | inspection | document["paths"]
    document["paths"]["/ready"]["get"]["responses"]["503"] = _problem_reference("503")
    document["components"] = {
        "schemas": dict(sorted((document["components"]["schemas"] | schemas).items())),
        "responses": {name: _problem(status, references[Problem]) for status, (name, _) in _PROBLEMS.items()},
        "securitySchemes": _SECURITY_SCHEMES,
    }
    return document


def _schemas() -> tuple[dict[type, Document], Document]:
    """The reference to each root model, and all the named schemas."""
    outputs: list[type[BaseModel]] = [Problem, ProgressLine, TableInspection]
    outputs += [request.reply_type for request in ROUTES.values()]
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [(request, "validation") for request in ROUTES.values()]
    models.append((TableFormat, "validation"))
    models += [(output, "serialization") for output in outputs]
    references, definitions = models_json_schema(models, ref_template=_SCHEMAS)
    unions: Document = {}
    schemas = {name: _tidied(schema, unions) | {"title": name} for name, schema in definitions["$defs"].items()}
    return {model: reference for (model, _), reference in references.items()}, schemas | unions


def _tidied(node: Any, unions: Document) -> Any:
    """The schema with each union moved to `unions` under its name, and without the titles made up for members."""
    if isinstance(node, list):
        return [_tidied(item, unions) for item in node]
    if not isinstance(node, dict):
        return node
    tidy = {key: _tidied(value, unions) for key, value in node.items() if key != "title" or not isinstance(value, str)}
    if UNION_KEY in node:
        name = node[UNION_KEY]["title"]
        unions[name] = node[UNION_KEY] | {key: tidy.pop(key) for key in ("oneOf", "discriminator")}
        del tidy[UNION_KEY]
        tidy["$ref"] = _SCHEMAS.format(model=name)
    return tidy


def _operation(request: type[Request[Any]], references: dict[type, Document]) -> Document:
    summary, _, details = inspect.cleandoc(request.__doc__ or "").partition("\n\n")
    examples = {
        name: {"summary": name.replace("-", " ").capitalize(), "value": json.loads(text)}
        for name, text in examples_of(request.route).items()
    }
    result = {"description": _RESULT, "headers": _headers(_HEADERS)}
    return {
        "operationId": request.operation_id,
        "tags": [request.route.partition("/")[0]],
        "summary": " ".join(summary.split()).removesuffix("."),
        "description": details or summary,
        "parameters": [_REQUEST_ID_PARAMETER],
        "requestBody": {
            "required": True,
            "content": {
                JSON: {"schema": references[request], "examples": examples},
                **(_form(table_members(request), references) if table_members(request) else {}),
            },
        },
        "responses": {
            "200": result | {"content": {JSON: {"schema": references[request.reply_type]}}},
            **{status: _problem_reference(status) for status in _PROBLEMS},
        },
    }


def _form(members: Sequence[str], references: dict[type, Document]) -> Document:
    """The request's JSON lacks the members that come as files, so its own schema does not apply to it."""
    parts = {
        "request": {"type": "string", "description": "The request as JSON, less what the files give."},
        "format": references[TableFormat] | {"description": "How to read the files, where they could mean two things."},
        **{member: {"type": "string", "format": "binary", "description": _FILE.format(member)} for member in members},
    }
    schema = {"type": "object", "properties": parts, "required": ["request"]}
    return {FORM_DATA: {"schema": schema, "encoding": {"format": {"contentType": JSON}}}}


def _inspection(references: dict[type, Document]) -> Document:
    route = {"type": "string", "default": DEFAULT_INSPECTED_ROUTE}
    terms = {"type": "boolean", "default": False}
    result = {"description": "How the files were read, also if they would be refused.", "headers": _headers(_HEADERS)}
    return {
        "operationId": "inspect_tables",
        "tags": ["tables"],
        "summary": "See how files are read",
        "description": "Takes a route's form, and says what each column stands for. It prices nothing.",
        "parameters": [
            {"name": "route", "in": "query", "description": "The route that the form is for.", "schema": route},
            {"name": "terms", "in": "query", "description": "Adds the main terms of each trade.", "schema": terms},
        ],
        "requestBody": {"required": True, "content": _form(TABLE_MEMBERS, references)},
        "responses": {
            "200": result | {"content": {JSON: {"schema": references[TableInspection]}}},
            **{status: _problem_reference(status) for status in _PROBLEMS},
        },
    }


def _problem(status: str, schema: Document) -> Document:
    headers = _HEADERS | ({"Retry-After": "Seconds to wait."} if status == "503" else {})
    return {
        "description": _PROBLEMS[status][1],
        "headers": _headers(headers),
        "content": {PROBLEM_JSON: {"schema": schema}},
    }


def _problem_reference(status: str) -> Document:
    return {"$ref": f"#/components/responses/{_PROBLEMS[status][0]}"}


def _headers(descriptions: dict[str, str]) -> Document:
    return {name: {"description": text, "schema": {"type": "string"}} for name, text in descriptions.items()}
