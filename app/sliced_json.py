"""Parses the long members of a huge body a slice at a time, as validation asks for them.

Parsed whole, 60 MB of JSON is most of a gigabyte of Python objects, before any of it has been checked.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NoReturn

from app.body import parse
from app.problems import ProblemError
from schemas.core.slices import Slice, Slices

_AS_BLANKS = bytes(byte if byte == ord("\n") else ord(" ") for byte in range(256))


@dataclass(frozen=True)
class CutMember:
    """A list or an object in the root of a text."""

    length: int
    cuts: Sequence[int]
    """The offsets of its opening bracket, of some of its commas, and of its closing bracket or the end of the text."""


@dataclass(frozen=True)
class CutText:
    text: bytes
    members: Mapping[str, CutMember]

    def document(self) -> Any:
        """The parsed text, with `Slices` in the place of those members."""
        kept = [0]
        for member in self.members.values():
            kept += member.cuts[0] + 1, member.cuts[-1]
        parts = (self.text[start:end] for start, end in zip(kept[::2], [*kept[1::2], None], strict=True))
        try:
            document = parse(b"".join(parts))
        except ProblemError:
            self.raise_fault()
        return document | {name: _JsonSlices(self, member) for name, member in self.members.items()}

    def entries(self, member: CutMember, number: int) -> Slice | None:
        """Parses slice `number` of the member. Returns None if that slice is not valid JSON."""
        opening = self.text[member.cuts[0] : member.cuts[0] + 1]
        closing = b"]" if opening == b"[" else b"}"
        try:
            entries: Slice = parse(opening + self.text[member.cuts[number] + 1 : member.cuts[number + 1]] + closing)
        except ProblemError:
            return None
        return entries or None

    def raise_fault(self, faulty: CutMember | None = None, slices: Collection[int] = ()) -> NoReturn:
        """Raises the first fault, with its line and column. Valid slices are blanked out so as not to be parsed.

        To report a key that two slices repeat, pass their member as `faulty` and their numbers as `slices`.
        """
        blanked = bytearray(self.text)
        for member in self.members.values():
            # The last two slices stay, since the fault may be a trailing comma between them.
            for number, (start, end) in enumerate(pairwise(member.cuts[:-2])):
                if member is faulty and number in slices:
                    continue
                if self.entries(member, number) is None:
                    break
                blanked[start + 1 : end + 1] = self.text[start + 1 : end + 1].translate(_AS_BLANKS)
        parse(bytes(blanked), shown=self.text)
        parse(self.text)
        raise RuntimeError("A part of the text is not JSON, but the whole is.")


class _JsonSlices(Slices):
    def __init__(self, whole: CutText, member: CutMember) -> None:
        self._whole = whole
        self._member = member

    def __len__(self) -> int:
        return self._member.length

    def __iter__(self) -> Iterator[Slice]:
        slice_of_key: dict[str, int] = {}
        for number in range(len(self._member.cuts) - 1):
            entries = self._whole.entries(self._member, number)
            if entries is None:
                self._whole.raise_fault()
            if isinstance(entries, dict):
                for key in entries.keys() & slice_of_key.keys():
                    self._whole.raise_fault(self._member, {slice_of_key[key], number})
                slice_of_key.update(dict.fromkeys(entries, number))
            yield entries
