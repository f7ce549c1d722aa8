"""Numbers as people write them: with either decimal mark, with separators of thousands, and with a unit."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from app.tables.files.arrow_texts import ArrowTexts
from app.tables.files.grid import FormattedNumber
from app.tables.members import CellKind, MemberType
from app.tables.options import DecimalMark
from app.tables.units import CURRENCIES_OF_SIGN, CURRENCY_CODES, PER_CENT, UNITS, Unit
from schemas.core.base import quoted
from schemas.core.coded import CodedColumn
from schemas.core.faults import Unreadable
from schemas.core.packed import PackedNumbers

RefuseColumn = Callable[[str, str, int], None]
"""Takes the code and the detail of a fault of the whole column, and a row that shows it."""

_LONGEST = 60
_SAME_CHARACTERS = str.maketrans({"’": "'", "−": "-", "–": "-"})
_CURRENCY = "|".join([*map(re.escape, CURRENCIES_OF_SIGN), *sorted(CURRENCY_CODES)])
_WRITTEN = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>{_CURRENCY})? ?(?P<inner_sign>[+-]?)"
    r"(?P<digits>[.,]?\d(?:[\d., ']*\d)?[.,]?)(?P<exponent>[eE][+-]?\d{1,3})?(?P<end_sign>-?)"
    rf" ?(?P<unit>%|(?i:bps?))?(?P<after>{_CURRENCY})?",
    re.ASCII,
)
_DIGITS = {
    # The whole part is plain, or in groups of three, or in India's groups of two and then three.
    DecimalMark.POINT: re.compile(r"(\d*|[1-9]\d{0,2}(?:[, ']\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?"),
    DecimalMark.COMMA: re.compile(r"(\d*|[1-9]\d{0,2}(?:[. ']\d{3})+)(?:,(\d*))?"),
}
_PLAIN_CHARACTERS = str.maketrans("", "", "0123456789.+-eE")
_POINT_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_PER_HUNDRED = Unit("per 100", 2)


@dataclass(frozen=True)
class WrittenNumber:
    text: str
    readings: dict[DecimalMark, float]
    """Its value under each decimal mark that fits it."""
    unit: Unit | None
    currencies: frozenset[str] | None

    @classmethod
    def find(cls, text: str) -> "WrittenNumber | None":
        plain = text[: _LONGEST + 1].translate(_SAME_CHARACTERS)
        if plain.startswith("(") and plain.endswith(")"):  # An accountant's minus.
            plain = "-" + plain[1:-1]
        match = _WRITTEN.fullmatch(plain) if len(text) <= _LONGEST else None
        if match is None:
            return None
        sign = match["sign"] + match["inner_sign"] + match["end_sign"]
        readings = {}
        for mark, pattern in _DIGITS.items():
            digits = pattern.fullmatch(match["digits"])
            if digits and len(sign) < 2:
                whole = re.sub(r"\D", "", digits[1])
                readings[mark] = float(f"{sign}0{whole}.{digits[2] or 0}{match['exponent'] or ''}")
        currency = match["before"] or match["after"]
        currencies = frozenset(CURRENCIES_OF_SIGN.get(currency, {currency})) if currency else None
        return cls(text, readings, UNITS.get((match["unit"] or "").lower()), currencies) if readings else None

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


@dataclass(frozen=True)
class NumberColumn:
    """A column to be read as numbers."""

    cells: CodedColumn
    member: MemberType
    unit: Unit | None
    """From its heading."""
    refuse: RefuseColumn


class NumberReader:
    """Reads the columns of numbers of one file."""

    def __init__(self, stated_mark: DecimalMark | None, separator: str | None, columns: list[CodedColumn]) -> None:
        self._stated_mark = stated_mark
        self._separator = separator
        self._columns = columns
        self.mark_used = stated_mark

    def read(self, column: NumberColumn) -> tuple[CodedColumn, CodedColumn | None]:
        """The numbers, and the currencies that each cell's sign may stand for, if any cell has one."""
        if isinstance(column.cells, ArrowTexts) and self._stated_mark is not DecimalMark.COMMA:
            in_arrow = self._read_in_arrow(column, column.cells)
            if in_arrow is not None:
                return in_arrow, None
        if isinstance(column.cells, PackedNumbers) and column.unit is None:
            largest = np.abs(column.cells.numbers).max()
            if largest <= column.member.usual_maximum:
                return column.cells, None
        plain = self._plain_numbers(column.cells)
        if plain is not None:
            has_gaps = type(None) in column.cells.value_types
            if column.unit is None and not has_gaps and max(map(abs, plain)) <= column.member.usual_maximum:
                return column.cells.with_values(plain), None
            if column.unit is None:
                return _checked_for_missing_unit(column, plain, [False] * len(plain)), None
            return column.cells.with_values([_in_unit(number, column.unit, column.member) for number in plain]), None

        written = [WrittenNumber.find(cell) if isinstance(cell, str) else None for cell in column.cells.values]
        mark = self._stated_mark or self._decide_mark(column, written)
        if self.mark_used is None and any(number and len(number.readings) == 1 for number in written):
            self.mark_used = mark
        pairs = list(zip(column.cells.values, written, strict=True))
        values = [_read_cell(cell, number, mark, column) for cell, number in pairs]
        has_unit = [isinstance(cell, FormattedNumber) or bool(number and number.unit) for cell, number in pairs]
        currencies = [number.currencies if number else None for number in written]
        numbers = (
            column.cells.with_values(values) if column.unit else _checked_for_missing_unit(column, values, has_unit)
        )
        return numbers, column.cells.with_values(currencies) if any(currencies) else None

    def _read_in_arrow(self, column: NumberColumn, cells: ArrowTexts) -> CodedColumn | None:
        """Reads a column of plain numbers at once. Returns None if any has another form, or the point is ambiguous."""
        numbers = cells.plain_numbers()
        odd_rows = np.flatnonzero(np.isnan(numbers))
        odd_cells = cells.take(odd_rows).unpack()
        if any(map(WrittenNumber.find, odd_cells)) or _could_be_thousands(cells[row] for row in cells.rows_with(".")):
            return None
        plain, _ = self.read(replace(column, cells=PackedNumbers(np.nan_to_num(numbers))))
        if not odd_cells:
            return plain
        values = plain.tolist()
        for row, cell in zip(odd_rows.tolist(), odd_cells, strict=True):
            values[row] = _read_cell(cell, None, DecimalMark.POINT, column)
        return cells.with_values(values)

    def _plain_numbers(self, column: CodedColumn) -> list[Any] | None:
        """The quick way, for a column that holds numbers or texts such as 0.01 and nothing else."""
        cells = column.values
        types = column.value_types
        if types <= {float, int, type(None)}:
            return cells
        if types != {str} or self._stated_mark is DecimalMark.COMMA or "".join(cells).translate(_PLAIN_CHARACTERS):
            return None
        if _could_be_thousands(cell for cell in cells if "." in cell):
            return None
        try:
            return list(map(float, cells))
        except ValueError:
            return None

    def _decide_mark(self, column: NumberColumn, written: list[WrittenNumber | None]) -> DecimalMark:
        """The column's own numbers decide. If they are all like 1,250, the mark is taken for a decimal one where the
        rest of the file or the member's range supports that, and never for a separator of thousands."""
        votes = _marks_shown(written)
        if votes:
            return votes.most_common(1)[0][0]
        doubtful = {index: number for index, number in enumerate(written) if number and number.is_ambiguous}
        if not doubtful:
            return DecimalMark.POINT
        index, first = next(iter(doubtful.items()))
        mark = DecimalMark.COMMA if "," in first.text else DecimalMark.POINT
        if all(mark in number.text for number in doubtful.values()) and self._is_decimal(mark, first, column):
            return mark
        smaller, larger = sorted(first.readings.values(), key=abs)
        detail = (
            f"{quoted(first.text)} could be {smaller:g} or {larger:g}, and no number in the column settles it. "
            "Give `decimal` in the format as '.' or ','."
        )
        column.refuse("ambiguous_number", detail, int(np.argmax(column.cells.codes == index)))
        return mark

    def _is_decimal(self, mark: DecimalMark, number: WrittenNumber, column: NumberColumn) -> bool:
        unit = None if column.member.kind is CellKind.PRICE else number.unit or column.unit
        as_thousands = max(map(abs, number.readings.values()))
        if (
            column.member.kind in (CellKind.RATIO, CellKind.PRICE)
            and (unit.as_decimal(as_thousands) if unit else as_thousands) > column.member.maximum
        ):
            return True
        if self._marks_in_file:
            return self._marks_in_file == {mark}
        # Where the comma is the decimal mark, files are separated by semicolons.
        is_point_likely = self._separator == "," or (
            self._separator != ";" and column.member.kind is not CellKind.AMOUNT
        )
        return mark is DecimalMark.POINT and is_point_likely

    @cached_property
    def _marks_in_file(self) -> set[DecimalMark]:
        texts = (cell for column in self._columns for cell in column.values if isinstance(cell, str))
        return set(_marks_shown(map(WrittenNumber.find, texts)))


