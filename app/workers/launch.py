"""Starts worker processes: by `forkserver` where the system offers it, and by `spawn` elsewhere.

A fork server loads the code once, so its workers start in milliseconds and share that memory. A spawned worker
loads its own copy, which takes seconds. This module imports little, so that the fork server can load while the
HTTP server does.
"""

import multiprocessing
import multiprocessing.forkserver
import signal
import socket
import sys
from contextlib import suppress
from multiprocessing.context import SpawnContext
from multiprocessing.process import BaseProcess
from typing import Any

# Room for a book at once: the default would make the two processes take turns every 200 kB.
_SOCKET_BUFFER_BYTES = 4 * 2**20
# Every worker runs the command's script again, which imports `app.cli`.
_PRELOADED_MODULES = ["app.workers.preload", "app.cli"]


class Launcher:
    """Creating one starts the fork server, where there is one."""

    def __init__(self) -> None:
        self._context = _fork_server_context() or SpawnContext()

    def launch(self) -> tuple[BaseProcess, socket.socket]:
        """A new worker, and the server's end of a socket to it. It blocks while the fork server is loading."""
        server_end, worker_end = socket.socketpair()
        with worker_end:
            try:
                for end in (server_end, worker_end):
                    _tune(end)
                process = self._start(worker_end)
            except BaseException:
                server_end.close()
                raise
        return process, server_end

    def _start(self, connection: socket.socket) -> BaseProcess:
        process: BaseProcess = self._context.Process(target=_run_worker, args=(connection,))
        try:
            process.start()
        except FileNotFoundError:  # A cleaner of old temporary files has removed the fork server's socket.
            process = SpawnContext().Process(target=_run_worker, args=(connection,))
            process.start()
        return process


def leave_signals_to_the_server() -> None:
    """Ctrl+C and systemd signal every process. The server lets work in flight finish, and then ends its workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)


def _fork_server_context() -> Any:
    """The context of a running fork server, or None. Its class does not exist on Windows, and so is not named."""
    if sys.platform != "win32" and "forkserver" in multiprocessing.get_all_start_methods():
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(_PRELOADED_MODULES)
        with suppress(OSError):  # Its socket needs a temporary folder, which a read-only container may lack.
            multiprocessing.forkserver.ensure_running()
            return context
    return None


def _tune(end: socket.socket) -> None:
    with suppress(OSError):  # macOS refuses a size over its limit, where Linux takes the most that it allows.
        end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BUFFER_BYTES)
    if end.family in (socket.AF_INET, socket.AF_INET6):  # On Windows the pair is a TCP connection over loopback.
        end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _run_worker(connection: socket.socket) -> None:
    leave_signals_to_the_server()
    from app.workers.process import work

    work(connection)
