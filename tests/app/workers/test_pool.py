"""When an idle worker is replaced. test_isolation.py shows it on a real one."""

import asyncio
from types import SimpleNamespace

import pytest

from app.workers import pool
from app.workers.messages import Finished, TaskResult, frame

MEGABYTE = 2**20


@pytest.mark.parametrize(
    ("grown_bytes", "idle_seconds", "is_replaced"),
    [
        (300 * MEGABYTE, 4, False),
        (300 * MEGABYTE, 6, True),
        (100 * MEGABYTE, 59, False),
        (100 * MEGABYTE, 61, True),
        (None, 59, False),
        (None, 61, True),
        (10 * MEGABYTE, 86_400, False),
    ],
)
def test_the_more_a_worker_has_grown_the_sooner_it_goes(monkeypatch, grown_bytes, idle_seconds, is_replaced):
    """The table in docs/operations.md, at the default of 5 seconds."""
    clock = SimpleNamespace(monotonic=lambda: 1000)
    monkeypatch.setattr(pool, "time", clock)

    async def worker_after_a_task():
        reader = asyncio.StreamReader()
        reader.feed_data(b"".join(frame(Finished(TaskResult(0, b""), grown_bytes))))
        worker = pool.Worker(None, reader, None)
        await worker.receive()
        return worker

    worker = asyncio.run(worker_after_a_task())
    clock.monotonic = lambda: 1000 + idle_seconds
    assert worker.is_hoarding(5) == is_replaced
