"""Start child processes. This module is light, so that it can run before the other imports.

Children fork from a helper that has done their imports. multiprocessing's fork server would do the
same, but through a socket file in the temporary folder, which a system's cleaner removes.
"""

import math
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

_LOCK = threading.Lock()
_helper: "Helper | None" = None


class Helper:
    """The handle on `service.compute.helper`, which ends when this process does."""

    def __init__(self) -> None:
        # When it was first seen to start a child. Until then it may be importing, for any time.
        self.ready_at = math.inf
        self.killed_at = -math.inf
        self._orders, theirs = socket.socketpair()
        self._orders.setblocking(False)
        # A terminal or systemd signals every process, but the parent decides when children end.
        # They inherit this mask. To ignore SIGINT is not enough, as OSQP sets its own handler.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            self._process = subprocess.Popen(
                # -P, or it would look for our packages in the working directory first.
                [sys.executable, "-P", "-m", "service.compute.helper"],
                stdin=theirs.fileno(),
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            theirs.close()

    def order(self, ends: list[socket.socket], niceness: int) -> None:
        socket.send_fds(self._orders, [bytes([niceness])], [end.fileno() for end in ends])

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def kill(self) -> None:
        self.killed_at = time.monotonic()
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0.1)


def start_helper() -> Helper | None:
    """The living helper. Windows has none: there each child does its own imports."""
    global _helper
    with _LOCK:
        if sys.platform != "win32" and (_helper is None or _helper.has_ended()):
            _helper = Helper()
        return _helper


def launch(ends: list[socket.socket], niceness: int) -> Helper | None:
    """Have a new process run `child.serve` on these sockets. It is not waited for."""
    if (helper := start_helper()) is not None:
        helper.order(ends, niceness)
        return helper
    import multiprocessing

    from service.compute.child import serve

    with _LOCK:
        spawning = multiprocessing.get_context("spawn")
        spawning.Process(target=serve, args=(*ends, niceness), daemon=True).start()
    return None
