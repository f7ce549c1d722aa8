"""Keys, headers, logs, metrics, and answers that do not depend on how the service is run."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from pathlib import Path

import httpx
import pytest

from app import __version__
from app.examples import examples_of
from app.server import cautions
from app.settings import Settings, variable
from benchmarks import workloads
from schemas.core.limits import Limits

ROUTE = "/v1/cds/price"
CDS = json.loads(examples_of("cds/price")["standard-cds-with-risk"])


@pytest.mark.xdist_group("guarded")
def test_keys_guard_the_pricing_routes_and_stay_out_of_the_log(guarded_service):
    server = guarded_service
    with httpx.Client(base_url=server.url, trust_env=False) as client:
        offers = [
            {},
            {"X-API-Key": "wrong-secret"},
            {"X-API-Key": "first-secret"},
            {"Authorization": "Bearer second-secret"},
        ]
        assert [client.post(ROUTE, json=CDS, headers=offer).status_code for offer in offers] == [401, 401, 200, 200]
        assert client.get("/health").status_code == 200
        assert {} not in client.get("/openapi.json").json()["paths"][ROUTE]["post"]["security"]
        assert "secret" not in server.log_file.read_text()


@pytest.mark.parametrize(
    ("host", "loopback"),
    [("127.0.0.1", True), ("::1", True), ("localhost", True), ("0.0.0.0", False), ("pricer", False)],
)
def test_listening_beyond_loopback_without_keys_draws_a_warning(host, loopback):
    assert any("anyone can call" in caution for caution in cautions(Settings(host=host))) != loopback
    assert not any("anyone can call" in caution for caution in cautions(Settings(host=host, api_keys="k")))


@pytest.mark.parametrize("name", ["CREDIT_PRICER_API_KEY", "CREDIT_PRICER_WROKERS"])
def test_a_variable_that_the_service_does_not_read_draws_a_warning(monkeypatch, name):
    monkeypatch.setenv(name, "2")
    assert any(caution.startswith(name) for caution in cautions(Settings()))


def test_a_reply_has_the_version_and_a_request_id_that_the_log_has_too(service, client):
    response = client.post(ROUTE, json=CDS, headers={"X-Request-ID": "desk-7/42", "Origin": "http://elsewhere.example"})
    assert (response.headers["x-request-id"], response.headers["x-credit-pricer-version"]) == ("desk-7/42", __version__)
    assert "access-control-allow-origin" not in response.headers
    assert re.fullmatch(
        "[0-9a-f]{32}", client.get("/health", headers={"X-Request-ID": '"} <b>'}).headers["x-request-id"]
    )
    (line,) = [line for line in service.logs() if line.get("request_id") == "desk-7/42"]
    assert (line["route"], line["status"]) == (ROUTE, 200)
    assert "2032-06-20" not in service.log_file.read_text()


def test_a_large_reply_is_compressed_on_request(client):
    plain, packed = (
        client.post(ROUTE, json=CDS, headers={"Accept-Encoding": coding}) for coding in ("identity", "gzip")
    )
    assert (plain.headers.get("content-encoding"), packed.headers["content-encoding"]) == (None, "gzip")
    assert plain.content == packed.content


def test_metrics_count_requests_wherever_they_ran(client):
    def count():
        found = re.search(
            r'requests_total{route="/v1/portfolios/price",status="200"} (\S+)', client.get("/metrics").text
        )
        return float(found[1]) if found else 0

    before, book = count(), workloads.cds_book(200, 1)
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda _: client.post("/v1/portfolios/price", json=book), range(8)))
    assert count() == before + 8


def test_concurrent_requests_on_different_days_give_the_bytes_that_they_give_one_by_one(client):
    days = [f"2026-{month:02}-{day}" for month in range(3, 11) for day in (19, 20, 21)]
    calls = [
        (route, request | {"valuation_date": day})
        for day in days
        for route, request in ((ROUTE, CDS), ("/v1/portfolios/price", workloads.cds_book(200, 2)))
    ]

    def post(call):
        return client.post(call[0], json=call[1]).raise_for_status().content

    with ThreadPoolExecutor(12) as threads:
        assert list(threads.map(post, calls)) == list(map(post, calls))


@pytest.mark.xdist_group("guarded")
def test_the_number_of_workers_changes_no_bit(guarded_service, service):
    claim = json.loads(examples_of("claims/price")["simulated-lognormal-intensity"])
    scenarios = [{"name": str(shift), "spread_shift": shift / 1e4} for shift in range(40)]
    calls = {
        "claims/price": claim | {"method": {"type": "monte_carlo", "paths": 60_000}},
        "cva/simulate": workloads.swap_netting_set(60_000, 1),
        "portfolios/price": workloads.cds_book(13_000, 1) | {"risk": True, "scenarios": scenarios},
    }
    key = {"X-API-Key": "first-secret"}
    for route, request in calls.items():
        one, two = (
            httpx.post(f"{server.url}/v1/{route}", json=request, headers=key, timeout=120, trust_env=False)
            for server in (guarded_service, service)
        )
        assert (one.status_code, one.content) == (200, two.content)


def test_the_manual_has_every_setting():
    manual = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    assert [
        name for name in Settings.model_fields if f"`{variable(name).removeprefix('CREDIT_PRICER_')}`" not in manual
    ] == []
    assert [limit.name for limit in fields(Limits) if f"| {limit.default:,} |" not in manual] == []
