"""Reads a body's bytes as people really send them."""

import codecs
from typing import Any

import jiter

from app.problems import Problem

_MARKS = [
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def parse(body: bytes) -> Any:
    try:
        encoding = next((name for mark, name in _MARKS if body.startswith(mark)), None)
        if encoding is None and b"\0" in body[:2]:
            encoding = "utf-16-be" if body[0] == 0 else "utf-16-le"
        text = body.decode(encoding).encode() if encoding else body
        return jiter.from_json(text, catch_duplicate_keys=True, allow_inf_nan=True)
    except ValueError as error:
        raise Problem.single(400, "malformed_json", f"The body is not JSON: {error}.") from None
