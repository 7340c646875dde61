"""Replicas and workers on one Redis, with parts of it killed."""

import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from redis import Redis as RedisClient

import estimation
from service.backend import redis_backend
from service.jobs.supervision import NICENESS, share_of
from service.settings import Settings
from tests.client import Api, columns, problem, require
from tests.live import Redis, Server, Worker, eventually, processes

DATA = columns()


@pytest.fixture(scope="module")
def replica():
    require("redis-server")
    with Redis() as redis, Server(redis_url=redis.url, max_bytes_in_flight=10**6) as server:
        yield redis, Api(server)


@pytest.fixture
def cluster(replica):
    """One replica on an empty Redis. `start` adds a server or a worker, for this test only."""
    redis, api = replica
    with RedisClient.from_url(redis.url) as client, ExitStack() as stack:
        client.config_set("maxmemory", 0)
        client.flushall()
        eventually(lambda: api.get("/readyz").status_code == 200)

        def start(kind, **settings):
            return stack.enter_context(kind(redis_url=redis.url, **settings))

        yield SimpleNamespace(redis=redis, client=client, api=api, start=start)


def submit(api, seed, n_resamples=19):
    return api.submit("tests", fit_id=api.fit(**DATA)["id"], n_resamples=n_resamples, seed=seed)


def await_start(api, job):
    eventually(lambda: api.job(job)["status"] == "running")


def assert_undisturbed(api, job):
    expected = estimation.run_tests(estimation.fit(**DATA), n_resamples=19, seed=job["seed"])
    assert api.result(job)["cramer_von_mises"] == pytest.approx(vars(expected.cramer_von_mises))


def hasten_lapse(client):
    """End now the leases that would lapse by themselves within 8 s."""
    for lease in client.keys("psicopula:lease:*"):
        assert client.pttl(lease) != -1
        assert client.pttl(lease) <= 8_000
        client.delete(lease)


def test_jobs_outlive_a_killed_worker_and_a_killed_replica(cluster):
    one, other, doomed = Api(cluster.start(Server)), cluster.api, cluster.start(Worker)
    fit = one.fit(**DATA)
    assert other.post("/v1/fits", json=DATA).headers["x-cache"] == "hit"
    request = {"fit_id": fit["id"], "n": 4, "seed": 1, "scale": "data"}
    assert other.answer("/v1/samples", **request) == one.answer("/v1/samples", **request)

    with doomed.held():
        jobs = [submit(one, seed) for seed in range(3)]
        await_start(other, jobs[0])
        doomed.kill()
    one.server.kill()
    hasten_lapse(cluster.client)
    successor = cluster.start(Worker)
    for job in jobs:
        assert_undisturbed(other, job)
    # Idle, it stops on one signal.
    eventually(lambda: cluster.client.info()["blocked_clients"])
    successor.process.terminate()
    assert successor.process.wait(60) == 0


def test_everything_recovers_from_an_outage_of_redis(cluster):
    api, workers = cluster.api, [cluster.start(Worker)]
    with workers[0].held():
        await_start(api, job := submit(api, 0))
        workers.append(cluster.start(Worker))
        cluster.redis.stop()
    try:
        for answer in (api.get("/readyz"), api.post("/v1/fits", json=DATA), api.get("/v1/jobs/a")):
            problem(answer, 503, "store_unavailable")
            assert "retry-after" in answer.headers
        assert api.get("/healthz").status_code == 200
        assert "psicopula_store_up 0.0" in api.get("/metrics").text
    finally:
        cluster.redis.start()
    assert api.get("/readyz").status_code == 200
    assert api.post("/v1/fits", json=DATA).headers["x-cache"] == "hit"
    assert_undisturbed(api, job)
    assert api.result(api.submit("fit", **columns(seed=1)))["n"] == 200

    cluster.redis.server.process.send_signal(signal.SIGSTOP)
    frozen = api.get("/readyz")
    cluster.redis.server.process.send_signal(signal.SIGCONT)
    problem(frozen, 503, "store_unavailable")
    eventually(lambda: api.get("/readyz").status_code == 200)
    assert [worker.process.poll() for worker in workers] == [None, None]


def test_a_job_that_never_reached_the_queue_runs_and_a_second_signal_frees_one(cluster):
    api = cluster.api
    job = api.submit("fit", **DATA)
    assert cluster.client.delete("rq:queue:psicopula") == 1
    worker = cluster.start(Worker)
    assert api.result(job)["n"] == 200

    job, below = api.long_job(), worker.descendants()
    eventually(lambda: worker.process.terminate() or worker.process.poll() is not None)
    eventually(lambda: not below & processes().keys())
    assert api.job(job)["status"] == "running"


