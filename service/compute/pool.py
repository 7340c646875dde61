"""Processes that are kept for the next piece of work.

The standard pool and loky fail all their work when one process dies, and cannot kill one.
"""

from contextlib import suppress

from service.compute.process import Process
from service.errors import ServiceError


class Pool:
    """Grows to as many processes as are taken at once. It is for one thread, and never waits."""

    def __init__(self, niceness: int) -> None:
        self._niceness = niceness
        self.idle: list[Process] = []
        self.working: set[Process] = set()

    def take(self) -> Process:
        while self.idle and self.idle[-1].has_ended():
            self.idle.pop().close()
        # The last one used has the warmest caches.
        process = self.idle.pop() if self.idle else Process(self._niceness)
        self.working.add(process)
        return process

    def give_back(self, process: Process) -> None:
        self.working.remove(process)
        if not (process.busy or process.has_ended()):
            self.idle.append(process)
        else:
            process.close()

    def warm_up(self) -> None:
        """Start a process if there is none. If that fails, the next piece of work reports it."""
        if not (self.idle or self.working):
            with suppress(ServiceError):
                self.idle.append(Process(self._niceness))

    def close(self) -> None:
        """End every process. Work in progress raises `ProcessDiedError`."""
        for process in self.working:
            process.kill()
        while self.idle:
            self.idle.pop().close()
