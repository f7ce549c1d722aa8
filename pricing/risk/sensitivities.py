"""The sensitivities of trades. Each is a derivative of value, scaled to a stated move of the market."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from pricing.arrays import Booleans, Floats, Integers


@dataclass(frozen=True, eq=False)
class Risk:
    """An entry for each trade. NaN stands for a figure that is not defined."""

    cs01: Floats
    """For 1 bp on every spread."""
    cs01_by_quote: Floats
    """(trades, quotes in the order given), with no columns where there are no CDS quotes."""
    ir01: Floats
    """For 1 bp on all zero rates."""
    recovery01: Floats
    """For 0.01 on the quotes' recovery rate and the trade's together."""
    jump_to_default: Floats
    """The change in value on a default now."""

    @property
    def quote_count(self) -> int:
        return int(self.cs01_by_quote.shape[1])

    def _columns(self) -> list[Floats]:
        return [getattr(self, field.name) for field in fields(self)]

    def take(self, trades: Booleans | Integers) -> "Risk":
        return Risk(*(column[trades] for column in self._columns()))

    def scaled(self, factor: float) -> "Risk":
        """With every amount multiplied, as by an exchange rate."""
        return Risk(*(factor * column for column in self._columns()))

    @classmethod
    def joined(cls, parts: Sequence["Risk"]) -> "Risk":
        """The parts one after another. They must have the same number of quotes."""
        columns_by_figure = zip(*(part._columns() for part in parts), strict=True)
        return cls(*map(np.concatenate, columns_by_figure))

    def summed_by(self, group_index: Integers, group_count: int) -> "Risk":
        """The totals over each group's trades. Every group must have a trade."""
        order = np.argsort(group_index, kind="stable")
        group_starts = group_index[order].searchsorted(np.arange(group_count))
        return Risk(*(np.add.reduceat(column[order], group_starts) for column in self._columns()))
