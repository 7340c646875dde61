"""Bounds on the bytes and the work in flight. Only the event loop's thread touches these."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import Any, TypeVar

from service.errors import ServiceError

T = TypeVar("T")
# Returns when the client has left.
ClientGone = Callable[[], Awaitable[None]]

# Each request may hold this much outside the budget, so large ones cannot shut out small ones.
_FREE_BYTES = 65_536
_MAX_WAIT_SECONDS = 30.0
_TICK_SECONDS = 0.25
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
        self.name, self.width = name, threads
        self._threads = ThreadPoolExecutor(threads, thread_name_prefix=name)
        self._free_threads = asyncio.Semaphore(threads)
        self._capacity = threads + max_waiting
        self._closed = False
        self.occupied = 0

    async def run(self, work: Callable[[], T], client_gone: ClientGone) -> T:
        """Run `work`, unless its client leaves or it waits too long before it can start."""
        async with self._turn(client_gone):
            return await asyncio.wrap_future(self._threads.submit(work))

    def refuse_more(self) -> None:
        """Refuse all that has not begun."""
        self._closed = True
        # Each waiter that takes this turn is refused, and passes it on.
        self._free_threads.release()

    def close(self) -> None:
        self.refuse_more()
        self._threads.shutdown(wait=False)

    @asynccontextmanager
    async def _turn(self, client_gone: ClientGone) -> AsyncIterator[None]:
        if self.occupied >= self._capacity:
            raise overloaded("too much work is waiting")
        self.occupied += 1
        try:
            await self._await_thread(client_gone)
            try:
                await _loop_has_caught_up()
                if self._closed:
                    raise overloaded("it is shutting down")
                yield
            finally:
                self._free_threads.release()
        finally:
            self.occupied -= 1

    async def _await_thread(self, client_gone: ClientGone) -> None:
        if not self._free_threads.locked():
            await self._free_threads.acquire()
            return
        turn = asyncio.create_task(self._free_threads.acquire())
        try:
            if not await ends_within(turn, _MAX_WAIT_SECONDS, client_gone):
                raise overloaded("the work could not start in time")
        except BaseException:
            if not turn.cancel():
                self._free_threads.release()
            raise


async def ends_within(
    awaited: asyncio.Future[Any],
    seconds: float,
    client_gone: ClientGone,
    meanwhile: Callable[[], None] = lambda: None,
) -> bool:
    """Wait for this long at most, with a call now and then. Raise if the client leaves first."""
    deadline = time.monotonic() + seconds
    # Most work has ended by then, and never pays for a watch on its client.
    await asyncio.wait([awaited], timeout=min(seconds, _TICK_SECONDS))
    if awaited.done():
        return True
    gone = asyncio.ensure_future(client_gone())
    try:
        while not awaited.done() and (left := deadline - time.monotonic()) > 0:
            if gone.done():
                raise ServiceError("client_gone", "The client left before its answer was ready.")
            meanwhile()
            await asyncio.wait(
                [awaited, gone], timeout=min(left, _TICK_SECONDS), return_when="FIRST_COMPLETED"
            )
        return awaited.done()
    finally:
        gone.cancel()
