"""Reads what the service sends back: progress, a result, a file or a problem."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import httpx

from credit_pricer_client.models import Problem, Remark

JSON = "application/json"
JSON_LINES = "application/jsonl"
_PROBLEM_MEMBERS = {"type", "title", "status", "detail", "errors"}


@dataclass(frozen=True)
class Progress:
    """How many tasks of a request's current stage are done, with the running estimate where there is one."""

    done: int
    total: int
    estimate: float | None = None
    standard_error: float | None = None


OnProgress = Callable[[Progress], None]


@dataclass(frozen=True)
class ReplyFile:
    """A reply as CSV, a workbook or Arrow."""

    content: bytes
    headers: Mapping[str, str]


class ServiceError(Exception):
    """The service gave a problem instead of a result. Failures of the connection are httpx's own errors."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem
        self.status: int = problem["status"]
        self.errors: list[Remark] = problem["errors"]
        """Each thing that is wrong, with its `code`, its `pointer` into the request, and its `detail`."""

    def __str__(self) -> str:
        return f"{self.status} {self.problem['title']}: {self.problem['detail']}"


class ReplyReader:
    """Takes one response in pieces as they arrive, so that the plain and the async client can share it."""

    def __init__(self, response: httpx.Response, on_progress: OnProgress | None) -> None:
        self._response = response
        self._on_progress = on_progress
        self._is_stream = response.headers.get("Content-Type", "").startswith(JSON_LINES)
        self._pieces: list[bytes] = []
        self._streamed_result: object = None

    def feed(self, piece: bytes) -> None:
        if self._is_stream:
            # Lines end at a newline alone: a caller's text in them may hold Unicode's other line breaks.
            *line_ends, piece = piece.split(b"\n")
            for line_end in line_ends:
                self._read_line(self._parsed(b"".join([*self._pieces, line_end])))
                self._pieces.clear()
        self._pieces.append(piece)

    def finish(self) -> None:
        """Raises the problem, if the status says that the response is one."""
        if not self._response.is_success:
            raise self._error_for(self._parsed(b"".join(self._pieces)))

    def document(self) -> dict[str, Any]:
        if not self._is_stream:
            return self._parsed(b"".join(self._pieces))
        if not isinstance(self._streamed_result, dict):
            raise self._unexpected_reply()
        return self._streamed_result

    def file(self, media_type: str) -> ReplyFile:
        """A service of release 1.0 would answer in JSON, which must not be saved as a workbook."""
        if not self._response.headers.get("Content-Type", "").startswith(media_type):
            raise self._unexpected_reply(f"is not {media_type}, which was asked for")
        return ReplyFile(b"".join(self._pieces), self._response.headers)

    def _read_line(self, line: dict[str, Any]) -> None:
        kind = line.get("type")
        if kind == "problem":
            raise self._error_for(line.get("problem"))
        if kind == "result":
            self._streamed_result = line.get("result")
        elif kind == "progress" and self._on_progress is not None:
            self._on_progress(Progress(line["done"], line["total"], line["estimate"], line["standard_error"]))

    def _parsed(self, text: bytes) -> dict[str, Any]:
        try:
            document = json.loads(text)
        except ValueError:
            document = None
        if not isinstance(document, dict):
            raise self._unexpected_reply()
        return document

    def _error_for(self, problem: object) -> ServiceError:
        if isinstance(problem, dict) and problem.keys() >= _PROBLEM_MEMBERS:
            return ServiceError(cast(Problem, problem))
        return self._unexpected_reply()

    def _unexpected_reply(self, fault: str = "is cut short or is not from a credit-pricer") -> ServiceError:
        detail = f"The reply, of status {self._response.status_code}, {fault}."
        error: Remark = {"code": "unexpected_reply", "pointer": "", "detail": detail}
        return ServiceError(
            {"type": "about:blank", "title": "Bad Gateway", "status": 502, "detail": detail, "errors": [error]}
        )
