"""Prometheus metrics. Every request passes through the one server process, so its counts are complete."""

from collections.abc import Callable
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest

from app.dispatch import Dispatcher

_PREFIX = "credit_pricer_"
_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 900)


class Metrics:
    def __init__(self, dispatcher: Dispatcher) -> None:
        registry = CollectorRegistry()
        self._registry = registry
        ProcessCollector(registry=registry)
        requests = Counter(_PREFIX + "requests", "Requests answered.", ["route", "status"], registry=registry)
        durations = Histogram(
            _PREFIX + "request_duration_seconds",
            "Time to answer.",
            ["route"],
            buckets=_BUCKETS,
            registry=registry,
        )
        # Looking up labels costs more than counting. Routes and statuses are few.
        self._requests = cache(requests.labels)
        self._durations = cache(durations.labels)
        jobs = dispatcher.job_workers
        tasks = dispatcher.task_workers
        self._gauge("running_requests", "Heavy requests being worked on.", lambda: jobs.busy)
        self._gauge("queued_requests", "Heavy requests waiting for a process.", lambda: jobs.in_hand - jobs.busy)
        self._gauge("running_tasks", "Local workers busy with a task.", lambda: tasks.busy)
        self._gauge("worker_processes", "Local processes for requests and tasks.", lambda: jobs.alive + tasks.alive)
        self._gauge("cluster_threads", "Threads of the Dask cluster in reach.", lambda: dispatcher.cluster.threads)

    def count(self, route: str, status: int, seconds: float) -> None:
        self._requests(route, status).inc()
        self._durations(route).observe(seconds)

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def _gauge(self, name: str, description: str, reading: Callable[[], float]) -> None:
        Gauge(_PREFIX + name, description, registry=self._registry).set_function(reading)
