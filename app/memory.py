"""How much memory a process has taken, and what it does with the memory that it frees.

The tuning is for glibc's allocator. With any other, it does nothing.
"""

import ctypes
import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

# The numbers of three options of glibc's `mallopt`.
_M_TRIM_THRESHOLD = -1
_M_MMAP_MAX = -4
_M_ARENA_MAX = -8
_KEPT_BYTES = 256 * 2**20


@contextmanager
def collector_paused() -> Iterator[None]:
    """Loading the code, or reading a book, makes many objects and no garbage. Collecting meanwhile only costs time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def keep_freed_memory() -> None:
    """Or glibc gives each large array and body back to the system, and the next one pays for its pages again."""
    mallopt = _allocator_call("mallopt")
    if mallopt is not None:
        mallopt(_M_MMAP_MAX, 0)
        mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
        mallopt(_M_ARENA_MAX, 1)  # Only the first arena can be trimmed in full.


def release_freed_memory() -> None:
    """Gives the system back what `keep_freed_memory` has kept."""
    malloc_trim = _allocator_call("malloc_trim")
    if malloc_trim is not None:
        malloc_trim(0)


def peak_memory_bytes() -> int | None:
    """The most memory that this process has held so far, or None on Windows, where Python does not tell."""
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


@cache
def _allocator_call(name: str) -> Callable[..., int] | None:
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return getattr(library, name, None)
