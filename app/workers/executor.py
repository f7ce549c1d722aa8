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
# Enough in flight that no process idles while the oldest result is awaited.
_BATCHES_PER_PROCESS = 3
_REPORT_SECONDS = 0.1
_COLLECT_SECONDS = 1.0


class SpreadingExecutor(MeteredExecutor):
    """Sends tasks and progress to the server, which knows who is free and who is listening."""

    def __init__(self, channel: Channel, assignment: Assignment) -> None:
        super().__init__(assignment.job.bounds.work_seconds)
        self._channel = channel
        self._parallel_tasks = assignment.parallel_tasks
        self._wants_progress = assignment.wants_progress
        self._tickets = itertools.count()
        self._arrived: dict[int, bytes] = {}
        self._next_report = 0.0

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        is_worth_spreading = len(items) > 1 and self.reserved >= _WORTH_SPREADING_SECONDS
        results = self._spread(task, items) if self._parallel_tasks and is_worth_spreading else super().map(task, items)
        return _collecting_garbage(results)

    def report(self, progress: Progress) -> None:
        is_due = time.monotonic() >= self._next_report or progress.done == progress.total
        if self._wants_progress and is_due:
            self._next_report = time.monotonic() + _REPORT_SECONDS
            self._channel.send(progress)

    def _spread(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """Sends the items off in batches, a window of them at a time, and yields the results in their order."""
        window = _BATCHES_PER_PROCESS * self._parallel_tasks
        size = self._batch_size(len(items), window)
        in_flight: deque[int] = deque()
        for start in range(0, len(items), size):
            ticket = next(self._tickets)
            self._channel.send(Task(ticket, pack(task, items[start : start + size])))
            in_flight.append(ticket)
            if len(in_flight) == window:
                yield from self._results(in_flight.popleft())
        while in_flight:
            yield from self._results(in_flight.popleft())

    def _batch_size(self, item_count: int, window: int) -> int:
        """Short items travel together, so that the trip is a small part of each batch, but the window stays full."""
        seconds_per_item = self.reserved / item_count
        size = min(int(_BATCH_SECONDS / seconds_per_item), item_count // window, _LARGEST_BATCH)
        return max(size, 1)

    def _results(self, ticket: int) -> Iterator[Result]:
        while ticket not in self._arrived:
            result = self._channel.receive()
            self._arrived[result.ticket] = result.payload
        results, error = unpack(self._arrived.pop(ticket))
        yield from results
        if error is not None:
            raise error


def _collecting_garbage(results: Iterator[Result]) -> Iterator[Result]:
    """Passes the results on. The garbage collector is paused during a job, so it is called here once a second."""
    due = time.monotonic() + _COLLECT_SECONDS
    for result in results:
        yield result
        if time.monotonic() > due:
            gc.collect(0)
            due = time.monotonic() + _COLLECT_SECONDS
