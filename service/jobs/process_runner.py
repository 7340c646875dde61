"""Run jobs on this machine, a few at a time."""

import logging
import threading
from concurrent.futures import Future, ThreadPoolExecutor

from service.compute.process import ProcessDiedError
from service.jobs.ledger import Ledger
from service.jobs.supervision import supervise
from service.jobs.tasks import worker_died
from service.logs import log


class ProcessRunner:
    def __init__(self, ledger: Ledger, workers: int, timeout_seconds: float) -> None:
        self._ledger, self._timeout_seconds = ledger, timeout_seconds
        self._supervisors = ThreadPoolExecutor(workers, thread_name_prefix="job")
        self._queued: dict[str, Future[None]] = {}
        self._closed = threading.Event()

    def submit(self, key: str) -> None:
        future = self._queued[key] = self._supervisors.submit(self._run, key)
        future.add_done_callback(lambda _: self._queued.pop(key, None))

    def withdraw(self, key: str) -> None:
        if (future := self._queued.get(key)) is not None:
            future.cancel()

    def close(self) -> None:
        self._closed.set()
        self._supervisors.shutdown(cancel_futures=True)

    def _run(self, key: str) -> None:
        def still_wanted(progress: float) -> bool:
            return not self._closed.is_set() and self._ledger.report(key, progress)

        if (started := self._ledger.start(key)) is None:
            return
        try:
            outcome = supervise(started[0], self._timeout_seconds, still_wanted)
        except ProcessDiedError:
            log(logging.ERROR, "worker died", exc_info=True)
            outcome = worker_died()
        if outcome is not None:
            self._ledger.finish(key, outcome)
