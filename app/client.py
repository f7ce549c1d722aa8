"""A typed client of the service, plain and async."""

import asyncio
import json
import time
from collections.abc import Callable, Mapping
from typing import Any, Self, cast

import httpx
from pydantic import ValidationError

from app.problems import Problem
from pricing.execution import Progress
from schemas.core.base import Remark
from schemas.core.request import ReplyType, Request

__all__ = ["AsyncClient", "Client", "Problem", "Progress", "ServiceError"]

Document = dict[str, Any]
OnProgress = Callable[[Progress], None]

_DEFAULT_URL = "http://127.0.0.1:8000"
_JSON_LINES = "application/jsonl"


class ServiceError(Exception):
    """The service gave a problem instead of a result. Failures of the connection are httpx's own errors."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem
        self.errors = problem.errors

    def __str__(self) -> str:
        return f"{self.problem.status} {self.problem.title}: {self.problem.detail}"


def _failure(status: int, code: str, detail: str) -> ServiceError:
    return ServiceError(Problem.of(status, [Remark(code=code, pointer="", detail=detail)]))


class _Call:
    """One request, apart from the waiting and the reading, which are all that differ between the two clients."""

    def __init__(
        self, route: str, body: Mapping[str, Any] | bytes, on_progress: OnProgress | None, max_wait_seconds: float
    ) -> None:
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Content-Type": "application/json", "Accept": _JSON_LINES if on_progress else "application/json"}
        self.arguments: Document = {"method": "POST", "url": f"v1/{route}", "content": content, "headers": headers}
        self._on_progress, self._wait_seconds = on_progress, max_wait_seconds
        self._pending: list[bytes] = []
        self._result: Document | None = None

    def pause(self, response: httpx.Response) -> float | None:
        """The seconds to wait before trying again, or None if this response stands."""
        asked = response.headers.get("Retry-After", "")
        if response.status_code != httpx.codes.SERVICE_UNAVAILABLE or not asked.isdecimal():
            return None
        seconds = max(int(asked), 0.1)
        self._wait_seconds -= seconds
        return seconds if self._wait_seconds >= 0 else None

    def feed(self, response: httpx.Response, chunk: bytes) -> None:
        """Lines end at a newline alone: a caller's text in them may hold Unicode's other line breaks."""
        *ends, rest = chunk.split(b"\n") if _streams(response) else [chunk]
        for end in ends:
            self._read_line(json.loads(b"".join([*self._pending, end])))
            self._pending.clear()
        self._pending.append(rest)

    def _read_line(self, line: Document) -> None:
        if line["type"] == "problem":
            raise ServiceError(Problem.model_validate(line["problem"]))
        if line["type"] == "result":
            self._result = line["result"]
        elif line["type"] == "progress" and self._on_progress:
            self._on_progress(Progress(line["done"], line["total"], line["estimate"], line["standard_error"]))

    def result(self, response: httpx.Response) -> Document:
        body = b"".join(self._pending)
        try:
            if not response.is_success:
                raise ServiceError(Problem.model_validate_json(body))
            result = self._result if _streams(response) else json.loads(body)
        except (ValidationError, ValueError):
            result = None
        if not isinstance(result, dict):
            detail = f"The reply, of status {response.status_code}, is cut short or is not from a credit-pricer."
            raise _failure(httpx.codes.BAD_GATEWAY, "unexpected_reply", detail)
        return result


def _streams(response: httpx.Response) -> bool:
    return bool(response.headers.get("Content-Type", "").startswith(_JSON_LINES))


def _options(url: str, api_key: str | None, timeout: float) -> Document:
    return {"base_url": url, "headers": {"X-API-Key": api_key} if api_key else {}, "timeout": timeout}


def _typed(request: Request[ReplyType], document: Document) -> ReplyType:
    return cast(ReplyType, request.reply_type.model_validate(document))


class Client:
    """While the service is busy, a call waits as `Retry-After` asks, for `max_wait_seconds` in all.

    `timeout` is the seconds that the service may stay silent.
    """

    def __init__(
        self,
        url: str = _DEFAULT_URL,
        *,
        api_key: str | None = None,
        timeout: float = 1000,
        max_wait_seconds: float = 60,
    ) -> None:
        self._http, self._wait_seconds = httpx.Client(**_options(url, api_key, timeout)), max_wait_seconds

    def send(self, request: Request[ReplyType], *, on_progress: OnProgress | None = None) -> ReplyType:
        """The reply to a request object, as that route's reply class."""
        return _typed(request, self.post(request.route, request.as_sent(), on_progress=on_progress))

    def post(self, route: str, body: Mapping[str, Any] | bytes, *, on_progress: OnProgress | None = None) -> Document:
        """The reply to plain JSON at a route such as `cds/price`."""
        call = _Call(route, body, on_progress, self._wait_seconds)
        while True:
            with self._http.stream(**call.arguments) as response:
                if (seconds := call.pause(response)) is None:
                    for chunk in response.iter_bytes():
                        call.feed(response, chunk)
                    return call.result(response)
            time.sleep(seconds)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncClient:
    """As `Client`. Cancelling a call stops the service's work on it."""

    def __init__(
        self,
        url: str = _DEFAULT_URL,
        *,
        api_key: str | None = None,
        timeout: float = 1000,
        max_wait_seconds: float = 60,
    ) -> None:
        self._http, self._wait_seconds = httpx.AsyncClient(**_options(url, api_key, timeout)), max_wait_seconds

    async def send(self, request: Request[ReplyType], *, on_progress: OnProgress | None = None) -> ReplyType:
        return _typed(request, await self.post(request.route, request.as_sent(), on_progress=on_progress))

    async def post(
        self, route: str, body: Mapping[str, Any] | bytes, *, on_progress: OnProgress | None = None
    ) -> Document:
        call = _Call(route, body, on_progress, self._wait_seconds)
        while True:
            async with self._http.stream(**call.arguments) as response:
                if (seconds := call.pause(response)) is None:
                    async for chunk in response.aiter_bytes():
                        call.feed(response, chunk)
                    return call.result(response)
            await asyncio.sleep(seconds)

    async def close(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
