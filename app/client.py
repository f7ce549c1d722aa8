"""The client for programs that have the service's own classes: it sends request objects, and gives reply objects.

It adapts `credit_pricer_client`, which does the work.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self, cast

import credit_pricer_client as standalone
from app.problems import Problem
from credit_pricer_client.clients import DEFAULT_MAX_WAIT_SECONDS, DEFAULT_TIMEOUT_SECONDS, DEFAULT_URL
from credit_pricer_client.uploads import Body, Tables
from pricing.execution import Progress
from schemas.core.request import ReplyType, Request

__all__ = ["AsyncClient", "Client", "Problem", "Progress", "ServiceError"]

Document = dict[str, Any]
OnProgress = Callable[[Progress], None]


class ServiceError(Exception):
    """The service gave a problem instead of a result. Failures of the connection are httpx's own errors."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem
        self.errors = problem.errors

    def __str__(self) -> str:
        return f"{self.problem.status} {self.problem.title}: {self.problem.detail}"


class Client:
    """While the service is busy, a call waits as `Retry-After` asks, for at most `max_wait_seconds` in all.

    `timeout` is the seconds that the service may stay silent.
    """

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        api_key: str | None = None,
        timeout: float = DEFAULT_TIMEOUT_SECONDS,
        max_wait_seconds: float = DEFAULT_MAX_WAIT_SECONDS,
    ) -> None:
        self._client = standalone.Client(url, api_key=api_key, timeout=timeout, max_wait_seconds=max_wait_seconds)

    def send(self, request: Request[ReplyType], *, on_progress: OnProgress | None = None) -> ReplyType:
        """The reply to a request object, as that route's reply class."""
        return _as_reply(request, self.post(request.route, request.as_sent(), on_progress=on_progress))

    def post(
        self,
        route: str,
        body: Body,
        *,
        tables: Tables | None = None,
        table_format: standalone.TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> Document:
        """The reply to plain JSON at a route such as `cds/price`."""
        with _problems_as_objects():
            listener = _adapted(on_progress)
            return self._client.post(route, body, tables=tables, table_format=table_format, on_progress=listener)

    def close(self) -> None:
        self._client.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncClient:
    """As `Client`, with `send` and `post` to be awaited. Cancelling a call stops the service's work on it."""

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        api_key: str | None = None,
        timeout: float = DEFAULT_TIMEOUT_SECONDS,
        max_wait_seconds: float = DEFAULT_MAX_WAIT_SECONDS,
    ) -> None:
        self._client = standalone.AsyncClient(url, api_key=api_key, timeout=timeout, max_wait_seconds=max_wait_seconds)

    async def send(self, request: Request[ReplyType], *, on_progress: OnProgress | None = None) -> ReplyType:
        return _as_reply(request, await self.post(request.route, request.as_sent(), on_progress=on_progress))

    async def post(self, route: str, body: Body, *, on_progress: OnProgress | None = None) -> Document:
        with _problems_as_objects():
            return await self._client.post(route, body, on_progress=_adapted(on_progress))

    async def close(self) -> None:
        await self._client.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()


def _as_reply(request: Request[ReplyType], document: Document) -> ReplyType:
    return cast(ReplyType, request.reply_type.model_validate(document))


def _adapted(on_progress: OnProgress | None) -> Callable[[standalone.Progress], None] | None:
    if on_progress is None:
        return None
    return lambda step: on_progress(Progress(step.done, step.total, step.estimate, step.standard_error))


@contextmanager
def _problems_as_objects() -> Iterator[None]:
    try:
        yield
    except standalone.ServiceError as error:
        raise ServiceError(Problem.model_validate(error.problem)) from None
