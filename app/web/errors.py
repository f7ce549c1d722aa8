"""Gives the framework's own errors the form of all others."""

from http import HTTPStatus

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from app.jobs import as_json
from app.problems import PROBLEM_JSON, ProblemError
from app.web.replies import HEADERS_OF_STATUS
from schemas.core.base import quoted, suggestion
from schemas.routes import ROUTES


async def reply_to_problem(_request: Request, error: ProblemError) -> Response:
    response = Response(as_json(error.problem), error.problem.status, media_type=PROBLEM_JSON)
    response.raw_headers += HEADERS_OF_STATUS.get(error.problem.status, [])
    return response


async def reply_to_http_error(request: Request, error: HTTPException) -> Response:
    path = request.scope["path"].removeprefix(request.scope.get("app_root_path", request.scope.get("root_path", "")))
    headers = error.headers or {}
    status = HTTPStatus(error.status_code)
    allowed = headers.get("Allow", "GET")
    details = {
        HTTPStatus.NOT_FOUND: f"There is no route {quoted(path)}."
        + (suggestion(path, [f"/v1/{route}" for route in ROUTES]) or " /docs lists the routes."),
        HTTPStatus.METHOD_NOT_ALLOWED: f"{quoted(path)} takes {allowed}, not {request.method}.",
    }
    problem = ProblemError(status.value, status.name.lower(), details.get(status, f"{status.description}."))
    response = await reply_to_problem(request, problem)
    response.headers.update(headers)
    return response
