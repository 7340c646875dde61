"""`psicopula worker`: take jobs from RQ, and run each in a process of its own."""

import logging
import signal
import threading
import time
from contextlib import suppress
from typing import Any

from redis import Redis, RedisError
from rq import SimpleWorker
from rq.job import Job
from rq.serializers import JSONSerializer

from service.compute.process import ProcessDiedError
from service.errors import ServiceError
from service.jobs.lease import Lease
from service.jobs.ledger import Ledger
from service.jobs.rq_runner import QUEUE_NAME, RqRunner
from service.jobs.supervision import supervise
from service.jobs.tasks import Failure, Success, worker_died
from service.logs import log
from service.settings import Settings

# A job that has killed this many workers would kill the next one too.
_MAX_STARTS = 5
_RETRY_SECONDS = 1.0
_RESULT_RETRIES = 60
# RQ waits on the queue for this less 15 seconds, and looks for lost jobs in between.
_WORKER_TTL_SECONDS = 17


def run_delivery(key: str, ledger: Ledger, lease: Lease, timeout_seconds: float) -> None:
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
        if starts > _MAX_STARTS:
            _finish(key, ledger, lease, worker_died())
        elif (outcome := supervise(task, timeout_seconds, still_wanted)) is not None:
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


def run_worker(settings: Settings, ledger: Ledger, runner: RqRunner) -> None:
    """Work until SIGINT or SIGTERM, through any outage of Redis."""
    assert settings.redis_url is not None

    class KeyedJob(Job):
        def perform(self) -> None:
            key = self.args[0]
            try:
                run_delivery(key, ledger, runner.lease(key), settings.job_timeout_seconds)
            except (ServiceError, ProcessDiedError, SystemExit) as error:
                # SystemExit is a second signal. RQ stops once this returns.
                log(logging.WARNING, "job left for another try", cause=type(error).__name__)

    # RQ's other workers fork or spawn, and let SIGTERM end the child.
    class PatientWorker(SimpleWorker):
        max_connection_wait_time = 2.0

        def subscribe(self) -> None:
            """No RQ commands are used, and their listener would delay a stop by a minute."""

        def run_maintenance_tasks(self) -> None:
            super().run_maintenance_tasks()  # type: ignore[no-untyped-call]
            with suppress(ServiceError):
                runner.requeue_lost(ledger.unfinished())

        def request_stop(self, *args: Any) -> None:
            stopping.set()
            with suppress(RedisError):
                super().request_stop(*args)  # type: ignore[no-untyped-call]

    stopping = threading.Event()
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
            log(logging.WARNING, "Redis is not available", error=type(error).__name__)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopping.set())
        stopping.wait(_RETRY_SECONDS)
    log(logging.INFO, "worker stopped")
