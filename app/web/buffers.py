"""Bounds the memory that request bodies and unsent replies take together."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import Receive

from app.problems import ProblemError
from app.settings import Settings

# Up to these sizes nothing is turned away, so that single prices get through however many books are in hand.
_SMALL_BODY_BYTES = 8 * 1024
_SMALL_REPLY_BYTES = 64 * 1024


class Buffers:
    """Counts the bytes held for all requests against `MAX_BUFFERED_BYTES`."""

    def __init__(self, settings: Settings) -> None:
        self._max_body_bytes = settings.max_body_bytes
        self._max_held_bytes = max(settings.max_buffered_bytes, settings.max_body_bytes)
        self._held_bytes = 0

    @asynccontextmanager
    async def body(self, headers: Headers, receive: Receive) -> AsyncIterator[bytes]:
        """Receives a body, which counts as held until the block ends."""
        self._check_body_size(int(headers.get("content-length", 0)))
        chunks: list[bytes] = []
        size = 0
        more_to_come = True
        try:
            while more_to_come:
                message = await receive()
                if message["type"] == "http.disconnect":
                    raise ClientDisconnect
                chunks.append(message.get("body", b""))
                size += len(chunks[-1])
                self._held_bytes += len(chunks[-1])
                self._check_body_size(size)
                if size > _SMALL_BODY_BYTES and self._held_bytes > self._max_held_bytes:
                    raise busy()
                more_to_come = message.get("more_body", False)
            body = b"".join(chunks)
            chunks.clear()
            yield body
        finally:
            self._held_bytes -= size

    def has_room_for_reply(self, size: int) -> bool:
        """A reply that is larger than the whole allowance is sent if no other large one is held."""
        if size <= _SMALL_REPLY_BYTES or self._held_bytes <= _SMALL_REPLY_BYTES:
            return True
        return self._held_bytes + size <= self._max_held_bytes

    @contextmanager
    def reply(self, size: int) -> Iterator[None]:
        """Counts a reply as held until the block ends."""
        self._held_bytes += size
        try:
            yield
        finally:
            self._held_bytes -= size

    def _check_body_size(self, size: int) -> None:
        if size > self._max_body_bytes:
            detail = f"The body is over this service's limit of {self._max_body_bytes:,} bytes. Split the request."
            raise ProblemError(413, "body_too_large", detail)


def busy() -> ProblemError:
    return ProblemError(503, "busy", "Too many large requests and replies are in hand. Try again shortly.")
