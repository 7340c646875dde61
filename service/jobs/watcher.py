"""Wake long polls when their jobs end. One reader of the store serves all of a process's polls."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager

from service.errors import ServiceError

_PAUSE_SECONDS = 0.025


class Watcher:
    def __init__(self, unfinished: Callable[[], Awaitable[list[str]]]) -> None:
        self._unfinished = unfinished
        self._waiting: dict[str, set[asyncio.Future[None]]] = {}
        self._task: asyncio.Task[None] | None = None

    @contextmanager
    def watch(self, key: str) -> Iterator[asyncio.Future[None]]:
        """A future that is done when the job is worth reading again."""
        news: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        waiters = self._waiting.setdefault(key, set())
        waiters.add(news)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._read_while_needed())
        try:
            yield news
        finally:
            waiters.discard(news)
            if not waiters and self._waiting.get(key) is waiters:
                del self._waiting[key]

    def wake_all(self) -> None:
        self._wake(set(self._waiting))

    async def _read_while_needed(self) -> None:
        while self._waiting:
            await asyncio.sleep(_PAUSE_SECONDS)
            try:
                unfinished = await self._unfinished()
            except ServiceError:
                # Each poll then meets the outage itself, and reports it.
                unfinished = []
            self._wake(self._waiting.keys() - unfinished)

    def _wake(self, keys: set[str]) -> None:
        for key in keys:
            for news in self._waiting.pop(key):
                news.set_result(None)
