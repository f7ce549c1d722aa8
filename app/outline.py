"""The shape of a JSON text, found from its brackets and commas alone, in a tenth of the time that parsing takes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

_QUOTE, _COMMA, _OPEN, _CLOSE = b'",[]'
_PUNCTUATION = b'",[]{}'
_BRACES_AS_BRACKETS = bytes.maketrans(b"{}", b"[]")
_ALL_BUT_PUNCTUATION = bytes(set(range(256)) - set(_PUNCTUATION))
_IS_PUNCTUATION = bytes(byte in _PUNCTUATION for byte in range(256))
_BLOCK_BYTES = 2**17
_SLICE_VALUES = 50_000
_LARGEST_MEMBERS = 5

# What `shortened` keeps of a long member, in values. An object keeps more members than any of ours has.
_SAMPLE_VALUES = 50_000
_SAMPLE_MEMBERS = 200


@dataclass(frozen=True)
class RootMember:
    """A list or an object in the root. Its places count the marks: the brackets and commas outside strings."""

    start: int
    commas: NDArray[np.intp]
    end: int

    @property
    def length(self) -> int:
        return len(self.commas) + 1


class Outline:
    def __init__(self, text: bytes) -> None:
        self._text = text
        # With escapes blanked out, every quote opens or closes a string.
        self._unescaped = text.replace(b"\\\\", b"__").replace(b'\\"', b"__") if b"\\" in text else text
        marks = []
        self._begins_in_string = [False]
        """For each block."""
        for start in range(0, len(text), _BLOCK_BYTES):
            block = self._unescaped[start : start + _BLOCK_BYTES].translate(_BRACES_AS_BRACKETS, _ALL_BUT_PUNCTUATION)
            punctuation = np.frombuffer(block, np.uint8)
            marks.append(punctuation.compress(_find_marks(punctuation, self._begins_in_string[-1])))
            self._begins_in_string.append(
                self._begins_in_string[-1] ^ bool(np.count_nonzero(punctuation == _QUOTE) % 2)
            )
        self._marks_before_block = np.cumsum([0, *map(len, marks)])
        self._marks = np.concatenate([np.empty(0, np.uint8), *marks])
        self.value_count = int(np.count_nonzero(self._marks != _CLOSE))

    @property
    def depth(self) -> int:
        return int(self._depths.max(initial=0))

    @property
    def root_length(self) -> int:
        return int(np.count_nonzero((self._depths == 1) & (self._marks == _COMMA))) + 1

    @cached_property
    def largest_members(self) -> list[RootMember]:
        """The few lists and objects in the root that hold the most values, in the order of the text."""
        starts = np.flatnonzero((self._depths == 2) & (self._marks == _OPEN))
        ends = np.flatnonzero((self._depths == 1) & (self._marks == _CLOSE))
        ends = np.append(ends, len(self._marks))  # A text that is cut off lacks its last end.
        ends = ends[np.searchsorted(ends, starts)]
        commas = np.flatnonzero((self._depths == 2) & (self._marks == _COMMA))
        largest = np.sort(np.argsort(starts - ends, kind="stable")[:_LARGEST_MEMBERS])
        return [
            RootMember(start, commas[np.searchsorted(commas, start) : np.searchsorted(commas, end)], end)
            for start, end in zip(starts[largest].tolist(), ends[largest].tolist(), strict=True)
        ]

    def name_of(self, member: RootMember) -> str:
        """The last string before the member. It is empty if there is none."""
        closing_quote = self._unescaped.rfind(b'"', 0, self._offset(member.start))
        opening_quote = self._unescaped.rfind(b'"', 0, max(closing_quote, 0))
        return self._text[opening_quote + 1 : closing_quote].decode(errors="replace") if opening_quote >= 0 else ""

    def shortened(self, members: list[RootMember]) -> bytes:
        """The text with only the first entries of each of those members."""
        parts = []
        position = 0
        for member in members:
            is_object = self._text[self._offset(member.start)] == ord("{")
            cuts = member.commas[_SAMPLE_MEMBERS:] if is_object else member.commas
            cuts = cuts[cuts > member.start + _SAMPLE_VALUES]
            if len(cuts) and member.end < len(self._marks):
                parts.append(self._text[position : self._offset(int(cuts[0]))])
                position = self._offset(member.end)
        return b"".join([*parts, self._text[position:]])

    def cuts(self, member: RootMember) -> list[int]:
        """The offsets of its brackets, and of commas between them that leave a few thousand entries in each slice."""
        commas = member.commas[np.flatnonzero(np.diff((member.commas - member.start) // _SLICE_VALUES, prepend=0))]
        end = self._offset(member.end) if member.end < len(self._marks) else len(self._text)
        return [*map(self._offset, [member.start, *commas.tolist()]), end]

    @cached_property
    def _depths(self) -> NDArray[np.int32]:
        """The nesting just after each mark."""
        steps = (self._marks == _OPEN).view(np.int8) - (self._marks == _CLOSE).view(np.int8)
        return np.cumsum(steps, dtype=np.int32)

    def _offset(self, mark: int) -> int:
        """Where a mark is in the text."""
        block = int(np.searchsorted(self._marks_before_block, mark, side="right")) - 1
        start = block * _BLOCK_BYTES
        is_punctuation = self._unescaped[start : start + _BLOCK_BYTES].translate(_IS_PUNCTUATION)
        offsets = np.flatnonzero(np.frombuffer(is_punctuation, np.bool_))
        of_marks = offsets[
            _find_marks(np.frombuffer(self._unescaped, np.uint8)[start + offsets], self._begins_in_string[block])
        ]
        return start + int(of_marks[mark - self._marks_before_block[block]])


def _find_marks(punctuation: NDArray[np.uint8], begins_in_string: bool) -> NDArray[np.bool_]:
    """Finds the punctuation that structures the JSON: all but the quotes and what stands inside strings."""
    is_quote = punctuation == _QUOTE
    is_mark: NDArray[np.bool_] = (_is_count_odd(is_quote) == begins_in_string) & ~is_quote
    return is_mark


def _is_count_odd(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """As `np.logical_xor.accumulate`, but several times as fast, by taking eight flags at a time."""
    packed = np.packbits(flags)
    for shift in (1, 2, 4):
        packed ^= packed >> shift
    packed[1:] ^= 255 * np.bitwise_xor.accumulate(packed[:-1] & 1)
    return np.unpackbits(packed, count=len(flags)).view(np.bool_)
