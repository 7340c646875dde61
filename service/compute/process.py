"""The parent's handle on one child process."""

import os
import signal
import socket
import struct
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TypeVar

from service.compute import child, launcher
from service.compute.channel import BROKEN, Channel
from service.errors import ServiceError

T = TypeVar("T")

# A process that leaves a question unanswered for this long is taken for frozen.
FROZEN_SECONDS = 10.0


class ProcessDiedError(Exception):
    """The process ended before it had answered."""


def unavailable(fault: str) -> ServiceError:
    return ServiceError("compute_unavailable", f"{fault}. Try again in a moment.")


def _not_started(cause: object) -> ServiceError:
    return unavailable(f"A process to compute in could not be started: {cause}")


def _frozen() -> ServiceError:
    return unavailable("The process that was to compute this had frozen")


def _long_ago(moment: float) -> bool:
    return 0 < moment < time.monotonic() - FROZEN_SECONDS


class Process:
    """Does one piece of work at a time.

    `run` blocks, so it gets a thread of its own. Another thread watches over it with the other
    methods, none of which waits. They use a second socket, the pulse, on which the child answers
    even while it works.
    """

    def __init__(self, niceness: int, cores: int = 1) -> None:
        try:
            with ExitStack() as on_failure:
                work, their_work = map(on_failure.enter_context, socket.socketpair())
                self._pulse, their_pulse = map(on_failure.enter_context, socket.socketpair())
                # Kept until the child has them: macOS can lose a socket that is closed on its way.
                self._theirs = [their_work, their_pulse]
                self._helper = launcher.launch(self._theirs, niceness)
                on_failure.pop_all()
        except OSError as error:
            raise _not_started(error.strerror) from error
        self._channel = Channel(work)
        self._pulse.setblocking(False)
        self._pid, self._ended, self._asked_at = 0, False, 0.0
        self.fault: ServiceError | None = None
        self.busy = False
        self.progress = self.alive_at = 0.0
        self._ask(cores)

    def run(self, work: Callable[[], T]) -> T:
        """What `work` returns or raises. It is pickled: a module's function, or a `partial`."""
        self.busy = True
        try:
            self._channel.send(work)
            outcome: T | child.Raised = self._channel.receive()
        except BROKEN as error:
            raise self.fault or self._death() from error
        self.busy = False
        if isinstance(outcome, child.Raised):
            raise outcome.exception()
        return outcome

    def ask(self, cores: int = 1) -> None:
        """Keep `progress` and `alive_at` fresh, and tell the child how many cores it may use."""
        if not self.has_ended() and not self._asked_at:
            self._ask(cores)

    def has_ended(self) -> bool:
        if self._ended:
            return True
        try:
            self._hear(self._pulse.recv(child.ANSWER.size))
        except BlockingIOError:
            if not self._pid:
                self._check_helper()
        except (OSError, struct.error):
            self._end()
        return self._ended

    def kill_if_frozen(self) -> None:
        if not self.has_ended() and self._pid and _long_ago(self._asked_at):
            self._end(_frozen())

    def kill(self) -> None:
        """End the process and all that it has started. `run` then raises."""
        if not self.has_ended():
            self._end()

    def close(self) -> None:
        """Free the sockets, once `run` has returned."""
        self.kill()
        self._channel.close()
        self._pulse.close()

    def _death(self) -> Exception:
        # When a frozen helper is killed, the system hangs up on the children that are stopped too.
        with_helper = self._helper is not None and self.alive_at < self._helper.killed_at
        return _frozen() if with_helper else ProcessDiedError()

    def _ask(self, cores: int) -> None:
        self._asked_at = time.monotonic()
        with suppress(OSError):
            self._pulse.send(child.QUESTION.pack(cores))

    def _hear(self, answer: bytes) -> None:
        self._pid, error, self.progress = child.ANSWER.unpack(answer)
        self.alive_at, self._asked_at = self._asked_at, 0.0
        if self._helper is not None:
            self._helper.ready_at = min(self._helper.ready_at, time.monotonic())
        if error:
            self._end(_not_started(os.strerror(error)))
        self._let_go()

    def _check_helper(self) -> None:
        if self._helper is None:
            # The child has its own sockets, and their end will show its death.
            self._let_go()
        elif self._helper.has_ended():
            self._end(_not_started("the helper that starts them has ended"))
        elif _long_ago(max(self._asked_at, self._helper.ready_at)):
            self._helper.kill()
            self._end(_not_started("the helper that starts them had frozen"))

    def _let_go(self) -> None:
        while self._theirs:
            self._theirs.pop().close()

    def _end(self, fault: ServiceError | None = None) -> None:
        # An idle process may have died long ago, and its number be another's by now.
        if self._pid and (self.busy or self._pulse_is_open()):
            with suppress(OSError):
                if sys.platform == "win32":
                    os.kill(self._pid, signal.SIGTERM)
                else:
                    os.killpg(self._pid, signal.SIGKILL)
        self._ended, self.fault = True, fault
        self._let_go()
        self._channel.interrupt()
        with suppress(OSError):
            # A child that is yet to start sees this, and ends.
            self._pulse.shutdown(socket.SHUT_RDWR)

    def _pulse_is_open(self) -> bool:
        try:
            return bool(self._pulse.recv(1))
        except OSError as error:
            return isinstance(error, BlockingIOError)
