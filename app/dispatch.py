"""Decides where a job runs, and passes its tasks and its progress between the processes."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial

from app.jobs import Job, Outcome
from app.logs import log
from app.memory import release_freed_memory
from app.problems import ProblemError
from app.settings import Settings
from app.trial import TrialThread
from app.warming import warm_up
from app.workers.cluster import Cluster
from app.workers.launch import Launcher
from app.workers.messages import Assignment, Task, TaskResult
from app.workers.pool import Worker, WorkerLostError, WorkerPool, WorkerStarter
from pricing.execution import Progress

Listener = Callable[[Progress], Awaitable[None]]

_MAINTENANCE_SECONDS = 0.25
# Between two steps of warming up: long enough for a request that is waiting to be answered in full.
_WARMING_PAUSE_SECONDS = 0.005


class Dispatcher:
    """A light job runs in the server. A heavy one gets a worker, which hands out its tasks and adds up their results.

    The tasks of all jobs share a second pool of workers, or the cluster. So no task waits for a process that is
    itself waiting for tasks.
    """

    def __init__(self, settings: Settings, launcher: Launcher | None = None) -> None:
        self._settings = settings
        self._trials = TrialThread()
        starter = WorkerStarter(launcher)
        # A single task worker would be no faster than the job's own worker.
        self._local_parallel_tasks = settings.workers if settings.workers > 1 else 0
        self.job_workers = WorkerPool(starter.start, settings.running, standby=1)
        self.task_workers = WorkerPool(starter.start, settings.workers, standby=self._local_parallel_tasks)
        self.cluster = Cluster(settings.scheduler_address)
        self.draining = False
        self._is_warm = False
        self._can_start_workers = False
        self._last_heavy_job_at: float | None = None

    @property
    def ready(self) -> bool:
        """A worker that was just killed, as when its caller leaves, does not count against it: the next is near."""
        return self._can_start_workers and self.cluster.tried and not self.draining

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Keeps the workers and the link to the cluster alive for the length of the block."""
        chores = [asyncio.create_task(chore) for chore in (self._warm(), self._maintain(), self.cluster.watch())]
        try:
            yield
        finally:
            for chore in chores:
                chore.cancel()
            await asyncio.gather(*chores, return_exceptions=True)
            self.job_workers.close()
            self.task_workers.close()
            self._trials.stop()

    def try_here(self, job: Job) -> Outcome | None:
        """The outcome of a light job, or None for one that must be given to `run`."""
        return self._trials.attempt(job, at_start=not self._is_warm)

    async def run(self, job: Job, listener: Listener | None) -> Outcome:
        """Runs the job in a worker. Cancelling this stops all work on it."""
        if self.job_workers.in_hand >= self._settings.running + self._settings.max_queued:
            raise ProblemError(503, "busy", "Too many heavy requests are waiting. Try again shortly.")
        try:
            async with self.job_workers.lease() as worker:
                parallel_tasks = await self.cluster.capacity() or self._local_parallel_tasks
                worker.send(Assignment(job, parallel_tasks, wants_progress=listener is not None))
                return await self._relay_messages(worker, listener)
        except WorkerLostError:
            log(logging.WARNING, "A worker died, and its request with it.")
            detail = "The process working on this request died, perhaps for lack of memory. Try again."
            raise ProblemError(503, "worker_lost", detail) from None
        finally:
            self._last_heavy_job_at = time.monotonic()

    async def _relay_messages(self, worker: Worker, listener: Listener | None) -> Outcome:
        """Sends the job's tasks to other processes and its progress to the listener, until its outcome comes."""
        running_tasks: set[asyncio.Task[TaskResult]] = set()
        try:
            while True:
                message = await worker.receive()
                if isinstance(message, Outcome):
                    return message
                if isinstance(message, Task):
                    running = asyncio.create_task(self._run_task(message))
                    running_tasks.add(running)
                    running.add_done_callback(partial(_pass_result_back, worker, running_tasks))
                elif listener is not None:
                    await listener(message)
        finally:
            while running_tasks:
                running_tasks.pop().cancel()

    async def _run_task(self, task: Task) -> TaskResult:
        result = await self.cluster.run(task)
        if result is not None:
            return result
        try:
            return await self._run_locally(task)
        except WorkerLostError:
            log(logging.WARNING, "A worker died. Its task runs once more.")
            return await self._run_locally(task)

    async def _run_locally(self, task: Task) -> TaskResult:
        async with self.task_workers.lease() as worker:
            worker.send(task)
            result: TaskResult = await worker.receive()
            return result

    async def _warm(self) -> None:
        for _ in warm_up(self._settings.bounds):
            await asyncio.sleep(_WARMING_PAUSE_SECONDS)
        self._is_warm = True

    async def _maintain(self) -> None:
        while True:
            try:
                for pool in (self.job_workers, self.task_workers):
                    await pool.maintain(self._settings.worker_idle_seconds)
                self._can_start_workers = True
            except WorkerLostError:
                log(logging.ERROR, "A worker could not be started.")
                self._can_start_workers = self.job_workers.alive > 0
            self._release_memory_if_idle()
            await asyncio.sleep(_MAINTENANCE_SECONDS)

    def _release_memory_if_idle(self) -> None:
        """The bodies and replies of heavy jobs pass through the server's own memory too."""
        if self._last_heavy_job_at is None or self.job_workers.in_hand:
            return
        if time.monotonic() - self._last_heavy_job_at > self._settings.worker_idle_seconds:
            self._last_heavy_job_at = None
            release_freed_memory()


def _pass_result_back(
    worker: Worker, running_tasks: set[asyncio.Task[TaskResult]], finished: asyncio.Task[TaskResult]
) -> None:
    """Gives a task's result to its job's worker, unless the job is over. A task that cannot run ends the job."""
    has_failed = finished.cancelled() or finished.exception() is not None
    if finished not in running_tasks:
        return
    running_tasks.remove(finished)
    if has_failed:
        worker.kill()
    else:
        worker.send(finished.result())
