"""Two replicas and two workers on one Redis, with parts of it killed."""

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
from service.jobs.supervision import NICENESS
from tests.client import Api, columns, deployment, problem, require
from tests.live import Redis, Server, Worker, eventually, processes

DATA, RESAMPLES = columns(), 600


@pytest.fixture
def cluster():
    require("redis-server")
    with ExitStack() as stack:
        redis = stack.enter_context(Redis())

        def start(kind):
            return stack.enter_context(kind(redis_url=redis.url))

        one, other = Api(start(Server)), Api(start(Server))
        workers = [start(Worker), start(Worker)]
        yield SimpleNamespace(redis=redis, one=one, other=other, workers=workers, start=start)


def submit(api, seed):
    return api.submit("tests", fit_id=api.fit(**DATA)["id"], n_resamples=RESAMPLES, seed=seed)


def assert_undisturbed(api, job):
    expected = estimation.run_tests(estimation.fit(**DATA), n_resamples=RESAMPLES, seed=job["seed"])
    assert api.result(job)["cramer_von_mises"] == pytest.approx(vars(expected.cramer_von_mises))


def test_jobs_outlive_a_killed_worker_and_a_restarted_replica(cluster):
    fit = cluster.one.fit(**DATA)
    assert cluster.other.post("/v1/fits", json=DATA).headers["x-cache"] == "hit"
    request = {"fit_id": fit["id"], "n": 4, "seed": 1, "scale": "data"}
    assert cluster.other.answer("/v1/samples", **request) == cluster.one.answer(
        "/v1/samples", **request
    )

    jobs = [submit(cluster.one, seed) for seed in range(3)]
    eventually(lambda: all(cluster.other.job(job)["progress"] > 0 for job in jobs[:2]))
    cluster.workers[0].kill()
    cluster.one.server.kill()
    restarted = Api(cluster.start(Server))
    for job in jobs:
        assert_undisturbed(restarted, job)
    cluster.workers[1].process.terminate()
    assert cluster.workers[1].process.wait(60) == 0


def test_everything_recovers_from_an_outage_of_redis(cluster):
    api = cluster.one
    job = submit(api, 0)
    eventually(lambda: api.job(job)["progress"] > 0)
    cluster.redis.stop()
    for response in (api.get("/readyz"), api.post("/v1/fits", json=DATA), api.get("/v1/jobs/a")):
        problem(response, 503, "store_unavailable")
        assert "retry-after" in response.headers
    assert api.get("/healthz").status_code == 200
    assert "psicopula_store_up 0.0" in api.get("/metrics").text

    cluster.redis.start()
    for replica in (api, cluster.other):
        assert replica.get("/readyz").status_code == 200
    assert api.post("/v1/fits", json=DATA).headers["x-cache"] == "hit"
    assert_undisturbed(api, job)
    assert api.result(api.submit("fit", **columns(seed=1)))["n"] == 200

    cluster.redis.server.process.send_signal(signal.SIGSTOP)
    problem(api.get("/readyz"), 503, "store_unavailable")
    cluster.redis.server.process.send_signal(signal.SIGCONT)
    eventually(lambda: api.get("/readyz").status_code == 200)
    assert [worker.process.poll() for worker in cluster.workers] == [None, None]


def test_a_job_that_never_reached_the_queue_still_runs():
    require("redis-server")
    with Redis() as redis, Server(redis_url=redis.url) as server:
        api = Api(server)
        job = api.submit("fit", **DATA)
        assert RedisClient.from_url(redis.url).delete("rq:queue:psicopula") == 1
        with Worker(redis_url=redis.url):
            assert api.result(job)["n"] == 200


def test_an_idle_worker_stops_on_one_signal(redis_server):
    with Worker(redis_url=redis_server.url) as worker:
        eventually(lambda: RedisClient.from_url(redis_server.url).info()["blocked_clients"])
        worker.process.terminate()
        assert worker.process.wait(30) == 0


