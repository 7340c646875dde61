"""What a release stored must open in every later one. The fixtures are never rewritten."""

import base64
import json

import numpy as np
import pytest
from redis import Redis as RedisClient

import estimation
from service.errors import ServiceError
from service.storage import records
from service.storage.base import Bounds
from service.storage.memory import MemoryStore
from tests.client import Api, require
from tests.live import ROOT, Redis, Server, Worker

FIXTURES = ROOT / "tests" / "fixtures"
MODELS = json.loads((FIXTURES / "models_v1.json").read_text())
STORED = json.loads((FIXTURES / "redis_v1.json").read_text())


@pytest.mark.parametrize("saved", MODELS["models"], ids=lambda saved: saved["model"]["kind"])
def test_version_1_models_evaluate_as_they_did(saved):
    values = estimation.evaluate(estimation.load_model(saved["model"]), MODELS["x"], MODELS["y"])
    for name, expected in saved["values"].items():
        np.testing.assert_allclose(getattr(values, name), expected, rtol=1e-9, atol=1e-12)


def restore(url):
    with RedisClient.from_url(url) as client:
        for key, (kind, value) in STORED["keys"].items():
            if kind == "hash":
                client.hset(key, mapping={k: base64.b64decode(v) for k, v in value.items()})
            elif kind == "zset":
                client.zadd(key, dict.fromkeys(value, client.time()[0] * 1000))
            elif kind == "string":
                client.set(key, value)
            else:
                (client.rpush if kind == "list" else client.sadd)(key, *value)


def test_version_1_of_redis_opens_whole_and_its_queued_jobs_run():
    require("redis-server")
    with Redis() as redis:
        restore(redis.url)
        fit = STORED["fit"]
        keys = {"redis_url": redis.url, "api_keys": STORED["api_key"]}
        with Server(**keys) as server:
            api = Api(server, STORED["api_key"])
            assert api.get(f"/v1/fits/{fit['id']}").json() == fit
            drawn = api.answer("/v1/samples", fit_id=fit["id"], n=3, seed=1, scale="data")
            assert drawn["y"] == pytest.approx(STORED["samples"]["y"])
            assert "rain" in api.get(f"/v1/fits/{fit['id']}/plots/regions").text
            assert api.job(STORED["ended_job"]) == STORED["ended_job"]
            with Worker(**keys):
                tests, refit = map(api.result, STORED["queued_jobs"])
        assert tests["independence"] == STORED["ended_job"]["result"]["tests"]["independence"] | {
            "pvalue": 0.1
        }
        assert refit["rho"]["spearman"] == pytest.approx(fit["rho"]["spearman"])


def test_a_newer_format_is_refused_and_left_as_it_is():
    store = MemoryStore(Bounds(10_000, 60))
    store.add("k", {"format_version": b"3", "document": b"{}"})
    with pytest.raises(ServiceError, match="newer release"):
        records.read(store, "k", "document")
    assert store.list_keys() == ["k"]
