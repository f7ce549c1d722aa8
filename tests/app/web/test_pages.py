"""Compression, HEAD, CORS and a path prefix."""

import json
import re
import zlib

import httpx
import pytest

from app.examples import examples_of
from app.web.replies import _GzipStream
from benchmarks import workloads
from benchmarks.server import serving

PREFIX = "/risk/pricer"


@pytest.fixture(scope="module")
def proxied():
    with (
        serving(workers=1, root_path=PREFIX, cors_origins="https://Desk.example/") as server,
        httpx.Client(base_url=server.url, trust_env=False) as client,
    ):
        yield client


@pytest.mark.parametrize("path", ["/health", "/ready", "/"])
def test_head_gives_the_headers_of_get(client, path):
    head = client.head(path, headers={"Accept-Encoding": "identity"})
    assert (head.status_code, head.content) == (200, b"")
    assert int(head.headers["content-length"]) == len(client.get(path).content)


@pytest.mark.parametrize("path", ["/openapi.json", "/static/plotly.min.js"])
def test_large_pages_are_compressed_on_request(client, path):
    packed = client.get(path)
    plain = client.get(path, headers={"Accept-Encoding": "identity"})
    assert (packed.headers["content-encoding"], plain.headers.get("content-encoding")) == ("gzip", None)
    assert packed.content == plain.content
    assert packed.num_bytes_downloaded < len(plain.content) / 2


def test_json_lines_are_compressed(client):
    book = workloads.cds_book(200, seed=1)
    response = client.post("/v1/portfolios/price", json=book, headers={"Accept": "application/jsonl"})
    assert response.headers["content-encoding"] == "gzip"
    assert json.loads(response.text.splitlines()[-1])["result"] == client.post("/v1/portfolios/price", json=book).json()


def test_each_compressed_line_can_be_read_before_the_next_is_sent():
    stream = _GzipStream()
    reader = zlib.decompressobj(wbits=31)
    assert reader.decompress(stream.compress(b"first\n", is_last=False)) == b"first\n"
    assert reader.decompress(stream.compress(b"last\n", is_last=True)) == b"last\n"
    assert reader.eof


def test_an_origin_with_a_trailing_slash_matches(proxied):
    response = proxied.get("/health", headers={"Origin": "https://desk.example"})
    assert response.headers["access-control-allow-origin"] == "https://desk.example"


@pytest.mark.parametrize("kept", ["", PREFIX], ids=["the proxy strips it", "the proxy keeps it"])
def test_everything_works_behind_a_path_prefix(proxied, kept):
    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", proxied.get(f"{kept}/docs").text)
    assert len(links) >= 3
    for link in [*links, f"{PREFIX}/", f"{PREFIX}/static/workbench.js"]:
        assert link.startswith(f"{PREFIX}/")
        assert proxied.get(kept + link.removeprefix(PREFIX)).status_code == 200
    assert proxied.get(f"{kept}/openapi.json").json()["servers"] == [{"url": PREFIX}]
    cds = examples_of("cds/price")["standard-cds-with-risk"]
    assert proxied.post(f"{kept}/v1/cds/price", content=cds).status_code == 200
