"""What the server and its workers say to each other: pickles, each after its length, on a private socket."""

import pickle
import socket
import struct
from dataclasses import dataclass
from typing import Any

from app.jobs import Job, Outcome

LENGTH = struct.Struct("!Q")


@dataclass(frozen=True)
class Assignment:
    """A request for a worker. It answers with any number of `Task`s and `Progress`es, and then one `Finished`."""

    job: Job
    parallel_tasks: int
    """How many tasks other processes can run at once."""
    wants_progress: bool


@dataclass(frozen=True)
class Task:
    """A batch of a job's work, for another process. The server passes the payload on unopened."""

    ticket: int
    payload: bytes


@dataclass(frozen=True)
class TaskResult:
    """The results of the `Task` with the same ticket."""

    ticket: int
    payload: bytes


@dataclass(frozen=True)
class Finished:
    """A worker's last message about an `Assignment` or a `Task`."""

    result: Outcome | TaskResult
    grown_bytes: int | None
    """How far the worker's peak memory is above that at its start, where the system tells."""


def frame(message: object) -> tuple[bytes, bytes]:
    """The two parts that are written for a message: its length, and its pickle."""
    pickled = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(pickled)), pickled


class Channel:
    """A worker's end of the socket. Its calls block."""

    def __init__(self, connection: socket.socket) -> None:
        self._stream = connection.makefile("rwb")

    def send(self, message: object) -> None:
        self._stream.writelines(frame(message))
        self._stream.flush()

    def receive(self) -> Any:
        (length,) = LENGTH.unpack(self._read(LENGTH.size))
        return pickle.loads(self._read(length))

    def _read(self, count: int) -> bytes:
        data = self._stream.read(count)
        if len(data) < count:
            raise ConnectionResetError
        return data
