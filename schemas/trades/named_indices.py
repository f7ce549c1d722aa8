"""Which forward curves a list of trades floats on."""

from collections.abc import Iterable, Iterator
from typing import Any

from schemas.core.table import Table


def named_indices(tables: Iterable[Table[Any]]) -> set[str]:
    """The keys in `forward_curves` that any of the trades names as an `index`."""
    return {name for terms in tables for name in _indices_in(terms) if name is not None}


def _indices_in(terms: Table[Any]) -> Iterator[str | None]:
    """Those that the trades name themselves, or in their floating terms, their swap, legs or coupon steps."""
    yield from terms.columns.get("index", ())
    holders = [*terms.columns.get("floating", ()), *terms.columns.get("swap", ())]
    holders += [leg.floating for legs in terms.columns.get("legs", ()) for leg in legs]
    holders += [step.floating for steps in terms.columns.get("coupon_steps", ()) for step in steps]
    yield from (holder.index for holder in holders if holder is not None)
