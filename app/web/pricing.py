"""The one endpoint behind every pricing route. It is plain ASGI: bytes come in and bytes go out."""

import asyncio
from dataclasses import dataclass

from starlette.datastructures import Headers, QueryParams
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from app.dispatch import Dispatcher
from app.jobs import Job, Outcome
from app.problems import ProblemError
from app.settings import Settings
from app.tables.replies.formats import ReplyFormat
from app.tables.upload import FORM_DATA, form_boundary
from app.web.access import ApiKeys
from app.web.buffers import Buffers, busy
from app.web.observation import note_outcome
from app.web.replies import Replier
from schemas.core.base import quoted, suggestion
from schemas.routes import ROUTES

# The status by which nginx logs a caller who left.
_CALLER_LEFT = 499
INSPECTION_ROUTE = "tables/inspect"
DEFAULT_INSPECTED_ROUTE = "portfolios/price"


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
            outcome = await self._answer_by_deadline(scope, headers, receive, replier)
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

    async def _answer_by_deadline(self, scope: Scope, headers: Headers, receive: Receive, replier: Replier) -> Outcome:
        seconds = self.settings.deadline_seconds
        try:
            async with asyncio.timeout(seconds), self.buffers.body(headers, receive) as body:
                boundary = form_boundary(headers.get("content-type", ""), body)
                job = self._job(scope, body, boundary, replier)
                # A small file can unpack to a large table, so tables are never read in the server's own process.
                outcome = None if job.has_tables else self.dispatcher.try_here(job)
                return outcome or await self._in_worker(job, receive, replier)
        except TimeoutError:
            detail = f"The request was stopped at this service's deadline of {seconds:g} seconds. Ask for less."
            raise ProblemError(504, "deadline_exceeded", detail) from None
        except asyncio.CancelledError:
            if not self.dispatcher.draining:
                raise
            raise ProblemError(503, "shutting_down", "The service is shutting down. Try again.") from None

    def _job(self, scope: Scope, body: bytes, boundary: bytes | None, replier: Replier) -> Job:
        return Job(self.route, body, self.settings.bounds, boundary, replier.format)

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


class InspectionEndpoint(PricingEndpoint):
    """Takes the form that the route in its query would take, and describes how the files are read."""

    def _job(self, scope: Scope, body: bytes, boundary: bytes | None, replier: Replier) -> Job:
        query = QueryParams(scope["query_string"])
        terms = query.get("terms", "false")
        if terms not in ("true", "false"):
            raise ProblemError(422, "wrong_type", f"The query's `terms` must be true or false, got {quoted(terms)}.")
        route = query.get("route", DEFAULT_INSPECTED_ROUTE).strip("/").removeprefix("v1/")
        if route not in ROUTES:
            raise ProblemError(422, "unknown_name", f"There is no route {quoted(route)}.{suggestion(route, ROUTES)}")
        if boundary is None:
            raise ProblemError(400, "malformed_form", f"Send the request and its files as {FORM_DATA}.")
        replier.format = ReplyFormat.JSON
        return Job(route, body, self.settings.bounds, boundary, inspects_only=True, lists_terms=terms == "true")
