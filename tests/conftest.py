import pytest

from benchmarks.server import serving


@pytest.fixture(scope="session")
def service():
    """The service as it ships. Starting one takes seconds, so share it wherever its settings will do."""
    with serving(workers=2) as server:
        yield server
