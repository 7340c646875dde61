"""The functions without `test_` run in a job's process, and make their closures there."""

import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial

import numpy as np
import pytest

from estimation.errors import InvalidOptionError
from service.compute import spread as module
from service.compute.child import report_progress
from service.compute.process import Process, ProcessDiedError
from service.compute.spread import spread
from service.jobs.supervision import NICENESS
from tests.client import BACKENDS, columns, deployment
from tests.live import eventually, processes


@contextmanager
def job(work, cores):
    with closing(Process(10, cores)) as process, ThreadPoolExecutor(1) as thread:
        try:
            yield process, thread.submit(process.run, work)
        finally:
            process.kill()


def result(work, cores):
    with job(work, cores) as (process, running):
        eventually(lambda: process.ask(cores) or running.done())
        return running.result()


def draws(count, bytes_per_core=module._BYTES_PER_CORE, fork=True):
    module._BYTES_PER_CORE, shares, scale = bytes_per_core, [], np.arange(3)
    if not fork:
        del os.fork

    def one(index):
        return (scale * np.random.default_rng(index).random()).tolist(), os.getpid(), os.nice(0)

    return spread(one, count, shares.append), shares, os.getpid()


@pytest.mark.parametrize("count", [0, 1, 2, 7, 500])
def test_results_come_in_order_from_as_many_copies_as_cores(count):
    found, shares, own = result(partial(draws, count), cores=3)
    plain = [(np.arange(3) * np.random.default_rng(i).random()).tolist() for i in range(count)]
    assert [values for values, _, _ in found] == plain
    assert len({pid for _, pid, _ in found} - {own}) == min(3, max(0, count - 1))
    assert {nice for _, _, nice in found} <= {min(19, os.nice(0) + 10)}
    assert shares == sorted(set(shares))
    assert shares[-1:] == [1.0][:count]


@pytest.mark.parametrize(
    ("cores", "options"), [(1, {}), (4, {"bytes_per_core": 2**20}), (4, {"fork": False})]
)
def test_it_stays_in_one_process_without_cores_memory_or_fork(cores, options):
    found, _, own = result(partial(draws, 9, **options), cores)
    assert [pid for _, pid, _ in found] == [own] * 9


def test_outside_a_job_it_is_a_plain_loop():
    assert spread(lambda _: os.getpid(), 3) == [os.getpid()] * 3


def failing():
    def one(index):
        if index in (20, 21, 35):
            raise InvalidOptionError(f"at {index}")

    spread(one, 40)


def test_the_first_exception_is_raised_in_the_caller():
    with pytest.raises(InvalidOptionError, match="at 20"):
        result(failing, cores=3)


def losing_a_copy():
    own = os.getpid()

    def one(index):
        if index == 11 and os.getpid() != own:
            os.kill(os.getpid(), signal.SIGKILL)
        return index

    return spread(one, 40)


def test_a_killed_copy_costs_no_result():
    assert result(losing_a_copy, cores=2) == list(range(40))


def endless(*_):
    def one(_):
        until = time.process_time() + 0.002
        while time.process_time() < until:
            time.sleep(0.0001)

    spread(one, 10**6, report_progress)


def group(leader):
    return {pid for pid, row in processes().items() if row.group == leader}


def test_copies_come_and_go_with_the_jobs_share_and_end_with_the_job():
    with job(endless, cores=1) as (process, running):
        for cores, size in ((1, 1), (3, 4), (2, 3)):
            eventually(
                lambda cores=cores, size=size: (
                    process.ask(cores)
                    or (process.progress > 0 and len(group(process._pid)) == size)
                )
            )
        process.kill()
        assert isinstance(running.exception(60), ProcessDiedError)
        eventually(lambda: not group(process._pid))


def test_copies_do_not_hide_or_outlive_the_death_of_the_job():
    with job(endless, cores=2) as (process, running):
        eventually(
            lambda: process.ask(2) or (process.progress > 0 and len(group(process._pid)) == 3)
        )
        os.killpg(process._pid, signal.SIGSTOP)
        os.kill(process._pid, signal.SIGKILL)
        assert isinstance(running.exception(60), ProcessDiedError)
    eventually(lambda: not group(process._pid))


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_runner_gives_a_job_its_cores_and_cancelling_ends_every_copy(backend):
    main = "from service import cli; from service.jobs import supervision; "
    main += f"from {__name__} import endless; supervision.run_task = endless; cli.main()"
    with deployment(backend, cores=3, command=[sys.executable, "-c", main]) as api:
        job = api.submit("fit", **columns())
        (own,) = eventually(lambda: api.runs_jobs.children(NICENESS))
        eventually(lambda: len(group(own)) == 4 and api.job(job)["progress"] > 0)
        api.cancel(job)
        eventually(lambda: not group(own))
