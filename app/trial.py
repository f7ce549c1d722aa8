"""Tries a small request in the server's own process, which spares it the trip to a worker."""

import threading
import time
from queue import Empty, SimpleQueue

from app.jobs import Job, MeteredExecutor, Outcome, answered

SMALL_BODY_BYTES = 8 * 1024
_MOST_ANNOUNCED_SECONDS = 0.005
_MOST_SPENT_SECONDS = 0.04
# A route's first request also builds its schemas, and while the service starts there is no worker to turn to.
_MOST_SPENT_SECONDS_AT_START = 2.0
_RECHECK_SECONDS = 0.02


class _TooHeavy(BaseException):
    """Ends a trial. It is not an `Exception`, so that nothing on the way takes it for a failure of the request."""


class _TrialExecutor(MeteredExecutor):
    """Stops a job as soon as it announces more than a few milliseconds of work."""

    def reserve(self, seconds: float) -> None:
        super().reserve(seconds)
        if self.reserved > _MOST_ANNOUNCED_SECONDS:
            raise _TooHeavy


def outcome_if_light(job: Job) -> Outcome | None:
    """Answers a job in the calling thread, or gives None once the job announces that it is heavy."""
    try:
        with answered(job, _TrialExecutor(job.bounds.work_seconds)) as outcome:
            return outcome
    except _TooHeavy:
        return None


class TrialThread:
    """Runs trials in a thread, so that the server can stop waiting for one that is heavier than it announced.

    A thread cannot be interrupted. Such a trial runs on and its outcome is dropped, while a worker answers the
    request. Until it ends, all requests go to workers.
    """

    def __init__(self) -> None:
        self._jobs: SimpleQueue[Job | None] = SimpleQueue()
        self._outcomes: SimpleQueue[Outcome | None] = SimpleQueue()
        self._thread: threading.Thread | None = None
        self._is_overrunning = False

    def attempt(self, job: Job, *, at_start: bool) -> Outcome | None:
        """The outcome of a light job, or None for one that belongs in a worker. It blocks the caller meanwhile."""
        if len(job.body) > SMALL_BODY_BYTES or not self._is_free():
            return None
        if self._thread is None:
            self._thread = threading.Thread(target=self._run_trials, name="trials", daemon=True)
            self._thread.start()
        # Processor time, not the clock's: on a crowded machine a light job is still light.
        limit = time.process_time() + (_MOST_SPENT_SECONDS_AT_START if at_start else _MOST_SPENT_SECONDS)
        self._jobs.put(job)
        while True:
            try:
                return self._outcomes.get(timeout=_RECHECK_SECONDS)
            except Empty:
                if time.process_time() > limit:
                    self._is_overrunning = True
                    return None

    def stop(self) -> None:
        if self._thread is not None:
            self._jobs.put(None)
            self._thread = None

    def _is_free(self) -> bool:
        if self._is_overrunning and not self._outcomes.empty():
            self._outcomes.get()  # It belongs to the job that overran, never to the next one.
            self._is_overrunning = False
        return not self._is_overrunning

    def _run_trials(self) -> None:
        while (job := self._jobs.get()) is not None:
            try:
                self._outcomes.put(outcome_if_light(job))
            except BaseException:  # The server must not be left waiting. A worker will meet the fault and report it.
                self._outcomes.put(None)
