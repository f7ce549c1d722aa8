"""Decides where a job runs, and passes its tasks and its progress between the processes."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial

from app.jobs import Job, Outcome
from app.logs import log
from app.problems import ProblemError
from app.settings import Settings
from app.warming import warm_up
from app.workers.cluster import Cluster
from app.workers.messages import Assignment, Task, TaskResult
from app.workers.pool import Pool, Worker, WorkerLostError
from app.workers.template import Template
from pricing.execution import Progress

Listener = Callable[[Progress], Awaitable[None]]

_UPKEEP_SECONDS = 0.25


class Dispatcher:
    """A heavy job gets a process of its own, which reads it, hands out its tasks and adds up their results.

    The tasks of all jobs share the task workers, or the cluster. So no task waits for a process that is
    itself waiting for tasks.
    """

    def __init__(self, settings: Settings, template: Template | None = None) -> None:
        self._settings = settings
        self._template = template or Template()
        self.job_workers = Pool(self._template, settings.running, standby=1)
        self.task_workers = Pool(
            self._template, settings.workers, standby=settings.workers if settings.workers > 1 else 0
        )
        self.cluster = Cluster(settings.scheduler_address)
        self.draining = False

    @property
    def ready(self) -> bool:
        return self.job_workers.alive > 0 and self.cluster.tried and not self.draining

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        chores = [asyncio.create_task(chore) for chore in (self._warm(), self._keep_up(), self.cluster.watch())]
        try:
            yield
        finally:
            for chore in chores:
                chore.cancel()
            await asyncio.gather(*chores, return_exceptions=True)
            self.job_workers.close()
            self.task_workers.close()
            self._template.stop()

    async def run(self, job: Job, listener: Listener | None) -> Outcome:
        """Runs the job in a worker. Cancelling this stops all work on it."""
        if self.job_workers.in_hand >= self._settings.running + self._settings.max_queued:
            raise ProblemError(503, "busy", "Too many heavy requests are waiting. Try again shortly.")
        try:
            async with self.job_workers.lease() as worker:
                worker.send(Assignment(job, await self._helpers(), wants_progress=listener is not None))
                return await self._attend(worker, listener)
        except WorkerLostError:
            log(logging.WARNING, "A worker died, and its request with it.")
            detail = "The process working on this request died, perhaps for lack of memory. Try again."
            raise ProblemError(503, "worker_lost", detail) from None

    async def _helpers(self) -> int:
        """How many tasks can run at once elsewhere. One local worker is no faster than the job's own."""
        local = self._settings.workers
        return await self.cluster.capacity() or (local if local > 1 else 0)

    async def _attend(self, worker: Worker, listener: Listener | None) -> Outcome:
        errands: set[asyncio.Task[TaskResult]] = set()
        try:
            while not isinstance(message := await worker.receive(), Outcome):
                if isinstance(message, Task):
                    errand = asyncio.create_task(self._run_task(message))
                    errands.add(errand)
                    errand.add_done_callback(partial(_pass_back, worker, errands))
                elif listener is not None:
                    await listener(message)
            return message
        finally:
            while errands:
                errands.pop().cancel()

    async def _run_task(self, task: Task) -> TaskResult:
        if (result := await self.cluster.run(task)) is not None:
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
            await asyncio.sleep(0.005)  # Long enough for a request that is waiting to be answered in full.

    async def _keep_up(self) -> None:
        while True:
            try:
                await self.job_workers.replenish()
                await self.task_workers.replenish()
            except WorkerLostError:
                log(logging.ERROR, "A worker could not be started.")
            await asyncio.sleep(_UPKEEP_SECONDS)


def _pass_back(worker: Worker, errands: set[asyncio.Task[TaskResult]], errand: asyncio.Task[TaskResult]) -> None:
    """Gives a task's result to its job, unless that is over. A task that cannot run ends the job."""
    wanted = errand in errands
    errands.discard(errand)
    if errand.cancelled() or errand.exception() is not None:
        if wanted:
            worker.kill()
    elif wanted:
        worker.send(errand.result())
