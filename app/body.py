"""Reads JSON from bytes as people really send them."""

import codecs
import re
from typing import Any

import jiter

from app.problems import ProblemError
from schemas.core.base import quoted

# UTF-32's little-endian mark begins like that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ANY_MARK = tuple(_MARKS)
_FAULT = re.compile(r"(?P<cause>.*) at line (?P<line>\d+) column (?P<column>\d+)", re.DOTALL)
_DUPLICATE = "Detected duplicate key "
# By how the body begins.
_HINTS = {
    b"\x1f\x8b": "It looks compressed. Send it uncompressed.",
    b"'": "The shell left its single quotes on it. Send a file instead: curl -d @request.json.",
    b"@": "It looks like the name of a file. Send the file's content.",
    b"--": "It looks like a form upload. Send the JSON itself as the body: curl -d @request.json.",
    b"```": "It begins with a Markdown code fence. Send only what is inside.",
}
# By the cause that the parser gives, and the text from the fault on.
_CAUSES = (
    ("", re.compile(rb"//|/\*|#"), "JSON has no comments."),
    ("key must", re.compile(rb"\d"), "If this is a decimal comma, write a point."),
    ("key must", re.compile(rb""), "Keys take straight double quotes. If a shell removed them, send a file instead."),
)


def as_utf8(body: bytes) -> bytes:
    """The body in UTF-8 without a byte-order mark. Its content type plays no part."""
    if body.startswith(_ANY_MARK):
        encoding = next(name for mark, name in _MARKS.items() if body.startswith(mark))
    elif b"\0" in body[:2]:  # JSON begins with an ASCII character, of which UTF-16 leaves one byte zero.
        encoding = "utf-16-be" if body[0] == 0 else "utf-16-le"
    else:
        return body
    try:
        return body.decode(encoding).encode()
    except UnicodeDecodeError as error:
        raise _bad_encoding(error, encoding) from None


def parse(text: bytes, *, shown: bytes | None = None) -> Any:
    """The document in UTF-8 text. NaN and infinities pass, so that the schema can point at them.

    If parts of the text have been blanked out, `shown` is the original, which an error quotes.
    """
    try:
        return jiter.from_json(text, catch_duplicate_keys=True, allow_inf_nan=True)
    except ValueError as error:
        raise _not_json(shown or text, str(error)) from None


def _not_json(text: bytes, message: str) -> ProblemError:
    if not text.strip():
        return _malformed("The body is empty: expected a JSON object at line 1, column 1.")
    for start, hint in _HINTS.items():
        if text.startswith(start):
            return _malformed(f"The body is not JSON at line 1, column 1. {hint}")
    try:
        text.decode()
    except UnicodeDecodeError as error:
        return _bad_encoding(error, "utf-8")
    fault = _FAULT.fullmatch(message)
    if fault is None:
        return _malformed(f"The body is not JSON: {message}.")
    place, near, offset = _locate(text, int(fault["line"]), int(fault["column"]))
    cause = fault["cause"]
    if cause.startswith(_DUPLICATE):
        key = quoted(cause.removeprefix(_DUPLICATE)[1:-1])
        return ProblemError(400, "duplicate_key", f"The key {key} is given twice in one object, at {place}.")
    hints = (f" {hint}" for start, rest, hint in _CAUSES if cause.startswith(start) and rest.match(text, offset))
    return _malformed(f"The body is not JSON: {cause} at {place}, near {quoted(near)}.{next(hints, '')}")


def _locate(text: bytes, line: int, byte: int) -> tuple[str, str, int]:
    """A fault's line and column in characters (the parser counts bytes), the text around it, and its offset."""
    start = 0
    for _ in range(line - 1):
        start = text.index(b"\n", start) + 1
    column = max(len(text[start : start + byte].decode(errors="replace")), 1)
    near = text[max(start + byte - 20, 0) : start + byte + 10].decode(errors="ignore")
    return f"line {line}, column {column}", " ".join(near.split()), start + byte - 1


def _bad_encoding(error: UnicodeDecodeError, encoding: str) -> ProblemError:
    before = error.object[: error.start].decode(encoding, errors="replace")
    line = before.count("\n") + 1
    column = len(before) - before.rfind("\n")
    name = encoding.removesuffix("-sig").upper()
    detail = f"The body is not valid {name} at line {line}, column {column}. Save it as UTF-8."
    return ProblemError(400, "bad_encoding", detail)


def _malformed(detail: str) -> ProblemError:
    return ProblemError(400, "malformed_json", detail)
