"""A batch of `Executor.map` on its way to another process and back. Local and Dask workers run the same code."""

import pickle
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from app.logs import TracedError, trace_of
from pricing.errors import PricingError

# These become refusals of the request, so they must come back as themselves. Of others only the trace does.
_REFUSALS = (PricingError, OverflowError, MemoryError)


def pack(task: Callable[[Any], Any], items: Sequence[Any]) -> bytes:
    return pickle.dumps((task, items), pickle.HIGHEST_PROTOCOL)


def perform(payload: bytes) -> bytes:
    """Runs a packed batch. It gives a pickle of the results up to the first error, and of that error or None."""
    results: list[Any] = []
    try:
        task, items = pickle.loads(payload)
        use_one_thread()
        with np.errstate(all="ignore"):  # As in `Request.answer`.
            results.extend(map(task, items))
        return pickle.dumps((results, None), pickle.HIGHEST_PROTOCOL)
    except _REFUSALS as error:
        return pickle.dumps((results, error))
    except Exception as error:
        return pickle.dumps(([], TracedError(trace_of(error))))


def unpack(payload: bytes) -> tuple[list[Any], Exception | None]:
    outcome: tuple[list[Any], Exception | None] = pickle.loads(payload)
    return outcome


@cache
def use_one_thread() -> None:
    """Holds BLAS to one thread, since the last bits of a sum depend on how many threads share it."""
    threadpool_limits(1)
