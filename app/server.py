"""Runs the application on a socket. On a signal it lets the requests in hand finish, and then stops."""

import ipaddress
import logging
import os
import socket
import sys
from collections.abc import Iterator
from types import FrameType

import uvicorn

from app import __version__
from app.dispatch import Dispatcher
from app.logs import configure_logs, log
from app.main import create_app
from app.memory import keep_freed_memory
from app.settings import Settings, unknown_variables, variable
from app.web.connections import BoundedConnection
from app.workers.launch import Launcher


class _Server(uvicorn.Server):
    def __init__(self, settings: Settings, launcher: Launcher) -> None:
        self._dispatcher = Dispatcher(settings, launcher)
        config = uvicorn.Config(
            create_app(settings, self._dispatcher),
            host=settings.host,
            port=settings.port,
            http=BoundedConnection,
            ws="none",
            lifespan="on",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_keep_alive=settings.keep_alive_seconds,
            timeout_graceful_shutdown=settings.drain_seconds,
            timeout_lame_duck=settings.lame_duck_seconds,
        )
        super().__init__(config)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if sys.stderr.isatty():
            host, port, *_ = self.servers[0].sockets[0].getsockname()
            print(greeting(host, port), file=sys.stderr)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._dispatcher.draining = True
        super().handle_exit(sig, frame)


def run_server(settings: Settings, launcher: Launcher) -> None:
    configure_logs(settings.log_level)
    keep_freed_memory()
    for caution in cautions(settings):
        log(logging.WARNING, caution)
    _Server(settings, launcher).run()


def greeting(host: str, port: int) -> str:
    """What a person at a terminal is told once the service listens on this address."""
    # A browser cannot open the address that stands for all interfaces.
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    return f"credit-pricer {__version__} is running. Ctrl+C stops it.\n\n  Workbench  {url}/\n  API docs   {url}/docs\n"


def cautions(settings: Settings) -> Iterator[str]:
    """Warnings about settings that are probably not what the operator meant."""
    for name in unknown_variables():
        yield f"{name} is not a setting of the service, and has no effect on it."
    if not settings.api_keys and os.environ.get(variable("api_key")):
        yield f"{variable('api_key')} is for callers. To require a key, set {variable('api_keys')}."
    if not settings.api_keys and not _is_loopback(settings.host):
        yield f"Listening beyond loopback with no API keys: anyone can call. Set {variable('api_keys')}."


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
