"""The server's handle on the template: a process that loads everything once, and forks the workers.

So a worker starts in milliseconds and shares the loaded code's memory, and killing one is a cheap and sure
way to stop its work. This module imports little, so that the template can load while the server does.
"""

import os
import socket
import subprocess
import sys

ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
_EXIT_SECONDS = 0.5
# Room for a book at once: the default would make the two processes take turns every 200 kB.
_SOCKET_BUFFER_BYTES = 4 * 2**20


class Template:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._control: socket.socket | None = None

    def start(self) -> socket.socket:
        """Starts the process unless it is running, and gives the socket on which it takes orders."""
        if self._process is None or self._control is None or self._process.poll() is not None:
            self._control, theirs = socket.socketpair()
            with theirs:
                # -P: a folder named `app` where the service is started must not be imported.
                # A group of its own: Ctrl+C is for the server, which drains first.
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "app.workers.process"],
                    stdin=theirs.fileno(),
                    env=dict(os.environ) | ONE_THREAD,
                    process_group=0,
                )
        return self._control

    def fork(self) -> socket.socket:
        """The server's end of a socket to a new worker, whose first message is its process id."""
        ours, theirs = socket.socketpair()
        for end in (ours, theirs):
            end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BUFFER_BYTES)
        with theirs:
            socket.send_fds(self.start(), [b"f"], [theirs.fileno()])
        return ours

    def stop(self) -> None:
        if self._process is None or self._control is None:
            return
        self._control.close()
        try:
            self._process.wait(_EXIT_SECONDS)
        except subprocess.TimeoutExpired:  # It is still loading.
            self._process.kill()
            self._process.wait()
