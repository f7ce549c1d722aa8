"""The HTTP application."""

from fastapi import FastAPI, Request, Response

from app.body import parse
from app.problems import Problem
from schemas.faults import RefusedError
from schemas.routes import ROUTES


def create_app() -> FastAPI:
    app = FastAPI()

    @app.get("/health")
    async def health() -> dict[str, str]:
        return {"status": "ok"}

    @app.post("/v1/{route:path}")
    async def price(route: str, request: Request) -> Response:
        try:
            if route not in ROUTES:
                raise Problem.single(404, "not_found", "There is no such route.")
            reply = ROUTES[route].read(parse(await request.body())).answer()
            return Response(reply.model_dump_json(), media_type="application/json")
        except RefusedError as error:
            problem = Problem(422, error.errors)
        except Problem as error:
            problem = error
        return Response(problem.body(), problem.status, media_type="application/problem+json")

    return app
