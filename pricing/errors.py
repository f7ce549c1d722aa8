"""Errors and notices. Each names the input that it is about, by a path of argument names and indices."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

Step = str | int
Path = tuple[Step, ...]


class PricingError(Exception):
    """The root of all that `pricing` raises on purpose."""

    code = "invalid"

    def __init__(self, detail: str, *path: Step, code: str | None = None) -> None:
        super().__init__(detail)
        self.detail = detail
        self.path: Path = path
        if code is not None:
            self.code = code


class InputError(PricingError):
    """An input makes no sense, alone or beside another."""


class CalibrationError(PricingError):
    """No parameter reproduces a quote."""

    code = "no_fit"


class NotApplicableError(PricingError):
    """An engine cannot value these payments under this model, though another may."""

    code = "method_not_applicable"


class LimitError(PricingError):
    """The work asked for is over a limit."""

    code = "over_limit"


@contextmanager
def pointing_at(*path: Step) -> Iterator[None]:
    """Puts `path` before the path of any error raised inside."""
    try:
        yield
    except PricingError as error:
        error.path = (*path, *error.path)
        raise


@dataclass(frozen=True)
class Notice:
    """Something the caller should know about a result that was computed all the same."""

    code: str
    detail: str
    path: Path = ()

    def under(self, *path: Step) -> "Notice":
        return replace(self, path=(*path, *self.path))
