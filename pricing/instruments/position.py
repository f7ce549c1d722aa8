"""Trades as they stand in a book or in a netting set."""

from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar

from pricing.arrays import Integers
from pricing.instruments.trades import Trades

TradesType = TypeVar("TradesType", bound=Trades, covariant=True)


@dataclass(frozen=True, eq=False)
class Position(Generic[TradesType]):
    """A batch of trades of one kind, and where each stands in the caller's list."""

    trades: TradesType
    rows: Integers
    references: Integers | None = None
    """For trades on one name each: the index of that name among the market's credits."""
    currency: str | None = None
    """The currency that the trades are written in. None for the base currency."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def name_index(self) -> Integers:
        """`references`, for trades that are known to have them."""
        assert self.references is not None
        return self.references

    def take(self, trades: Integers) -> Self:
        """The part of the position at those indices, which must rise."""
        if len(trades) == len(self):
            return self
        references = None if self.references is None else self.references[trades]
        return replace(self, trades=self.trades.take(trades), rows=self.rows[trades], references=references)
