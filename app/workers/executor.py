"""The executor of a job that runs in a worker."""

import gc
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from app.jobs import MeteredExecutor
from app.workers.messages import Assignment, Channel, Task
from app.workers.tasks import pack, unpack
from pricing.execution import Item, Progress, Result

_WORTH_SPREADING_SECONDS = 0.1
_BATCH_SECONDS = 0.05
_LARGEST_BATCH = 32
# Enough in flight that no helper idles while the oldest result is awaited.
_BATCHES_PER_HELPER = 3
_REPORT_SECONDS = 0.1
_COLLECT_SECONDS = 1.0


class SpreadingExecutor(MeteredExecutor):
    """Sends tasks and progress to the server, which knows who is free and who is listening."""

    def __init__(self, channel: Channel, assignment: Assignment) -> None:
        super().__init__(assignment.job.bounds.work_seconds)
        self._channel = channel
        self._helpers = assignment.helpers
        self._wants_progress = assignment.wants_progress
        self._tickets = itertools.count()
        self._arrived: dict[int, bytes] = {}
        self._next_report = 0.0

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        spread = self._helpers and len(items) > 1 and self.reserved >= _WORTH_SPREADING_SECONDS
        return _collecting(self._spread(task, items) if spread else super().map(task, items))

    def report(self, progress: Progress) -> None:
        if self._wants_progress and (time.monotonic() >= self._next_report or progress.done == progress.total):
            self._next_report = time.monotonic() + _REPORT_SECONDS
            self._channel.send(progress)

    def _spread(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        window = _BATCHES_PER_HELPER * self._helpers
        # Short tasks travel in batches, so that the trip stays a small part of each.
        size = max(1, min(int(_BATCH_SECONDS * len(items) / self.reserved), len(items) // window, _LARGEST_BATCH))
        in_flight: deque[int] = deque()
        for start in range(0, len(items), size):
            in_flight.append(next(self._tickets))
            self._channel.send(Task(in_flight[-1], pack(task, items[start : start + size])))
            if len(in_flight) == window:
                yield from self._results(in_flight.popleft())
        while in_flight:
            yield from self._results(in_flight.popleft())

    def _results(self, ticket: int) -> Iterator[Result]:
        while ticket not in self._arrived:
            result = self._channel.receive()
            self._arrived[result.ticket] = result.payload
        results, error = unpack(self._arrived.pop(ticket))
        yield from results
        if error is not None:
            raise error


def _collecting(results: Iterator[Result]) -> Iterator[Result]:
    """The collector is paused during a job, so a long one must clear its new garbage by hand."""
    due = time.monotonic() + _COLLECT_SECONDS
    for result in results:
        yield result
        if time.monotonic() > due:
            gc.collect(0)
            due = time.monotonic() + _COLLECT_SECONDS
