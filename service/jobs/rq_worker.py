"""`psicopula worker`: take jobs from RQ and run each in a forked process."""

import logging
import os
import signal
import threading
import time
from contextlib import suppress
from typing import Any

from redis import Redis, RedisError
from rq import Worker
from rq.job import Job
from rq.serializers import JSONSerializer

from service.errors import ServiceError
from service.jobs.ledger import Ledger
from service.jobs.rq_runner import QUEUE_NAME, RqRunner
from service.jobs.tasks import Failure, Success, run_task, timed_out, worker_died
from service.logs import log
from service.settings import Settings

# A job that has killed this many workers would kill the next one too.
_MAX_STARTS = 5
_BEAT_SECONDS = 0.2
_RETRY_SECONDS = 1.0
_RESULT_RETRIES = 60
# RQ waits on the queue for this less 15 seconds, and looks for lost jobs in between.
_WORKER_TTL_SECONDS = 17


class _Run:
    """One delivery of a job, inside the forked process."""

    def __init__(self, key: str, ledger: Ledger, runner: RqRunner, timeout_seconds: float) -> None:
        self._key, self._ledger, self._runner = key, ledger, runner
        self._timeout_seconds = timeout_seconds
        self._progress = 0.0
        self._computed = threading.Event()

    def perform(self) -> None:
        if not self._runner.take_lease(self._key) or not (started := self._ledger.start(self._key)):
            return
        task, starts = started
        threading.Thread(target=self._watch, daemon=True).start()
        outcome = worker_died() if starts > _MAX_STARTS else run_task(task, self._note_progress)
        self._computed.set()
        self._finish(outcome)

    def _note_progress(self, progress: float) -> None:
        self._progress = progress

    def _finish(self, outcome: Success | Failure) -> None:
        for _ in range(_RESULT_RETRIES):
            with suppress(ServiceError):
                self._ledger.finish(self._key, outcome)
                return
            time.sleep(_RETRY_SECONDS)

    def _watch(self) -> None:
        """Keep the lease, and end the process when the job is cancelled or out of time."""
        deadline = time.monotonic() + self._timeout_seconds
        while True:
            time.sleep(_BEAT_SECONDS)
            if time.monotonic() > deadline and not self._computed.is_set():
                self._finish(timed_out(self._timeout_seconds))
                os._exit(1)
            with suppress(ServiceError):
                self._runner.take_lease(self._key, renew=True)
                if (
                    not self._ledger.report(self._key, self._progress)
                    and not self._computed.is_set()
                ):
                    os._exit(1)


def run_worker(settings: Settings, ledger: Ledger, runner: RqRunner) -> None:
    """Work until SIGINT or SIGTERM, through any outage of Redis."""
    assert settings.redis_url is not None

    class KeyedJob(Job):
        def perform(self) -> None:
            try:
                _Run(self.args[0], ledger, runner, settings.job_timeout_seconds).perform()
            except ServiceError as error:
                log(logging.WARNING, "job left for another try", code=error.code)

    class PatientWorker(Worker):
        max_connection_wait_time = 2.0

        def subscribe(self) -> None:
            """No RQ commands are used, and their listener would delay a stop by a minute."""

        def run_maintenance_tasks(self) -> None:
            super().run_maintenance_tasks()  # type: ignore[no-untyped-call]
            with suppress(ServiceError):
                runner.requeue_lost(ledger.unfinished())

        def maintain_heartbeats(self, *args: Any, **kwargs: Any) -> None:
            with suppress(RedisError):
                super().maintain_heartbeats(*args, **kwargs)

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
                job_monitoring_interval=5,
            )
            worker.work(logging_level="WARNING")
        except RedisError as error:
            log(logging.WARNING, "Redis is not available", error=type(error).__name__)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopping.set())
        stopping.wait(_RETRY_SECONDS)
    log(logging.INFO, "worker stopped")
