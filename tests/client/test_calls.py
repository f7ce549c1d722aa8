"""The client against the real service, and against a stand-in for what a service seldom does."""

import asyncio
import json
import subprocess
import sys
import threading
from datetime import date, datetime
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

from app.examples import examples_of
from benchmarks.server import free_port
from credit_pricer_client import AsyncClient, Client, ServiceError, clients
from tests.calls import answer

CLAIM = json.loads(examples_of("claims/price")["all-five-parts"])
BOOK = json.loads(next(iter(examples_of("portfolios/price").values())))


def problem(code):
    errors = [{"code": code, "pointer": "", "detail": "Later."}]
    return {"type": "about:blank", "title": "Service Unavailable", "status": 503, "detail": "Later.", "errors": errors}


def unavailable(code):
    return 503, {"Retry-After": "2"}, json.dumps(problem(code))


def test_the_client_imports_nothing_of_the_service_and_no_frame_library():
    code = "import sys, credit_pricer_client; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "httpx" in loaded
    assert not loaded & {"app", "schemas", "pricing", "pydantic", "numpy", "pandas", "polars", "pyarrow"}


def test_a_routes_method_gives_its_reply_in_both_clients(service):
    async def ask():
        async with AsyncClient(service.url) as client:
            return await client.price_portfolio(BOOK)

    with Client(service.url) as client:
        assert client.price_portfolio(BOOK) == asyncio.run(ask()) == answer("portfolios/price", BOOK)


def test_a_problem_is_raised_with_its_errors(service):
    with Client(service.url) as client, pytest.raises(ServiceError, match=r"422.*decimal") as caught:
        client.price_claim(CLAIM | {"rates": {"type": "flat", "rate": 3.5}})
    assert (caught.value.status, caught.value.errors[0]["pointer"]) == (422, "/rates/rate")


def test_progress_ends_at_the_result(service):
    steps = []
    with Client(service.url) as client:
        simulated = CLAIM | {"method": {"type": "monte_carlo", "paths": 40_000}}
        reply = client.price_claim(simulated, on_progress=steps.append)
    assert (steps[-1].done, steps[-1].estimate) == (steps[-1].total, pytest.approx(reply["price"]))


def test_a_line_break_in_a_callers_text_does_not_cut_a_streamed_reply(service):
    book = BOOK | {"trades": [BOOK["trades"][0] | {"id": "a\u2028b\x85c"}]}
    with Client(service.url) as client:
        assert client.price_portfolio(book, on_progress=lambda _: None)["trades"][0]["id"] == "a\u2028b\x85c"


@pytest.mark.parametrize(
    "points",
    [
        [date(2027, 12, 15), datetime(2028, 12, 14)],
        np.array(["2027-12-15", "2028-12-14"], "datetime64[ns]"),
        np.arange(1, 3),
        (Decimal(1), np.float32(2)),
    ],
)
def test_dates_decimals_and_arrays_are_sent_as_json(service, points):
    request = {"valuation_date": date(2026, 12, 15), "rates": {"type": "flat", "rate": 0.03}, "points": points}
    with Client(service.url) as client:
        assert client.compute_rate_curve(request)["times"] == [1, 2]


@pytest.fixture
def stand_in(monkeypatch):
    """A server that gives the replies put in its list, and notes the requests and the client's pauses."""
    seen = SimpleNamespace(replies=[], requests=[], pauses=[])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            seen.requests.append(SimpleNamespace(path=self.path, key=self.headers["X-API-Key"], body=body))
            status, headers, text = seen.replies.pop(0)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(text.encode())

    async def pause(seconds):
        seen.pauses.append(seconds)

    monkeypatch.setattr(clients, "time", SimpleNamespace(sleep=seen.pauses.append))
    monkeypatch.setattr(clients, "asyncio", SimpleNamespace(sleep=pause))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        seen.url = f"http://127.0.0.1:{server.server_port}"
        yield seen
        server.shutdown()


def post_plainly(url, **options):
    with Client(url, **options) as client:
        return client.post("any", {})


def post_async(url, **options):
    async def ask():
        async with AsyncClient(url, **options) as client:
            return await client.post("any", {})

    return asyncio.run(ask())


both_clients = pytest.mark.parametrize("post", [post_plainly, post_async])


@both_clients
def test_retry_after_is_honoured_until_the_wait_is_too_long(stand_in, post):
    busy = unavailable("busy")
    stand_in.replies += [busy, busy, (200, {}, '{"price": 1}'), busy, busy]
    assert post(stand_in.url, api_key="k", max_wait_seconds=4) == {"price": 1}
    assert stand_in.pauses == [2, 2]
    assert [request.key for request in stand_in.requests] == ["k"] * 3
    with pytest.raises(ServiceError, match="Later"):
        post(stand_in.url, max_wait_seconds=3)


@both_clients
def test_a_request_that_killed_its_worker_is_sent_only_once_more(stand_in, post):
    stand_in.replies += [unavailable("worker_lost"), unavailable("busy"), *[unavailable("worker_lost")] * 30]
    with pytest.raises(ServiceError) as caught:
        post(stand_in.url)
    assert (len(stand_in.requests), caught.value.errors[0]["code"]) == (3, "worker_lost")


def test_a_retry_sends_an_open_file_again(stand_in, tmp_path):
    stand_in.replies += [unavailable("busy"), (200, {}, "{}")]
    (tmp_path / "book.csv").write_text("id\nfirst-trade\n")
    with Client(stand_in.url) as client, (tmp_path / "book.csv").open("rb") as file:
        client.post("any", {}, tables={"trades": file})
    assert [b"first-trade" in request.body for request in stand_in.requests] == [True, True]


@both_clients
@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_call_to_loopback_never_goes_to_a_proxy(stand_in, monkeypatch, post, host):
    use_proxy(monkeypatch, f"http://127.0.0.1:{free_port()}")
    stand_in.replies.append((200, {}, '{"price": 1}'))
    assert post(stand_in.url.replace("127.0.0.1", host)) == {"price": 1}


def test_any_other_call_does_go_to_the_proxy(stand_in, monkeypatch):
    use_proxy(monkeypatch, stand_in.url)
    stand_in.replies.append((200, {}, "{}"))
    post_plainly("http://pricer.invalid/risk")
    assert stand_in.requests[0].path == "http://pricer.invalid/risk/v1/any"


def use_proxy(monkeypatch, url):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    for name in ("http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"):
        monkeypatch.setenv(name, url)


@pytest.mark.parametrize(
    ("reply", "status"),
    [
        ((502, {}, "<html>Bad gateway</html>"), 502),
        ((404, {}, '{"message": "Not ours."}'), 502),
        ((200, {"Content-Type": "application/jsonl"}, '{"type": "resu'), 502),
        ((200, {"Content-Type": "application/jsonl"}, "<html>\n"), 502),
        (
            (
                200,
                {"Content-Type": "application/jsonl"},
                json.dumps({"type": "problem", "problem": problem("x")}) + "\n",
            ),
            503,
        ),
    ],
)
def test_a_reply_without_a_result_is_an_error(stand_in, reply, status):
    stand_in.replies.append(reply)
    with pytest.raises(ServiceError) as caught:
        post_plainly(stand_in.url)
    assert caught.value.status == status


def test_json_is_not_taken_for_the_workbook_that_was_asked_for(stand_in):
    stand_in.replies.append((200, {"Content-Type": "application/json"}, "{}"))
    with Client(stand_in.url) as client, pytest.raises(ServiceError, match="was asked for"):
        client.download("any", {}, "xlsx")
