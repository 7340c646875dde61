"""Run one job in a process of its own, which can be killed at any moment."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial

from service.compute.child import report_progress
from service.compute.process import Process
from service.jobs.tasks import Failure, Success, Task, run_task, timed_out

_POLL_SECONDS = 0.05
# Requests come first.
NICENESS = 10


def supervise(
    task: Task,
    timeout_seconds: float,
    still_wanted: Callable[[float], bool],
    cores: Callable[[], int],
) -> Success | Failure | None:
    """The task's outcome, or None once `still_wanted`, which is told the progress, says no.

    `cores` gives the job's share of them at each moment. Raises `ProcessDiedError`, or a
    `ServiceError` if no process can be started.
    """
    with closing(Process(NICENESS, cores())) as process, ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(process.run, partial(run_task, task, report_progress))
            deadline = time.monotonic() + timeout_seconds
            while not wait([running], _POLL_SECONDS).done:
                process.ask(cores())
                if not still_wanted(process.progress):
                    return None
                if time.monotonic() > deadline:
                    return timed_out(timeout_seconds)
            return running.result()
        finally:
            process.kill()


def share_of(cores: int, running_jobs: int) -> int:
    return max(1, cores // max(1, running_jobs))
