"""The named families through the service."""

import json
from dataclasses import asdict

import pytest

import estimation
from tests.client import problem
from tests.samples import known

DRAWS = estimation.draw(known("clayton", theta=3, rotation=90), 300, seed=0)
DATA = {"x": DRAWS.x.tolist(), "y": DRAWS.y.tolist(), "method": "parametric"}
FILE = "a,b\n" + "".join(f"{x!r},{y!r}\n" for x, y in zip(DATA["x"], DATA["y"], strict=True))


def test_the_table_is_the_librarys(any_api):
    fit, analysis = any_api.fit(**DATA), estimation.fit(**DATA)
    assert fit["candidates"] == [asdict(each) for each in analysis.candidates]
    assert (fit["method"], fit["family"]) == ("parametric", fit["candidates"][0])
    assert fit["model"] == analysis.model
    assert fit["family"]["tail_dependence"]["high_x_low_y"] > 0.7
    points = {"x": [0.2], "y": [0.9]}
    by_id = any_api.answer("/v1/evaluate", fit_id=fit["id"], **points)
    assert by_id["cdf"] == any_api.answer("/v1/evaluate", model=fit["model"], **points)["cdf"]


def test_other_methods_name_no_family(api):
    fit = api.fit(**DATA | {"method": "auto"})
    assert fit["method"] != "parametric"
    assert fit["family"] is fit["candidates"] is None


def test_a_set_of_families_has_one_id_however_it_is_sent(any_api):
    fit = any_api.fit(**DATA, families=["joe", "frank"])
    assert {each["name"] for each in fit["candidates"]} == {"joe", "frank"}
    assert fit["id"] == any_api.fit(**DATA, families=["frank", "joe", "frank"])["id"]
    assert fit["id"] != any_api.fit(**DATA)["id"]
    for families in "frank, joe", ["joe", "frank"], json.dumps(["joe", "frank"]):
        form = {"method": "parametric", "families": families}
        response = any_api.post("/v1/fits/file", files={"file": FILE.encode()}, data=form)
        assert response.json()["id"] == fit["id"]
    job = any_api.result(any_api.submit("fit", **DATA, families=["frank"]))
    assert [each["name"] for each in job["candidates"]] == ["frank"]


@pytest.mark.parametrize("path", ["/v1/fits", "/v1/jobs/fit"])
def test_families_need_the_method_and_known_names(api, path):
    response = api.post(path, json=DATA | {"method": "expansion", "families": ["joe"]})
    assert "Set method to parametric" in problem(response, 422, "invalid_option")
    for families in [], ["t"], "joe":
        assert "families" in api.answer(path, 422, **DATA, families=families)["detail"]


def test_a_model_by_hand(api):
    model = {"format_version": 1, "kind": "gumbel", "theta": 2, "rotation": 180.0}
    answer = api.answer("/v1/evaluate", model=model, x=[0.1], y=[0.1])
    assert answer["cdf"] == pytest.approx([0.9 ** (2**0.5) - 0.8])
    response = api.post("/v1/evaluate", json={"model": model | {"theta": 0}, "x": [0], "y": [0]})
    assert "from 1 to 100" in problem(response, 422, "invalid_model")
