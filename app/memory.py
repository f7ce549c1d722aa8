"""How the service's processes keep the memory that they free."""

import ctypes

# The numbers of two settings of glibc's allocator.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3


def keep_freed_memory() -> None:
    """Or glibc gives each large array and body back to the system, and the next one pays for its pages again."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_TRIM_THRESHOLD, 64 * 2**20)
