"""Runs tasks on a Dask cluster. While none is reachable they run locally, to the same result."""

import asyncio
import logging
from typing import Any

from app.logs import log
from app.workers.messages import Task, TaskResult
from app.workers.tasks import perform

_CONNECT_SECONDS = 3
_POLL_SECONDS = 1


class Cluster:
    """Without an address it is a cluster of no workers."""

    def __init__(self, address: str | None) -> None:
        self._address = address
        self._client: Any = None
        self._waits: set[asyncio.Timeout] = set()
        self._tried = asyncio.Event()
        self.threads = 0
        if address is None:
            self._tried.set()

    @property
    def tried(self) -> bool:
        """Whether the first attempt to connect is over."""
        return self._tried.is_set()

    async def capacity(self) -> int:
        await self._tried.wait()
        return self.threads

    async def watch(self) -> None:
        """Keeps the connection, and the count of the workers' threads, until it is cancelled."""
        if self._address is None:
            return
        from distributed import Client  # Optional, and slow to import.

        while True:
            try:
                options = {"asynchronous": True, "set_as_default": False, "timeout": _CONNECT_SECONDS}
                async with Client(self._address, **options) as self._client:  # type: ignore[no-untyped-call]
                    while True:
                        threads = await asyncio.wait_for(self._client.nthreads(), _CONNECT_SECONDS * 5)
                        self._count(sum(threads.values()))
                        await asyncio.sleep(_POLL_SECONDS)
            except Exception:
                self._count(0)
                await asyncio.sleep(_POLL_SECONDS)

    async def run(self, task: Task) -> TaskResult | None:
        """None if the cluster cannot run the task. Dask itself repeats the task of a worker that dies."""
        if not self.threads:
            return None
        try:
            async with asyncio.timeout(None) as wait:
                return TaskResult(task.ticket, await self._submit(task.payload, wait))
        except Exception as error:
            log(
                logging.WARNING,
                "The cluster failed a task, which now runs locally.",
                error=type(error).__name__,
            )
            return None

    async def _submit(self, payload: bytes, wait: asyncio.Timeout) -> bytes:
        future = self._client.submit(perform, payload, pure=False)
        self._waits.add(wait)
        try:
            result: bytes = await future.result()
            return result
        finally:
            self._waits.discard(wait)
            future.release()

    def _count(self, threads: int) -> None:
        if threads != self.threads or not self.tried:
            if threads:
                log(logging.INFO, "Tasks run on the cluster.", threads=threads)
            else:
                log(logging.WARNING, "The cluster is out of reach or has no workers. Tasks run locally.")
        self.threads = threads
        self._tried.set()
        while self._waits and not threads:  # Dask would wait for ever for a worker to come back.
            self._waits.pop().reschedule(0)
