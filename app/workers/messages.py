"""What the server and its workers say to each other: pickles, each after its length, on a private socket."""

import pickle
import socket
import struct
from dataclasses import dataclass
from typing import Any

from app.jobs import Job

LENGTH = struct.Struct("!Q")


@dataclass(frozen=True)
class Assignment:
    """Answered by any number of `Task`s and `Progress`es, and then one `Outcome`."""

    job: Job
    helpers: int
    """How many tasks other processes can run at once."""
    wants_progress: bool


@dataclass(frozen=True)
class Task:
    """Answered by a `TaskResult` with the same ticket. The server passes both payloads on unopened."""

    ticket: int
    payload: bytes


@dataclass(frozen=True)
class TaskResult:
    ticket: int
    payload: bytes


def frame(message: object) -> tuple[bytes, bytes]:
    pickled = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(pickled)), pickled


class Channel:
    """A worker's end of the socket. It blocks."""

    def __init__(self, connection: socket.socket) -> None:
        self._stream = connection.makefile("rwb")

    def send(self, message: object) -> None:
        self._stream.writelines(frame(message))
        self._stream.flush()

    def receive(self) -> Any:
        (length,) = LENGTH.unpack(self._read(LENGTH.size))
        return pickle.loads(self._read(length))

    def _read(self, count: int) -> bytes:
        if len(data := self._stream.read(count)) < count:
            raise ConnectionResetError
        return data
