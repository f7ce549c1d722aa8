"""What a worker process does: it answers the server's messages one at a time, until the server is gone."""

import logging
import multiprocessing
import os
import socket
import threading
from functools import cache
from typing import NoReturn

from app.jobs import answered
from app.logs import configure_logs, log, trace_of
from app.memory import keep_freed_memory, peak_memory_bytes
from app.workers.executor import SpreadingExecutor
from app.workers.messages import Assignment, Channel, Finished, Task, TaskResult
from app.workers.tasks import perform, use_one_thread

# Workers give way to the server, so that small requests keep their latency when all cores are busy.
_NICENESS = 5


@cache
def configure_process() -> None:
    """A forked worker finds this done."""
    configure_logs("warning")
    use_one_thread()
    keep_freed_memory()


def work(connection: socket.socket) -> NoReturn:
    threading.Thread(target=_exit_with_the_server, daemon=True).start()
    try:
        configure_process()
        if hasattr(os, "nice"):
            os.nice(_NICENESS)
        _answer_messages(Channel(connection))
    except ConnectionError:
        pass
    except BaseException as error:
        log(logging.ERROR, "A worker failed.", trace=trace_of(error))
    os._exit(0)


def _answer_messages(channel: Channel) -> NoReturn:
    memory_at_start = peak_memory_bytes()
    channel.send("ready")
    while True:
        _answer(channel.receive(), channel, memory_at_start)


def _answer(message: Assignment | Task | TaskResult, channel: Channel, memory_at_start: int | None) -> None:
    match message:
        case Assignment():
            with answered(message.job, SpreadingExecutor(channel, message)) as outcome:
                channel.send(Finished(outcome, _growth_since(memory_at_start)))
        case Task():
            result = TaskResult(message.ticket, perform(message.payload))
            channel.send(Finished(result, _growth_since(memory_at_start)))
        case TaskResult():
            pass  # It was meant for a job that has ended without it.


def _growth_since(memory_at_start: int | None) -> int | None:
    peak = peak_memory_bytes()
    return None if peak is None or memory_at_start is None else peak - memory_at_start


def _exit_with_the_server() -> None:
    """Ends even a busy worker when the server is gone, however it went."""
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    os._exit(0)
