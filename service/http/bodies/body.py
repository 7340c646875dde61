"""A body's bytes on their way to a parser, which may be in another process."""

import pickle
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")
Parsed = TypeVar("Parsed")


class Body:
    """Gives its bytes away once, so that no stage holds them while the next one works."""

    def __init__(self, content: bytes | bytearray) -> None:
        self._content = content

    def __len__(self) -> int:
        return len(self._content)

    def __reduce__(self) -> tuple[Any, ...]:
        content, self._content = self._content, b""
        # A read-only buffer is sent with no copy, and arrives as bytes.
        return Body, (pickle.PickleBuffer(memoryview(content).toreadonly()),)

    def read(self, parse: Callable[[bytes], Parsed], convert: Callable[[Parsed], T]) -> T:
        return convert(parse(self._take()))

    def _take(self) -> bytes:
        content, self._content = self._content, b""
        return bytes(content)


def as_parsed(request: T) -> T:
    return request