def test_at_maxmemory_a_worker_says_so_once_and_waits(cluster):
    worker = cluster.start(Worker)
    eventually(lambda: cluster.client.info()["blocked_clients"])
    cluster.client.config_set("maxmemory", 1)
    worker.await_entry("Redis is at its maxmemory")
    connections = cluster.client.info()["total_connections_received"]
    eventually(lambda: cluster.client.info()["total_connections_received"] > connections)
    cluster.client.config_set("maxmemory", 0)
    assert cluster.api.result(cluster.api.submit("fit", **DATA))["n"] == 200
    assert [entry["message"] for entry in worker.entries()][:3] == [
        "worker started",
        "Redis is at its maxmemory",
        "Redis takes writes again",
    ]


def test_workers_count_the_jobs_that_run_on_their_machine(cluster):
    _, runner = redis_backend(Settings(redis_url=cluster.redis.url))
    assert runner.running_here([]) == 0
    cluster.client.set("psicopula:lease:c", "another-machine 1")
    with runner.lease("a").kept(), runner.lease("b").kept():
        assert runner.running_here("abcd") == 2
    assert [share_of(4, jobs) for jobs in range(6)] == [4, 4, 2, 1, 1, 1]


def test_a_full_redis_fails_readiness_but_can_be_read_and_answers_stay_bounded(cluster):
    api, large = cluster.api, {**DATA, "regions": {"alphas": [0.5] * 20, "grid_size": 500}}
    fit = api.fit(**DATA)
    api.fit(**large)
    with api.stream("POST", "/v1/fits", json=large):
        problem(api.post("/v1/fits", json=large), 503, "overloaded")
    cluster.client.config_set("maxmemory", 1)
    problem(api.get("/readyz"), 503, "store_unavailable")
    assert api.get(f"/v1/fits/{fit['id']}").json() == fit


def test_many_long_polls_share_one_reader_and_all_get_the_end(cluster):
    api, job = cluster.api, cluster.api.submit("fit", **DATA)

    def calls(command):
        return cluster.client.info("commandstats").get(f"cmdstat_{command}", {"calls": 0})["calls"]

    cluster.client.config_resetstat()
    with ThreadPoolExecutor(60) as pool:
        polls = [pool.submit(api.job, job, wait=100) for _ in range(60)]
        eventually(lambda: api.gauge("open_requests") == 60)
        turns = calls("zrange")
        eventually(lambda: calls("zrange") > turns + 5)
        reads = calls("hmget")
        api.cancel(job)
        assert reads <= 60
        assert {poll.result()["status"] for poll in polls} == {"cancelled"}


def test_a_worker_frozen_past_the_time_limit_leaves_the_job_to_its_successor(cluster):
    api, frozen = cluster.api, cluster.start(Worker, job_timeout_seconds=3)
    job = api.submit("tests", fit_id=api.fit(**columns(5_000))["id"], n_resamples=9_999)
    eventually(lambda: frozen.children(NICENESS))
    frozen.signal_all(signal.SIGSTOP)
    limit = time.monotonic() + 3
    hasten_lapse(cluster.client)
    successor = cluster.start(Worker)
    eventually(lambda: successor.children(NICENESS) and time.monotonic() > limit)
    frozen.signal_all(signal.SIGCONT)
    frozen.process.terminate()
    assert frozen.process.wait(60) == 0
    assert api.job(job)["status"] == "running"
    assert len(cluster.client.keys("psicopula:lease:*")) == 1


def test_sigterm_to_every_process_lets_the_job_finish_even_where_there_is_no_fork(cluster):
    main = "import os, sys, service.cli; del os.fork, os.wait4; sys.exit(service.cli.main())"
    job = submit(cluster.api, 0, n_resamples=200)
    worker = cluster.start(Worker, command=[sys.executable, "-c", main])
    eventually(lambda: cluster.api.job(job)["progress"] > 0)
    worker.signal_all(signal.SIGTERM)
    assert worker.process.wait(100) == 0
    assert cluster.api.job(job)["status"] == "succeeded"


def test_a_killed_job_is_started_again(redis_api):
    worker, job = redis_api.runs_jobs, redis_api.long_job(seed=3)
    (first,) = worker.children(NICENESS)
    os.kill(first, signal.SIGKILL)
    eventually(lambda: set(worker.children(NICENESS)) - {first})
    assert redis_api.cancel(job)["status"] == "cancelled"
