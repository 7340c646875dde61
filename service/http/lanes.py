"""Lanes of processes for requests, and the check that those answer. Only for the event loop."""

import asyncio
import logging
import time
from collections.abc import Callable, Collection
from contextlib import closing
from functools import partial
from typing import Any, TypeVar

from service.compute.pool import Pool
from service.compute.process import Process, ProcessDiedError, unavailable
from service.errors import ServiceError
from service.http.capacity import ClientGone, Lane, ends_within, overloaded
from service.logs import log

T = TypeVar("T")

# How long /readyz waits for the processes, and how long their answer stands.
_PROBE_SECONDS = 3.0
_FRESH_SECONDS = 1.0


class ComputeLane(Lane):
    """A lane whose threads each hand their work to a process, and wait for it.

    Work that is not `brief` can hold Python's lock for seconds, so its silence proves nothing.
    """

    def __init__(
        self, name: str, processes: int, max_waiting: int, niceness: int, *, brief: bool = False
    ) -> None:
        super().__init__(name, processes, max_waiting)
        self.pool, self.brief = Pool(niceness), brief

    async def compute(self, work: Callable[[], T], client_gone: ClientGone, seconds: float) -> T:
        """Run `work` in a process, which is killed if the client leaves or the time runs out."""
        try:
            async with self._turn(client_gone):
                return await self._in_process(work, client_gone, seconds)
        except ProcessDiedError:
            if self._closed:
                raise overloaded("it is shutting down") from None
            log(logging.ERROR, "compute process died", exc_info=True, lane=self.name)
            raise ServiceError(
                "worker_died",
                "The process that computed this request died, perhaps for lack of memory. "
                "Another takes its place: send the request again.",
            ) from None
        except ServiceError as error:
            if error.code == "compute_unavailable":
                log(logging.ERROR, "no compute process", lane=self.name, cause=str(error))
            raise

    def close(self) -> None:
        super().close()
        self.pool.close()

    async def _in_process(
        self, work: Callable[[], T], client_gone: ClientGone, seconds: float
    ) -> T:
        process = self.pool.take()
        running = asyncio.wrap_future(self._threads.submit(process.run, work))
        try:
            if await ends_within(running, seconds, client_gone, partial(self._watch, process)):
                return running.result()
            raise _timed_out(seconds)
        finally:
            if running.done():
                self.pool.give_back(process)
            else:
                process.kill()
                running.add_done_callback(partial(self._replace, process))
            # Or an error, its frames and this future would form a cycle that holds the data.
            del running

    def _watch(self, process: Process) -> None:
        process.ask()
        if self.brief:
            process.kill_if_frozen()

    def _replace(self, killed: Process, running: asyncio.Future[Any]) -> None:
        running.exception()
        self.pool.give_back(killed)
        if not self._closed:
            self.pool.warm_up()


def _timed_out(seconds: float) -> ServiceError:
    return ServiceError(
        "compute_timeout",
        f"The computation was stopped at its time limit of {seconds:g} s "
        "(PSICOPULA_COMPUTE_TIMEOUT_SECONDS). Ask for less in one request. A long fit can run as a "
        "job, which has a limit of its own: send it to /v1/jobs/fit.",
    )


class Probe:
    """Finds whether a process can be started, and whether those that should answer do.

    One round serves all who ask. It goes on after they have given up, and ends what stays frozen.
    """

    def __init__(self, lanes: Collection[ComputeLane]) -> None:
        self._lanes = lanes
        self._round: asyncio.Task[str | None] | None = None
        self._passed_at = -_FRESH_SECONDS

    async def check(self) -> None:
        if time.monotonic() < self._passed_at + _FRESH_SECONDS:
            return
        if self._round is None or self._round.done():
            self._round = asyncio.create_task(self._fault())
        done, _ = await asyncio.wait([self._round], timeout=_PROBE_SECONDS)
        if not done:
            raise unavailable(f"The compute processes have not answered in {_PROBE_SECONDS:g} s")
        if fault := done.pop().result():
            raise ServiceError("compute_unavailable", fault)

    async def _fault(self) -> str | None:
        began = time.monotonic()
        try:
            with closing(Process(0)) as fresh:
                while silent := [
                    process
                    for process in (fresh, *self._expected())
                    if not process.has_ended() and process.alive_at < began
                ]:
                    for process in silent:
                        process.ask()
                        process.kill_if_frozen()
                    await asyncio.sleep(0.01)
                if fresh.fault is not None:
                    raise fresh.fault
        except ServiceError as error:
            log(logging.ERROR, "no compute process", cause=str(error))
            return str(error)
        self._passed_at = time.monotonic()
        return None

    def _expected(self) -> list[Process]:
        idle = [process for lane in self._lanes for process in lane.pool.idle]
        return idle + [one for lane in self._lanes if lane.brief for one in lane.pool.working]
