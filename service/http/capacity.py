"""Bounds on the bytes and the work in flight. Only the event loop's thread touches these."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from service.compute.pool import Pool
from service.compute.process import ProcessDiedError
from service.errors import ServiceError
from service.logs import log

T = TypeVar("T")

# Each request may hold this much outside the budget, so large ones cannot shut out small ones.
_FREE_BYTES = 65_536
_MAX_WAIT_SECONDS = 30.0
# Most work has begun by then, and never pays for a watch on its client.
_WATCH_AFTER_SECONDS = 1.0
_QUICK_TURN_SECONDS = 0.0003
_MAX_TURNS = 50


def overloaded(what: str) -> ServiceError:
    return ServiceError("overloaded", f"The server is busy: {what}. Try again in a moment.")


class ByteBudget:
    def __init__(self, limit: int) -> None:
        self.limit, self.used = limit, 0


class Holding:
    """The bytes that one request holds of the budget."""

    def __init__(self, budget: ByteBudget) -> None:
        self._budget, self._held = budget, 0

    def check(self, size: int) -> None:
        """Refuse a size that does not fit. Alone, a request may pass the limit."""
        others = self._budget.used - self._held
        if size > _FREE_BYTES and others and others + size - _FREE_BYTES > self._budget.limit:
            raise overloaded("too many bytes are in flight")

    def resize(self, size: int) -> None:
        counted = max(0, size - _FREE_BYTES)
        self._budget.used += counted - self._held
        self._held = counted

    def grow_to(self, size: int) -> None:
        self.check(size)
        self.resize(max(size, self._held + _FREE_BYTES))


async def _loop_has_caught_up() -> None:
    """Wait for a quick turn of the event loop.

    It accepts one connection a turn. Where it shares its cores with the computing, new connections
    and health checks would otherwise queue for seconds, unseen by any limit.
    """
    for _ in range(_MAX_TURNS):
        began = time.perf_counter()
        await asyncio.sleep(0)
        if time.perf_counter() - began < _QUICK_TURN_SECONDS:
            return


class Lane:
    """A few threads and a bounded line of work that waits for them."""

    def __init__(self, name: str, threads: int, max_waiting: int) -> None:
        self.name = name
        self._threads = ThreadPoolExecutor(threads, thread_name_prefix=name)
        self._free_threads = asyncio.Semaphore(threads)
        self._capacity = threads + max_waiting
        self._closed = False
        self.occupied = 0

    async def run(self, work: Callable[[], T], client_gone: Callable[[], Awaitable[None]]) -> T:
        """Run `work`, unless its client leaves or it waits too long before it can start."""
        if self.occupied >= self._capacity:
            raise overloaded("too much work is waiting")
        self.occupied += 1
        try:
            await self._take_turn(client_gone)
            try:
                await _loop_has_caught_up()
                if self._closed:
                    raise overloaded("it is shutting down")
                return await asyncio.wrap_future(self._threads.submit(work))
            finally:
                self._free_threads.release()
        finally:
            self.occupied -= 1

    def refuse_more(self) -> None:
        """Refuse all that has not begun."""
        self._closed = True
        # Each waiter that takes this turn is refused, and passes it on.
        self._free_threads.release()

    def close(self) -> None:
        self.refuse_more()
        self._threads.shutdown(wait=False)

    async def _take_turn(self, client_gone: Callable[[], Awaitable[None]]) -> None:
        if not self._free_threads.locked():
            await self._free_threads.acquire()
            return
        turn = asyncio.create_task(self._free_threads.acquire())
        await asyncio.wait([turn], timeout=_WATCH_AFTER_SECONDS)
        if not turn.done():
            watch: asyncio.Future[Any] = asyncio.ensure_future(client_gone())
            await asyncio.wait(
                [turn, watch], timeout=_MAX_WAIT_SECONDS, return_when="FIRST_COMPLETED"
            )
            watch.cancel()
        if turn.cancel():
            raise overloaded("the work could not start in time")


class ComputeLane(Lane):
    """A lane whose threads each hand their work to a process, and wait for it."""

    def __init__(self, name: str, processes: int, max_waiting: int, niceness: int) -> None:
        super().__init__(name, processes, max_waiting)
        self._pool = Pool(niceness)

    def warm_up(self) -> None:
        self._threads.submit(self._pool.warm_up)

    async def run(self, work: Callable[[], T], client_gone: Callable[[], Awaitable[None]]) -> T:
        try:
            return await super().run(partial(self._pool.run, work), client_gone)
        except ProcessDiedError:
            if self._pool.closed:
                raise overloaded("it is shutting down") from None
            log(logging.ERROR, "compute process died", exc_info=True, lane=self.name)
            raise ServiceError(
                "worker_died",
                "The process that computed this request died, perhaps for lack of memory. "
                "Another takes its place: send the request again.",
            ) from None

    def close(self) -> None:
        super().close()
        self._pool.close()
