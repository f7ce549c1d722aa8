import gc
import os

import pytest

from app.memory import keep_freed_memory
from benchmarks.server import serving

# As in the service. Test processes that each run a thread on every core only hold each other up.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
keep_freed_memory()


def pytest_collection_finish():
    """What is loaded by now stays for good, so the garbage collector need not look at it again."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def service():
    """The service as it ships. Starting one takes seconds, so share it wherever its settings will do."""
    with serving(workers=2) as server:
        yield server
