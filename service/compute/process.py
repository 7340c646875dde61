"""The parent's handle on one child process."""

import ctypes
import os
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from service.compute import child, launcher
from service.compute.channel import BROKEN, Channel


class ProcessDiedError(Exception):
    """The process could not start, or it ended before it had answered."""


class Process:
    """Does one piece of work at a time. Only `kill` may be called from another thread."""

    def __init__(self, niceness: int) -> None:
        with _breaking_is_death():
            self._progress = launcher.CONTEXT.RawValue(ctypes.c_double)
            ours, theirs = socket.socketpair()
            with theirs:
                self._process = launcher.launch(child.serve, theirs, self._progress, niceness)
        self._channel, self._pid, self._busy = Channel(ours), self._process.pid, False

    @property
    def progress(self) -> float:
        return float(self._progress.value)

    def begin(self, work: Callable[[], object]) -> None:
        """`work` is pickled: a function of a module, or a `functools.partial` of one."""
        self._busy = True
        with _breaking_is_death():
            self._channel.send(work)

    def has_ended(self, seconds: float = 0) -> bool:
        """Whether the work has ended within this time, or the process itself has."""
        return self._channel.has_news(seconds)

    def result(self) -> Any:
        """Wait for what the work returns, or raise what it raised."""
        with _breaking_is_death():
            outcome = self._channel.receive()
        self._busy = False
        if isinstance(outcome, child.Raised):
            raise outcome.exception()
        return outcome

    @property
    def busy(self) -> bool:
        return self._busy

    def kill(self) -> None:
        """End the work in progress, and all that it has started."""
        # An idle process may have died long ago, and its number be another's by now.
        if not self._busy or self._pid is None:
            return
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._pid, signal.SIGKILL)
        with suppress(ValueError):
            self._process.kill()

    def close(self) -> None:
        self.kill()
        launcher.reap(self._process)
        self._channel.close()


@contextmanager
def _breaking_is_death() -> Iterator[None]:
    try:
        yield
    except BROKEN as error:
        raise ProcessDiedError from error
