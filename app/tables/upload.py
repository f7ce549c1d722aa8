"""A request with its files, as the parts of a `multipart/form-data` body."""

import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote, unquote

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from app.problems import ProblemError
from schemas.core.base import quoted, suggestion
from schemas.core.request import Request

FORM_DATA = "multipart/form-data"
TABLE_MEMBERS = ("trades", "credits", "rates", "histories", "matrix", "firms")
_PARTS = ("request", "format", *TABLE_MEMBERS)


@dataclass(frozen=True)
class TableFile:
    name: str
    """For messages only. A file is known by its content."""
    content: bytes


@dataclass(frozen=True)
class Upload:
    request: bytes
    """The JSON of the members that do not come as tables."""
    table_format: bytes | None = None
    files: Mapping[str, TableFile] = field(default_factory=dict)
    """By the member that each stands for."""

    @classmethod
    def parse(cls, body: bytes, boundary: bytes) -> "Upload":
        parts = _FormParts(body, boundary).read()
        request = parts.pop("request", None)
        if request is None:
            raise _malformed("The form has no part named 'request'. Send the request's JSON under that name.")
        table_format = parts.pop("format", None)
        return cls(request.content, table_format.content if table_format else None, parts)

    def encode(self) -> tuple[bytes, bytes]:
        """The body and its boundary."""
        boundary = secrets.token_hex(16).encode()
        parts = {'name="request"': self.request}
        if self.table_format is not None:
            parts['name="format"'] = self.table_format
        for member, file in self.files.items():
            parts[f'name="{quote(member)}"; filename="{quote(file.name, errors="replace")}"'] = file.content
        template = b"--%b\r\nContent-Disposition: form-data; %b\r\n\r\n%b\r\n"
        encoded = [template % (boundary, names.encode(), content) for names, content in parts.items()]
        return b"".join([*encoded, b"--%b--\r\n" % boundary]), boundary


def table_members(request_type: type[Request[Any]]) -> list[str]:
    """The members of a route's request that may come as tables."""
    return [member for member in TABLE_MEMBERS if member in request_type.model_fields]


def form_boundary(content_type: str, body: bytes) -> bytes | None:
    """The boundary, if the body is a form. JSON that is merely labelled as one is still JSON."""
    if not content_type.lower().startswith(FORM_DATA):
        return None
    boundary = parse_options_header(content_type)[1].get(b"boundary")
    return boundary if boundary and re.match(rb"\s*--", body) else None


class _FormParts:
    """Collects what the parser finds."""

    def __init__(self, body: bytes, boundary: bytes) -> None:
        self._body = body
        self._boundary = boundary
        self._parts: dict[str, TableFile] = {}
        self._is_complete = False
        self._begin_part()

    def read(self) -> dict[str, TableFile]:
        try:
            parser = MultipartParser(
                self._boundary,
                {
                    "on_part_begin": self._begin_part,
                    "on_header_field": lambda data, start, end: self._header_name.extend(data[start:end]),
                    "on_header_value": lambda data, start, end: self._header_value.extend(data[start:end]),
                    "on_header_end": self._end_header,
                    "on_part_data": lambda data, start, end: self._content.append(data[start:end]),
                    "on_part_end": self._end_part,
                    "on_end": self._end_form,
                },
            )
            parser.write(self._body)
            parser.finalize()
        except FormParserError:
            raise _malformed("The body is not valid multipart/form-data with the boundary that it declares.") from None
        if not self._is_complete:
            raise _malformed("The form is cut off: its closing boundary is missing.")
        return self._parts

    def _begin_part(self) -> None:
        self._header_name = bytearray()
        self._header_value = bytearray()
        self._disposition: dict[bytes, bytes] = {}
        self._content: list[bytes] = []

    def _end_header(self) -> None:
        if self._header_name.lower() == b"content-disposition":
            self._disposition = parse_options_header(bytes(self._header_value))[1]
        self._header_name.clear()
        self._header_value.clear()

    def _end_part(self) -> None:
        name = self._disposition.get(b"name", b"").decode(errors="replace")
        file_name = self._disposition.get(b"filename")
        content = b"".join(self._content)
        if name not in _PARTS:
            hint = suggestion(name, _PARTS) or f" The parts are {', '.join(_PARTS)}."
            raise ProblemError(422, "unknown_member", f"A form has no part named {quoted(name)}.{hint}")
        if name in self._parts:
            raise ProblemError(400, "duplicate_key", f"The part {quoted(name)} is given twice.")
        if not content and not file_name and name != "request":
            return  # A browser's form sends this for a field that was left blank.
        self._parts[name] = TableFile(unquote(file_name.decode(errors="replace")) if file_name else name, content)

    def _end_form(self) -> None:
        self._is_complete = True


def _malformed(detail: str) -> ProblemError:
    return ProblemError(400, "malformed_form", detail)