def _could_be_thousands(texts_with_point: Iterator[str]) -> bool:
    """Whether every point could separate thousands, as in 1.250. False if no text has a point."""
    first = next(texts_with_point, None)
    return first is not None and all(map(_POINT_OR_THOUSANDS.fullmatch, chain([first], texts_with_point)))


def _marks_shown(numbers: Iterable[WrittenNumber | None]) -> Counter[DecimalMark]:
    """For each decimal mark, how many of the numbers fit it alone."""
    return Counter(next(iter(number.readings)) for number in numbers if number and len(number.readings) == 1)


def _read_cell(cell: Any, written: WrittenNumber | None, mark: DecimalMark, column: NumberColumn) -> Any:
    if cell is None or isinstance(cell, bool | Unreadable):
        return cell
    if isinstance(cell, int | float):
        return _in_unit(cell, column.unit, column.member)
    if written is None and not isinstance(cell, FormattedNumber):
        return Unreadable("not_a_number", f"Expected a number, got {quoted(cell)}.")
    unit = written.unit if written else UNITS[cell.unit]
    if unit and column.unit and unit != column.unit:
        return Unreadable("conflict", f"The cell is in {unit.name}, and the heading says {column.unit.name}.")
    if written is None:
        return _from_decimal(cell.as_decimal, UNITS[cell.unit], column.member)
    if mark not in written.readings:
        return Unreadable("not_a_number", f"{quoted(cell)} does not fit the column's decimal mark, which is '{mark}'.")
    return _in_unit(written.readings[mark], unit or column.unit, column.member)


