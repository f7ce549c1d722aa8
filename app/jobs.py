"""From a request's bytes to its reply's bytes, in whichever process has them. It knows nothing of HTTP."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from app.logs import trace_of
from app.problems import Problem, ProblemError, internal_error
from app.reading import parse_document, read_request
from app.settings import Bounds
from pricing.errors import LimitError
from pricing.execution import Executor
from schemas.core.base import Output, Remark
from schemas.core.faults import RefusedError
from schemas.routes import ROUTES


@dataclass(frozen=True)
class Job:
    route: str
    body: bytes
    bounds: Bounds


@dataclass(frozen=True)
class Outcome:
    """A reply or a problem, as JSON."""

    status: int
    body: bytes
    trace: str | None = None
    """For the log: where the code failed, if it did."""

    @classmethod
    def of(cls, problem: Problem, trace: str | None = None) -> "Outcome":
        return cls(problem.status, as_json(problem), trace)


class MeteredExecutor(Executor):
    """Adds up the work announced, and refuses more than `most_seconds` of it."""

    def __init__(self, most_seconds: float) -> None:
        self._most_seconds = most_seconds
        self.reserved = 0.0

    def reserve(self, seconds: float) -> None:
        self.reserved += seconds
        if self.reserved > self._most_seconds:
            raise LimitError(
                f"The work is estimated at {self.reserved:,.1f} seconds of one core, over this service's "
                f"limit of {self._most_seconds:,g}. Ask for fewer paths, steps, trades or scenarios."
            )

    def check_affordable(self, seconds: float) -> None:
        reserved = self.reserved
        self.reserve(seconds)
        self.reserved = reserved


@contextmanager
def answered(job: Job, executor: Executor) -> Iterator[Outcome]:
    """The job's outcome. Send it inside the block: freeing a book's objects takes long, and can wait."""
    with _collector_paused():
        try:
            request_type = ROUTES[job.route]
            document = parse_document(job.body, job.bounds, request_type)
            request = read_request(request_type, document, job.body, job.bounds)
            reply = request.answer(executor=executor, limits=job.bounds.limits)
            outcome = Outcome(200, as_json(reply))
        except Exception as error:
            outcome = _failure(error)
        yield outcome


def as_json(output: Output) -> bytes:
    return output.__pydantic_serializer__.to_json(output, by_alias=True)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading a book makes many objects and no garbage; collecting meanwhile costs more than the parsing."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _failure(error: Exception) -> Outcome:
    match error:
        case ProblemError():
            return Outcome.of(error.problem)
        case RefusedError():
            return Outcome.of(Problem.of(422, error.errors))
        case LimitError():
            return Outcome.of(Problem.of(422, [Remark.of(error)]))
        case MemoryError():
            detail = "The request needs more memory than this service has. Ask for less at a time."
            return Outcome.of(ProblemError(422, "over_limit", detail).problem)
    return Outcome.of(internal_error().problem, trace_of(error))
