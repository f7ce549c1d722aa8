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
from app.web.access import Doorkeeper
from app.web.intake import Intake
from app.web.observation import note_outcome
from app.web.replies import Replier


@dataclass(frozen=True)
class PricingEndpoint:
    route: str
    settings: Settings
    doorkeeper: Doorkeeper
    intake: Intake
    dispatcher: Dispatcher

    @property
    def path(self) -> str:
        return f"/v1/{self.route}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        replier = Replier(headers, send)
        try:
            self.doorkeeper.check(headers)
            outcome = await self._in_time(headers, receive, replier)
        except ProblemError as error:
            outcome = Outcome.of(error.problem)
        except ClientDisconnect:
            note_outcome(scope, 499)  # As nginx logs a caller who left.
            return
        note_outcome(scope, outcome.status, outcome.trace)
        await replier.finish(outcome)

    async def _in_time(self, headers: Headers, receive: Receive, replier: Replier) -> Outcome:
        seconds = self.settings.deadline_seconds
        try:
            async with asyncio.timeout(seconds), self.intake.body(headers, receive) as body:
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
