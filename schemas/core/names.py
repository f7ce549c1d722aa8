"""Callers' own names for things: that they are unique, and that they refer to something."""

from collections.abc import Collection, Sequence

import numpy as np

from pricing.arrays import Integers
from pricing.errors import InputError
from schemas.core.base import quoted, suggestion
from schemas.core.coded import CodedList, by_value
from schemas.core.packed import PackedNames
from schemas.core.scope import Locate


def check_unique(names: Sequence[str], locate: Locate) -> None:
    packed = names.column if isinstance(names, CodedList) else None
    has_repeats = packed.has_repeats() if isinstance(packed, PackedNames) else len(set(names)) < len(names)
    if not has_repeats:
        return
    seen: dict[str, int] = {}
    for index, name in enumerate(names):
        if seen.setdefault(name, index) != index:
            raise InputError(f"{quoted(name)} is already used by item {seen[name]}.", *locate(index), code="repeated")


def indices_of(names: Sequence[str], known: Collection[str], member: str, locate: Locate) -> Integers:
    """The place of each name among the keys of the request's `member`."""
    numbers = {name: number for number, name in enumerate(known)}
    try:
        return by_value(names, lambda values: np.fromiter(map(numbers.__getitem__, values), np.int64, len(values)))
    except KeyError:
        name = next(name for name in names if name not in numbers)
        hint = suggestion(name, known) if len(known) <= 5_000 else ""
        detail = f"There is no {quoted(name)} in {member}.{hint}"
        raise InputError(detail, *locate(names.index(name)), code="unknown_name") from None
