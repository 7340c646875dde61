"""Keys, the path prefix, logs and metrics."""

import json
import re

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.client import BACKENDS, Api, columns, deployment, problem
from tests.live import eventually


@pytest.fixture(scope="module", params=BACKENDS)
def guarded(request):
    with deployment(request.param, api_keys="first-secret, second-secret", root_path="/a/b") as api:
        yield api


@pytest.mark.parametrize(
    "header", [None, "Bearer wrong", "Basic first-secret", "Bearer", b"Bearer \xff"]
)
def test_the_api_needs_a_key(guarded, header):
    response = guarded.post(
        "/v1/fits", json={}, headers={"Authorization": header} if header else {}
    )
    problem(response, 401, "unauthorized")
    assert response.headers["www-authenticate"] == "Bearer"


def test_every_api_route_is_guarded_and_no_other(guarded):
    for path, operations in guarded.get("/openapi.json").json()["paths"].items():
        for method in operations:
            status = guarded.request(method, path.replace("{plot}", "psi")).status_code
            assert status == (401 if path.startswith("/v1/") else 200), path


def test_one_key_never_sees_anothers_fits_or_jobs(guarded):
    first, second = Api(guarded.server, "first-secret"), Api(guarded.server, "second-secret")
    fit = first.fit(**columns())
    job = first.submit("tests", fit_id=fit["id"], n_resamples=1, seed=1)
    for method in ("GET", "DELETE"):
        problem(second.request(method, f"/v1/fits/{fit['id']}"), 404, "fit_not_found")
        problem(second.request(method, f"/v1/jobs/{job['id']}"), 404, "job_not_found")
    problem(second.post("/v1/regions", json={"fit_id": fit["id"]}), 404, "fit_not_found")
    problem(second.get(f"/v1/fits/{fit['id']}/plots/psi"), 404, "fit_not_found")
    own = second.post("/v1/fits", json=columns())
    assert own.headers["x-cache"] == "miss"
    assert own.json()["id"] != fit["id"]
    assert first.result(job)["n_resamples"] == 1


@pytest.mark.parametrize("prefix", ["", "/a/b"], ids=["stripped", "kept"])
def test_it_works_behind_a_path_prefix(guarded, prefix):
    links = re.findall(r"""["'](/[^"']+\.\w+)["']""", guarded.get(f"{prefix}/docs").text)
    assert len(links) >= 4
    for link in links:
        assert link.startswith("/a/b/")
        assert guarded.get(prefix + link.removeprefix("/a/b")).status_code == 200
    assert guarded.get(f"{prefix}/openapi.json").json()["servers"] == [{"url": "/a/b"}]
    assert guarded.get("/a/b").headers["location"] == "/a/b/"
    job = Api(guarded.server, "first-secret").post(f"{prefix}/v1/jobs/fit", json=columns())
    assert job.headers["location"] == f"/a/b/v1/jobs/{job.json()['id']}"


def test_logs_and_metrics_hold_request_ids_but_no_samples_or_keys(guarded):
    api = Api(guarded.server, "first-secret")
    api.post("/v1/fits", json={"x": [123.456789, "secret"]}, headers={"X-Request-ID": "mine-1"})
    odd = api.get("/v1/fits/secret?key=secret", headers={"X-Request-ID": '"} secret'})
    ids = {"mine-1", odd.headers["x-request-id"]}
    eventually(lambda: ids <= {entry["request_id"] for entry in api.server.entries("request")})
    entry = next(e for e in api.server.entries("request") if e["request_id"] == "mine-1")
    assert (entry["route"], entry["status"], entry["code"]) == ("/v1/fits", 422, "invalid_value")
    assert [
        line for line in api.server.log.splitlines() if json.loads(line)["level"] != "info"
    ] == []

    metrics = api.get("/metrics").text
    assert not re.search(r"secret|123\.456", api.server.log + metrics)
    labels = {"method": "POST", "route": "/v1/fits", "status": "422"}
    samples = [s for family in text_string_to_metric_families(metrics) for s in family.samples]
    assert [s.value for s in samples if s.name.endswith("_total") and s.labels == labels] == [1]
