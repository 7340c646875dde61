"""Run one job in a process of its own, which can be killed at any moment."""

import time
from collections.abc import Callable
from contextlib import closing
from functools import partial

from service.compute.child import report_progress
from service.compute.process import Process
from service.jobs.tasks import Failure, Success, Task, run_task, timed_out

_POLL_SECONDS = 0.05
# Requests come first.
NICENESS = 10


def supervise(
    task: Task, timeout_seconds: float, still_wanted: Callable[[float], bool]
) -> Success | Failure | None:
    """The task's outcome, or None once `still_wanted`, which is told the progress, says no.

    Raises `ProcessDiedError`.
    """
    with closing(Process(NICENESS)) as process:
        process.begin(partial(run_task, task, report_progress))
        deadline = time.monotonic() + timeout_seconds
        while not process.has_ended(_POLL_SECONDS):
            if not still_wanted(process.progress):
                return None
            if time.monotonic() > deadline:
                return timed_out(timeout_seconds)
        outcome: Success | Failure = process.result()
        return outcome
