"""The part `format`, which settles what the files themselves leave open."""

import codecs
from enum import StrEnum
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from schemas.core.base import Input, quoted, refusal
from schemas.core.dates import DateOrder
from schemas.core.scalars import Name, choice, reader

# Python knows these as codecs, but no file is written in them.
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "utf-7")


class DecimalMark(StrEnum):
    POINT = "."
    COMMA = ","


def _read_decimal_mark(value: object) -> DecimalMark:
    if value not in (".", ","):
        raise refusal("unknown_choice", f"It must be '.' or ',', got {quoted(value)}.")
    return DecimalMark(str(value))


def _check_encoding(name: str) -> str:
    try:
        is_known = codecs.lookup(name).name not in _NOT_FOR_FILES and bool("a".encode(name))
    except (LookupError, ValueError):
        is_known = False
    if not is_known:
        raise refusal("unknown_choice", f"The encoding {quoted(name)} is not known. Try utf-8, utf-16 or windows-1252.")
    return name


class TableFormat(Input):
    """How to read the files of a request. Each member is needed only where a file could mean two things."""

    date_order: Annotated[DateOrder, choice(DateOrder)] | None = None
    """Whether 03/04/2027 has the day first (`dmy`) or the month (`mdy`). By default each file's own dates decide."""
    decimal: Annotated[DecimalMark, reader(_read_decimal_mark, {"type": "string"})] | None = None
    """The decimal mark, `.` or `,`. By default each column's own numbers decide."""
    encoding: Annotated[Name, AfterValidator(_check_encoding)] | None = None
    """Of text files without a byte-order mark. By default UTF-8, UTF-16 and Windows-1252 are told apart."""
    sheets: dict[Name, Name] = {}
    """The sheet of a workbook to read for each member. By default it is the one whose headings fit."""
    columns: dict[str, Name | None] = Field(default={}, max_length=1000)
    """The member that a heading stands for, perhaps with a unit, as in `par_spread (bp)`. Null leaves the column out.

    A heading applies to every file, or written as `trades:Name` to one.
    """
    defaults: dict[Name, Any] = Field(default={}, max_length=100)
    """The value of a member for the trades whose cell is empty or absent, as it would be in JSON."""
    party: Name | None = None
    """Our own party in an FpML confirmation: its `id` or its `partyId`."""
