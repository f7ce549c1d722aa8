"""Reads a heading: the name in it, and the unit that it states."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from app.tables.cells.text import plain_text
from app.tables.files.grid import Cell
from app.tables.units import CURRENCIES_OF_SIGN, CURRENCY_CODES, PER_CENT, UNITS, Unit

_LONGEST = 100
_BRACKETS = re.compile(r"(?P<name>.*?)[(\[](?P<note>[^()\[\]]*)[)\]][\s*:]*")
_UNIT_AT_END = re.compile(r"(?P<name>.+?)(?:[\s_,]+in)?[\s_,]*(?P<note>bps?|basis points|pct|per ?cent)", re.IGNORECASE)
# What a heading's brackets may also hold without changing the meaning.
_IDLE_NOTES = re.compile(r"\bin\b|\bp\.? ?a\b\.?|\byears?\b|\by{4}-mm-dd\b|[,;]", re.IGNORECASE)

_CLOSE = 0.85
_CLOSE_TO_VITAL = 0.8
# These have a default, or are so often there, that reading a file without them would give a wrong number unnoticed.
_VITAL = {"coupon", "face", "notional", "side", "recovery_rate"}


@dataclass(frozen=True)
class Heading:
    text: str
    name: str
    """Folded, and without the unit."""
    unit: Unit | None = None
    currencies: frozenset[str] | None = None
    """Those that a code or a sign in the heading may stand for."""


def fold(text: str) -> str:
    """The letters and digits, in lower case, so that `Trade ID` and `trade_id` are one name."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def read_heading(cell: Cell) -> Heading:
    if cell is None:
        return Heading("", "")
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return _read_text(" ".join(text[: 2 * _LONGEST].split())[:_LONGEST])


@lru_cache(maxsize=4096)
def _read_text(text: str) -> Heading:
    plain = plain_text(text)
    match = _BRACKETS.fullmatch(plain) or _UNIT_AT_END.fullmatch(plain)
    note = _read_note(match["note"]) if match else None
    if match and note:
        return Heading(text, fold(match["name"]), *note)
    if "%" in plain:
        return Heading(text, fold(re.sub(r"\bin\s*%", "", plain)), PER_CENT)
    return Heading(text, fold(text))


def _read_note(note: str) -> tuple[Unit | None, frozenset[str] | None] | None:
    """The unit and the currencies in a heading's brackets. None if they hold anything else."""
    currencies = None
    words = []
    for word in re.findall(r"[$€£¥]|[^\s$€£¥]+", _IDLE_NOTES.sub(" ", note)):
        if word in CURRENCIES_OF_SIGN or word.upper() in CURRENCY_CODES:
            currencies = frozenset(CURRENCIES_OF_SIGN.get(word, {word.upper()}))
        else:
            words.append(word.lower())
    unit = UNITS.get(" ".join(words))
    return None if words and unit is None else (unit, currencies)


def nearest_member(heading: Heading, missing: Mapping[str, str]) -> str | None:
    """The member that a heading was perhaps meant for. `missing` gives the members with no column by their names."""
    best: tuple[float, str] | None = None
    for name, member in missing.items():
        likeness = _likeness(heading.name, name)
        is_vital = member in _VITAL
        if is_vital and name == fold(member) and (heading.name.startswith(name) or heading.name.endswith(name)):
            likeness = max(likeness, _CLOSE)
        if likeness >= (_CLOSE_TO_VITAL if is_vital else _CLOSE) and (best is None or likeness > best[0]):
            best = (likeness, member)
    return best[1] if best else None


def _likeness(written: str, name: str) -> float:
    matcher = difflib.SequenceMatcher(None, written, name)
    if matcher.real_quick_ratio() < _CLOSE_TO_VITAL:
        return 0.0
    differences = sum(first != second for first, second in zip(written, name, strict=False))
    has_two_swapped = differences == 2 and sorted(written) == sorted(name)
    return _CLOSE if has_two_swapped else matcher.ratio()
