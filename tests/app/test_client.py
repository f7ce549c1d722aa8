"""`app.client` keeps the types of release 1.0."""

import asyncio
import json

import pytest

from app.client import AsyncClient, Client, Problem, ServiceError
from app.examples import examples_of
from pricing.execution import Progress
from schemas.routes import ROUTES

CLAIM = json.loads(examples_of("claims/price")["all-five-parts"])
SIMULATED = CLAIM | {"method": {"type": "monte_carlo", "paths": 40_000}}


@pytest.mark.parametrize("route", ROUTES)
def test_a_request_object_gets_the_reply_that_it_would_give_itself(service, route):
    request = ROUTES[route].read(json.loads(min(examples_of(route).values(), key=len)))
    with Client(service.url) as client:
        assert client.send(request) == request.answer()


def test_a_problem_is_raised(service):
    with Client(service.url) as client, pytest.raises(ServiceError, match=r"422.*decimal") as caught:
        client.post("claims/price", CLAIM | {"rates": {"type": "flat", "rate": 3.5}})
    assert isinstance(caught.value.problem, Problem)
    assert caught.value.errors[0].pointer == "/rates/rate"


def test_both_clients_report_progress_up_to_the_result(service):
    async def ask(steps):
        async with AsyncClient(service.url) as client:
            return await client.send(ROUTES["claims/price"].read(SIMULATED), on_progress=steps.append)

    plain, awaited = [], []
    with Client(service.url) as client:
        reply = client.post("claims/price", SIMULATED, on_progress=plain.append)
    assert asyncio.run(ask(awaited)).price == reply["price"]
    assert plain[-1] == awaited[-1]
    assert isinstance(plain[-1], Progress)
    assert (plain[-1].done, plain[-1].estimate) == (plain[-1].total, pytest.approx(reply["price"]))
