"""Blocks and exceedances, from the request to the job's result."""

import base64
import json

import numpy as np
import orjson
import pytest

import estimation
import psicopula
from service.jobs.tasks import Failure, check_task, resampling_task, run_task
from service.schemas.encoding import encode
from service.storage import records
from tests.client import columns, problem
from tests.live import ROOT
from tests.samples import series


def test_blocks_use_the_stored_row_order(api):
    rng = np.random.default_rng(0)
    data = {name: series(200, 0.9, rng).round(1).tolist() for name in "xy"}
    fit, analysis = api.fit(**data), estimation.fit(**data)
    assert fit["diagnostics"]["effective_n"] == analysis.diagnostics.effective_n < 100
    options = {"n_resamples": 19, "seed": 1, "resampling": "blocks"}
    tests = api.result(api.submit("tests", fit_id=fit["id"], **options))
    expected = estimation.run_tests(analysis, **options)
    assert tests["block_length"] == expected.block_length
    for name in "independence", "exchangeability", "radial_symmetry":
        assert tests[name] == vars(getattr(expected, name))
    found = api.result(api.submit("intervals", fit_id=fit["id"], block_length=20.0, **options))
    expected = estimation.bootstrap_intervals(analysis, block_length=20, **options)
    assert found["rho"]["spearman"] == vars(expected.rho.spearman)


def test_exceedances_and_parameters_get_intervals_and_endless_periods_are_null(api):
    margins = {name: {"kind": "gev"} for name in "xy"}
    data = columns(60) | {"method": "parametric", "margins": margins}
    points = {"x": [0.8, 1e6], "y": [0.7, 0.5], "scale": "data", "events_per_year": 1}
    fit, options = api.fit(**data), {"n_resamples": 9, "seed": 1, "exceedances": points}
    found = api.result(api.submit("intervals", fit_id=fit["id"], **options))
    expected = estimation.bootstrap_intervals(estimation.fit(**data), **options)
    near, far = found["exceedances"]["return_period"]["both"]
    assert near == pytest.approx(vars(expected.exceedances.return_period.both[0]))
    assert far == found["exceedances"]["probability"]["y_given_x"][1] == {"low": None, "high": None}
    answer = api.answer("/v1/exceedances", fit_id=fit["id"], **points)
    assert found["exceedances"]["warnings"] == answer["warnings"] != []
    assert list(found["parameters"]) == list(fit["family"]["parameters"])
    assert found["families"] == [vars(share) for share in expected.families]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"block_length": 5}, "invalid_option"),
        ({"resampling": "blocks", "block_length": 101}, "invalid_option"),
        ({"resampling": "blocks", "block_length": 10**30}, "invalid_option"),
        ({"resampling": "weeks"}, "invalid_value"),
        ({"exceedances": {"x": [0.5], "y": [0.5, 0.6]}}, "length_mismatch"),
        ({"exceedances": {"x": [2], "y": [0.5]}}, "invalid_value"),
        ({"exceedances": {"x": [2], "y": [0.5], "scale": "data"}}, "margins_needed"),
    ],
)
def test_bad_parameters_are_refused_at_submission(api, fields, code):
    request = {"fit_id": api.fit(**columns())["id"], **fields}
    problem(api.post("/v1/jobs/intervals", json=request), 422, code)


def released_fit():
    stored = orjson.loads((ROOT / "tests" / "fixtures" / "redis_v1.json").read_bytes())
    record = next(value for key, (_, value) in stored["keys"].items() if ":fits:record:" in key)
    return {name: base64.b64decode(record[name]) for name in ("context", "sample")}


def test_a_released_fit_has_no_row_order_and_a_job_keeps_the_errors_code():
    blocks = {"n_resamples": 9, "seed": 1, "resampling": "blocks"}
    task = resampling_task("tests", "anyone", "id", blocks, released_fit())
    assert records.open_fit(released_fit()).sample.rows is None
    with pytest.raises(estimation.EstimationError, match="Post the data again") as refusal:
        check_task(task)
    assert run_task(task, lambda _: None) == Failure("row_order_unknown", str(refusal.value))


def test_a_released_request_is_stored_as_it_was_and_so_keeps_its_id():
    released = {"n_resamples": 199, "seed": 0, "confidence_level": 0.95}
    task = resampling_task("intervals", "anyone", "id", {"seed": 0}, released_fit())
    assert task.inputs["parameters"] == orjson.dumps(released)


@pytest.mark.parametrize("kind", ["tests", "intervals"])
def test_a_job_on_all_cores_gives_what_the_library_does_on_one(api, kind):
    data, asked = columns(300), {"n_resamples": 60, "seed": 4}
    job = api.result(api.submit(kind, fit_id=api.fit(**data)["id"], **asked))
    own = getattr(psicopula.fit(**data), kind)(**asked)
    assert job == json.loads(encode(own))
