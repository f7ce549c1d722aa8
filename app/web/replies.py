"""Sends outcomes over ASGI: whole, or as JSON Lines after the progress."""

import math
from typing import Literal

from isal import igzip
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.types import Send

from app.jobs import Outcome, as_json
from app.problems import PROBLEM_JSON
from pricing.execution import Progress
from schemas.core.base import Output

JSON = "application/json"
JSON_LINES = "application/jsonl"

_GZIP_FROM_BYTES = 4096
_GZIP_ASIDE_FROM_BYTES = 2**17
HEADERS_OF_STATUS = {401: [(b"www-authenticate", b"Bearer")], 503: [(b"retry-after", b"2")]}
_STREAM_HEADERS = [
    (b"content-type", JSON_LINES.encode()),
    (b"cache-control", b"no-store"),
    (b"x-accel-buffering", b"no"),  # Or nginx holds the lines back.
]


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
        self.wants_lines = _accepts(headers.get("accept", ""), JSON_LINES)
        self._wants_gzip = _accepts(headers.get("accept-encoding", ""), "gzip")
        self._send = send
        self._streaming = False

    async def progress(self, progress: Progress) -> None:
        line = ProgressLine(
            type="progress",
            done=progress.done,
            total=progress.total,
            estimate=_if_finite(progress.estimate),
            standard_error=_if_finite(progress.standard_error),
        )
        await self._line(as_json(line), more=True)

    async def finish(self, outcome: Outcome) -> None:
        """A problem that comes before any progress keeps its own status, even if lines were asked for."""
        if self._streaming or (self.wants_lines and outcome.status == 200):
            kind = b"result" if outcome.status == 200 else b"problem"
            await self._line(b'{"type":"%b","%b":%b}' % (kind, kind, outcome.body), more=False)
        else:
            await self._whole(outcome)

    async def _line(self, line: bytes, *, more: bool) -> None:
        if not self._streaming:
            self._streaming = True
            await self._send({"type": "http.response.start", "status": 200, "headers": list(_STREAM_HEADERS)})
        await self._send({"type": "http.response.body", "body": line + b"\n", "more_body": more})

    async def _whole(self, outcome: Outcome) -> None:
        body, media_type = outcome.body, JSON if outcome.status == 200 else PROBLEM_JSON
        headers = [(b"content-type", media_type.encode()), *HEADERS_OF_STATUS.get(outcome.status, [])]
        if self._wants_gzip and len(body) >= _GZIP_FROM_BYTES:
            body = await run_in_threadpool(_gzip, body) if len(body) >= _GZIP_ASIDE_FROM_BYTES else _gzip(body)
            headers += [(b"content-encoding", b"gzip"), (b"vary", b"Accept-Encoding")]
        headers.append((b"content-length", b"%d" % len(body)))
        await self._send({"type": "http.response.start", "status": outcome.status, "headers": headers})
        await self._send({"type": "http.response.body", "body": body})


def _gzip(body: bytes) -> bytes:
    """ISA-L is about three times as fast as zlib. With no time stamp, equal replies stay equal."""
    return igzip.compress(body, compresslevel=1, mtime=0)


def _accepts(header: str, choice: str) -> bool:
    """Whether an Accept header names the choice, with a weight above zero."""
    for entry in header.lower().replace(" ", "").split(","):
        name, *parameters = entry.split(";")
        if name == choice:
            return not any(parameter.rstrip("0.") == "q=" for parameter in parameters)
    return False


def _if_finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
