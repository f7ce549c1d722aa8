"""Turns a request's bytes into its reply's bytes. It runs in the server or in a worker, and knows nothing of HTTP."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from app.logs import trace_of
from app.memory import collector_paused
from app.problems import Problem, ProblemError, internal_error
from app.reading import parse_document, read_request
from app.settings import Bounds
from app.tables.replies.formats import ReplyFormat
from app.tables.upload import Upload
from pricing.errors import LimitError
from pricing.execution import Executor
from schemas.core.base import Output, Remark, Reply
from schemas.core.columns import ReplyColumns
from schemas.core.faults import RefusedError
from schemas.core.request import Answer, Request
from schemas.routes import ROUTES

if TYPE_CHECKING:
    from app.tables.reader import UploadReader


@dataclass(frozen=True)
class Job:
    route: str
    body: bytes
    bounds: Bounds
    form_boundary: bytes | None = None
    """If the body is a form with files, and not JSON."""
    reply_format: ReplyFormat = ReplyFormat.JSON
    inspects_only: bool = False
    """Whether to describe how the files are read, instead of pricing."""
    lists_terms: bool = False
    """Whether that description also has the main terms of each trade."""

    @property
    def has_tables(self) -> bool:
        return self.form_boundary is not None or self.reply_format is not ReplyFormat.JSON


@dataclass(frozen=True)
class Outcome:
    """A reply in the format that the job asked for, or a problem as JSON."""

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
    with collector_paused():
        yield from _outcome_while_objects_live(job, executor)


def _outcome_while_objects_live(job: Job, executor: Executor) -> Iterator[Outcome]:
    """A generator of its own, so that the request's objects are freed before the garbage collector runs again."""
    try:
        if job.form_boundary is None:
            document = parse_document(job.body, job.bounds, ROUTES[job.route])
            request = read_request(ROUTES[job.route], document, job.body, job.bounds)
            answer = _price(job, executor, request)
            body = _write(job, *answer)
        elif job.inspects_only:
            body = as_json(_read_form(job, job.form_boundary).inspect(with_terms=job.lists_terms))
        else:
            reader = _read_form(job, job.form_boundary)
            answer = reader.answer(partial(_price, job, executor))
            body = _write(job, *answer)
        outcome = Outcome(200, body)
    except Exception as error:
        outcome = _failure(error)
    yield outcome


def as_json(output: Output) -> bytes:
    return output.__pydantic_serializer__.to_json(output, by_alias=True)


def _read_form(job: Job, boundary: bytes) -> "UploadReader":
    from app.tables.reader import UploadReader  # The libraries for tables are loaded only when a request has some.

    return UploadReader(ROUTES[job.route], Upload.parse(job.body, boundary), job.bounds)


def _price(job: Job, executor: Executor, request: Request[Any]) -> Answer:
    if job.reply_format in (ReplyFormat.CSV, ReplyFormat.ARROW):
        return request.answer_by_column(executor=executor, limits=job.bounds.limits)
    return request.answer(executor=executor, limits=job.bounds.limits), None


def _write(job: Job, reply: Reply, columns: ReplyColumns | None) -> bytes:
    if job.reply_format is ReplyFormat.JSON:
        return as_json(reply)
    from app.tables.replies.writing import write_reply

    return write_reply(job.route, reply.model_dump(mode="json", by_alias=True), job.reply_format, columns)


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
