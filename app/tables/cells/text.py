"""Empty cells, spreadsheet errors, names, flags and JSON."""

import re
import unicodedata
from typing import Any

import jiter

from app.tables.files.arrow_texts import ArrowTexts
from app.tables.files.grid import UNSAVED_FORMULA, FormattedNumber
from schemas.core.base import quoted
from schemas.core.coded import CodedColumn
from schemas.core.faults import Unreadable

_EMPTY = {"", "-", "--", "–", "—", "N/A", "n/a", "N/a"}
# These may be names: NA is a bank's ticker.
_EMPTY_UNLESS_NAME = {"NA", "na", "N.A.", "n.a.", "NULL", "null", "Null", "NaN", "nan", "NaT", "None", "<NA>", "\\N"}
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u202a\u202c"
_ORDINARY_SPACES = str.maketrans("\xa0\u202f\u2009\u3000", "    ")
_HALF_WIDTH = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(ord("！"), ord("～") + 1)}
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0_]+[!?]|N/A.*|#+)")
# Ways to keep a spreadsheet from reading text as a number or a formula.
_GUARDED_TEXT = re.compile(r'="(.*)"|\'([=+\-@\d].*)', re.DOTALL)
_UNUSUAL_CHARACTERS = "#='"
_ASCII_SPACES = [character for character in map(chr, range(128)) if character.isspace()]
_FLAGS = {
    **dict.fromkeys(["true", "yes", "y", "1", "1.0"], True),
    **dict.fromkeys(["false", "no", "n", "0", "0.0"], False),
}
_MOST_EXACT_DIGITS = 15


def cleaned(column: CodedColumn, *, holds_names: bool) -> CodedColumn:
    """The column without spaces around its texts, with None for each way to write nothing, and errors marked."""
    empty = _EMPTY if holds_names else _EMPTY | _EMPTY_UNLESS_NAME
    if str not in column.value_types:
        return column
    if isinstance(column, ArrowTexts) and not (column.any_starts_with(_UNUSUAL_CHARACTERS) or column.holds_any(empty)):
        return column
    if column.value_types == {str}:
        joined = "".join(column.values)
        if joined.isascii() and not any(mark in joined for mark in _UNUSUAL_CHARACTERS):
            has_spaces = any(space in joined for space in _ASCII_SPACES)
            texts = list(map(str.strip, column.values)) if has_spaces else column.values
            if empty.isdisjoint(texts):
                return column.with_values(texts)
    return column.map(lambda cell: clean_cell(cell, holds_name=holds_names))


def plain_text(text: str, *, holds_name: bool = False) -> str:
    """One spelling for texts that look the same: composed accents and ordinary spaces. Outside names, the
    full-width digits and letters of East Asian keyboards become ordinary ones too."""
    if text.isascii():
        return text.strip()
    composed = unicodedata.normalize("NFC", text).translate(_ORDINARY_SPACES).strip(_INVISIBLE + " ").strip()
    return composed if holds_name else composed.translate(_HALF_WIDTH)


def clean_cell(cell: Any, *, holds_name: bool = True) -> Any:
    if not isinstance(cell, str):
        return cell
    text = plain_text(cell, holds_name=holds_name)
    if text in _EMPTY or (text in _EMPTY_UNLESS_NAME and not holds_name):
        return None
    if text == UNSAVED_FORMULA:
        detail = "The cell holds a formula whose result is not in the file. Open the workbook and save it again."
        return Unreadable("cell_error", detail)
    if _SPREADSHEET_ERROR.fullmatch(text):
        return Unreadable("cell_error", f"The cell holds the spreadsheet's error {quoted(text)}. Mend it, or clear it.")
    guarded = _GUARDED_TEXT.fullmatch(text)
    return (guarded[1] or guarded[2]) if guarded else text


def read_texts(column: CodedColumn) -> CodedColumn:
    return column if column.value_types <= {str} else column.map(_as_text)


def _as_text(cell: Any) -> Any:
    """A workbook or a data frame may hold an id as a number."""
    if isinstance(cell, str | Unreadable):
        return cell
    if isinstance(cell, FormattedNumber):
        return Unreadable("wrong_type", f"Expected text, got a number in {cell.unit}.")
    if not isinstance(cell, float):
        return str(cell)
    if abs(cell) >= 10**_MOST_EXACT_DIGITS:
        return Unreadable("wrong_type", f"It is stored as the number {cell:g}, and has lost digits. Store it as text.")
    return str(int(cell)) if cell.is_integer() else repr(cell)


def read_flag(cell: Any) -> Any:
    return cell if isinstance(cell, Unreadable) else _FLAGS.get(str(cell).lower(), _as_text(cell))


def read_json(cell: Any) -> Any:
    if not isinstance(cell, str) or not cell.startswith(("[", "{")):
        return _as_text(cell)
    try:
        return jiter.from_json(cell.encode(), catch_duplicate_keys=True, allow_inf_nan=True)
    except ValueError as error:
        return Unreadable("malformed_json", f"The cell is not JSON: {error}.")
