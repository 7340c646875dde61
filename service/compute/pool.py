"""Processes that are kept for the next piece of work.

The standard pool and loky fail all their work when one process dies, and cannot kill one.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from service.compute.process import Process, ProcessDiedError

T = TypeVar("T")


class Pool:
    """Grows to as many processes as there are threads in `run` at once."""

    def __init__(self, niceness: int) -> None:
        self._niceness = niceness
        self._lock = threading.Lock()
        self._idle: list[Process] = []
        self._working: set[Process] = set()
        self.closed = False

    def run(self, work: Callable[[], T]) -> T:
        """What `work` returns or raises in a process, or `ProcessDiedError`."""
        process = self._take()
        try:
            process.begin(work)
            with self._lock:
                if self.closed:
                    raise ProcessDiedError
                self._working.add(process)
            result: T = process.result()
            return result
        finally:
            self._give_back(process)

    def warm_up(self) -> None:
        with suppress(ProcessDiedError):
            self._give_back(self._take())

    def close(self) -> None:
        """End every process. Work in progress raises `ProcessDiedError`."""
        with self._lock:
            self.closed = True
            idle, self._idle = self._idle, []
            for process in self._working:
                process.kill()
        for process in idle:
            process.close()

    def _take(self) -> Process:
        while True:
            with self._lock:
                # The last one used has the warmest caches.
                process = self._idle.pop() if self._idle else None
            if process is None:
                return Process(self._niceness)
            if not process.has_ended():
                return process
            process.close()

    def _give_back(self, process: Process) -> None:
        with self._lock:
            self._working.discard(process)
            if not (process.busy or self.closed):
                self._idle.append(process)
                return
        process.close()
