"""The routes that a load balancer and a monitor call."""

from fastapi import FastAPI, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from app import __version__
from app.dispatch import Dispatcher
from app.problems import ProblemError
from app.web.metrics import Metrics
from schemas.core.base import Output


class ServiceStatus(Output):
    """The service is up."""

    status: str
    """Always `ok`."""
    version: str
    """The release that is running."""


def add_probes(app: FastAPI, dispatcher: Dispatcher, metrics: Metrics) -> None:
    @app.get("/health", operation_id="get_health", tags=["service"], summary="Is the service alive?")
    async def health() -> ServiceStatus:
        """Answers 200 for as long as the server runs. Use it as the liveness probe: restart a copy that fails it."""
        return ServiceStatus(status="ok", version=__version__)

    @app.get("/ready", operation_id="get_readiness", tags=["service"], summary="Can it take heavy work?")
    async def ready() -> ServiceStatus:
        """The readiness probe: it answers 503 while the service starts or shuts down, or cannot start workers."""
        if not dispatcher.ready:
            raise ProblemError(503, "not_ready", "The service is starting or shutting down.")
        return await health()

    @app.get(
        "/metrics",
        operation_id="get_metrics",
        tags=["service"],
        summary="Metrics",
        response_class=PlainTextResponse,
    )
    async def prometheus() -> Response:
        """Request counts, durations and the load on the workers of this copy, in Prometheus's text format."""
        return Response(metrics.text(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
