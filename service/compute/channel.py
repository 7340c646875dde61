"""Objects between a parent and its own child. Nothing from outside is ever unpickled."""

import pickle
import selectors
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, TypeVar

T = TypeVar("T")

# What reading or writing raises once the other end is gone.
BROKEN = (OSError, EOFError, pickle.UnpicklingError)
# select() fails on a descriptor above 1023.
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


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

    def has_news(self, seconds: float) -> bool:
        """Whether a message has begun to arrive, or the other end has closed."""
        with _Selector() as selector:
            selector.register(self._socket, selectors.EVENT_READ)
            return bool(selector.select(seconds))

    def close(self) -> None:
        for part in (self._reader, self._writer, self._socket):
            with suppress(OSError):
                part.close()
