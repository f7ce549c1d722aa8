"""What a workbook's XML says that calamine does not pass on: its true size, errors in cells, and number formats.

Calamine reads #REF! as an empty cell and 5% as plain 0.05, and it allocates the whole rectangle that a sheet spans.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from xml.parsers import expat
from zipfile import ZipFile

from app.tables.files.grid import FileBounds, check_cell_length, check_shape, check_unpacked_size, unreadable_file

Attributes = dict[str, str]
Place = tuple[int, int]
"""A row and a column, counted from 0."""

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_MARKED_FORMAT = re.compile(r"%|bp|^0{2,}$", re.IGNORECASE)
_CELL_NAME = re.compile(r"([A-Z]{1,3})(\d{1,9})", re.IGNORECASE)
_ALPHABET = 26


@dataclass
class SheetSurvey:
    errors: dict[Place, str] = field(default_factory=dict)
    formulas: list[Place] = field(default_factory=list)
    """Those whose result is not text. If such a cell is empty, its result was never saved."""
    formats: dict[Place, str] = field(default_factory=dict)
    """Only the formats that show a unit or leading zeros."""


class WorkbookSurvey:
    def __init__(self, archive: ZipFile, bounds: FileBounds) -> None:
        self._archive = archive
        self._bounds = bounds
        self._names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        self._parts = self._sheet_parts()
        self._formats = self._formats_by_style()
        self._text_lengths = self._shared_text_lengths()

    def sheet(self, name: str) -> SheetSurvey:
        scanner = _SheetScanner(self._formats, self._text_lengths, self._bounds)
        # Counting the usual end of a filled row finds far too many rows long before the scan would.
        filled_rows = self._archive.read(self._names[self._parts[name].lower()]).count(b"</v></c></row>")
        check_shape(filled_rows, 1, self._bounds)
        self._scan(self._parts[name], scanner.start, scanner.text)
        scanner.end_cell()
        return scanner.survey

    def _scan(
        self, part: str, start: Callable[[str, Attributes], None], text: Callable[[str], None] | None = None
    ) -> None:
        """Calls `start` with each element's name, less any prefix, and `text` with each piece of text."""
        if part.lower() not in self._names:
            return
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler = lambda name, attributes: start(name.rpartition(":")[2], attributes)
        parser.CharacterDataHandler = text
        with self._archive.open(self._names[part.lower()]) as stream:
            parser.ParseFile(stream)

    def _elements(self, part: str, *names: str) -> list[tuple[str, Attributes]]:
        found: list[tuple[str, Attributes]] = []
        self._scan(part, lambda name, attributes: found.append((name, attributes)) if name in names else None)
        return found

    def _sheet_parts(self) -> dict[str, str]:
        targets = {
            link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")
            for _, link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        return {
            sheet["name"]: targets[link]
            for _, sheet in self._elements("xl/workbook.xml", "sheet")
            for attribute, link in sheet.items()
            if attribute.endswith(":id")
        }

    def _formats_by_style(self) -> dict[str, str]:
        codes = dict(_BUILT_IN_FORMATS)
        styles: list[str] = []
        section = ""
        for name, attributes in self._elements("xl/styles.xml", "numFmt", "cellStyleXfs", "cellXfs", "dxfs", "xf"):
            if name == "numFmt" and not section:
                codes[attributes["numFmtId"]] = attributes["formatCode"]
            elif name == "xf" and section == "cellXfs":
                styles.append(codes.get(attributes.get("numFmtId", ""), ""))
            elif name not in ("numFmt", "xf"):
                section = name
        return {str(style): code for style, code in enumerate(styles) if _MARKED_FORMAT.search(code)}

    def _shared_text_lengths(self) -> list[int]:
        lengths = [0]

        def start(name: str, _attributes: Attributes) -> None:
            if name == "si":
                lengths.append(0)

        def text(piece: str) -> None:
            lengths[-1] += len(piece)

        self._scan("xl/sharedStrings.xml", start, text)
        return lengths[1:]


class _SheetScanner:
    """Follows the cells of a sheet, and stops at the first that takes it over a limit."""

    def __init__(self, formats: dict[str, str], text_lengths: list[int], bounds: FileBounds) -> None:
        self.survey = SheetSurvey()
        self._formats = formats
        self._text_lengths = text_lengths
        self._bounds = bounds
        self._row = -1
        self._column = -1
        self._height = 0
        self._width = 0
        self._text_length = 0
        self._cell: Attributes = {}
        self._element = ""
        self._value = ""

    def start(self, name: str, attributes: Attributes) -> None:
        self._element = name
        if name == "c":
            self.end_cell()
            self._cell = attributes
            self._column += 1
            if "r" in attributes:
                self._row, self._column = _place(attributes["r"])
        elif name == "row":
            self.end_cell()
            self._row = int(attributes["r"]) - 1 if "r" in attributes else self._row + 1
            self._column = -1
        elif name in ("v", "is", "f"):
            self._extend_to_cell()
            if name == "f" and self._cell.get("t") != "str":
                self.survey.formulas.append((self._row, self._column))

    def text(self, piece: str) -> None:
        if self._element in ("v", "t"):
            self._value += piece
            check_cell_length(len(self._value), self._bounds, self._row + 1)

    def end_cell(self) -> None:
        value = self._value.strip()
        self._value = ""
        if not value:
            return
        place = (self._row, self._column)
        if self._cell.get("t") == "s":
            length = self._text_lengths[int(value)]
            self._text_length += length  # A shared text is copied into each cell that uses it.
            check_cell_length(length, self._bounds, self._row + 1)
            check_unpacked_size(self._text_length, self._bounds)
        elif self._cell.get("t") == "e":
            self.survey.errors[place] = value
        elif self._cell.get("s") in self._formats:
            self.survey.formats[place] = self._formats[self._cell["s"]]

    def _extend_to_cell(self) -> None:
        if self._row >= self._height or self._column >= self._width:
            self._height = max(self._height, self._row + 1)
            self._width = max(self._width, self._column + 1)
            check_shape(self._height, self._width, self._bounds)


def _place(cell_name: str) -> Place:
    match = _CELL_NAME.fullmatch(cell_name)
    if match is None:
        raise ValueError(cell_name)
    return int(match[2]) - 1, _column_index(match[1].upper())


@cache
def _column_index(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * _ALPHABET + ord(letter) - ord("A") + 1
    return number - 1


def _refuse_doctype(*_declaration: object) -> None:
    raise unreadable_file("The workbook holds a DTD, which no spreadsheet writes.")
