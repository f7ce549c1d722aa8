"""Does ahead of time what a route's first request would wait for."""

import gc
from collections.abc import Iterator

from app.examples import examples_of
from app.jobs import Job
from app.settings import Bounds
from app.trial import outcome_if_light
from schemas.routes import ROUTES


def warm_up(bounds: Bounds) -> Iterator[None]:
    """Builds each route's schemas and tries its shortest example. It yields after each step, to let requests in."""
    for route, request in ROUTES.items():
        for model in (request, request.reply_type):
            model.model_rebuild()
            yield
        examples = examples_of(route).values()
        if examples:
            outcome_if_light(Job(route, min(examples, key=len), bounds))
            yield
    # What is loaded by now stays for good, so later garbage collections need not look at it.
    gc.freeze()
