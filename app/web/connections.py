"""What uvicorn's connections lack: limits on headers and on callers that stall, and a way to decline an upgrade."""

import asyncio

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

MOST_HEADER_BYTES = 64 * 1024


class BoundedConnection(HttpToolsProtocol):
    """An HTTP/1.1 connection that a caller cannot hold for ever.

    With no request in hand it is closed after the keep-alive time, whatever trickles in meanwhile. If the caller
    takes none of a reply for that long, it is dropped.
    """

    _idle_timer: asyncio.TimerHandle | None = None
    _stall_timer: asyncio.TimerHandle | None = None
    _header_bytes = 0
    _upgrade_offered = False

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._start_idle_timer()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_idle_timer()
        self._stop_stall_timer()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        self._header_bytes += len(data)
        self._parse(data)
        if self._header_bytes > MOST_HEADER_BYTES and not self.transport.is_closing():
            self.send_400_response(f"The headers are over this service's limit of {MOST_HEADER_BYTES:,} bytes.")
        elif self.cycle is None or self.cycle.response_complete:
            self._start_idle_timer()

    def _parse(self, data: bytes) -> None:
        """The parser skips the body of a request that offers an upgrade, as Java's client does with `Upgrade: h2c`.

        Such a request is parsed again without the offer, and so is answered in HTTP/1.1.
        """
        while data:
            try:
                self.parser.feed_data(data)
                return
            except httptools.HttpParserError:
                self.send_400_response("Invalid HTTP request received.")
                return
            except httptools.HttpParserUpgrade as upgrade:
                if not self._upgrade_offered:
                    return
                end_of_headers = upgrade.args[0]
                data = self._head_without_offer() + data[end_of_headers:]
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # As uvicorn sets up its own.

    def _head_without_offer(self) -> bytes:
        version = self.parser.get_http_version().encode()
        request_line = b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)
        headers = [b"%b: %b" % (name, value) for name, value in self.headers if name != b"upgrade"]
        return b"\r\n".join([request_line, *headers, b"", b""])

    def on_headers_complete(self) -> None:
        self._header_bytes = 0
        self._upgrade_offered = self.parser.should_upgrade() and any(name == b"upgrade" for name, _ in self.headers)
        if not self._upgrade_offered:
            self._stop_idle_timer()
            super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._header_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        if not self._upgrade_offered:
            super().on_message_complete()

    def on_response_complete(self) -> None:
        super().on_response_complete()
        self._start_stall_timer()  # The end of a reply may be too short to pause writing, and still go unread.

    def pause_writing(self) -> None:
        super().pause_writing()
        self._start_stall_timer()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._start_stall_timer()

    def _start_stall_timer(self) -> None:
        self._stop_stall_timer()
        unsent_bytes = self.transport.get_write_buffer_size()
        if unsent_bytes:
            self._stall_timer = self.loop.call_later(self.timeout_keep_alive, self._drop_if_stalled, unsent_bytes)

    def _drop_if_stalled(self, unsent_bytes_before: int) -> None:
        if self.transport.get_write_buffer_size() >= unsent_bytes_before:
            self.transport.abort()  # `close` would wait until all is read.
        else:
            self._start_stall_timer()

    def _stop_stall_timer(self) -> None:
        if self._stall_timer:
            self._stall_timer.cancel()
        self._stall_timer = None

    def _start_idle_timer(self) -> None:
        if self._idle_timer is None:
            self._idle_timer = self.loop.call_later(self.timeout_keep_alive, self.transport.close)

    def _stop_idle_timer(self) -> None:
        if self._idle_timer:
            self._idle_timer.cancel()
        self._idle_timer = None
