"""Refuses an oversized request before the time and memory to read it are spent.

The core checks the same limits, but only after validation, which takes seconds on a large book.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.problems import ProblemError
from app.settings import Bounds
from pricing.errors import Path
from schemas.core.base import pointer_to
from schemas.core.limits import Limits
from schemas.core.scope import Scope

_LIMIT_OF_MEMBER = {
    **dict.fromkeys(["trades", "credits", "firms", "histories"], "trades"),
    **dict.fromkeys(["pillars", "quotes", "points"], "pillars"),
    **dict.fromkeys(["payments", "repayments"], "schedule_length"),
    "scenarios": "scenarios",
}
_MOST_VISITED = 50
_DEEPEST_VISITED = 4

_QUOTE, _COMMA, _OPEN, _CLOSE = b'",[]'
_BRACES_AS_BRACKETS = bytes.maketrans(b"{}", b"[]")
_ALL_BUT_PUNCTUATION = bytes(set(range(256)) - set(b'",[]{}'))


def check_outline(text: bytes, bounds: Bounds) -> None:
    """Checks the nesting, the number of values and the top-level lists, from the punctuation alone."""
    if b"\\" in text:
        text = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    punctuation = np.frombuffer(text.translate(_BRACES_AS_BRACKETS, _ALL_BUT_PUNCTUATION), np.uint8)
    is_quote = punctuation == _QUOTE
    is_mark = ~(_odd_so_far(is_quote) | is_quote)
    if (values := np.count_nonzero(is_mark & (punctuation != _CLOSE))) > bounds.values:
        raise _over(f"The body holds {values:,} values, over this service's limit of {bounds.values:,}.")
    places = np.flatnonzero(is_mark)
    marks = punctuation[places]
    depths = np.cumsum((marks == _OPEN).view(np.int8) - (marks == _CLOSE).view(np.int8), dtype=np.int32)
    if (depth := depths.max(initial=0)) > bounds.depth:
        raise _over(f"The body is nested {depth:,} deep, over this service's limit of {bounds.depth}.")
    for start, length in _longest_members(marks, depths):
        quotes_before = np.count_nonzero(is_quote[: places[start]])
        if length > bounds.limits.trades and quotes_before:
            name = text.split(b'"', quotes_before)[-2].decode(errors="replace")
            _check_length(length, (name,), bounds.limits)


def _odd_so_far(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """As `np.logical_xor.accumulate`, but several times as fast, by taking eight flags at a time."""
    packed = np.packbits(flags)
    for shift in (1, 2, 4):
        packed ^= packed >> shift
    packed[1:] ^= 255 * np.bitwise_xor.accumulate(packed[:-1] & 1)
    return np.unpackbits(packed, count=len(flags)).view(np.bool_)


def _longest_members(marks: NDArray[np.uint8], depths: NDArray[np.int32]) -> list[tuple[int, int]]:
    """The longest few lists and maps in the root: the index of each one's opening mark, and its length."""
    starts = np.flatnonzero((depths == 2) & (marks == _OPEN))
    commas = np.flatnonzero((depths == 2) & (marks == _COMMA))
    lengths = np.diff(np.searchsorted(commas, starts), append=len(commas)) + 1
    return [(int(starts[index]), int(lengths[index])) for index in np.argsort(-lengths, kind="stable")[:3]]


def check_lengths(node: Any, limits: Limits, path: Path = ()) -> None:
    """Checks the lists near the root of a parsed document. It does not walk through a book's trades."""
    if not isinstance(node, dict | list):
        return
    if len(node) > _MOST_VISITED:
        _check_length(len(node), path, limits)
    elif len(path) < _DEEPEST_VISITED:
        for step, child in node.items() if isinstance(node, dict) else enumerate(node):
            check_lengths(child, limits, (*path, step))


def _check_length(length: int, path: Path, limits: Limits) -> None:
    if path and (limit := _LIMIT_OF_MEMBER.get(str(path[-1]))):
        Scope(limits=limits).check_limit(limit, length, *path)
    elif length > (most := max(getattr(limits, limit) for limit in _LIMIT_OF_MEMBER.values())):
        raise _over(f"{length:,} entries are over this service's limit of {most:,} for any list.", path)


def _over(detail: str, path: Path = ()) -> ProblemError:
    return ProblemError(422, "over_limit", detail, pointer_to(path))
