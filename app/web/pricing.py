"""The one endpoint behind every pricing route. It is plain ASGI: bytes come in and bytes go out."""

import asyncio
from dataclasses import dataclass

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from app.dispatch import Dispatcher
from app.jobs import Job, Outcome
from app.problems import ProblemError
from app.settings import Settings
from app.web.access import ApiKeys
from app.web.buffers import Buffers, busy
from app.web.observation import note_outcome
from app.web.replies import Replier

# The status by which nginx logs a caller who left.
_CALLER_LEFT = 499


@dataclass(frozen=True)
class PricingEndpoint:
    route: str
    settings: Settings
    api_keys: ApiKeys
    buffers: Buffers
    dispatcher: Dispatcher

    @property
    def path(self) -> str:
        return f"/v1/{self.route}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        replier = Replier(headers, send)
        try:
            self.api_keys.check(headers)
            outcome = await self._answer_by_deadline(headers, receive, replier)
        except ProblemError as error:
            outcome = Outcome.of(error.problem)
        except ClientDisconnect:
            note_outcome(scope, _CALLER_LEFT)
            return
        if not self.buffers.has_room_for_reply(len(outcome.body)):
            outcome = Outcome.of(busy().problem)
        note_outcome(scope, outcome.status, outcome.trace)
        await self._send_by_deadline(outcome, replier, scope)

    async def _send_by_deadline(self, outcome: Outcome, replier: Replier, scope: Scope) -> None:
        """The deadline starts anew for the sending, so that a caller who reads slowly cannot hold a reply for ever."""
        try:
            with self.buffers.reply(len(outcome.body)):
                async with asyncio.timeout(self.settings.deadline_seconds):
                    await replier.finish(outcome)
        except TimeoutError:
            note_outcome(scope, _CALLER_LEFT)

    async def _answer_by_deadline(self, headers: Headers, receive: Receive, replier: Replier) -> Outcome:
        seconds = self.settings.deadline_seconds
        try:
            async with asyncio.timeout(seconds), self.buffers.body(headers, receive) as body:
                job = Job(self.route, body, self.settings.bounds)
                return self.dispatcher.try_here(job) or await self._in_worker(job, receive, replier)
        except TimeoutError:
            detail = f"The request was stopped at this service's deadline of {seconds:g} seconds. Ask for less."
            raise ProblemError(504, "deadline_exceeded", detail) from None
        except asyncio.CancelledError:
            if not self.dispatcher.draining:
                raise
            raise ProblemError(503, "shutting_down", "The service is shutting down. Try again.") from None

    async def _in_worker(self, job: Job, receive: Receive, replier: Replier) -> Outcome:
        work = asyncio.ensure_future(self.dispatcher.run(job, replier.progress if replier.wants_lines else None))
        # The body has been read, so the next message can only say that the caller has gone.
        departure = asyncio.ensure_future(receive())
        try:
            await asyncio.wait([work, departure], return_when=asyncio.FIRST_COMPLETED)
            if not work.done():
                raise ClientDisconnect
            return work.result()
        finally:
            work.cancel()
            departure.cancel()
