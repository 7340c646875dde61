import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import estimation
from psicopula import tables
from service.compute.cores import usable_cores
from service.compute.pool import Pool
from service.compute.process import ProcessDiedError
from service.errors import ServiceError
from service.http.bodies.json_body import parse_json
from service.logs import ChildError
from service.schemas.fit_request import FitRequest
from tests.live import eventually, processes

READING = tables.ReadOptions(), tables.ReadLimits(100, 100)


@pytest.fixture
def pool():
    with closing(Pool(0)) as made:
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
    with closing(Pool(0)) as other:
        assert other.run(os.getppid) != helper


def test_closing_ends_work_and_what_it_started(pool):
    pid = pool.run(os.getpid)
    with ThreadPoolExecutor(1) as thread:
        work = thread.submit(pool.run, partial(subprocess.run, ["sleep", "100"]))
        started = eventually(lambda: {p for p, row in processes().items() if row.parent == pid})
        pool.close()
        assert isinstance(work.exception(60), ProcessDiedError)
    eventually(lambda: not {pid, *started} & processes().keys())


V1 = "4:cpu,cpuacct:/docker/a\n3:memory:/docker/a"


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("", {}, 64),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 64),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"memory.max": str(2**31)}, 4),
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
