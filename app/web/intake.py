"""Receives bodies, and bounds the memory that they take together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import Receive

from app.problems import ProblemError
from app.settings import Settings
from app.trial import SMALL_BODY_BYTES


class Intake:
    def __init__(self, settings: Settings) -> None:
        self._most_each = settings.max_body_bytes
        self._most_together = max(settings.max_buffered_bytes, settings.max_body_bytes)
        self._held = 0

    @asynccontextmanager
    async def body(self, headers: Headers, receive: Receive) -> AsyncIterator[bytes]:
        """The body, which counts as held until the block ends. A small one is never turned away."""
        self._check_size(int(headers.get("content-length", 0)))
        chunks: list[bytes] = []
        size, more = 0, True
        try:
            while more:
                message = await receive()
                if message["type"] == "http.disconnect":
                    raise ClientDisconnect
                chunks.append(message.get("body", b""))
                size += len(chunks[-1])
                self._held += len(chunks[-1])
                self._check_size(size)
                if size > SMALL_BODY_BYTES and self._held > self._most_together:
                    raise ProblemError(503, "busy", "Too many large requests are in hand. Try again shortly.")
                more = message.get("more_body", False)
            body = b"".join(chunks)
            chunks.clear()
            yield body
        finally:
            self._held -= size

    def _check_size(self, size: int) -> None:
        if size > self._most_each:
            detail = f"The body is over this service's limit of {self._most_each:,} bytes. Split the request."
            raise ProblemError(413, "body_too_large", detail)
