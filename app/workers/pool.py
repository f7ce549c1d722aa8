"""The server's side of its worker processes."""

import asyncio
import os
import pickle
import signal
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from app.workers.messages import LENGTH, frame
from app.workers.template import Template

_READ_AHEAD_BYTES = 2**24


class WorkerLostError(Exception):
    """The process died, or could not be started."""


class Worker:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer
        self._pid: int | None = None

    @classmethod
    async def start(cls, template: Template) -> "Worker":
        try:
            worker = cls(*await asyncio.open_unix_connection(sock=template.fork(), limit=_READ_AHEAD_BYTES))
        except OSError as error:
            raise WorkerLostError from error
        try:
            worker._pid = await worker.receive()
        except BaseException:
            worker.kill()
            raise
        return worker

    @property
    def alive(self) -> bool:
        return not (self._reader.at_eof() or self._writer.is_closing())

    def send(self, message: object) -> None:
        """Never waits. If the worker is dead, `receive` tells."""
        if self.alive:
            self._writer.writelines(frame(message))

    async def receive(self) -> Any:
        try:
            (length,) = LENGTH.unpack(await self._reader.readexactly(LENGTH.size))
            return pickle.loads(await self._reader.readexactly(length))
        except (asyncio.IncompleteReadError, OSError) as error:
            raise WorkerLostError from error

    def kill(self) -> None:
        if self._pid is not None and self.alive:  # A dead worker's id may be another process's by now.
            with suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGKILL)
        self._writer.transport.abort()


class Pool:
    """Up to `size` workers, each lent to one user at a time, in order of asking. They start when needed."""

    def __init__(self, template: Template, size: int, *, standby: int) -> None:
        self._template = template
        self._standby = standby
        self._turns = asyncio.Semaphore(size)
        self._idle: list[Worker] = []
        self._lent: set[Worker] = set()
        self.in_hand = 0
        """Users who have a worker or wait for one."""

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
                self._bury()
                worker = self._idle.pop() if self._idle else await Worker.start(self._template)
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

    async def replenish(self) -> None:
        """Keeps `standby` workers alive, so that a request need not wait for one to start."""
        self._bury()
        while len(self._idle) + self.in_hand < self._standby:
            self._idle.append(await Worker.start(self._template))

    def close(self) -> None:
        for worker in (*self._idle, *self._lent):
            worker.kill()

    def _bury(self) -> None:
        for worker in [worker for worker in self._idle if not worker.alive]:
            self._idle.remove(worker)
            worker.kill()
