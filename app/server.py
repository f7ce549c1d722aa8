"""Runs the application on a socket, and drains it on a signal."""

import ipaddress
import logging
from types import FrameType

import uvicorn

from app.dispatch import Dispatcher
from app.logs import configure_logs, log
from app.main import create_app
from app.memory import keep_freed_memory
from app.settings import Settings, unknown_variables, variable
from app.workers.template import Template

# Longer than a load balancer's usual minute, so that it never sends on a connection that is being closed.
_KEEP_ALIVE_SECONDS = 75


class _Server(uvicorn.Server):
    def __init__(self, settings: Settings, template: Template) -> None:
        self._dispatcher = Dispatcher(settings, template)
        config = uvicorn.Config(
            create_app(settings, self._dispatcher),
            host=settings.host,
            port=settings.port,
            ws="none",
            lifespan="on",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_keep_alive=_KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=settings.drain_seconds,
            timeout_lame_duck=settings.lame_duck_seconds,
        )
        super().__init__(config)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._dispatcher.draining = True
        super().handle_exit(sig, frame)


def run_server(settings: Settings, template: Template) -> None:
    configure_logs(settings.log_level)
    keep_freed_memory()
    for name in unknown_variables():
        log(logging.WARNING, f"{name} is not a setting of the service, and has no effect on it.")
    if not settings.api_keys and not is_loopback(settings.host):
        message = f"Listening beyond loopback with no API keys: anyone can call. Set {variable('api_keys')}."
        log(logging.WARNING, message, host=settings.host)
    _Server(settings, template).run()


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
