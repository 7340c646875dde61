"""`psicopula worker`: take jobs from RQ, and run each in a process of its own."""

import logging
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from redis import Redis, RedisError
from redis.exceptions import OutOfMemoryError
from rq import SimpleWorker
from rq.job import Job
from rq.serializers import JSONSerializer

from service.compute.cores import usable_cores
from service.compute.process import ProcessDiedError
from service.errors import ServiceError
from service.jobs.lease import Lease
from service.jobs.ledger import Ledger
from service.jobs.rq_runner import QUEUE_NAME, RqRunner
from service.jobs.supervision import share_of, supervise
from service.jobs.tasks import Failure, Success, worker_died
from service.logs import log
from service.settings import Settings

# A job that has killed this many workers would kill the next one too.
_MAX_STARTS = 5
_RETRY_SECONDS = 1.0
_RESULT_RETRIES = 60
# RQ waits on the queue for this less 15 seconds, and looks for lost jobs in between.
_WORKER_TTL_SECONDS = 17


def run_delivery(
    key: str, ledger: Ledger, lease: Lease, timeout_seconds: float, cores: Callable[[], int]
) -> None:
    """Run the job, unless it has ended or another worker has it."""

    def still_wanted(progress: float) -> bool:
        if lease.lost:
            return False
        with suppress(ServiceError):
            return ledger.report(key, progress)
        return True

    with lease.kept() as ours:
        if not ours or not (started := ledger.start(key)):
            return
        task, starts = started
        outcome: Success | Failure | None = worker_died()
        try:
            if starts <= _MAX_STARTS:
                outcome = supervise(task, timeout_seconds, still_wanted, cores)
        except ServiceError as error:
            # Another worker may be able to start a process.
            if starts < _MAX_STARTS:
                raise
            outcome = Failure(error.code, str(error))
        if outcome is not None:
            _finish(key, ledger, lease, outcome)


def _finish(key: str, ledger: Ledger, lease: Lease, outcome: Success | Failure) -> None:
    for _ in range(_RESULT_RETRIES):
        with suppress(ServiceError):
            # A result is good whoever made it. A failure is only this worker's, such as a time
            # limit that passed while it was frozen.
            if isinstance(outcome, Success) or lease.renew():
                ledger.finish(key, outcome)
            return
        time.sleep(_RETRY_SECONDS)


class _Outage(logging.Filter):
    """Logs once why Redis cannot be used. RQ's own line says that the worker quits: it does not."""

    _message: str | None = None

    def filter(self, record: logging.LogRecord) -> bool:
        if isinstance(error := sys.exception(), RedisError) and "quitting" in record.msg:
            self.note(error)
            return False
        return True

    def note(self, error: RedisError) -> None:
        # In a transaction, the refusal comes inside another error.
        is_full = isinstance(error, OutOfMemoryError) or "maxmemory" in str(error)
        message = "Redis is at its maxmemory" if is_full else "Redis is not available"
        if message != self._message:
            self._message = message
            log(logging.WARNING, message, error=type(error).__name__, worker="waits")

    def end(self) -> None:
        if self._message is not None:
            self._message = None
            log(logging.INFO, "Redis takes writes again")


def run_worker(settings: Settings, ledger: Ledger, runner: RqRunner) -> None:
    """Work until SIGINT or SIGTERM, through any outage of Redis."""
    assert settings.redis_url is not None

    cores = settings.cores or usable_cores()

    @lru_cache(1)
    def share_in(_second: int) -> int:
        with suppress(ServiceError):
            return share_of(cores, runner.running_here(ledger.unfinished()))
        return 1

    class KeyedJob(Job):
        def perform(self) -> None:
            key, limit = self.args[0], settings.job_timeout_seconds
            share_in.cache_clear()
            try:
                run_delivery(
                    key, ledger, runner.lease(key), limit, lambda: share_in(int(time.monotonic()))
                )
            except (ServiceError, ProcessDiedError, SystemExit) as error:
                # SystemExit is a second signal. RQ stops once this returns.
                cause = str(error) if isinstance(error, ServiceError) else type(error).__name__
                log(logging.WARNING, "job left for another try", cause=cause)

    # RQ's other workers fork or spawn, and let SIGTERM end the child.
    class PatientWorker(SimpleWorker):
        max_connection_wait_time = 2.0

        def subscribe(self) -> None:
            """No RQ commands are used, and their listener would delay a stop by a minute."""

        def bootstrap(self, *args: Any, **kwargs: Any) -> None:
            super().bootstrap(*args, **kwargs)
            outage.end()

        def run_maintenance_tasks(self) -> None:
            super().run_maintenance_tasks()  # type: ignore[no-untyped-call]
            with suppress(ServiceError):
                runner.requeue_lost(ledger.unfinished())

        def request_stop(self, *args: Any) -> None:
            stopping.set()
            with suppress(RedisError):
                super().request_stop(*args)  # type: ignore[no-untyped-call]

    stopping, outage = threading.Event(), _Outage()
    logging.getLogger("rq.worker").addFilter(outage)
    log(logging.INFO, "worker started")
    while not stopping.is_set():
        try:
            worker = PatientWorker(
                QUEUE_NAME,
                connection=Redis.from_url(settings.redis_url, socket_connect_timeout=2),
                job_class=KeyedJob,
                serializer=JSONSerializer,
                worker_ttl=_WORKER_TTL_SECONDS,
                maintenance_interval=1,
            )
            worker.work(logging_level="WARNING")
        except RedisError as error:
            outage.note(error)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopping.set())
        stopping.wait(_RETRY_SECONDS)
    log(logging.INFO, "worker stopped")
