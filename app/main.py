"""Puts the HTTP application together."""

from functools import cache, partial

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.routing import Route

from app import __version__
from app.dispatch import Dispatcher
from app.problems import ProblemError
from app.settings import Settings
from app.web.access import ApiKeys
from app.web.buffers import Buffers
from app.web.errors import reply_to_http_error, reply_to_problem
from app.web.metrics import Metrics
from app.web.observation import REQUEST_ID_HEADER, VERSION_HEADER, Observation
from app.web.openapi import describe
from app.web.pages import Pages, PathPrefix
from app.web.pricing import INSPECTION_ROUTE, InspectionEndpoint, PricingEndpoint
from app.web.probes import add_probes
from app.web.workbench import add_workbench
from app.workers.tasks import use_one_thread
from schemas.routes import ROUTES

_DESCRIPTION = (
    "Prices credit risk. Each request is complete in itself: there is no stored state, and today's date is "
    "never assumed. Rates, spreads and probabilities are decimals, so 0.01 is 100 bp."
)


def create_app(settings: Settings | None = None, dispatcher: Dispatcher | None = None) -> FastAPI:
    settings = settings or Settings()
    dispatcher = dispatcher or Dispatcher(settings)
    metrics = Metrics(dispatcher)
    use_one_thread()
    app = FastAPIOffline(
        title="credit-pricer",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None},  # Or the page would call a validator on the internet.
        lifespan=lambda _: dispatcher.running(),
        exception_handlers={HTTPException: reply_to_http_error, ProblemError: reply_to_problem},
    )
    app.openapi = cache(partial(describe, app, keys_required=bool(settings.api_keys)))  # type: ignore[method-assign]
    _add_pricing_routes(app, settings, dispatcher)
    add_probes(app, dispatcher, metrics)
    add_workbench(app)
    app.add_middleware(Pages)
    if settings.root_path:
        app.add_middleware(PathPrefix, prefix=settings.root_path)
    if settings.cors_origins:
        _allow_origins(app, settings.cors_origins)
    app.add_middleware(Observation, metrics=metrics)
    return app


def _add_pricing_routes(app: FastAPI, settings: Settings, dispatcher: Dispatcher) -> None:
    api_keys = ApiKeys(settings.api_keys)
    buffers = Buffers(settings)
    endpoints = [PricingEndpoint(route, settings, api_keys, buffers, dispatcher) for route in ROUTES]
    endpoints.append(InspectionEndpoint(INSPECTION_ROUTE, settings, api_keys, buffers, dispatcher))
    for endpoint in endpoints:
        app.router.routes.append(Route(endpoint.path, endpoint, methods=["POST"], name=endpoint.route))


def _allow_origins(app: FastAPI, origins: list[str]) -> None:
    app.add_middleware(
        CORSMiddleware,
        # A browser sends its origin in lower case and with no slash at the end.
        allow_origins=[origin.lower().rstrip("/") for origin in origins],
        allow_methods=["GET", "POST"],
        allow_headers=["*"],
        expose_headers=[REQUEST_ID_HEADER, VERSION_HEADER, "Retry-After"],
    )
