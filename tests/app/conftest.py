import os
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from benchmarks.server import serving


@pytest.fixture(scope="session")
def toy_environment():
    folders = [str(Path(__file__).parent / "toys"), os.environ.get("PYTHONPATH")]
    return {"PYTHONPATH": os.pathsep.join(filter(None, folders))}


@pytest.fixture(scope="session")
def toy_service(toy_environment):
    """Starts a service that also has the route toys/run, and gives it with a client."""

    @contextmanager
    def start(**settings):
        with (
            serving(environment=toy_environment, **settings) as server,
            httpx.Client(base_url=server.url, timeout=60, trust_env=False) as client,
        ):
            yield server, client

    return start


@pytest.fixture(scope="session")
def guarded_service():
    """With one worker and two keys. Its tests are in the xdist group `guarded`, so that it starts only once."""
    with serving(workers=1, api_keys="first-secret, second-secret") as server:
        yield server


@pytest.fixture(scope="session")
def client(service):
    with httpx.Client(base_url=service.url, timeout=60, trust_env=False) as client:
        yield client
