"""The two clients. They differ only in how they wait."""

import asyncio
import ipaddress
import time
from typing import Any, Literal, Self, cast

import httpx

from credit_pricer_client.models import TableFormat, TableInspection
from credit_pricer_client.replies import JSON, JSON_LINES, OnProgress, ReplyFile, ReplyReader, ServiceError
from credit_pricer_client.retries import Retries
from credit_pricer_client.routes import AsyncRouteMethods, RouteMethods
from credit_pricer_client.uploads import Body, Tables, encode

ReplyFormat = Literal["csv", "xlsx", "arrow"]

DEFAULT_URL = "http://127.0.0.1:8000"
# Longer than the service's own deadline, so that the caller hears of that instead.
DEFAULT_TIMEOUT_SECONDS = 1000
DEFAULT_MAX_WAIT_SECONDS = 60
_MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "arrow": "application/vnd.apache.arrow.stream",
}


class Client(RouteMethods):
    """A connection to a credit-pricer service, with a method for each route.

    `timeout` is the seconds that the service may stay silent. While the service is busy, a call waits as its
    `Retry-After` asks, for at most `max_wait_seconds` in all. A problem is raised as `ServiceError`.
    """

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        api_key: str | None = None,
        timeout: float = DEFAULT_TIMEOUT_SECONDS,
        max_wait_seconds: float = DEFAULT_MAX_WAIT_SECONDS,
    ) -> None:
        self._http = httpx.Client(**_http_options(url, api_key, timeout))
        self._max_wait_seconds = max_wait_seconds

    def post(
        self,
        route: str,
        body: Body,
        *,
        tables: Tables | None = None,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> dict[str, Any]:
        """The reply of a route such as `cds/price`, as plain JSON. Members may come as `tables` instead."""
        request = _http_request(route, body, tables, table_format, JSON_LINES if on_progress else JSON)
        return self._exchange(request, on_progress).document()

    def download(
        self,
        route: str,
        body: Body,
        reply_format: ReplyFormat,
        *,
        tables: Tables | None = None,
        table_format: TableFormat | None = None,
    ) -> ReplyFile:
        """The reply of a route as CSV, a workbook or Arrow."""
        media_type = _media_type(reply_format)
        return self._exchange(_http_request(route, body, tables, table_format, media_type), None).file(media_type)

    def inspect_tables(
        self, route: str, body: Body, *, tables: Tables, table_format: TableFormat | None = None
    ) -> TableInspection:
        """What each column of the tables would be read as at that route. Nothing is priced."""
        request = _inspection_request(route, body, tables, table_format)
        return cast(TableInspection, self._exchange(request, None).document())

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _exchange(self, request: dict[str, Any], on_progress: OnProgress | None) -> ReplyReader:
        retries = Retries(self._max_wait_seconds)
        while True:
            with self._http.stream(**request) as response:
                reader = ReplyReader(response, on_progress)
                try:
                    for piece in response.iter_bytes():
                        reader.feed(piece)
                    reader.finish()
                    return reader
                except ServiceError as error:
                    seconds = retries.pause_after(response, error)
                    if seconds is None:
                        raise
            time.sleep(seconds)


class AsyncClient(AsyncRouteMethods):
    """As `Client`, with methods to be awaited. Cancelling a call stops the service's work on it."""

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        api_key: str | None = None,
        timeout: float = DEFAULT_TIMEOUT_SECONDS,
        max_wait_seconds: float = DEFAULT_MAX_WAIT_SECONDS,
    ) -> None:
        self._http = httpx.AsyncClient(**_http_options(url, api_key, timeout))
        self._max_wait_seconds = max_wait_seconds

    async def post(
        self,
        route: str,
        body: Body,
        *,
        tables: Tables | None = None,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> dict[str, Any]:
        """The reply of a route such as `cds/price`, as plain JSON. Members may come as `tables` instead."""
        request = _http_request(route, body, tables, table_format, JSON_LINES if on_progress else JSON)
        reader = await self._exchange(request, on_progress)
        return reader.document()

    async def download(
        self,
        route: str,
        body: Body,
        reply_format: ReplyFormat,
        *,
        tables: Tables | None = None,
        table_format: TableFormat | None = None,
    ) -> ReplyFile:
        """The reply of a route as CSV, a workbook or Arrow."""
        media_type = _media_type(reply_format)
        reader = await self._exchange(_http_request(route, body, tables, table_format, media_type), None)
        return reader.file(media_type)

    async def inspect_tables(
        self, route: str, body: Body, *, tables: Tables, table_format: TableFormat | None = None
    ) -> TableInspection:
        """What each column of the tables would be read as at that route. Nothing is priced."""
        request = _inspection_request(route, body, tables, table_format)
        reader = await self._exchange(request, None)
        return cast(TableInspection, reader.document())

    async def close(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _exchange(self, request: dict[str, Any], on_progress: OnProgress | None) -> ReplyReader:
        retries = Retries(self._max_wait_seconds)
        while True:
            async with self._http.stream(**request) as response:
                reader = ReplyReader(response, on_progress)
                try:
                    async for piece in response.aiter_bytes():
                        reader.feed(piece)
                    reader.finish()
                    return reader
                except ServiceError as error:
                    seconds = retries.pause_after(response, error)
                    if seconds is None:
                        raise
            await asyncio.sleep(seconds)


def _http_options(url: str, api_key: str | None, timeout: float) -> dict[str, Any]:
    options = {"base_url": url, "headers": {"X-API-Key": api_key} if api_key else {}, "timeout": timeout}
    if _is_loopback(httpx.URL(url).host):
        # A proxy would reach its own loopback, not ours. Without the environment, httpx knows of none.
        # The certificates that the environment names still count.
        is_secure = httpx.URL(url).scheme == "https"
        options |= {"trust_env": False, "verify": httpx.create_ssl_context() if is_secure else True}
    return options


def _is_loopback(host: str) -> bool:
    """Whether a host's name or address means this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".") == "localhost"


def _http_request(
    route: str, body: Body, tables: Tables | None, table_format: TableFormat | None, accept: str
) -> dict[str, Any]:
    request = encode(body, tables, table_format)
    request["headers"]["Accept"] = accept
    return request | {"method": "POST", "url": "v1/" + route.lstrip("/").removeprefix("v1/")}


def _inspection_request(route: str, body: Body, tables: Tables, table_format: TableFormat | None) -> dict[str, Any]:
    return _http_request("tables/inspect", body, tables, table_format, JSON) | {"params": {"route": route}}


def _media_type(reply_format: str) -> str:
    if reply_format not in _MEDIA_TYPES:
        raise ValueError(f"reply_format must be one of {', '.join(_MEDIA_TYPES)}, got {reply_format!r}.")
    return _MEDIA_TYPES[reply_format]