def test_a_full_redis_fails_readiness_but_can_be_read_and_answers_stay_bounded():
    require("redis-server")
    with Redis() as redis, Server(redis_url=redis.url, max_bytes_in_flight=10**6) as server:
        api, large = Api(server), {**DATA, "regions": {"alphas": [0.5] * 20, "grid_size": 500}}
        fit = api.fit(**DATA)
        api.fit(**large)
        with api.stream("POST", "/v1/fits", json=large):
            problem(api.post("/v1/fits", json=large), 503, "overloaded")
        RedisClient.from_url(redis.url).config_set("maxmemory", 1)
        problem(api.get("/readyz"), 503, "store_unavailable")
        assert api.get(f"/v1/fits/{fit['id']}").json() == fit


def test_many_long_polls_share_one_reader_and_all_get_the_end():
    require("redis-server")
    with Redis() as redis, Server(redis_url=redis.url) as server, ThreadPoolExecutor(60) as pool:
        api, client = Api(server), RedisClient.from_url(redis.url)
        job = api.submit("fit", **DATA)

        def reads():
            return client.info("commandstats")["cmdstat_hmget"]["calls"]

        polls = [pool.submit(api.job, job, wait=100) for _ in range(60)]
        eventually(lambda: api.gauge("open_requests") == 60)
        time.sleep(1)
        assert reads() <= 60
        api.cancel(job)
        assert {poll.result()["status"] for poll in polls} == {"cancelled"}


def test_a_worker_frozen_past_the_time_limit_leaves_the_job_to_its_successor():
    require("redis-server")
    with ExitStack() as stack:
        redis = stack.enter_context(Redis())
        api = Api(stack.enter_context(Server(redis_url=redis.url)))
        frozen = stack.enter_context(Worker(redis_url=redis.url, job_timeout_seconds=5))
        job = api.submit("tests", fit_id=api.fit(**columns(5_000))["id"], n_resamples=9_999)
        eventually(lambda: frozen.children(NICENESS))
        frozen.signal_all(signal.SIGSTOP)
        # The lease lapses after 8 s, which is past the frozen worker's limit.
        successor = stack.enter_context(Worker(redis_url=redis.url))
        eventually(lambda: successor.children(NICENESS))
        frozen.signal_all(signal.SIGCONT)
        frozen.process.terminate()
        assert frozen.process.wait(60) == 0
        assert api.job(job)["status"] == "running"
        assert len(RedisClient.from_url(redis.url).keys("psicopula:lease:*")) == 1


def test_sigterm_to_every_process_lets_the_job_finish_even_where_there_is_no_fork():
    require("redis-server")
    main = "import os, sys, service.cli; del os.fork, os.wait4; sys.exit(service.cli.main())"
    with Redis() as redis, Server(redis_url=redis.url) as server:
        api = Api(server)
        job = submit(api, 0)
        with Worker([sys.executable, "-c", main], redis_url=redis.url) as worker:
            eventually(lambda: api.job(job)["progress"] > 0)
            worker.signal_all(signal.SIGTERM)
            assert worker.process.wait(100) == 0
        assert api.job(job)["status"] == "succeeded"


def test_a_killed_job_is_started_again(redis_api):
    worker, job = redis_api.runs_jobs, redis_api.long_job(seed=3)
    (first,) = worker.children(NICENESS)
    os.kill(first, signal.SIGKILL)
    eventually(lambda: set(worker.children(NICENESS)) - {first})
    assert redis_api.cancel(job)["status"] == "cancelled"


def test_a_second_signal_stops_a_worker_and_frees_its_job():
    with deployment("redis") as api:
        worker, job = api.runs_jobs, api.long_job()
        below = worker.descendants()
        eventually(lambda: worker.process.terminate() or worker.process.poll() is not None)
        eventually(lambda: not below & processes().keys())
        assert api.job(job)["status"] == "running"
