"""Objects between a parent and its own child. Nothing from outside is ever unpickled."""

import pickle
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, TypeVar

T = TypeVar("T")

# What reading or writing raises once the other end is gone.
BROKEN = (OSError, EOFError, pickle.UnpicklingError)


class HandedOver(Generic[T]):
    """Work that the parent lets go of once it is sent, so that its data is not held twice."""

    def __init__(self, work: Callable[[], T]) -> None:
        self._work = [work]

    def __call__(self) -> T:
        return self._work.pop()()

    def __reduce__(self) -> tuple[Any, ...]:
        return HandedOver, (self._work.pop(),)


class Channel:
    """The two ends take turns: one message out, one back."""

    def __init__(self, end: socket.socket) -> None:
        self._socket = end
        self._reader, self._writer = end.makefile("rb"), end.makefile("wb")

    def send(self, message: object) -> None:
        # Protocol 5 streams large bytes and arrays with no copy, and without the interpreter lock.
        pickle.dump(message, self._writer, protocol=5)
        self._writer.flush()

    def receive(self) -> Any:
        return pickle.load(self._reader)

    def fileno(self) -> int:
        return self._socket.fileno()

    def interrupt(self) -> None:
        """Break off a `send` or `receive` that another thread waits in."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        for part in (self._reader, self._writer, self._socket):
            with suppress(OSError):
                part.close()
