"""Runs tasks on a Dask cluster. What the cluster cannot run is run locally, to the same result."""

import asyncio
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from app.logs import log
from app.workers.messages import Task, TaskResult
from app.workers.release import installed_release

_CONNECT_SECONDS = 3
_POLL_SECONDS = 1
# A Dask worker sends a heartbeat about once a second, even while it computes. Dask itself would wait five minutes.
_SILENCE_SECONDS = 5


@dataclass(frozen=True)
class _Heartbeat:
    """When a Dask worker was last heard of. The two clocks are of different machines, and are never compared."""

    scheduler_time: float
    local_time: float


class Cluster:
    """The Dask workers that answer. Without an address it is a cluster of no workers."""

    def __init__(self, address: str | None) -> None:
        self._address = address
        self._client: Any = None
        self._heartbeats: dict[str, _Heartbeat] = {}
        self._threads_by_worker: dict[str, int] = {}
        self._waits: set[asyncio.Timeout] = set()
        self._other_releases: set[str] = set()
        self._tried = asyncio.Event()
        if address is None:
            self._tried.set()

    @property
    def tried(self) -> bool:
        """Whether the first attempt to connect is over."""
        return self._tried.is_set()

    @property
    def threads(self) -> int:
        return sum(self._threads_by_worker.values())

    async def capacity(self) -> int:
        """How many tasks the cluster can run at once."""
        await self._tried.wait()
        return self.threads

    async def watch(self) -> None:
        """Keeps the connection, and the list of the workers that answer, until it is cancelled."""
        if self._address is None:
            return
        from distributed import Client  # Optional, and slow to import.

        installed_release()  # Read now: an upgrade in place may later change the files under the running code.
        options = {"asynchronous": True, "set_as_default": False, "timeout": _CONNECT_SECONDS}
        while True:
            try:
                async with Client(self._address, **options) as self._client:  # type: ignore[no-untyped-call]
                    await self._follow_workers()
            except Exception:
                self._use_workers({})
            await asyncio.sleep(_POLL_SECONDS)

    async def run(self, task: Task) -> TaskResult | None:
        """The task's result, or None if the cluster cannot give it."""
        if not self.threads:
            return None
        try:
            async with asyncio.timeout(None) as wait:
                answer = await self._submit(task.payload, wait)
        except Exception as error:
            log(logging.WARNING, "The cluster failed a task, which now runs locally.", error=type(error).__name__)
            return None
        if isinstance(answer, bytes):
            return TaskResult(task.ticket, answer)
        if answer not in self._other_releases:
            self._other_releases.add(answer)
            message = "A Dask worker has another release. Its tasks run locally."
            log(logging.WARNING, message, release=installed_release(), worker_release=answer)
        return None

    async def _submit(self, payload: bytes, wait: asyncio.Timeout) -> bytes | str:
        function = _performer_for(installed_release())
        future = self._client.submit(function, payload, workers=list(self._threads_by_worker), pure=False)
        self._waits.add(wait)
        try:
            answer: bytes | str = await future.result()
            return answer
        finally:
            self._waits.discard(wait)
            future.release()

    async def _follow_workers(self) -> None:
        """Polls the scheduler until it fails to answer."""
        while True:
            try:
                identity = await asyncio.wait_for(self._client.scheduler.identity(n_workers=-1), _SILENCE_SECONDS)
            except Exception:
                self._use_workers({})  # Now, since closing the connection to a frozen scheduler takes long.
                return
            self._use_workers(self._answering(identity["workers"]))
            await asyncio.sleep(_POLL_SECONDS)

    def _answering(self, workers: dict[str, dict[str, Any]]) -> dict[str, int]:
        """The threads of each worker whose heartbeat has moved lately, and that Dask has not paused."""
        now = time.monotonic()
        heartbeats = {}
        for address, worker in workers.items():
            known = self._heartbeats.get(address)
            if known is None or known.scheduler_time != worker["last_seen"]:
                known = _Heartbeat(worker["last_seen"], now)
            heartbeats[address] = known
        self._heartbeats = heartbeats
        return {
            address: worker["nthreads"]
            for address, worker in workers.items()
            if now - heartbeats[address].local_time < _SILENCE_SECONDS and worker["status"] == "running"
        }

    def _use_workers(self, threads_by_worker: dict[str, int]) -> None:
        lost_workers = self._threads_by_worker.keys() - threads_by_worker.keys()
        threads_before = self.threads
        self._threads_by_worker = threads_by_worker
        if self.threads != threads_before or not self.tried:
            if self.threads:
                log(logging.INFO, "Tasks run on the cluster.", threads=self.threads)
            else:
                log(logging.WARNING, "The cluster is out of reach or has no workers. Tasks run locally.")
        self._tried.set()
        # Any task in flight may be with a lost worker, so none is waited for any longer.
        while lost_workers and self._waits:
            self._waits.pop().reschedule(0)


def _performer_for(release: str) -> Callable[[bytes], bytes | str]:
    """The function that a Dask worker runs. It gives the task's results, or the worker's release if that differs.

    Dask sends a nested function as code and not by name, so it runs on a worker of any release.
    """

    def perform_if_same_release(payload: bytes) -> bytes | str:
        try:
            from app.workers.release import installed_release as worker_release
        except ImportError:
            return "1.0.0, or none"
        if worker_release() != release:
            return worker_release()
        from app.workers.tasks import perform

        return perform(payload)

    return perform_if_same_release
