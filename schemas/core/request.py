"""A whole request: how it is read, and how it is answered."""

from abc import abstractmethod
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from pydantic import ValidationError

from pricing.errors import PricingError
from pricing.execution import INLINE, Executor
from schemas.core.base import Input, Remark, Reply
from schemas.core.columns import ReplyColumns
from schemas.core.faults import RefusedError, faults_of
from schemas.core.limits import Limits, ReplySize
from schemas.core.scope import Scope

ReplyType = TypeVar("ReplyType", bound=Reply)
Answer = tuple[Reply, ReplyColumns | None]
"""A reply, and its main table if that was left out of it and given by column."""

_OVERFLOW = Remark(
    code="not_computable",
    pointer="",
    detail="A result is beyond the range of double precision. Check the size of the rates, volatilities and times.",
)


class Request(Input, Generic[ReplyType]):
    """The body of one route. Its docstring describes the route."""

    route: ClassVar[str]
    """The path after `/v1/`."""
    operation_id: ClassVar[str]
    reply_type: ClassVar[type[Reply]]

    def __class_getitem__(cls, reply_type: Any) -> Any:
        """The parameter is for type checkers. Pydantic would build a schema for it, before the unions are complete."""
        return cls

    @classmethod
    def read(cls, document: Any) -> Self:
        """The request in parsed JSON. Raises `RefusedError`. Trades with equal lists or objects may share them."""
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            faults = faults_of(error, cls)
        raise RefusedError(faults)

    def answer(self, *, executor: Executor = INLINE, limits: Limits | None = None) -> ReplyType:
        """Prices the request. Raises `RefusedError`."""
        return self._answer(Scope(getattr(self, "valuation_date", None), executor, limits or Limits()))

    def answer_by_column(self, *, executor: Executor, limits: Limits) -> Answer:
        """As `answer`, but a route with a long main table may give that as columns, and leave it out of the reply."""
        scope = Scope(getattr(self, "valuation_date", None), executor, limits, by_column=True)
        reply = self._answer(scope)
        return reply, scope.columns

    def _answer(self, scope: Scope) -> ReplyType:
        self.prepare(scope)
        try:
            self._check_reply_size(scope)
            # An overflow on the way is harmless unless it reaches the reply, which refuses to hold it.
            with np.errstate(all="ignore"):
                reply = self.reply(scope)
        except PricingError as error:
            raise RefusedError([Remark.of(error)]) from error
        except OverflowError as error:
            raise RefusedError([_OVERFLOW]) from error
        except ValidationError as error:
            if any(fault["type"] != "finite_number" for fault in error.errors()):
                raise
            raise RefusedError([_OVERFLOW]) from error
        self.review(scope)
        reply.warnings = [Remark.of(notice) for notice in dict.fromkeys(scope.notices)]
        return reply

    def _check_reply_size(self, scope: Scope) -> None:
        size = self.reply_size(scope)
        path = () if size.member is None else (size.member,)
        scope.check_reply_size(size.values, *path)

    @abstractmethod
    def reply_size(self, scope: Scope) -> ReplySize:
        """Bounds the size of the reply from the request alone, so that too large a one is refused before the work."""

    @abstractmethod
    def reply(self, scope: Scope) -> ReplyType:
        """Builds the objects of `pricing`, prices them and words the result."""

    def prepare(self, scope: Scope) -> None:
        """Adds to the scope what the request's parts will need."""

    def review(self, scope: Scope) -> None:
        """Warns of members that turned out to play no part."""
