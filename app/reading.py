"""From a JSON body to a validated request. A large body gets the cheap checks first, so that it is refused quickly."""

import re
from typing import Any

from app.body import as_utf8, parse
from app.memory import release_freed_memory
from app.outline import Outline
from app.problems import ProblemError
from app.settings import Bounds
from app.sizes import check_lengths, check_outline
from app.sliced_json import CutMember, CutText
from schemas.core.faults import RefusedError
from schemas.core.request import Request

# Below these sizes the next step is over so soon that an early check would only cost time.
_SLOW_TO_PARSE_BYTES = 4 * 2**20
_SLOW_TO_VALIDATE_BYTES = 2**14
_HEAVY_TO_PARSE_VALUES = 2_000_000
_LONG_MEMBERS = {"trades", "credits", "histories", "firms", "netting_sets"}
_FEWEST_SLICED_ENTRIES = 100


def parse_document(body: bytes, bounds: Bounds, request_type: type[Request[Any]] | None = None) -> Any:
    """The parsed body. If it is the whole of a request, `request_type` lets a huge one be parsed only as it is read."""
    text = as_utf8(body)
    long_members: dict[str, CutMember] = {}
    if len(text) > min(_SLOW_TO_PARSE_BYTES, bounds.values):
        long_members = _check_unparsed(text, bounds, request_type)
    if long_members:
        release_freed_memory()  # Python's objects cannot use what the outline's arrays have freed.
    try:
        document = CutText(text, long_members).document() if long_members else parse(text)
    except ProblemError:
        if len(text) <= _SLOW_TO_PARSE_BYTES:
            check_outline(Outline(text), bounds)  # The parser gives up on deep nesting, and this says so more clearly.
        raise
    if len(text) > _SLOW_TO_VALIDATE_BYTES:
        check_lengths(document, bounds.limits)
    return document


def read_request(request_type: type[Request[Any]], document: Any, body: bytes, bounds: Bounds) -> Request[Any]:
    """No valid request is nested too deep, so a short body is checked for that only to explain its refusal."""
    try:
        return request_type.read(document)
    except RefusedError:
        if len(body) <= _SLOW_TO_PARSE_BYTES:
            check_outline(Outline(as_utf8(body)), bounds)
        raise


def _check_unparsed(text: bytes, bounds: Bounds, request_type: type[Request[Any]] | None) -> dict[str, CutMember]:
    """Gives the members that are to be parsed in slices."""
    outline = Outline(text)
    check_outline(outline, bounds)
    if request_type is None or outline.value_count < _HEAVY_TO_PARSE_VALUES:
        return {}
    largest = outline.largest_members
    _check_sample(outline.shortened(largest), request_type)
    sliceable = _LONG_MEMBERS & request_type.model_fields.keys() if re.match(rb"\s*\{", text) else set()
    return {
        outline.name_of(member): CutMember(member.length, outline.cuts(member))
        for member in largest
        if member.length >= _FEWEST_SLICED_ENTRIES and outline.name_of(member) in sliceable
    }


def _check_sample(sample: bytes, request_type: type[Request[Any]]) -> None:
    """What is wrong with one entry of a huge list is mostly wrong with all, and shows in the first few."""
    if len(sample) > _SLOW_TO_PARSE_BYTES:
        return
    try:
        document = parse(sample)
    except ProblemError:
        return  # Only the whole text gives the right line and column.
    request_type.read(document)
