"""Run jobs on this machine, each in a child process that can be killed at any moment."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection

from service.jobs.ledger import Ledger
from service.jobs.tasks import Failure, Success, Task, run_task, timed_out, worker_died
from service.logs import configure_logging, log

_POLL_SECONDS = 0.05
_NICENESS = 10

if sys.platform == "win32":
    _CONTEXT = multiprocessing.get_context("spawn")
else:
    # Children fork from a helper that has done the imports, so a job starts in milliseconds.
    _CONTEXT = multiprocessing.get_context("forkserver")
    _CONTEXT.set_forkserver_preload([__name__])


class ProcessRunner:
    def __init__(self, ledger: Ledger, workers: int, timeout_seconds: float) -> None:
        self._ledger, self._timeout_seconds = ledger, timeout_seconds
        self._supervisors = ThreadPoolExecutor(workers, thread_name_prefix="job")
        self._queued: dict[str, Future[None]] = {}
        self._closed = threading.Event()

    def warm_up(self) -> None:
        """Start the helper now, so that the first job does not wait for its imports."""
        threading.Thread(target=_start_helper, daemon=True).start()

    def submit(self, key: str) -> None:
        future = self._queued[key] = self._supervisors.submit(self._supervise, key)
        future.add_done_callback(lambda _: self._queued.pop(key, None))

    def withdraw(self, key: str) -> None:
        if (future := self._queued.get(key)) is not None:
            future.cancel()

    def close(self) -> None:
        self._closed.set()
        self._supervisors.shutdown(cancel_futures=True)

    def _supervise(self, key: str) -> None:
        try:
            started = self._ledger.start(key)
            outcome = None if started is None else self._run_child(key, started[0])
        except (OSError, EOFError):
            log(logging.ERROR, "worker died", exc_info=True)
            outcome = worker_died()
        if outcome is not None:
            self._ledger.finish(key, outcome)

    def _run_child(self, key: str, task: Task) -> Success | Failure | None:
        """The task's outcome, or None if it is no longer wanted."""
        reader, writer = _CONTEXT.Pipe(duplex=False)
        with reader:
            with writer:
                child = _CONTEXT.Process(target=_work, args=(task, writer), daemon=True)
                child.start()
            try:
                deadline, progress = time.monotonic() + self._timeout_seconds, 0.0
                while not self._closed.is_set() and self._ledger.report(key, progress):
                    if time.monotonic() > deadline:
                        return timed_out(self._timeout_seconds)
                    if reader.poll(_POLL_SECONDS):
                        message: float | Success | Failure = reader.recv()
                        if isinstance(message, Success | Failure):
                            return message
                        progress = message
                return None
            finally:
                child.kill()
                child.join()
                child.close()


def _block_interrupts() -> None:
    """Ctrl-C reaches the whole process group, but the server decides when its children end.

    To ignore it is not enough, as OSQP puts in a handler of its own.
    """
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _start_helper() -> None:
    if sys.platform != "win32":
        # Its start unblocks SIGINT in this thread, whose mask the helper inherits.
        resource_tracker.ensure_running()
    _block_interrupts()
    # A supervisor's SIGTERM may end it meanwhile. A job would start it again.
    with suppress(OSError, EOFError):
        _CONTEXT.Process(daemon=True).start()


def _work(task: Task, parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _block_interrupts()
    configure_logging("warning")
    if sys.platform != "win32":
        # Requests come first.
        os.nice(_NICENESS)
    last_report = 0.0

    def report(progress: float) -> None:
        nonlocal last_report
        if time.monotonic() - last_report >= _POLL_SECONDS:
            last_report = time.monotonic()
            send(progress)

    def send(message: object) -> None:
        try:
            parent.send(message)
        except BrokenPipeError:
            sys.exit("The server is gone.")

    send(run_task(task, report))
