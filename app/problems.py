"""Errors as the caller sees them (RFC 9457)."""

import json
from http import HTTPStatus

from schemas.base import Remark


class Problem(Exception):
    def __init__(self, status: int, errors: list[Remark]) -> None:
        super().__init__(status, errors)
        self.status, self.errors = status, errors

    @classmethod
    def single(cls, status: int, code: str, detail: str) -> "Problem":
        return cls(status, [Remark(code=code, pointer="", detail=detail)])

    def body(self) -> bytes:
        title, errors = HTTPStatus(self.status).phrase, [error.model_dump() for error in self.errors]
        return json.dumps({"title": title, "status": self.status, "errors": errors}).encode()
