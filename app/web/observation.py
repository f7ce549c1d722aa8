"""Gives each request an id, and each reply its headers, its line in the log and its count in the metrics."""

import logging
import os
import re
import time

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import __version__
from app.jobs import Outcome
from app.logs import log, trace_of
from app.problems import internal_error
from app.web.metrics import Metrics
from app.web.replies import Replier

REQUEST_ID_HEADER = "X-Request-ID"
VERSION_HEADER = "X-Credit-Pricer-Version"

_VALID_REQUEST_ID = re.compile(r"[A-Za-z0-9._:/+=@-]{1,128}")
_FIXED_HEADERS = [
    (VERSION_HEADER.lower().encode(), __version__.encode()),
    (b"x-content-type-options", b"nosniff"),
]
_OUTCOME = "credit_pricer.outcome"


def note_outcome(scope: Scope, status: int, trace: str | None = None) -> None:
    """Says how a request really ended, which the status line of a stream cannot."""
    scope[_OUTCOME] = status, trace


class Observation:
    """ASGI middleware. It also turns an error that nothing else caught into a problem."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.perf_counter()
        headers = Headers(scope=scope)
        request_id = _request_id(headers)
        sent_status = 0

        async def send_stamped(message: Message) -> None:
            nonlocal sent_status
            if message["type"] == "http.response.start":
                sent_status = message["status"]
                stamp = (REQUEST_ID_HEADER.lower().encode(), request_id.encode())
                message["headers"] = [*message.get("headers", []), stamp, *_FIXED_HEADERS]
            await send(message)

        try:
            await self._app(scope, receive, send_stamped)
        except Exception as error:
            note_outcome(scope, 500, trace_of(error))
            if not sent_status:
                await Replier(headers, send_stamped).finish(Outcome.of(internal_error().problem))
        self._record(scope, request_id, sent_status, time.perf_counter() - started)

    def _record(self, scope: Scope, request_id: str, sent_status: int, seconds: float) -> None:
        status, trace = scope.get(_OUTCOME, (sent_status, None))
        # The route's own path, never the caller's: that could hold anything, and has no bound as a label.
        route = getattr(scope.get("route") or scope.get("endpoint"), "path", "other")
        self._metrics.count(route, status, seconds)
        facts = {"request_id": request_id, "method": scope["method"], "route": route, "status": status}
        if trace is None:
            log(logging.INFO, "request", **facts, milliseconds=round(1000 * seconds, 2))
        else:
            log(logging.ERROR, "request", **facts, milliseconds=round(1000 * seconds, 2), trace=trace)


def _request_id(headers: Headers) -> str:
    given = headers.get(REQUEST_ID_HEADER, "")
    return given if _VALID_REQUEST_ID.fullmatch(given) else os.urandom(16).hex()
