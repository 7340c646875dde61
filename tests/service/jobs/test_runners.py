"""One suite over both runners, through a live server with a single worker."""

import os
import signal
import time

import pytest

import estimation
from service.jobs.supervision import NICENESS
from service.schemas.encoding import json_fields
from tests.client import BACKENDS, columns, deployment, problem
from tests.live import eventually
from tests.samples import METHODS


def job_processes(api):
    return api.runs_jobs.children(NICENESS)


@pytest.mark.parametrize("method", [*METHODS, "auto"])
def test_resampling_jobs_give_what_the_library_does(any_api, method):
    data = columns(120)
    fit = any_api.fit(**data, method=method, regions={"alphas": [0.6], "grid_size": 7})
    analysis = estimation.fit(**data, method=method, alphas=[0.6], grid_size=7)
    request = {"fit_id": fit["id"], "n_resamples": 9, "seed": 5}
    tests = any_api.result(any_api.submit("tests", **request))
    assert tests["cramer_von_mises"] == pytest.approx(
        vars(estimation.run_tests(analysis, n_resamples=9, seed=5).cramer_von_mises)
    )
    intervals = any_api.result(any_api.submit("intervals", **request, confidence_level=0.8))
    expected = estimation.bootstrap_intervals(analysis, n_resamples=9, seed=5, confidence_level=0.8)
    assert set(intervals) == set(json_fields(expected))
    assert intervals["rho"]["semiparametric"] == pytest.approx(vars(expected.rho.semiparametric))
    assert intervals["regions"][0]["frequency"] == expected.regions[0].frequency.tolist()


def test_a_fit_job_gives_the_fit_and_caches_it(any_api):
    data = columns(seed=71)
    response = any_api.post("/v1/jobs/fit", json=data)
    fit = any_api.result(response.json())
    assert response.headers["location"] == f"/v1/jobs/{response.json()['id']}"
    assert any_api.get(f"/v1/fits/{fit['id']}").json() == fit
    any_api.delete(f"/v1/fits/{fit['id']}")
    again = any_api.submit("fit", **data)
    assert any_api.result(again) == fit == any_api.get(f"/v1/fits/{fit['id']}").json()


def test_bad_requests_fail_at_once(any_api):
    problem(any_api.post("/v1/jobs/fit", json={"x": [1], "y": [2]}), 422, "too_few_pairs")
    problem(any_api.post("/v1/jobs/tests", json={"fit_id": "none"}), 404, "fit_not_found")
    too_many = {"fit_id": "none", "n_resamples": 10_000}
    problem(any_api.post("/v1/jobs/tests", json=too_many), 422, "invalid_value")
    problem(any_api.get("/v1/jobs/none"), 404, "job_not_found")
    problem(any_api.delete("/v1/jobs/none"), 404, "job_not_found")


def test_a_seed_repeats_the_job_and_no_seed_does_not(any_api):
    request = {"fit_id": any_api.fit(**columns())["id"], "n_resamples": 3}
    first, second = any_api.submit("tests", **request), any_api.submit("tests", **request)
    assert first["id"] != second["id"]
    assert any_api.result(first)["seed"] == first["seed"] < 2**53
    assert any_api.submit("tests", **request, seed=first["seed"])["id"] == first["id"]
    assert any_api.cancel(first)["status"] == "succeeded"


def test_cancelling_frees_the_worker(any_api):
    running = any_api.long_job()
    assert any_api.job(running, wait=0.1)["status"] == "running"
    dropped, waiting = (any_api.submit("fit", **columns(seed=seed)) for seed in (72, 73))
    assert any_api.cancel(dropped)["status"] == any_api.cancel(running)["status"] == "cancelled"
    assert any_api.result(waiting)["n"] == 200
    assert any_api.job(dropped)["started_at"] is None
    eventually(lambda: not job_processes(any_api))
    assert any_api.submit("fit", **columns(seed=72))["id"] != dropped["id"]


def test_a_jobs_process_is_deaf_to_ctrl_c_also_inside_osqp(api):
    job = api.long_job(seed=2)
    (pid,) = job_processes(api)
    for _ in range(100):
        os.kill(pid, signal.SIGINT)
        time.sleep(0.002)
    assert api.job(job)["status"] == "running"
    api.cancel(job)
    eventually(lambda: not job_processes(api))
    assert [line for line in api.server.log.splitlines() if not line.startswith("{")] == []


def test_a_dead_worker_fails_its_job_and_is_replaced(api):
    job = api.long_job(seed=1)
    (pid,) = job_processes(api)
    os.kill(pid, signal.SIGKILL)
    assert api.job(job, wait=60)["error"]["code"] == "worker_died"
    assert api.result(api.submit("fit", **columns(seed=74)))["n"] == 200


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_time_limit_the_queues_bound_and_a_small_cache(backend):
    with deployment(backend, job_timeout_seconds=3, max_jobs=2, cache_bytes=180_000) as api:
        slow = api.long_job()
        fit = api.fit(**columns())
        waiting = api.submit("tests", fit_id=fit["id"], n_resamples=3)
        refused = api.post("/v1/jobs/tests", json={"fit_id": fit["id"]})
        problem(refused, 429, "queue_full")
        assert int(refused.headers["retry-after"]) >= 1
        api.fit(**columns(5_000, seed=1))
        problem(api.get(f"/v1/fits/{fit['id']}"), 404, "fit_not_found")
        assert api.job(slow, wait=60)["error"]["code"] == "job_timeout"
        assert api.result(waiting)["n_resamples"] == 3
        assert api.fit(**columns(9_000))["warnings"][-1]["code"] == "not_cached"
        assert (
            api.result(api.submit("fit", **columns(9_000)))["warnings"][-1]["code"] == "not_cached"
        )
