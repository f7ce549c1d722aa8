"""Columns with a different value in nearly every row. They stay in arrays, unless something asks for their `values`."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from schemas.core.coded import CodedColumn


class PackedColumn(CodedColumn, ABC):
    """No cell is empty."""

    def __init__(self, size: int, value_type: type) -> None:
        self._size = size
        self.value_types = {value_type}

    @abstractmethod
    def unpack(self) -> list[Any]: ...

    @cached_property
    def values(self) -> list[Any]:  # type: ignore[override]
        return self.unpack()

    @cached_property
    def codes(self) -> Integers:  # type: ignore[override]
        return np.arange(self._size)

    @property
    def value_count(self) -> int:
        return self._size

    def __len__(self) -> int:
        return self._size

    def with_values(self, values: list[Any]) -> CodedColumn:
        return CodedColumn(values, self.codes)

    def tolist(self) -> list[Any]:
        return self.unpack()


class PackedNumbers(PackedColumn):
    def __init__(self, numbers: Floats) -> None:
        """None of them may be NaN."""
        super().__init__(len(numbers), float)
        self.numbers = numbers

    def __getitem__(self, row: int) -> float:
        return float(self.numbers[row])

    def is_equal_to(self, text: str) -> Booleans:
        return np.zeros(len(self), np.bool_)

    def unpack(self) -> list[float]:
        values: list[float] = self.numbers.tolist()
        return values

    def take(self, rows: Integers | slice) -> "PackedNumbers":
        return PackedNumbers(self.numbers[rows])


class PackedNames(PackedColumn):
    """Texts each of which is a valid `Name`."""

    @abstractmethod
    def has_repeats(self) -> bool: ...
