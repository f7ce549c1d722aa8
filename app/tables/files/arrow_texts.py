"""A column of plain texts, such as ids, that stays in Arrow from the file to the reply."""

from collections.abc import Set
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pricing.arrays import Booleans, Floats, Integers
from schemas.core.packed import PackedNames
from schemas.core.scalars import LONGEST_NAME

_PRINTABLE = bytes(range(ord(" "), ord("~") + 1))
_PLAIN_NUMBER = r"^-?\d{1,18}(\.\d{1,20})?([eE][+-]?\d{1,2})?$"


class ArrowTexts(PackedNames):
    """Printable ASCII, with no space at either end."""

    def __init__(self, array: pa.StringArray) -> None:
        super().__init__(len(array), str)
        self.array = array

    @classmethod
    def if_plain(cls, array: pa.Array) -> "ArrowTexts | None":
        if array.null_count or not len(array):
            return None
        texts = array.cast(pa.string())
        characters, offsets = _buffers(texts)
        lengths = np.diff(offsets)
        if lengths.min() < 1 or lengths.max() > LONGEST_NAME:
            return None
        if characters[offsets[0] : offsets[-1]].tobytes().translate(None, _PRINTABLE):
            return None
        ends = characters[np.append(offsets[:-1], offsets[1:] - 1)]
        return None if (ends == ord(" ")).any() else cls(texts)

    def any_starts_with(self, characters: str) -> bool:
        return bool(self._starts_with(characters).any())

    def holds_any(self, texts: Set[str]) -> bool:
        """Whether any cell is one of a few short texts. Most cells are ruled out by their length or first byte."""
        is_short = np.diff(_buffers(self.array)[1]) <= max(map(len, texts))
        rows = np.flatnonzero(is_short & self._starts_with("".join(text[:1] for text in texts)))
        return bool(rows.size) and not texts.isdisjoint(self.array.take(rows).unique().to_pylist())

    def _starts_with(self, first_characters: str) -> Booleans:
        characters, offsets = _buffers(self.array)
        is_wanted = np.zeros(256, np.bool_)
        is_wanted[list(first_characters.encode("ascii", "ignore"))] = True
        starts: Booleans = is_wanted.take(characters.take(offsets[:-1]))
        return starts

    def __getitem__(self, row: int) -> Any:
        return self.array[row].as_py()

    def unpack(self) -> list[str]:
        texts: list[str] = self.array.to_numpy(zero_copy_only=False).tolist()
        return texts

    def take(self, rows: Integers | slice) -> "ArrowTexts":
        return ArrowTexts(self.array[rows] if isinstance(rows, slice) else self.array.take(rows))

    def is_equal_to(self, text: str) -> Booleans:
        is_equal: Booleans = pc.equal(self.array, text).to_numpy(zero_copy_only=False)
        return is_equal

    def rows_with(self, character: str) -> Integers:
        return np.flatnonzero(pc.match_substring(self.array, character).to_numpy(zero_copy_only=False))

    def has_repeats(self) -> bool:
        return len(self.array.unique()) < len(self)

    def plain_numbers(self) -> Floats:
        """The cells that are written as in JSON, such as -0.25, and NaN for any other."""
        is_plain = pc.match_substring_regex(self.array, _PLAIN_NUMBER)
        plain = self.array if pc.all(is_plain).as_py() else pc.if_else(is_plain, self.array, None)
        numbers: Floats = plain.cast(pa.float64()).to_numpy(zero_copy_only=False)
        return numbers


def _buffers(texts: pa.StringArray) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
    """All the bytes, and where each text begins among them and the last one ends."""
    _, offsets, characters = texts.buffers()
    first = texts.offset * np.int32().itemsize
    return np.frombuffer(characters, np.uint8), np.frombuffer(offsets, np.int32, len(texts) + 1, first)
