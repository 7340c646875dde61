"""A thin client for the tests, and the deployments that it talks to."""

import json
import os
import shutil
from contextlib import ExitStack, contextmanager

import httpx
import pytest

from tests.live import Redis, Server, Worker, eventually
from tests.samples import family_sample

BACKENDS = ["memory", "redis"]


def require(tool):
    """The tool's path. Without it a test skips, except in CI."""
    path = shutil.which(tool)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{tool} is not installed")
    return path


def columns(n=200, seed=0, k=3):
    x, y = family_sample(k, n, seed)
    return {"x": x.tolist(), "y": y.tolist()}


class Api(httpx.Client):
    def __init__(self, server, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=server.url, headers=headers, timeout=120, trust_env=False)
        self.server = server

    def answer(self, path, status=200, **body):
        # Unlike httpx, json.dumps writes NaN, as callers' programs do.
        response = self.post(path, content=json.dumps(body))
        assert response.status_code == status, response.text
        return response.json()

    def fit(self, **body):
        return self.answer("/v1/fits", **body)

    def submit(self, kind, **body):
        return self.answer(f"/v1/jobs/{kind}", 202, **body)

    def job(self, job, wait=0):
        response = self.get(f"/v1/jobs/{job['id']}", params={"wait": wait})
        assert response.status_code == 200, response.text
        return response.json()

    def result(self, job):
        ended = self.job(job, wait=100)
        assert ended["status"] == "succeeded", ended
        return ended["result"][job["kind"]]

    def long_job(self, seed=0):
        """A job that would take minutes, once it is under way."""
        fit = self.fit(**columns(5_000))
        job = self.submit("tests", fit_id=fit["id"], n_resamples=9_999, seed=seed)
        eventually(lambda: self.job(job)["progress"] > 0)
        return job

    def gauge(self, name):
        lines = self.get("/metrics").text.splitlines()
        return float(next(x for x in lines if x.startswith(f"psicopula_{name} ")).split()[-1])

    def cancel(self, job):
        return self.delete(f"/v1/jobs/{job['id']}").json()


def problem(response, status, code):
    """Check that a response is this error, in the contract's form, and return its detail."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert len(response.content) < 4096
    body = response.json()
    assert (body["status"], body["code"]) == (status, code)
    assert body["title"]
    return body["detail"]


@contextmanager
def deployment(backend="memory", **settings):
    """A server with one job worker."""
    with ExitStack() as stack:
        if backend == "redis":
            require("redis-server")
            settings["redis_url"] = stack.enter_context(Redis()).url
            worker = stack.enter_context(Worker(**settings))
        server = stack.enter_context(Server(job_workers=1, **settings))
        api = stack.enter_context(Api(server))
        api.runs_jobs = worker if backend == "redis" else server
        yield api
