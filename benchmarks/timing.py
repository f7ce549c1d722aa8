"""Clocks, and the lines that the benchmarks print."""

import gc
import json
import os
import statistics
import time
from contextlib import closing, contextmanager

from benchmarks.server import post


class DisagreementError(Exception):
    """The two sides did not compute the same thing, so their times cannot be compared."""


def require(holds, what):
    if not holds:
        raise DisagreementError(what)


@contextmanager
def one_core():
    """Holds this process, and all that it starts, to one core where the system can."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def timed(work, *arguments):
    """The seconds and the result. As in `timeit`, the garbage collector waits, for peers too."""
    gc.disable()
    try:
        started = time.perf_counter()
        result = work(*arguments)
        return time.perf_counter() - started, result
    finally:
        gc.enable()


def median_of(runs):
    """From pairs of seconds and result, the first being a warm-up: the median seconds, and the last result."""
    seconds, results = zip(*runs, strict=True)
    return statistics.median(seconds[1:]), results[-1]


def in_turns(requests, *jobs, size=4):
    """Gives each job the requests a few at a time, in turn, since a machine's speed drifts.

    A job returns its seconds and its result. For each job this gives the `median_of` its turns.
    """
    turns = [[job(requests[first : first + size]) for job in jobs] for first in range(0, len(requests), size)]
    return [median_of(runs) for runs in zip(*turns, strict=True)]


def calls(server, route, requests):
    """From the first byte sent to the last received, on one connection. The client's own JSON work is not timed."""
    bodies = [json.dumps(request).encode() for request in requests]
    with closing(server.connect()) as connection:
        runs = [timed(post, connection, route, body) for body in bodies]
    for _, (status, text) in runs:
        require(status == 200, text[:500])
    return runs


def over_http(server, route, requests):
    """The median seconds of the calls, and the last reply."""
    seconds, (_, text) = median_of(calls(server, route, requests))
    return seconds, json.loads(text)


def shown(seconds):
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def heading(title, *columns):
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
