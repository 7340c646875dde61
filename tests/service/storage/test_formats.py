"""What a release stored must open in every later one. The fixtures are never rewritten."""

import base64
import json

import numpy as np
import pytest
from redis import Redis as RedisClient

import estimation
from estimation.warnings import CATALOGUE
from service.errors import ServiceError
from service.storage import records
from service.storage.base import Bounds
from service.storage.memory import MemoryStore
from tests.client import Api, problem, require
from tests.live import ROOT, Redis, Server, Worker

FIXTURES = ROOT / "tests" / "fixtures"
MODELS = json.loads((FIXTURES / "models_v1.json").read_text())
STORED = json.loads((FIXTURES / "redis_v1.json").read_text())
MODELS_2 = json.loads((FIXTURES / "models_v2.json").read_text())
STORED_2 = json.loads((FIXTURES / "redis_v2.json").read_text())
MODELS_3 = json.loads((FIXTURES / "models_v3.json").read_text())
STORED_3 = json.loads((FIXTURES / "redis_v3.json").read_text())
STORED_4 = json.loads((FIXTURES / "redis_v4.json").read_text())


@pytest.mark.parametrize("saved", MODELS["models"], ids=lambda saved: saved["model"]["kind"])
def test_version_1_models_evaluate_as_they_did(saved):
    values = estimation.evaluate(estimation.load_model(saved["model"]), MODELS["x"], MODELS["y"])
    for name, expected in saved["values"].items():
        np.testing.assert_allclose(getattr(values, name), expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("saved", MODELS_2["models"], ids=lambda saved: saved["model"]["kind"])
def test_version_2_models_evaluate_as_they_did(api, saved):
    points = {"x": MODELS_2["x"], "y": MODELS_2["y"], "scale": "data"}
    values = api.answer("/v1/evaluate", model=saved["model"], **points)
    for name, expected in saved["values"].items():
        np.testing.assert_allclose(values[name], expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("saved", MODELS_3, ids=lambda saved: saved["model"]["kind"])
def test_version_3_models_answer_as_they_did(api, saved):
    answer = api.answer("/v1/exceedances", model=saved["model"], **saved["question"])
    for name, expected in saved["return_period"].items():
        np.testing.assert_allclose(answer["return_period"][name], expected, rtol=1e-6)
    assert set(saved["codes"]) <= {warning["code"] for warning in answer["warnings"]}


def upgraded(answer):
    """An answer of versions 1 to 3, as it is served now."""
    if not isinstance(answer, dict):
        return answer
    found = {name: value if name == "model" else upgraded(value) for name, value in answer.items()}
    if "warnings" in found:
        found["warnings"] = [
            w | {"severity": CATALOGUE[w["code"]].severity} for w in found["warnings"]
        ]
    if found.get("record"):
        counts = dict.fromkeys(["values_x", "values_y", "used_x", "used_y"])
        found["record"] = found["record"] | counts | {"left_out": []}
    return found


def restore(url, stored):
    with RedisClient.from_url(url) as client:
        for key, (kind, value) in stored["keys"].items():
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
        restore(redis.url, STORED)
        fit = STORED["fit"]
        keys = {"redis_url": redis.url, "api_keys": STORED["api_key"]}
        with Server(**keys) as server:
            api = Api(server, STORED["api_key"])
            assert api.get(f"/v1/fits/{fit['id']}").json() == upgraded(fit)
            drawn = api.answer("/v1/samples", fit_id=fit["id"], n=3, seed=1, scale="data")
            assert drawn["y"] == pytest.approx(STORED["samples"]["y"])
            assert "rain" in api.get(f"/v1/fits/{fit['id']}/plots/regions").text
            assert api.job(STORED["ended_job"]) == STORED["ended_job"]
            rare = api.answer("/v1/exceedances", fit_id=fit["id"], x=[0.999], y=[0.999])
            assert "60 pairs" in rare["warnings"][-1]["message"]
            for kind in "tests", "intervals":
                blocks = api.post(
                    f"/v1/jobs/{kind}", json={"fit_id": fit["id"], "resampling": "blocks"}
                )
                assert "again" in problem(blocks, 422, "row_order_unknown")
            with Worker(**keys):
                tests, refit = map(api.result, STORED["queued_jobs"])
        assert tests["independence"] == STORED["ended_job"]["result"]["tests"]["independence"] | {
            "pvalue": 0.1
        }
        assert refit["rho"]["spearman"] == pytest.approx(fit["rho"]["spearman"])


def test_version_2_of_redis_opens_whole_and_its_queued_jobs_run():
    require("redis-server")
    with Redis() as redis:
        restore(redis.url, STORED_2)
        fit, ended = STORED_2["fit"], STORED_2["ended_job"]
        keys = {"redis_url": redis.url, "api_keys": STORED_2["api_key"]}
        with Server(**keys) as server, Worker(**keys):
            api = Api(server, STORED_2["api_key"])
            assert api.get(f"/v1/fits/{fit['id']}").json() == upgraded(fit)
            drawn = api.answer("/v1/samples", fit_id=fit["id"], n=3, seed=1, scale="data")
            assert drawn["y"] == pytest.approx(STORED_2["samples"]["y"])
            assert "rain" in api.get(f"/v1/fits/{fit['id']}/plots/contours").text
            assert api.job(ended) == upgraded(ended)
            intervals, refit = map(api.result, STORED_2["queued_jobs"])
        assert intervals["resampling"] == "blocks"
        assert 0 < intervals["exceedances"]["probability"]["both"][0]["high"] < 1
        assert refit["margins"]["y"]["kind"] == "gev"
        assert refit["rho"]["spearman"] == pytest.approx(fit["rho"]["spearman"])


def test_version_3_of_redis_opens_whole_and_its_queued_jobs_run():
    require("redis-server")
    with Redis() as redis:
        restore(redis.url, STORED_3)
        fit, keys = STORED_3["fit"], {"redis_url": redis.url, "api_keys": STORED_3["api_key"]}
        with Server(**keys) as server, Worker(**keys):
            api, path = Api(server, STORED_3["api_key"]), f"/v1/fits/{fit['id']}"
            assert api.get(path).json() == upgraded(fit)
            assert api.get(f"{path}/events").json() == STORED_3["events"]
            levels = api.answer("/v1/return-levels", fit_id=fit["id"], return_periods=[50])
            assert levels["y"] == pytest.approx(STORED_3["levels"]["y"])
            assert "rain" in api.get(f"{path}/plots/series").text
            intervals, refit = map(api.result, STORED_3["queued_jobs"])
        (ends,) = intervals["return_levels"]["y"]
        assert ends["low"] < levels["y"][0] < ends["high"]
        assert refit["events"] == fit["events"]
        assert refit["record"] == upgraded(fit)["record"]


def test_version_4_of_redis_opens_whole_and_its_queued_job_runs():
    require("redis-server")
    with Redis() as redis:
        restore(redis.url, STORED_4)
        fit, keys = STORED_4["fit"], {"redis_url": redis.url, "api_keys": STORED_4["api_key"]}
        with Server(**keys) as server, Worker(**keys):
            api, path = Api(server, STORED_4["api_key"]), f"/v1/fits/{fit['id']}"
            assert api.get(path).json() == fit
            assert "extreme that was left out" in api.get(f"{path}/plots/series").text
            refit = api.result(STORED_4["queued_job"])
        assert refit["record"] == fit["record"]
        assert refit["warnings"][0] == fit["warnings"][0]
        assert [each["reason"] for each in fit["record"]["left_out"]] == ["no_partner"]


def test_a_newer_format_is_refused_and_left_as_it_is():
    store = MemoryStore(Bounds(10_000, 60))
    store.add("k", {"format_version": b"5", "document": b"{}"})
    with pytest.raises(ServiceError, match="newer release"):
        records.read(store, "k", "document")
    assert store.list_keys() == ["k"]
