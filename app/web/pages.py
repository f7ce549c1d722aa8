"""Middleware for what is fetched and not posted: the workbench, the API reference and the probes."""

from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from app.web.replies import GZIP_FROM_BYTES

# Higher levels take twice as long on Plotly's 4.8 MB, for a few per cent less.
_GZIP_LEVEL = 4


class Pages:
    """Compresses the replies to GET, and answers HEAD wherever GET is answered. Pricing routes compress their own."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._compressing_app = GZipMiddleware(app, minimum_size=GZIP_FROM_BYTES, compresslevel=_GZIP_LEVEL)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        method = scope.get("method")
        if method == "GET":
            await self._compressing_app(scope, receive, send)
        elif method == "HEAD":
            # The server keeps the original scope, and so leaves the body out.
            as_get = {**scope, "method": "GET"}
            await self._compressing_app(as_get, receive, send)
            scope.update(as_get, method=method)
        else:
            await self._app(scope, receive, send)


class PathPrefix:
    """Serves under `ROOT_PATH`, whether or not the proxy in front takes the prefix off the path."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app = app
        self._prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope["root_path"] = self._prefix
            if not f"{scope['path']}/".startswith(f"{self._prefix}/"):
                scope["path"] = self._prefix + scope["path"]
        await self._app(scope, receive, send)
