"""Does ahead of time what a route's first request would wait for."""

import gc
from collections.abc import Iterator

from app.examples import examples_of
from app.jobs import Job
from app.settings import Bounds
from app.trial import try_here
from schemas.routes import ROUTES


def warm_up(bounds: Bounds) -> Iterator[None]:
    """Builds each route's schemas and tries its shortest example. It pauses after each step."""
    for route, request in ROUTES.items():
        for model in (request, request.reply_type):
            model.model_rebuild()
            yield
        if examples := examples_of(route).values():
            try_here(Job(route, min(examples, key=len), bounds))
            yield
    # What is loaded by now stays for good, so later collections need not look at it.
    gc.freeze()
