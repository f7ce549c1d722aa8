"""Decodes a text file."""

import codecs
import re

from app.tables.files.grid import TableError, unreadable_file

# UTF-32's little-endian mark begins like that of UTF-16, so it comes first.
_ENCODING_OF_MARK = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 1000
# Old Windows programs end a file with Ctrl-Z, and some pad a file or its cells with zeros.
_END_OF_FILE = "\x1a\0"
_BINARY = re.compile(r"[\x01-\x08]")


def decode(content: bytes, stated_encoding: str | None) -> tuple[str, str]:
    """The text and its encoding. A byte-order mark overrules what was stated."""
    marked = next((name for mark, name in _ENCODING_OF_MARK.items() if content.startswith(mark)), None)
    encoding = marked or stated_encoding or _detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, errors="replace").count("\n") + 1
        detail = f"Line {line} is not valid {encoding}. Save the file as UTF-8, or give its `encoding` in the format."
        raise TableError("bad_encoding", detail) from None
    text = text.lstrip("\ufeff").rstrip(_END_OF_FILE)
    if _BINARY.search(text, 0, _SAMPLE_BYTES):
        raise unreadable_file("It is not CSV, a workbook (xlsx), Parquet or Arrow.")
    return text.replace("\0", ""), encoding


def _detect_encoding(content: bytes) -> str:
    # A table is mostly ASCII, of which UTF-16 leaves every other byte zero.
    sample = content[:_SAMPLE_BYTES]
    even_zeros = sample[::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(sample) // 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        content.decode()
    except UnicodeDecodeError:
        # A file that is UTF-8 but for a stray byte is refused at that byte, and not read as another encoding.
        is_partly_utf8 = not content.decode(errors="ignore").isascii()
        return "utf-8" if is_partly_utf8 else "windows-1252"
    return "utf-8"
