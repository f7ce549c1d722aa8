"""A column of plain texts, such as ids, that stays in Arrow from the file to the reply."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from app.tables.cells.text import ALL_WAYS_TO_WRITE_NOTHING
from pricing.arrays import Booleans, Floats, Integers
from schemas.core.packed import PackedNames
from schemas.core.scalars import LONGEST_NAME

_PRINTABLE = bytes(range(ord(" "), ord("~") + 1))
# A spreadsheet's errors and guarded texts begin with one of the last three.
_SPECIAL_STARTS = list(b" #='")
_LONGEST_NOTHING = max(map(len, ALL_WAYS_TO_WRITE_NOTHING))
_STARTS_OF_NOTHING = list({ord(text[0]) for text in ALL_WAYS_TO_WRITE_NOTHING if text and text.isascii()})
_PLAIN_NUMBER = r"^-?\d{1,18}(\.\d{1,20})?([eE][+-]?\d{1,2})?$"


class ArrowTexts(PackedNames):
    """Printable ASCII that needs no cleaning."""

    def __init__(self, array: pa.StringArray) -> None:
        super().__init__(len(array), str)
        self.array = array

    @classmethod
    def if_plain(cls, array: pa.Array) -> "ArrowTexts | None":
        if array.null_count or not len(array):
            return None
        texts = array.cast(pa.string())
        _, offset_buffer, data = texts.buffers()
        offsets = np.frombuffer(offset_buffer, np.int32, len(texts) + 1, texts.offset * np.int32().itemsize)
        lengths = np.diff(offsets)
        if lengths.min() < 1 or lengths.max() > LONGEST_NAME:
            return None
        characters = np.frombuffer(data, np.uint8)
        if characters[offsets[0] : offsets[-1]].tobytes().translate(None, _PRINTABLE):
            return None
        firsts, lasts = characters[offsets[:-1]], characters[offsets[1:] - 1]
        if np.isin(firsts, _SPECIAL_STARTS, kind="sort").any() or (lasts == ord(" ")).any():
            return None
        doubtful = np.flatnonzero((lengths <= _LONGEST_NOTHING) & np.isin(firsts, _STARTS_OF_NOTHING, kind="sort"))
        if doubtful.size and not ALL_WAYS_TO_WRITE_NOTHING.isdisjoint(texts.take(doubtful).unique().to_pylist()):
            return None
        return cls(texts)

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
