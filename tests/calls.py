"""Calls a route in process, with JSON in and out."""

import json

import pytest

from schemas.core.faults import RefusedError
from schemas.routes import ROUTES


def answer(route, document):
    return json.loads(ROUTES[route].read(document).answer().model_dump_json())


def refusal(route, document):
    """The first error of a request that must be refused."""
    with pytest.raises(RefusedError) as caught:
        ROUTES[route].read(document).answer()
    return caught.value.errors[0].model_dump()