def _in_unit(number: float | None, unit: Unit | None, member: MemberType) -> Any:
    """The value of the member for a number that is written in that unit."""
    if number is None or unit is None or not unit.power_of_ten or (member.kind is CellKind.PRICE and unit == PER_CENT):
        return number
    return _from_decimal(unit.as_decimal(number), unit, member)


def _from_decimal(number: float, unit: Unit, member: MemberType) -> Any:
    if member.kind is CellKind.PRICE and unit == PER_CENT:
        return _PER_HUNDRED.as_decimal(number)
    if member.kind is (CellKind.AMOUNT if unit.is_for_amounts else CellKind.RATIO):
        return number
    return Unreadable("conflict", f"This member cannot be given in {unit.name}.")


def _checked_for_missing_unit(column: NumberColumn, values: list[Any], has_unit: list[bool]) -> CodedColumn:
    """Refuses ratios that are too large to be decimals, and have no unit to say what they are."""
    member = column.member
    if member.usual_maximum == math.inf:
        return column.cells.with_values(values)
    is_bare = [type(value) in (int, float) and not stated for value, stated in zip(values, has_unit, strict=True)]
    sizes = np.abs([value if bare else 0 for value, bare in zip(values, is_bare, strict=True)], dtype=np.float64)
    is_large = (sizes > member.usual_maximum) & np.isfinite(sizes)
    if not is_large.any():
        return column.cells.with_values(values)
    if not any(has_unit) and np.median(sizes[sizes > 0]) > member.usual_maximum:
        first = int(is_large.argmax())
        column.refuse("no_unit", _no_unit(values[first]), int(np.argmax(column.cells.codes == first)))
        # The request is refused, and the column need not be faulted again in every row.
        return column.cells.with_values(
            [0.0 if large else value for value, large in zip(values, is_large, strict=True)]
        )
    is_refused = is_large if any(has_unit) else is_large & (sizes > member.maximum)
    checked = zip(values, is_refused, strict=True)
    return column.cells.with_values(
        [Unreadable("no_unit", _no_unit(value)) if bad else value for value, bad in checked]
    )


def _no_unit(number: float) -> str:
    return (
        f"{number:g} has no unit, and is large for a decimal: it could be in bp or in per cent. Put (bp), (%) or "
        "(decimal) after the heading, or after the member's name in the format's `columns`."
    )
