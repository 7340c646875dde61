from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import estimation
from tests.client import problem
from tests.samples import METHODS, known, skewed_sample

X, Y = skewed_sample(300)
DATA = {"x": X.tolist(), "y": Y.tolist()}
FGM = {"format_version": 1, "kind": "fgm", "theta": 1}
POINTS = {"x": [0, 0.2, 1], "y": [1, 0.7, 0.4]}
REQUESTS = {
    "evaluate": POINTS,
    "quantiles": {"given": "y", "values": [0.1, 0.8], "probabilities": [0, 0.3, 1]},
    "samples": {"n": 5, "seed": 3},
    "scores": POINTS,
}


@pytest.mark.parametrize("method", METHODS)
def test_a_saved_model_answers_exactly_as_its_fit(any_api, method):
    fit = any_api.fit(**DATA, method=method)
    serious = [each for each in fit["warnings"] if each["severity"] == "serious"]
    for route, request in REQUESTS.items():
        request = request | {"scale": "copula"}
        by_id = any_api.answer(f"/v1/{route}", fit_id=fit["id"], **request)
        by_model = any_api.answer(f"/v1/{route}", model=fit["model"], **request)
        # A model does not keep its fit's warnings.
        assert all(each in by_id["warnings"] for each in serious)
        own = [each for each in by_id["warnings"] if each not in serious]
        assert by_id | {"warnings": own} == by_model
    regions = fit["regions"]["semiparametric"] | {"warnings": serious}
    assert any_api.answer("/v1/regions", fit_id=fit["id"]) == regions
    bare = any_api.answer("/v1/regions", model=fit["model"])
    assert bare["probabilities"] == fit["regions"]["semiparametric"]["probabilities"]
    assert bare["x_edges"] is bare["levels"][0]["sample_share"] is None


def test_the_data_scale_uses_the_samples_margins(any_api):
    request = {"fit_id": any_api.fit(**DATA)["id"], "scale": "data"}
    fit, points = estimation.fit(X, Y), {"x": [0.5, 2], "y": [99, 120]}
    values = estimation.evaluate(fit.copula, **points, sample=fit.sample)
    answer = any_api.answer("/v1/evaluate", **request, **points)
    expected = [w.code for w in (*values.warnings, *fit.warnings) if w.severity == "serious"]
    assert [each["code"] for each in answer.pop("warnings")] == expected
    for name, column in answer.items():
        assert column == pytest.approx(getattr(values, name))
    scores = estimation.scores(fit.copula, **points, grid_size=9, sample=fit.sample)
    answer = any_api.answer("/v1/scores", **request, **points, grid_size=9)
    assert answer["alpha"] == pytest.approx(scores)
    ends = any_api.answer("/v1/quantiles", **request, given="x", values=[1], probabilities=[0, 1])
    assert ends["quantiles"] == [[Y.min(), Y.max()]]


def test_a_seed_repeats_samples_whatever_else_runs(api):
    expected = estimation.draw(known("fgm", theta=1), 70_000, seed=8)
    with ThreadPoolExecutor(4) as pool:
        seeds = [8, None, 8, None]
        answers = list(
            pool.map(lambda s: api.answer("/v1/samples", model=FGM, n=70_000, seed=s), seeds)
        )
    assert answers[0] == answers[2]
    np.testing.assert_array_equal(answers[0]["y"], expected.y)
    assert answers[1]["seed"] != answers[3]["seed"]


def test_empty_and_very_wide_requests_keep_their_shape(api):
    assert api.answer("/v1/evaluate", model=FGM, x=[], y=[])["cdf"] == []
    assert api.answer("/v1/quantiles", model=FGM, values=[0.5], probabilities=[])["quantiles"] == [
        []
    ]
    levels = np.linspace(0, 1, 70_000)
    wide = api.answer("/v1/quantiles", model=FGM, values=[0.5, 0.5], probabilities=levels.tolist())
    np.testing.assert_allclose(wide["quantiles"], [levels, levels], atol=1e-12)


@pytest.mark.parametrize(
    ("route", "body", "code", "named"),
    [
        ("evaluate", POINTS, "invalid_request", "exactly one"),
        ("evaluate", {**POINTS, "model": FGM, "fit_id": "a"}, "invalid_request", "exactly one"),
        ("evaluate", {**POINTS, "model": FGM, "scale": "data"}, "invalid_request", "fit_id"),
        ("evaluate", {"model": FGM, "x": [0, 2], "y": [0, 0]}, "invalid_value", "x[1]"),
        ("evaluate", {"model": FGM, "x": [None], "y": [0]}, "invalid_value", "x[0]"),
        ("scores", {"model": FGM, "x": [0]}, "missing_field", "y"),
        ("regions", {"model": {**FGM, "theta": 2}}, "invalid_model", "theta"),
        ("regions", {"model": {"format_version": 4, "new": 1}}, "invalid_model", "format_version"),
        ("samples", {"model": FGM, "n": 2_000_001}, "too_many_pairs", "2,000,000"),
        ("samples", {"model": FGM, "n": 1, "seed": 2**53}, "invalid_value", "seed"),
        (
            "quantiles",
            {"model": FGM, "values": [0] * 1_500, "probabilities": [0] * 1_500},
            "too_many_pairs",
            "values times",
        ),
    ],
)
def test_bad_requests_name_their_cause(api, route, body, code, named):
    assert named in problem(api.post(f"/v1/{route}", json=body), 422, code)
