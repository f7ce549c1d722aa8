"""Empty cells, spreadsheet errors, names, flags and JSON."""

import re
from typing import Any

import jiter

from app.tables.files.grid import FormattedNumber
from schemas.core.base import quoted
from schemas.core.coded import CodedColumn
from schemas.core.faults import Unreadable

_EMPTY = {"", "-", "--", "–", "—", "N/A", "n/a", "N/a"}
# These may be names: NA is a bank's ticker.
_EMPTY_UNLESS_NAME = {"NA", "na", "N.A.", "n.a.", "NULL", "null", "Null", "NaN", "nan", "NaT", "None", "<NA>", "\\N"}
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u202a\u202c"
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0_]+[!?]|N/A.*|#+)")
# Ways to keep a spreadsheet from reading text as a number or a formula.
_GUARDED_TEXT = re.compile(r'="(.*)"|\'([=+\-@\d].*)', re.DOTALL)
_UNUSUAL_CHARACTERS = "#='" + _INVISIBLE
_FLAGS = {
    **dict.fromkeys(["true", "yes", "y", "1", "1.0"], True),
    **dict.fromkeys(["false", "no", "n", "0", "0.0"], False),
}
_MOST_EXACT_DIGITS = 15


def cleaned(column: CodedColumn, *, holds_names: bool) -> CodedColumn:
    """The column without spaces around its texts, with None for each way to write nothing, and errors marked."""
    empty = _EMPTY if holds_names else _EMPTY | _EMPTY_UNLESS_NAME
    types = set(map(type, column.values))
    if str not in types:
        return column
    if types == {str}:
        texts = list(map(str.strip, column.values))
        joined = "".join(texts)
        if empty.isdisjoint(texts) and not any(character in joined for character in _UNUSUAL_CHARACTERS):
            return column.with_values(texts)
    return column.map(lambda cell: clean_cell(cell, empty))


def clean_cell(cell: Any, empty: set[str] = _EMPTY) -> Any:
    if not isinstance(cell, str):
        return cell
    text = cell.strip().strip(_INVISIBLE).strip()
    if text in empty:
        return None
    if text == "#FORMULA!":
        detail = "The cell holds a formula whose result is not in the file. Open the workbook and save it again."
        return Unreadable("cell_error", detail)
    if _SPREADSHEET_ERROR.fullmatch(text):
        return Unreadable("cell_error", f"The cell holds the spreadsheet's error {quoted(text)}. Mend it, or clear it.")
    guarded = _GUARDED_TEXT.fullmatch(text)
    return (guarded[1] or guarded[2]) if guarded else text


def read_texts(column: CodedColumn) -> CodedColumn:
    return column if set(map(type, column.values)) <= {str} else column.map(_as_text)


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
