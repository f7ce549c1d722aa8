"""A long list or map that is handed to validation a slice at a time, so that it is never all held as Python objects."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

Slice = list[Any] | dict[str, Any]


class Slices(ABC):
    @abstractmethod
    def __len__(self) -> int:
        """The number of entries in all."""

    @abstractmethod
    def __iter__(self) -> Iterator[Slice]:
        """The entries as JSON would have them. There is at least one slice."""
