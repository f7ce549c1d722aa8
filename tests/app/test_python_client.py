"""The client against the real service, and against a stand-in for what a service seldom does."""

import asyncio
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from app import client as client_module
from app.client import AsyncClient, Client, ServiceError
from app.examples import examples_of
from schemas.routes import ROUTES

CLAIM = json.loads(examples_of("claims/price")["all-five-parts"])
SIMULATED = CLAIM | {"method": {"type": "monte_carlo", "paths": 40_000}}
BUSY = {"type": "about:blank", "title": "Busy", "status": 503, "detail": "Later.", "errors": []}


@pytest.mark.parametrize("route", ROUTES)
def test_a_request_object_gets_the_reply_that_it_would_give_itself(service, route):
    request = ROUTES[route].read(json.loads(min(examples_of(route).values(), key=len)))
    with Client(service.url) as client:
        assert client.send(request) == request.answer()


def test_a_problem_is_raised(service):
    with Client(service.url) as client, pytest.raises(ServiceError, match=r"422.*decimal") as caught:
        client.post("claims/price", CLAIM | {"rates": {"type": "flat", "rate": 3.5}})
    assert caught.value.problem.errors[0].pointer == "/rates/rate"


def test_both_clients_report_progress_up_to_the_result(service):
    async def ask(steps):
        async with AsyncClient(service.url) as client:
            return await client.send(ROUTES["claims/price"].read(SIMULATED), on_progress=steps.append)

    plain, awaited = [], []
    with Client(service.url) as client:
        reply = client.post("claims/price", SIMULATED, on_progress=plain.append)
    assert asyncio.run(ask(awaited)).price == reply["price"]
    assert plain[-1] == awaited[-1]
    assert (plain[-1].done, plain[-1].estimate) == (plain[-1].total, pytest.approx(reply["price"]))


def test_a_line_break_in_a_callers_text_does_not_cut_a_streamed_reply(service):
    book = json.loads(next(iter(examples_of("portfolios/price").values())))
    book["trades"][0]["id"] = "a\u2028b\x85c"
    with Client(service.url) as client:
        assert client.post("portfolios/price", book, on_progress=lambda _: None)["trades"][0]["id"] == "a\u2028b\x85c"


@pytest.fixture
def stand_in(monkeypatch):
    """A server that gives the replies put in its list, and notes keys and pauses."""
    replies, keys, pauses = [], [], []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            keys.append(self.headers["X-API-Key"])
            status, headers, body = replies.pop(0)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body.encode())

    async def pause(seconds):
        pauses.append(seconds)

    monkeypatch.setattr(client_module, "time", type("Clock", (), {"sleep": pauses.append}))
    monkeypatch.setattr(client_module, "asyncio", type("Clock", (), {"sleep": pause}))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", replies, keys, pauses
        server.shutdown()


def post_plainly(url, **options):
    with Client(url, **options) as client:
        return client.post("any", {})


def post_async(url, **options):
    async def ask():
        async with AsyncClient(url, **options) as client:
            return await client.post("any", {})

    return asyncio.run(ask())


@pytest.mark.parametrize("post", [post_plainly, post_async])
def test_retry_after_is_honoured_until_the_wait_is_too_long(stand_in, post):
    url, replies, keys, pauses = stand_in
    busy = 503, {"Retry-After": "2"}, json.dumps(BUSY)
    replies += [busy, busy, (200, {}, '{"price": 1}'), busy, busy]
    assert post(url, api_key="k", max_wait_seconds=4) == {"price": 1}
    assert (pauses, keys) == ([2, 2], ["k"] * 3)
    with pytest.raises(ServiceError, match="Later"):
        post(url, max_wait_seconds=3)


@pytest.mark.parametrize(
    ("reply", "status"),
    [
        ((502, {}, "<html>Bad gateway</html>"), 502),
        ((200, {"Content-Type": "application/jsonl"}, '{"type": "resu'), 502),
        ((200, {"Content-Type": "application/jsonl"}, json.dumps({"type": "problem", "problem": BUSY}) + "\n"), 503),
    ],
)
def test_a_reply_without_a_result_is_an_error(stand_in, reply, status):
    stand_in[1].append(reply)
    with pytest.raises(ServiceError) as caught:
        post_plainly(stand_in[0])
    assert caught.value.problem.status == status
