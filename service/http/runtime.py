"""What one running application shares between its requests."""

import asyncio

from service.backend import open_backend
from service.compute.cores import usable_cores
from service.http.capacity import ByteBudget, Lane
from service.http.keys import Keyring
from service.http.lanes import ComputeLane, Probe
from service.http.metrics import Metrics
from service.jobs.watcher import Watcher
from service.settings import Settings

_STORE_THREADS = 8
# Below quick work and the event loop, above jobs.
SMALL_NICENESS, SLOW_NICENESS = 2, 5


class Runtime:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.backend = open_backend(settings)
        self.keyring = Keyring(settings.api_keys)
        self.budget = ByteBudget(settings.max_bytes_in_flight)
        self.cores, waiting = settings.cores or usable_cores(), settings.max_waiting
        # No work waits behind that of a slower lane, and each can use every core. Large work is
        # what takes memory, so its processes do not multiply with the cores.
        self.quick = ComputeLane("quick", self.cores, waiting, niceness=0, brief=True)
        self.small = ComputeLane("small", self.cores, waiting, SMALL_NICENESS, brief=True)
        self.large = ComputeLane("large", settings.compute_threads, waiting, SLOW_NICENESS)
        self.slow = ComputeLane("slow", self.cores, waiting, SLOW_NICENESS)
        if "compute_threads" in settings.model_fields_set:
            # Whoever sets it bounds all but the brief work.
            self.slow = self.large = ComputeLane(
                "slow", settings.compute_threads, waiting, SLOW_NICENESS
            )
        self.lanes = {self.quick, self.small, self.slow, self.large}
        self.probe = Probe(self.lanes)
        self.store = Lane("store", _STORE_THREADS, settings.max_open_requests)
        self.watcher = Watcher(self._unfinished_jobs)
        self.metrics = Metrics()
        self.open_requests, self.max_open_requests = 0, settings.max_open_requests
        self.stopping = False

    @property
    def most_processes(self) -> int:
        """Those of the lanes and the jobs, and the probe's."""
        return sum(lane.width for lane in self.lanes) + self.settings.job_workers + 1

    def warm_up(self) -> None:
        for lane in self.lanes:
            lane.pool.warm_up()

    def begin_stopping(self) -> None:
        """Answer what waits, so that only work that has begun delays the shutdown."""
        self.stopping = True
        self.watcher.wake_all()
        self.slow.refuse_more()
        self.large.refuse_more()

    def close(self) -> None:
        for lane in (*self.lanes, self.store):
            lane.close()
        self.backend.runner.close()

    async def _unfinished_jobs(self) -> list[str]:
        if self.settings.redis_url is None:
            return self.backend.ledger.unfinished()
        return await asyncio.to_thread(self.backend.ledger.unfinished)
