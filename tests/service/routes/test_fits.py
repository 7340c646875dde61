import json

import pytest
from scipy import stats

import estimation
from tests.client import columns, problem
from tests.samples import METHODS, skewed_sample

TEN = list(range(10))
GOOD = {"x": TEN, "y": TEN}


@pytest.mark.parametrize("method", [*METHODS, "auto"])
def test_the_answer_is_the_librarys_analysis(api, method):
    x, y = skewed_sample(300, sign=-1)
    fit = api.fit(x=x.tolist(), y=y.tolist(), method=method, regions={"alphas": [0.9, 0.2]})
    analysis = estimation.fit(x, y, method=method, alphas=[0.9, 0.2])
    assert (fit["n"], fit["orientation"], fit["method"]) == (300, "negative", analysis.method)
    assert fit["rho"]["spearman"] == pytest.approx(stats.spearmanr(x, y).statistic)
    assert fit["psi"]["values"] == pytest.approx(analysis.psi.values)
    assert fit["model"].keys() == analysis.model.keys()
    assert (fit["diagnostics"]["scores"] is not None) == (method == "auto")
    assert (fit["terms"] is not None) == (fit["method"] == "expansion")
    for name, regions in fit["regions"].items():
        expected = getattr(analysis.regions, name)
        assert [r["mask"] for r in regions["levels"]] == [r.mask.tolist() for r in expected.levels]
        assert regions["y_edges"] == expected.y_edges.tolist()


def test_a_fit_is_cached_read_and_dropped(any_api):
    data = columns(seed=41)
    first = any_api.post("/v1/fits", json=data)
    again = any_api.post("/v1/fits", json={"pairs": list(zip(*data.values(), strict=True))})
    assert (first.headers["x-cache"], again.headers["x-cache"]) == ("miss", "hit")
    path = f"/v1/fits/{first.json()['id']}"
    assert again.content == first.content == any_api.get(path).content
    assert any_api.fit(**data, level=2)["id"] != first.json()["id"]
    assert any_api.delete(path).status_code == 204
    assert "Post the data again" in problem(any_api.get(path), 404, "fit_not_found")
    problem(any_api.delete(path), 404, "fit_not_found")


def test_null_and_nan_are_missing(api):
    fit = api.fit(x=[*TEN, None, 1], y=[*TEN, 1, float("nan")])
    assert (fit["n"], fit["n_dropped"]) == (10, 2)
    assert "rows_dropped" in (each["code"] for each in fit["warnings"])


def test_the_largest_regions_are_written_whole(api):
    regions = api.fit(**columns(), regions={"grid_size": 500})["regions"]["semiparametric"]
    assert sum(map(sum, regions["probabilities"])) == pytest.approx(1)
    assert sum(map(sum, regions["levels"][1]["mask"])) == regions["levels"][1]["cells"]


@pytest.mark.parametrize("media_type", ["application/x-www-form-urlencoded", "text/plain"])
def test_json_from_plain_curl_works(api, media_type):
    body = b"\xef\xbb\xbf" + json.dumps(GOOD).encode()
    assert (
        api.post("/v1/fits", content=body, headers={"content-type": media_type}).json()["n"] == 10
    )


@pytest.mark.parametrize(
    ("body", "status", "code", "named"),
    [
        ({**GOOD, "y": [1] * 10}, 422, "constant_column", "y is constant"),
        ({**GOOD, "y": TEN[1:]}, 422, "length_mismatch", "y has 9"),
        ({"x": [], "y": []}, 422, "too_few_pairs", "at least 10"),
        ({"pairs": []}, 422, "too_few_pairs", "at least 10"),
        ({**GOOD, "x": [1, "1.5"]}, 422, "invalid_value", "x[1]"),
        ({**GOOD, "y": [1, 2, True]}, 422, "invalid_value", "y[2]"),
        ({**GOOD, "x": [1, float("inf")]}, 422, "invalid_value", "x[1]"),
        ({**GOOD, "x": [1, 10**400]}, 422, "invalid_value", "x[1]"),
        ({"pairs": [[1, 2], [3, -float("inf")]]}, 422, "invalid_value", "pairs[1][1]"),
        ({"pairs": [[1, 2], [3]]}, 422, "invalid_value", "pairs[1]"),
        ({**GOOD, "pairs": [[1, 2]]}, 422, "invalid_request", "not both"),
        ({"x": TEN}, 422, "invalid_request", "y is missing"),
        ({**GOOD, "x": [None, *TEN[1:]], "missing": "reject"}, 422, "missing_value", "x[0]"),
        ({**GOOD, "metod": "auto"}, 422, "unknown_field", "Did you mean method?"),
        ({**GOOD, "regions": {"alpha": [1]}}, 422, "unknown_field", "'alpha' in regions"),
        ({**GOOD, "alphas": [1]}, 422, "unknown_field", "another level"),
        ({**GOOD, "\x00" * 9_000: 1}, 422, "unknown_field", "not known"),
        ({**GOOD, "level": True}, 422, "invalid_value", "level"),
        ({**GOOD, "smoothing": float("nan")}, 422, "invalid_value", "smoothing"),
        ({**GOOD, "regions": {"alphas": [0.5, 0]}}, 422, "invalid_value", "regions.alphas[1]"),
        ({**GOOD, "regions": {"alphas": [1] * 21}}, 422, "invalid_value", "20"),
        ({**GOOD, "regions": {"grid_size": 501}}, 422, "invalid_value", "500"),
        ([1, 2], 422, "invalid_request", "object"),
        (b'{"x": [1], "y": [1], "x": [2]}', 422, "invalid_request", "'x' appears twice"),
        (b'{"x": [1, 2', 400, "invalid_json", "line 1"),
        (b"", 400, "invalid_json", "not valid JSON"),
        (b'{"\xff": 1}', 400, "invalid_json", "UTF-8"),
        (b'{"\\ud800": 1}', 400, "invalid_json", "not valid JSON"),
        (b"[" * 100_000, 400, "invalid_json", "recursion"),
        (b'{"x":' + b"[" * 1_000_000, 400, "invalid_json", "x is not"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_gets_a_small_error_that_names_its_cause(api, body, status, code, named):
    content = body if isinstance(body, bytes) else json.dumps(body)
    assert named in problem(api.post("/v1/fits", content=content), status, code)


def test_routing_errors_are_problems_too(api):
    problem(api.get("/v1/nothing"), 404, "not_found")
    wrong_method = api.put("/v1/fits/abc")
    problem(wrong_method, 405, "method_not_allowed")
    assert wrong_method.headers["allow"] == "DELETE, GET"
    upload = api.post("/v1/fits", files={"file": b"1,2"})
    assert "--json" in problem(upload, 415, "unsupported_media_type")
    zipped = api.post("/v1/fits", json=GOOD, headers={"content-encoding": "br"})
    problem(zipped, 415, "unsupported_media_type")
    assert "'method'" in problem(api.post("/v1/fits?method=auto", json=GOOD), 422, "unknown_field")
    assert "twice" in problem(api.get("/v1/jobs/a?wait=1&wait=2"), 422, "invalid_request")
    assert "/v1/jobs/tests" in problem(api.post("/v1/jobs/test"), 405, "method_not_allowed")
    assert [api.head(path).status_code for path in ("/", "/healthz", "/readyz")] == [200] * 3


def test_a_whole_number_may_be_written_as_a_float(api):
    assert api.fit(**GOOD, level=2.0)["id"] == api.fit(**GOOD, level=2)["id"]
    problem(api.post("/v1/fits", json={**GOOD, "level": 2.5}), 422, "invalid_value")
