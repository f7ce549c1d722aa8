"""Errors as the caller sees them (RFC 9457)."""

from http import HTTPStatus

from schemas.core.base import Output, Remark

PROBLEM_JSON = "application/problem+json"


class Problem(Output):
    """Why a request got no result (RFC 9457)."""

    type: str
    """Always `about:blank`: the status and the errors' codes tell the kind."""
    title: str
    """The name of the HTTP status."""
    status: int
    """The HTTP status."""
    detail: str
    """The first error, in one line."""
    errors: list[Remark]
    """Each thing that is wrong. The pointer is empty where it is the request as a whole."""

    @classmethod
    def of(cls, status: int, errors: list[Remark]) -> "Problem":
        first = errors[0]
        detail = f"{first.pointer}: {first.detail}" if first.pointer else first.detail
        if len(errors) > 1:
            detail += f" ({len(errors) - 1} more in errors.)"
        return cls(type="about:blank", title=HTTPStatus(status).phrase, status=status, detail=detail, errors=errors)


class ProblemError(Exception):
    """Ends a request with a problem of one error."""

    def __init__(self, status: int, code: str, detail: str, pointer: str = "") -> None:
        super().__init__(status, code, detail, pointer)
        self.problem = Problem.of(status, [Remark(code=code, pointer=pointer, detail=detail)])


def internal_error() -> ProblemError:
    detail = "The service failed, through no fault of the request. Report the reply's X-Request-ID."
    return ProblemError(500, "internal_error", detail)
