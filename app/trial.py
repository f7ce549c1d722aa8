"""Tries a small request in the server's own process, where it costs no hop, and gives up if it is heavy."""

import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from app.jobs import Job, MeteredExecutor, Outcome, answered

SMALL_BODY_BYTES = 8 * 1024
_MOST_ANNOUNCED_SECONDS = 0.005
_MOST_SPENT_SECONDS = 0.04
_RECHECK_SECONDS = 0.002
_LOADERS = ("importlib.", "pydantic._internal.")


class _TooHeavy(BaseException):
    """Not an `Exception`, so that nothing on the way takes it for a failure."""


class _TrialExecutor(MeteredExecutor):
    def reserve(self, seconds: float) -> None:
        super().reserve(seconds)
        if self.reserved > _MOST_ANNOUNCED_SECONDS:
            raise _TooHeavy


def try_here(job: Job) -> Outcome | None:
    """The outcome of a light job, or None for one that belongs in a worker."""
    if len(job.body) > SMALL_BODY_BYTES:
        return None
    try:
        with _stopwatch(), answered(job, _TrialExecutor(job.bounds.work_seconds)) as outcome:
            return outcome
    except _TooHeavy:
        return None


@contextmanager
def _stopwatch() -> Iterator[None]:
    """Breaks off work that proves heavier than it announced. Only the main thread gets signals."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    if signal.getsignal(signal.SIGVTALRM) is not _break_off:
        signal.signal(signal.SIGVTALRM, _break_off)
    _wind_up()
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def _wind_up() -> None:
    signal.setitimer(signal.ITIMER_VIRTUAL, _MOST_SPENT_SECONDS, _RECHECK_SECONDS)


def _break_off(_signal: int, frame: FrameType | None) -> None:
    """Our own pricing code keeps no state, and can stop anywhere. A library is left to finish its call."""
    modules = [caller.f_globals.get("__name__", "") for caller, _ in traceback.walk_stack(frame)]
    if __name__ not in modules:
        return
    if any(module.startswith(_LOADERS) for module in modules):
        _wind_up()  # What is loaded only once is not this request's cost.
    elif modules[0].startswith(("pricing.", "schemas.")):
        raise _TooHeavy
