"""Refuses an oversized request before the time and memory to read it are spent.

The routes check the same limits, but only after validation, which takes seconds on a large book.
"""

from typing import Any

from app.outline import Outline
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


def check_outline(outline: Outline, bounds: Bounds) -> None:
    """Checks the number of values, the nesting and the lengths of the root's members, without parsing."""
    if outline.value_count > bounds.values:
        raise _over(f"The body holds {outline.value_count:,} values, over this service's limit of {bounds.values:,}.")
    if outline.depth > bounds.depth:
        raise _over(f"The body is nested {outline.depth:,} deep, over this service's limit of {bounds.depth}.")
    _check_length(outline.root_length, (), bounds.limits)
    for member in outline.largest_members:
        if member.length > bounds.limits.trades:
            name = outline.name_of(member)
            _check_length(member.length, (name,) if name else (), bounds.limits)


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
    limit = _LIMIT_OF_MEMBER.get(str(path[-1])) if path else None
    if limit:
        Scope(limits=limits).check_limit(limit, length, *path)
        return
    most = max(getattr(limits, limit) for limit in _LIMIT_OF_MEMBER.values())
    if length > most:
        raise _over(f"{length:,} entries are over this service's limit of {most:,} for any list.", path)


def _over(detail: str, path: Path = ()) -> ProblemError:
    return ProblemError(422, "over_limit", detail, pointer_to(path))
