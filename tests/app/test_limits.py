"""Each refusal, over a real socket, from a service whose memory is capped."""

import json
import shutil
import socket
from contextlib import closing

import httpx
import pytest

from app.examples import examples_of
from app.jobs import Job, MeteredExecutor, answered
from app.outline import Outline
from app.problems import ProblemError
from app.settings import Settings
from app.sizes import check_outline
from benchmarks import workloads
from benchmarks.server import serving

pytestmark = pytest.mark.xdist_group("limits")

MEMORY_CAP = ["prlimit", f"--as={2 * 2**30}"] if shutil.which("prlimit") else []
CLAIM = json.loads(examples_of("claims/price")["two-factor-pde"])
SWAPS = json.loads(examples_of("cva/simulate")["netted-swaps-with-a-proposal"])
BOOK = json.loads(next(iter(examples_of("portfolios/price").values())))
MEGABYTE = b" " * 2**20


@pytest.fixture(scope="module")
def capped():
    with (
        serving(workers=1, launcher=MEMORY_CAP) as server,
        httpx.Client(base_url=server.url, timeout=60, trust_env=False) as client,
    ):
        yield server, client


@pytest.mark.parametrize(
    ("route", "make", "pointer"),
    [
        ("portfolios/price", lambda: BOOK | {"trades": BOOK["trades"][:1] * 200_001}, "/trades"),
        ("portfolios/price", lambda: BOOK | {"scenarios": [{"name": "s"}] * 1001}, "/scenarios"),
        (
            "curves/rates",
            lambda: {"rates": {"type": "zero_curve", "pillars": [1] * 2001, "zero_rates": [0] * 2001}, "points": [1]},
            "/rates/pillars",
        ),
        (
            "claims/price",
            lambda: CLAIM | {"claim": {"maturity": 1, "dividends": {"payments": [{"at": 1, "amount": 1}] * 5001}}},
            "/claim/dividends/payments",
        ),
        ("claims/price", lambda: CLAIM | {"method": {"type": "monte_carlo", "paths": 10**12}}, "/method/paths"),
        ("claims/price", lambda: CLAIM | {"method": {"type": "pde", "nodes": 10**8}}, "/method/nodes"),
        (
            "claims/price",
            lambda: CLAIM | {"method": {"type": "monte_carlo", "paths": 10**7, "steps_per_year": 3650}},
            "",
        ),
        ("cva/simulate", lambda: SWAPS | {"paths": 10**12}, "/paths"),
        ("cva/simulate", lambda: SWAPS | {"paths": 2 * 10**7, "steps_per_year": 365}, ""),
    ],
    ids=["trades", "scenarios", "pillars", "schedule", "paths", "nodes", "work", "cva paths", "cva work"],
)
def test_a_size_over_its_limit_is_refused_and_pointed_at(capped, route, make, pointer):
    response = capped[1].post(f"/v1/{route}", json=make())
    (error,) = response.json()["errors"]
    assert (response.status_code, error["code"], error["pointer"]) == (422, "over_limit", pointer)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"[" * 10**6, "nested"),
        (lambda: b'{"a":' * 40 + b"1" + b"}" * 40, "nested"),
        (lambda: b"[" + b"0," * 12_000_000 + b"0]", "values"),
    ],
    ids=["very deep", "deep", "wide"],
)
def test_a_body_of_a_hostile_shape_is_refused(capped, make, words):
    response = capped[1].post("/v1/claims/price", content=make())
    assert (response.status_code, words in response.json()["detail"]) == (422, True)


def test_a_book_of_200_000_invalid_trades_is_refused_within_the_cap_as_json_and_as_a_table(capped):
    market = {member: value for member, value in BOOK.items() if member != "trades"}
    as_json = capped[1].post("/v1/portfolios/price", json=market | {"trades": [{"type": "cds"}] * 200_000})
    form = {
        "request": (None, json.dumps(market)),
        "trades": ("book.csv", b"id,type,notional\n" + b"1,cds,x\n" * 200_000),
    }
    as_table = capped[1].post("/v1/portfolios/price", files=form)
    assert (as_json.status_code, len(as_json.json()["errors"])) == (422, 100)
    assert (as_table.status_code, as_table.json()["errors"][0]["pointer"].startswith("/trades/0/")) == (422, True)


@pytest.mark.parametrize("length", range(17))
def test_brackets_in_text_do_not_count_as_nesting(length):
    """The text shifts its closing quote through every place in a group of eight marks."""
    bounds, text = Settings().bounds, "[" * (40 + length)
    check_outline(Outline(json.dumps({"id": text, "more": [text]}).encode()), bounds)
    with pytest.raises(ProblemError, match="nested 41 deep"):
        check_outline(Outline(f'["{text}", {"[" * 40}{"]" * 41}'.encode()), bounds)


def test_too_many_paths_are_refused_before_any_path_of_a_large_netting_set_is_run(monkeypatch):
    monkeypatch.setattr("pricing.counterparty.simulation.XvaTask.run", lambda *_: pytest.fail("A block began."))
    job = Job("cva/simulate", json.dumps(workloads.balanced_swaps(20_000_000, 1)).encode(), Settings().bounds)
    with answered(job, MeteredExecutor(job.bounds.work_seconds)) as outcome:
        assert json.loads(outcome.body)["errors"][0]["code"] == "over_limit"


def test_a_body_declared_too_large_is_refused_unread(capped):
    with closing(capped[0].connect(30)) as connection:
        connection.request("POST", "/v1/claims/price", headers={"Content-Length": str(65 * 2**20)})
        assert connection.getresponse().status == 413


def test_a_chunked_body_is_refused_once_it_is_too_large(capped):
    assert capped[1].post("/v1/claims/price", content=(MEGABYTE for _ in range(65))).status_code == 413
    assert capped[1].post("/v1/claims/price", content=iter([MEGABYTE, json.dumps(CLAIM).encode()])).status_code == 200


def test_headers_without_an_end_are_refused(capped):
    with socket.create_connection(("127.0.0.1", capped[0].port), 30) as connection:
        connection.sendall(b"GET /health HTTP/1.1\r\nX-Long: ".ljust(2**16 + 1, b"a"))
        assert connection.recv(100).startswith(b"HTTP/1.1 400")


def test_limits_come_from_the_environment():
    with serving(workers=1, max_trades=4, keep_alive_seconds=1) as server:
        with socket.create_connection(("127.0.0.1", server.port), 30) as unfinished:
            unfinished.sendall(b"GET /health HTTP/1.1\r\n")
            assert unfinished.recv(100) == b""
        assert "limit of 4 " in httpx.post(f"{server.url}/v1/portfolios/price", json=BOOK, trust_env=False).text
