"""How the service's processes keep the memory that they free."""

import ctypes

# The numbers of two settings of glibc's allocator.
_TRIM_THRESHOLD, _MMAP_MAX = -1, -4
_KEPT_BYTES = 256 * 2**20


def keep_freed_memory() -> None:
    """Or glibc gives each large array and body back to the system, and the next one pays for its pages again."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_MMAP_MAX, 0)
        mallopt(_TRIM_THRESHOLD, _KEPT_BYTES)
