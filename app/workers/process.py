"""What the template and the workers run. Its standard input is a socket to the server."""

import logging
import os
import select
import signal
import socket
import sys
import threading
from contextlib import suppress
from typing import NoReturn

from app.jobs import answered
from app.logs import configure_logs, log, trace_of
from app.memory import keep_freed_memory
from app.settings import Settings
from app.warming import warm_up
from app.workers.executor import SpreadingExecutor
from app.workers.messages import Assignment, Channel, Task, TaskResult
from app.workers.tasks import perform, use_one_thread

# Workers give way to the server, so that small requests keep their latency when all cores are busy.
_NICENESS = 5


def main() -> NoReturn:
    """Forks a worker for each socket that the server sends, until the server hangs up."""
    control = socket.socket(fileno=sys.stdin.fileno())
    configure_logs("warning")
    use_one_thread()
    keep_freed_memory()
    for _ in warm_up(Settings.model_construct().bounds):
        pass
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The kernel then reaps the workers.
    while descriptors := socket.recv_fds(control, 1, 1)[1]:
        with socket.socket(fileno=descriptors[0]) as connection:
            if os.fork() == 0:
                control.close()
                _work(connection)
    with suppress(ChildProcessError):
        os.wait()  # With SIGCHLD ignored, this waits for them all.
    os._exit(0)


def _work(connection: socket.socket) -> NoReturn:
    channel = Channel(connection)
    try:
        os.nice(_NICENESS)
        threading.Thread(target=_die_on_hang_up, args=(connection,), daemon=True).start()
        channel.send(os.getpid())
        while True:
            _handle(channel.receive(), channel)
    except ConnectionError:
        pass
    except BaseException as error:
        log(logging.ERROR, "A worker failed.", trace=trace_of(error))
    os._exit(0)


def _die_on_hang_up(connection: socket.socket) -> NoReturn:
    """Ends even a busy worker when the server is gone, however it went."""
    watcher = select.poll()
    watcher.register(connection, select.POLLHUP)
    watcher.poll()
    os._exit(0)


def _handle(message: Assignment | Task | TaskResult, channel: Channel) -> None:
    """A `TaskResult` that arrives here was meant for a job that has ended without it."""
    match message:
        case Assignment():
            with answered(message.job, SpreadingExecutor(channel, message)) as outcome:
                channel.send(outcome)
        case Task():
            channel.send(TaskResult(message.ticket, perform(message.payload)))


if __name__ == "__main__":
    main()
