"""What happens on the socket: offers of an upgrade, and replies that nobody reads."""

import http.client
import json
import socket
from contextlib import closing

import httpx
import pytest

from app.examples import examples_of
from benchmarks.server import serving, wait_until
from tests.calls import answer

CDS = examples_of("cds/price")["standard-cds-with-risk"]
OFFER = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAAAAIAAAAB\r\n"
HEAD = b"POST /v1/cds/price HTTP/1.1\r\nHost: x\r\n" + OFFER
SIZED = HEAD + b"Content-Length: %d\r\n\r\n%b" % (len(CDS), CDS)
CHUNKED = HEAD + b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n0\r\n\r\n" % (len(CDS), CDS)


@pytest.mark.parametrize("request_bytes", [SIZED, CHUNKED], ids=["sized", "chunked"])
@pytest.mark.parametrize("piece", [10**6, 7], ids=["at once", "in pieces"])
def test_an_offer_of_http_2_is_ignored(service, request_bytes, piece):
    expected = answer("cds/price", json.loads(CDS))["value"]
    with socket.create_connection(("127.0.0.1", service.port), 30) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for _ in range(2):  # The connection stays usable.
            for start in range(0, len(request_bytes), piece):
                connection.sendall(request_bytes[start : start + piece])
            response = http.client.HTTPResponse(connection)
            response.begin()
            assert (response.status, json.loads(response.read())["value"]) == (200, pytest.approx(expected))


def large_reply_request():
    """Asks for about 12 MB, which is more than the sockets' own buffers take."""
    size = 40
    generator = [[1.0 - size if row == column else 1.0 for column in range(size)] for row in range(size - 1)]
    states = [f"S{index}" for index in range(size - 1)] + ["D"]
    return {"states": states, "generator": generator, "horizons": [(index + 1) / 2000 for index in range(200)]}


def ask_without_reading(server):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)
    connection.connect()
    connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**16)
    connection.request("POST", "/v1/ratings/migrate", json.dumps(large_reply_request()))
    return connection, connection.getresponse()


def test_an_unread_reply_counts_against_the_buffers_until_its_connection_is_dropped():
    with (
        serving(workers=1, max_body_bytes=2**20, max_buffered_bytes=2**24, keep_alive_seconds=3) as server,
        httpx.Client(base_url=server.url, timeout=60, trust_env=False) as client,
    ):

        def status():
            return client.post("/v1/ratings/migrate", json=large_reply_request()).status_code

        connection, unread = ask_without_reading(server)
        with closing(connection):
            assert (unread.status, status()) == (200, 503)
            assert client.post("/v1/cds/price", content=CDS).status_code == 200
            # The unread request is logged when it ends, as the second on its route.
            wait_until(lambda: sum(line.get("route") == "/v1/ratings/migrate" for line in server.logs()) == 2)
            assert status() == 200
            with pytest.raises((http.client.IncompleteRead, ConnectionResetError)):
                unread.read()
