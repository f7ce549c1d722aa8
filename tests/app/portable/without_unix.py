"""Takes away what Windows or macOS lacks, so that a run on Linux shows that the service does not need it."""

import _socket
import ctypes
import os
import select
import signal
import sys

# Python then makes a pair of sockets by TCP over loopback, as it does on Windows.
del _socket.socketpair
sys.modules.pop("socket", None)
import socket  # noqa: E402

TAKEN_AWAY = {
    os: ["fork", "forkpty", "nice", "sched_getaffinity"],
    # Without these `multiprocessing` cannot pass descriptors, and so does not offer `forkserver`.
    socket: ["send_fds", "recv_fds", "SCM_RIGHTS", "CMSG_LEN", "CMSG_SPACE"],
    signal: ["setitimer", "getitimer", "alarm", "ITIMER_REAL", "ITIMER_VIRTUAL", "SIGVTALRM"],
    select: ["poll"],
}
for module, names in TAKEN_AWAY.items():
    for name in names:
        delattr(module, name)

sys.modules["uvloop"] = None
_find_function = ctypes.CDLL.__getitem__


def _find_function_but_not_glibcs(library, name):
    if name in ("mallopt", "malloc_trim"):
        raise AttributeError(name)
    return _find_function(library, name)


ctypes.CDLL.__getitem__ = _find_function_but_not_glibcs
