"""Run jobs on this machine, a few at a time."""

import logging
import threading
from concurrent.futures import Future, ThreadPoolExecutor

from service.compute.process import ProcessDiedError
from service.errors import ServiceError
from service.jobs.ledger import Ledger
from service.jobs.supervision import share_of, supervise
from service.jobs.tasks import Failure, worker_died
from service.logs import log


class ProcessRunner:
    def __init__(self, ledger: Ledger, workers: int, timeout_seconds: float, cores: int) -> None:
        self._ledger, self._timeout_seconds, self._cores = ledger, timeout_seconds, cores
        self._running: set[str] = set()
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

    def _share(self) -> int:
        return share_of(self._cores, len(self._running))

    def _run(self, key: str) -> None:
        def still_wanted(progress: float) -> bool:
            return not self._closed.is_set() and self._ledger.report(key, progress)

        if (started := self._ledger.start(key)) is None:
            return
        self._running.add(key)
        try:
            outcome = supervise(started[0], self._timeout_seconds, still_wanted, self._share)
        except ProcessDiedError:
            log(logging.ERROR, "worker died", exc_info=True)
            outcome = worker_died()
        except ServiceError as error:
            log(logging.ERROR, "no compute process", cause=str(error))
            outcome = Failure(error.code, str(error))
        finally:
            self._running.discard(key)
        if outcome is not None:
            self._ledger.finish(key, outcome)
