"""The server's side of its worker processes."""

import asyncio
import pickle
import socket
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import asynccontextmanager
from multiprocessing.process import BaseProcess
from typing import Any

from app.workers.launch import Launcher
from app.workers.messages import LENGTH, Finished, frame

_READ_AHEAD_BYTES = 2**24
# A new worker must load the libraries for tables again, so one that has grown only moderately is kept for longer.
_LARGE_GROWTH_BYTES = 256 * 2**20
_MODERATE_GROWTH_BYTES = 64 * 2**20
_MODERATE_GROWTH_PATIENCE = 12


class WorkerLostError(Exception):
    """The process died, or could not be started."""


class Worker:
    """One worker process, and the socket to it."""

    def __init__(self, process: BaseProcess, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._process: BaseProcess | None = process
        self._reader = reader
        self._writer = writer
        self._grown_bytes: int | None = 0
        self._finished_at = time.monotonic()

    @property
    def alive(self) -> bool:
        return not (self._reader.at_eof() or self._writer.is_closing())

    def is_hoarding(self, idle_seconds: float) -> bool:
        """Whether it has sat on memory for too long. Growth that cannot be measured counts as moderate."""
        grown_bytes = _MODERATE_GROWTH_BYTES if self._grown_bytes is None else self._grown_bytes
        if grown_bytes < _MODERATE_GROWTH_BYTES:
            return False
        patience = 1 if grown_bytes >= _LARGE_GROWTH_BYTES else _MODERATE_GROWTH_PATIENCE
        return time.monotonic() - self._finished_at > patience * idle_seconds

    def send(self, message: object) -> None:
        """Never waits. If the worker is dead, `receive` tells."""
        if self.alive:
            self._writer.writelines(frame(message))

    async def receive(self) -> Any:
        """The next message. For a `Finished`, that is its result."""
        try:
            (length,) = LENGTH.unpack(await self._reader.readexactly(LENGTH.size))
            message = pickle.loads(await self._reader.readexactly(length))
        except (asyncio.IncompleteReadError, OSError) as error:
            raise WorkerLostError from error
        if not isinstance(message, Finished):
            return message
        self._grown_bytes = message.grown_bytes
        self._finished_at = time.monotonic()
        return message.result

    def kill(self) -> None:
        if self._process is not None and self.alive:  # A dead worker's id may be another process's by now.
            self._process.kill()
        # If the fork server has died, `kill` does nothing. The worker then ends when this handle is dropped.
        self._process = None
        self._writer.transport.abort()


class WorkerStarter:
    """Starts workers without blocking the event loop. One thread does it, as `multiprocessing` is not thread-safe."""

    def __init__(self, launcher: Launcher | None = None) -> None:
        self._launcher = launcher
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="launcher")

    async def start(self) -> Worker:
        """A worker that has loaded its code and is waiting for work."""
        launching = self._thread.submit(self._launch)
        try:
            process, connection = await asyncio.wrap_future(launching)
            reader, writer = await asyncio.open_connection(sock=connection, limit=_READ_AHEAD_BYTES)
        except BaseException as error:
            launching.add_done_callback(_discard)
            if isinstance(error, OSError | EOFError):
                raise WorkerLostError from error
            raise
        worker = Worker(process, reader, writer)
        try:
            await worker.receive()
        except BaseException:
            worker.kill()
            raise
        return worker

    def _launch(self) -> tuple[BaseProcess, socket.socket]:
        self._launcher = self._launcher or Launcher()  # Not before: an application that never serves starts nothing.
        return self._launcher.launch()


def _discard(launching: Future[tuple[BaseProcess, socket.socket]]) -> None:
    """Ends a worker that nobody waits for any more."""
    if not launching.cancelled() and launching.exception() is None:
        process, connection = launching.result()
        process.kill()
        connection.close()


class WorkerPool:
    """Up to `size` workers, each lent to one user at a time, in the order of asking.

    They start when they are needed, but `standby` of them are kept alive, so that a request seldom waits for one.
    """

    def __init__(self, start: Callable[[], Awaitable[Worker]], size: int, *, standby: int) -> None:
        self._start = start
        self._standby = standby
        self._turns = asyncio.Semaphore(size)
        self._idle: list[Worker] = []
        self._lent: set[Worker] = set()
        self.in_hand = 0
        """The users who have a worker or wait for one."""

    @property
    def busy(self) -> int:
        return len(self._lent)

    @property
    def alive(self) -> int:
        return sum(worker.alive for worker in (*self._idle, *self._lent))

    @asynccontextmanager
    async def lease(self) -> AsyncIterator[Worker]:
        """A user who leaves by an error, or is cancelled, may leave the worker busy: it is then killed."""
        self.in_hand += 1
        try:
            async with self._turns:
                self._drop_dead_workers()
                worker = self._idle.pop() if self._idle else await self._start()
                self._lent.add(worker)
                try:
                    yield worker
                except BaseException:
                    worker.kill()
                    raise
                finally:
                    self._lent.discard(worker)
                self._idle.append(worker)
        finally:
            self.in_hand -= 1

    async def maintain(self, idle_seconds: float) -> None:
        """Replaces the workers that have died, and those that sit idle on much memory.

        Ending a process is the one way to give back all its memory, on any system and however it is fragmented.
        The new worker is started first, so that one is always at hand.
        """
        self._drop_dead_workers()
        while len(self._idle) - len(self._hoarders(idle_seconds)) + self.in_hand < self._standby:
            self._idle.append(await self._start())
        self._drop(self._hoarders(idle_seconds))

    def close(self) -> None:
        for worker in (*self._idle, *self._lent):
            worker.kill()

    def _hoarders(self, idle_seconds: float) -> list[Worker]:
        return [worker for worker in self._idle if worker.is_hoarding(idle_seconds)]

    def _drop_dead_workers(self) -> None:
        self._drop([worker for worker in self._idle if not worker.alive])

    def _drop(self, workers: list[Worker]) -> None:
        for worker in workers:
            self._idle.remove(worker)
            worker.kill()
