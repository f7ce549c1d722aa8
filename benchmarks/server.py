"""Starts the service on a free loopback port, for a benchmark or a test."""

import http.client
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

COMMAND = str(Path(sys.executable).with_name("credit-pricer"))


@dataclass(frozen=True)
class Server:
    process: subprocess.Popen[bytes]
    port: int
    log_file: Path

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    def connect(self, timeout: float = 600) -> http.client.HTTPConnection:
        """A bare connection, which adds less to a timing than any other client."""
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=timeout)

    def answers(self, path: str) -> bool:
        with suppress(OSError), closing(self.connect(10)) as connection:
            connection.request("GET", path)
            return connection.getresponse().status == 200
        return False

    def descendants(self) -> list[psutil.Process]:
        return psutil.Process(self.process.pid).children(recursive=True)

    def memory(self) -> int:
        """The bytes that all the service's processes hold now, with shared pages counted once."""
        total = 0
        for process in (psutil.Process(self.process.pid), *self.descendants()):
            with suppress(psutil.NoSuchProcess):
                usage = process.memory_full_info()
                total += getattr(usage, "pss", usage.rss)
        return total

    def logs(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.log_file.read_text().splitlines()]


def post(connection: http.client.HTTPConnection, route: str, body: bytes) -> tuple[int, bytes]:
    connection.request("POST", f"/v1/{route}", body)
    response = connection.getresponse()
    return response.status, response.read()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def wait_until(condition: Callable[[], object], seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Still not so after {seconds} s.")
        time.sleep(0.02)


@contextmanager
def serving(
    *,
    until: str = "/ready",
    launcher: Sequence[str] = (),
    environment: Mapping[str, str] | None = None,
    **settings: object,
) -> Iterator[Server]:
    """The running service, once the path `until` answers. `serving(workers=1)` sets CREDIT_PRICER_WORKERS.

    `launcher` goes before the command: `["taskset", "-c", "0"]` holds the service to one core.
    """
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CREDIT_PRICER_")}
    variables = {f"CREDIT_PRICER_{name.upper()}": str(value) for name, value in settings.items()}
    with tempfile.TemporaryDirectory() as folder:
        port, log_file = free_port(), Path(folder, "log")
        with log_file.open("wb") as log:
            command = [*launcher, COMMAND, "serve", "--port", str(port)]
            process = subprocess.Popen(
                command, env={**inherited, **variables, **(environment or {})}, stderr=log, cwd=folder
            )
        server = Server(process, port, log_file)
        try:
            wait_until(lambda: process.poll() is not None or server.answers(until))
            if process.poll() is not None:
                raise RuntimeError(f"The service did not start:\n{log_file.read_text()}")
            yield server
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
            process.kill()
            process.wait()
