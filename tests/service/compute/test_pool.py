import errno
import json
import os
import platform
import runpy
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import estimation
from psicopula import tables
from service.backend import open_backend
from service.compute import heap, launcher
from service.compute.cores import usable_cores
from service.compute.pool import Pool
from service.compute.process import ProcessDiedError
from service.errors import ServiceError
from service.http.bodies.json_body import parse_json
from service.jobs.tasks import Task
from service.logs import ChildError
from service.schemas.fit_request import FitRequest
from service.settings import Settings
from tests.live import eventually, processes

READING = tables.ReadOptions(), tables.ReadLimits(100, 100)
NO_FILES = errno.EMFILE, os.strerror(errno.EMFILE)


class Runner(Pool):
    def run(self, work):
        """As a lane does it: one thread waits for the work, and another watches the process."""
        process = self.take()
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(process.run, work)
            while not wait([running], 0.02).done:
                process.ask()
        self.give_back(process)
        return running.result()


@pytest.fixture
def pool():
    with closing(Runner(0)) as made:
        yield made


def test_work_runs_in_one_other_process_and_large_arrays_cross_whole(pool):
    assert pool.run(os.getpid) == pool.run(os.getpid) != os.getpid()
    values = np.random.default_rng(0).random(1_000_000)
    assert np.array_equal(pool.run(partial(np.negative, values)), -values)


@pytest.mark.parametrize(
    ("work", "kind"),
    [
        (partial(parse_json, b"{", FitRequest, 10), ServiceError),
        (partial(estimation.fit, [1], [2]), estimation.EstimationError),
        (partial(tables.read_pairs, b"a,b\n", None, None, *READING), tables.TableError),
    ],
)
def test_errors_cross_whole_and_cost_no_process(pool, work, kind):
    pid = pool.run(os.getpid)
    with pytest.raises(kind) as here:
        work()
    with pytest.raises(kind) as there:
        pool.run(work)
    seen = [(type(e), e.code, str(e)) for e in (here.value, there.value)]
    assert seen[0] == seen[1]
    assert pool.run(os.getpid) == pid


def test_a_crash_comes_back_without_its_text(pool):
    with pytest.raises(ChildError) as caught:
        pool.run(partial(float, "secret"))
    assert caught.value.description["exception"] == "ValueError"
    assert "secret" not in repr(vars(caught.value)) + str(caught.value)


def test_a_death_costs_only_the_work_in_progress(pool):
    with pytest.raises(ProcessDiedError):
        pool.run(partial(os._exit, 1))
    idle = pool.run(os.getpid)
    os.kill(idle, signal.SIGKILL)
    eventually(lambda: not Path(f"/proc/{idle}").exists() and idle not in processes())
    assert pool.run(os.getpid) != idle


def test_it_outlives_its_helper(pool):
    helper = pool.run(os.getppid)
    os.kill(helper, signal.SIGKILL)
    eventually(lambda: helper not in processes())
    assert pool.run(partial(time.sleep, 0.1)) is None
    with closing(Runner(0)) as other:
        assert other.run(os.getppid) != helper


def test_a_helper_that_has_long_been_idle_is_not_taken_for_frozen(pool):
    helper = pool.run(os.getppid)
    launcher.start_helper().ready_at = 1e-9
    with closing(Runner(0)) as other:
        assert other.run(os.getppid) == helper


def test_closing_ends_work_and_what_it_started(pool):
    pid, process = pool.run(os.getpid), pool.take()
    with ThreadPoolExecutor(1) as thread, closing(process):
        work = thread.submit(process.run, partial(subprocess.run, ["sleep", "100"]))
        started = eventually(lambda: {p for p, row in processes().items() if row.parent == pid})
        pool.close()
        assert isinstance(work.exception(60), ProcessDiedError)
    eventually(lambda: not {pid, *started} & processes().keys())


def test_a_child_learns_how_its_own_children_end(pool):
    assert pool.run(partial(subprocess.call, ["sh", "-c", "exit 3"])) == 3


def test_a_process_is_spawned_where_there_is_no_helper(pool, monkeypatch):
    monkeypatch.setattr(launcher, "start_helper", lambda: None)
    assert pool.run(os.getppid) == os.getpid()
    with pytest.raises(ProcessDiedError):
        pool.run(partial(os._exit, 1))


def test_a_system_error_is_reported_as_what_it_is(pool, monkeypatch):
    with pytest.raises(ChildError) as caught:
        pool.run(partial(os.stat, "/no/such/secret"))
    assert caught.value.description["cause"] == os.strerror(errno.ENOENT)
    assert "secret" not in repr(vars(caught.value))

    monkeypatch.setattr(socket, "socketpair", Mock(side_effect=OSError(*NO_FILES)))
    with pytest.raises(ServiceError, match="Too many open files"):
        Pool(0).take()
    backend = open_backend(Settings())
    with closing(backend.runner):
        key = backend.submit(Task("fit", "someone", "fit", None, {"parameters": b"{}"})).key
        eventually(lambda: backend.ledger.read(key).ended)
    error = json.loads(backend.ledger.read(key).document)["error"]
    assert error["code"] == "compute_unavailable"
    assert "Too many open files" in error["detail"]


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        (f"import os; os.fork = Mock(side_effect=OSError{NO_FILES})", "Too many open files"),
        ("import os; os._exit(1)", "has ended"),
    ],
)
def test_a_helper_that_cannot_start_a_process_says_why(pool, monkeypatch, fault, told):
    # Without the imports, which only take time here.
    code = "import sys; from unittest.mock import Mock; "
    code += f"sys.modules['service.compute.preload'] = Mock(); {fault}; "
    code += "from service.compute.helper import main; main()"
    popen = partial(subprocess.Popen, [sys.executable, "-c", code])
    monkeypatch.setattr(subprocess, "Popen", lambda _, **options: popen(**options))
    monkeypatch.setattr(launcher, "_helper", None)
    with pytest.raises(ServiceError, match=told):
        pool.run(os.getpid)


def test_the_c_library_is_not_looked_for_off_linux(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(platform, "libc_ver", Mock(side_effect=PermissionError))
    assert runpy.run_path(heap.__file__)["_LIBC"] is None


V1 = "4:cpu,cpuacct:/docker/a\n3:memory:/docker/a"


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("", {}, 64),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 64),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"memory.max": str(2**31)}, 4),
        ("0::/", {"memory.max": str(2**30 - 1)}, 1),
        ("0::/", {"memory.max": str(2**28)}, 1),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "800000 100000"}, 2),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": "-1", "cpu,cpuacct/cpu.cfs_period_us": "1000"}, 64),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": "5000", "cpu,cpuacct/cpu.cfs_period_us": "1000"}, 5),
        (V1, {"memory/docker/a/memory.limit_in_bytes": str(2**30)}, 2),
    ],
)
def test_cores_follow_a_containers_limits(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    contents = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, **contents}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores
