"""Sends outcomes over ASGI: whole, or as JSON Lines after the progress."""

import math
import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Literal

from isal import igzip, isal_zlib
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.types import Send

from app.jobs import Outcome, as_json
from app.problems import PROBLEM_JSON
from app.tables.replies.formats import ReplyFormat
from pricing.execution import Progress
from schemas.core.base import Output

JSON = "application/json"
JSON_LINES = "application/jsonl"

GZIP_FROM_BYTES = 4096
_GZIP_IN_THREAD_FROM_BYTES = 2**17
_GZIP_LEVEL = 1
_GZIP_CONTAINER = 16 + isal_zlib.MAX_WBITS
_GZIP_HEADERS = [(b"content-encoding", b"gzip"), (b"vary", b"Accept-Encoding")]
_CHUNK_BYTES = 2**18
_WEIGHT = re.compile(r";q=(\d\.?\d*)")
HEADERS_OF_STATUS = {401: [(b"www-authenticate", b"Bearer")], 503: [(b"retry-after", b"2")]}
_STREAM_HEADERS = [
    (b"content-type", JSON_LINES.encode()),
    (b"cache-control", b"no-store"),
    (b"x-accel-buffering", b"no"),  # Or nginx holds the lines back.
]
_HEADERS_OF_FORMAT = {
    ReplyFormat.JSON: [(b"content-type", JSON.encode())],
    ReplyFormat.CSV: [(b"content-type", b"text/csv; charset=utf-8")],
    ReplyFormat.ARROW: [(b"content-type", ReplyFormat.ARROW.encode())],
    ReplyFormat.WORKBOOK: [
        (b"content-type", ReplyFormat.WORKBOOK.encode()),
        (b"content-disposition", b'attachment; filename="result.xlsx"'),
    ],
}


class ProgressLine(Output):
    """How far a long request has come. A request may have several stages, each counted from 0."""

    type: Literal["progress"]
    """Tells which kind of line this is."""
    done: int
    """The tasks of this stage that are done."""
    total: int
    """The tasks of this stage in all."""
    estimate: float | None
    """The headline figure so far, where there is one."""
    standard_error: float | None
    """The standard error of that estimate."""


class Replier:
    """Replies to one request in the form that its headers ask for."""

    def __init__(self, headers: Headers, send: Send) -> None:
        self.wants_lines, self.format = _negotiate(headers.get("accept", ""))
        self._wants_gzip = _weights(headers.get("accept-encoding", "")).get("gzip", 0) > 0
        self._send = send
        self._streaming = False
        self._stream_compressor: _GzipStream | None = None

    async def progress(self, progress: Progress) -> None:
        line = ProgressLine(
            type="progress",
            done=progress.done,
            total=progress.total,
            estimate=_if_finite(progress.estimate),
            standard_error=_if_finite(progress.standard_error),
        )
        await self._line(as_json(line), is_last=False)

    async def finish(self, outcome: Outcome) -> None:
        """A problem that comes before any progress keeps its own status, even if lines were asked for."""
        if self._streaming or (self.wants_lines and outcome.status == 200):
            kind = b"result" if outcome.status == 200 else b"problem"
            await self._line(b'{"type":"%b","%b":%b}' % (kind, kind, outcome.body), is_last=True)
        else:
            await self._whole(outcome)

    async def _line(self, line: bytes, *, is_last: bool) -> None:
        if not self._streaming:
            # The size of a stream is known only if its first line is its last.
            await self._start_stream(may_be_large=not is_last or len(line) >= GZIP_FROM_BYTES)
        data = line + b"\n"
        if self._stream_compressor is not None:
            data = await _off_loop_if_large(partial(self._stream_compressor.compress, is_last=is_last), data)
        await self._send_body(data, is_last=is_last)

    async def _start_stream(self, *, may_be_large: bool) -> None:
        self._streaming = True
        headers = list(_STREAM_HEADERS)
        if self._wants_gzip and may_be_large:
            self._stream_compressor = _GzipStream()
            headers += _GZIP_HEADERS
        await self._send({"type": "http.response.start", "status": 200, "headers": headers})

    async def _whole(self, outcome: Outcome) -> None:
        body = outcome.body
        if outcome.status == 200:
            headers = list(_HEADERS_OF_FORMAT[self.format])
        else:
            headers = [(b"content-type", PROBLEM_JSON.encode()), *HEADERS_OF_STATUS.get(outcome.status, [])]
        is_packed_already = outcome.status == 200 and self.format is ReplyFormat.WORKBOOK
        if self._wants_gzip and len(body) >= GZIP_FROM_BYTES and not is_packed_already:
            body = await _off_loop_if_large(_gzip, body)
            headers += _GZIP_HEADERS
        headers.append((b"content-length", b"%d" % len(body)))
        await self._send({"type": "http.response.start", "status": outcome.status, "headers": headers})
        await self._send_body(body, is_last=True)

    async def _send_body(self, data: bytes, *, is_last: bool) -> None:
        """Sends a large body in chunks. Each send waits until the caller has taken the chunk before."""
        if len(data) > _CHUNK_BYTES:
            for start in range(0, len(data), _CHUNK_BYTES):
                chunk = data[start : start + _CHUNK_BYTES]
                await self._send({"type": "http.response.body", "body": chunk, "more_body": True})
            data = b""
        await self._send({"type": "http.response.body", "body": data, "more_body": not is_last})


class _GzipStream:
    """Compresses a stream so that each part can be read as soon as it arrives."""

    def __init__(self) -> None:
        self._compressor = isal_zlib.compressobj(_GZIP_LEVEL, wbits=_GZIP_CONTAINER)

    def compress(self, data: bytes, *, is_last: bool) -> bytes:
        compressed = self._compressor.compress(data)
        return compressed + self._compressor.flush(isal_zlib.Z_FINISH if is_last else isal_zlib.Z_SYNC_FLUSH)


def _gzip(body: bytes) -> bytes:
    """ISA-L is about three times as fast as zlib. With no time stamp, equal replies stay equal."""
    return igzip.compress(body, compresslevel=_GZIP_LEVEL, mtime=0)


async def _off_loop_if_large(compress: Callable[[bytes], bytes], data: bytes) -> bytes:
    if len(data) >= _GZIP_IN_THREAD_FROM_BYTES:
        return await run_in_threadpool(compress, data)
    return compress(data)


@lru_cache(maxsize=64)
def _negotiate(accept: str) -> tuple[bool, ReplyFormat]:
    """Whether to send JSON Lines, and the format: the one with the most weight, and of equals the first named."""
    weights = _weights(accept)
    offered = {
        ReplyFormat(name): weight for name, weight in weights.items() if name in _HEADERS_OF_FORMAT and weight > 0
    }
    best = max(offered, key=offered.__getitem__, default=ReplyFormat.JSON)
    lines_weight = weights.get(JSON_LINES, 0)
    if lines_weight > 0 and (best is ReplyFormat.JSON or lines_weight >= offered[best]):
        return True, ReplyFormat.JSON
    return False, best


def _weights(header: str) -> dict[str, float]:
    """The choices in an Accept or Accept-Encoding header, each with its weight."""
    weights: dict[str, float] = {}
    for entry in header.lower().replace(" ", "").split(","):
        weight = _WEIGHT.search(entry)
        weights.setdefault(entry.partition(";")[0], float(weight[1]) if weight else 1.0)
    return weights


def _if_finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
