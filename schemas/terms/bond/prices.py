"""The market prices of bonds, and the warning for one that looks to be in another unit."""

from typing import Annotated

import numpy as np

from pricing.arrays import Floats
from schemas.core.scalars import number
from schemas.core.scope import Locate, Scope

BondPrice = Annotated[float, number(0, 10_000, open_low=True, hint="A price is per 100 of face.")]

_SUSPICIOUSLY_HIGH = 300
_SUSPICIOUSLY_LOW = 1.5


def warn_of_price_units(scope: Scope, prices: Floats, locate: Locate, *, may_be_high: bool = False) -> None:
    """Warns of a price that looks like one per 1,000 or per 1 of face. A convertible's `may_be_high`."""
    doubts = {1: prices < _SUSPICIOUSLY_LOW, 1000: (prices > _SUSPICIOUSLY_HIGH) & (not may_be_high)}
    for unit, is_doubtful in doubts.items():
        rows = np.flatnonzero(is_doubtful)
        if len(rows):
            price = float(prices[rows[0]])
            others = f" The same goes for {len(rows) - 1:,} more of these bonds." if len(rows) > 1 else ""
            detail = f"{price:g} is read per 100 of face. If it is per {unit:,}, write {100 * price / unit:g}.{others}"
            scope.warn("suspicious_value", detail, *locate(int(rows[0])))
