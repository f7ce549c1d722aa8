"""Starts the installed service, and fails unless it answers every example, every page and the sample files."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import httpx

from app.examples import examples_of
from app.tables.replies.formats import ReplyFormat
from schemas import ROUTES

PAGES = ["/", "/docs", "/openapi.json", "/metrics", "/static/plotly.min.js"]
SAMPLES = {"request": "market.json", "trades": "book.xlsx", "credits": "quotes.csv"}
START_SECONDS = 120


def wait_until_ready(client: httpx.Client, server: subprocess.Popen[bytes]) -> None:
    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if client.get("/ready").is_success:
                return
        time.sleep(0.2)
    sys.exit("The service did not start.")


def responses(client: httpx.Client) -> Iterator[httpx.Response]:
    for page in PAGES:
        yield client.get(page)
    for route in ROUTES:
        for example in examples_of(route).values():
            yield client.post(f"/v1/{route}", content=example)
    samples = {part: (name, client.get(f"/static/samples/{name}").content) for part, name in SAMPLES.items()}
    for reply_format in ReplyFormat:
        yield client.post("/v1/portfolios/price", files=samples, headers={"Accept": reply_format})


def main() -> None:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    command = [str(Path(sys.executable).with_name("credit-pricer")), "serve", "--port", str(port), "--workers", "1"]
    server = subprocess.Popen(command, env={**os.environ, "CREDIT_PRICER_LOG_LEVEL": "warning"})
    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=300, trust_env=False) as client:
            wait_until_ready(client, server)
            answers = list(responses(client))
    finally:
        server.terminate()
        server.wait()
    failures = [f"{answer.url.path}: {answer.text[:300]}" for answer in answers if not answer.is_success]
    if failures:
        sys.exit("\n".join(failures))
    print(f"{len(answers)} requests were answered.")


if __name__ == "__main__":
    main()
