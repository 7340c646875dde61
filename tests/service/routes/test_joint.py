"""Margins, contours, exceedances and sums over HTTP."""

import json

import numpy as np
import pytest

import estimation
from tests.client import problem
from tests.laws import margin, model, rain_and_flow

RAIN, FLOW = rain_and_flow(300)
DATA = {"x": RAIN.tolist(), "y": FLOW.tolist(), "method": "expansion"}
SMOOTH = {"x": {"kind": "smooth"}, "y": {"kind": "smooth"}}
CSV = "rain,flow\n" + "".join(f"{x!r},{y!r}\n" for x, y in zip(DATA["x"], DATA["y"], strict=True))
POINTS = {"scale": "data", "x": [10, 1e3], "y": [50, 400]}
REQUESTS = [
    ("evaluate", POINTS),
    ("quantiles", {"scale": "data", "values": [5, 99], "probabilities": [0.01, 0.999]}),
    ("samples", {"scale": "data", "n": 5, "seed": 3}),
    ("scores", POINTS | {"kind": "joint"}),
    ("exceedances", POINTS | {"events_per_year": 1, "y_tail": "low"}),
    ("sums", {"probabilities": [0.995], "weights": {"x": 2, "y": 1}, "n": 1e4, "seed": 1}),
]
BARE = {"format_version": 1, "kind": "gumbel", "theta": 2}


def test_a_saved_model_answers_in_the_datas_units_with_no_cache(any_api):
    fit = any_api.fit(**DATA, margins=SMOOTH)
    assert (fit["model"]["format_version"], fit["margins"]["x"]["kind"]) == (2, "smooth")
    by_id = [any_api.answer(f"/v1/{route}", fit_id=fit["id"], **body) for route, body in REQUESTS]
    contours = any_api.answer("/v1/contours", fit_id=fit["id"])
    any_api.delete(f"/v1/fits/{fit['id']}")
    saved = {"model": fit["model"]}
    # Counts need the sample.
    by_id = [each | dict.fromkeys(each.keys() & {"observed", "expected"}) for each in by_id]
    by_model = [any_api.answer(f"/v1/{route}", **saved, **body) for route, body in REQUESTS]
    # So does the greatest sum. A model knows only the sum of the two greatest values.
    assert [each["code"] for each in by_id[-1].pop("warnings")] == ["beyond_sample"]
    del by_model[-1]["warnings"]
    assert by_id == by_model
    for contour in contours["contours"]:
        assert contour["sample_share"] == pytest.approx(contour["alpha"], abs=0.06)
        contour["sample_share"] = None
    assert contours == any_api.answer("/v1/contours", **saved)


def test_the_routes_answer_as_the_library_does(api):
    fit_id = api.fit(**DATA, margins=SMOOTH)["id"]
    joint = estimation.fit(RAIN, FLOW, method="expansion", margins="smooth").joint
    asked = {"kind": "kendall", "return_periods": [50], "events_per_year": 2, "x_tail": "low"}
    (contour,) = api.answer("/v1/contours", fit_id=fit_id, **asked)["contours"]
    assert contour["design_event"] == vars(
        estimation.contours(joint, **asked).contours[0].design_event
    )
    total = api.answer("/v1/sums", fit_id=fit_id, probabilities=[0.01], tail="low", seed=1)
    own = estimation.sums(joint, [0.01], tail="low", seed=1)
    assert total["expected_shortfalls"] == own.expected_shortfalls.tolist()
    density = api.answer("/v1/evaluate", fit_id=fit_id, **POINTS)["joint_pdf"]
    assert density == estimation.evaluate(joint, POINTS["x"], POINTS["y"]).joint_pdf.tolist()


@pytest.mark.parametrize(
    ("form", "margins"),
    [
        ({"margins": "smooth"}, SMOOTH),
        ({"margins": json.dumps(SMOOTH)}, SMOOTH),
        ({"y_margin": "gev"}, {"y": {"kind": "gev"}}),
        (
            {"margins": "smooth", "x_margin": '{"kind": "gamma", "lower": 0}'},
            SMOOTH | {"x": {"kind": "gamma", "lower": 0}},
        ),
    ],
)
def test_a_file_a_job_and_json_give_one_fit(api, form, margins):
    fields = form | {"method": "expansion"}
    from_file = api.post("/v1/fits/file", files={"file": CSV.encode()}, data=fields).json()
    fit = api.fit(**DATA, margins=margins)
    assert from_file["id"] == fit["id"]
    api.delete(f"/v1/fits/{fit['id']}")
    assert api.result(api.submit("fit", **DATA, margins=margins)) == fit


@pytest.mark.parametrize("route", ["evaluate", "scores", "exceedances"])
def test_a_forgotten_scale_is_pointed_out(api, route):
    fit, point = api.fit(**DATA, margins=SMOOTH), {"x": [0.5], "y": [0.5]}
    for source in {"fit_id": fit["id"]}, {"model": fit["model"]}:
        (warning,) = api.answer(f"/v1/{route}", **source, **point)["warnings"]
        assert warning["code"] == "taken_as_ranks"
        assert api.answer(f"/v1/{route}", **source, **point, scale="copula")["warnings"] == []


def test_what_is_infinite_is_null(api):
    never = api.answer("/v1/exceedances", model=BARE, x=[1], y=[0.5], events_per_year=1)
    assert (never["return_period"]["both"], never["probability"]["y_given_x"]) == ([None], [None])
    heavy = model("independence", margin("generalized_pareto", shape=1.5))
    total = api.answer("/v1/sums", model=heavy, probabilities=[0.9], n=10_000)
    assert total["expected_shortfalls"] == total["expected_shortfall_standard_errors"] == [None]
    assert total["warnings"][0]["code"] == "infinite_shortfall"


def test_a_point_outside_the_sample_is_flagged(any_api):
    scored = any_api.answer("/v1/scores", fit_id=any_api.fit(**DATA)["id"], **POINTS)
    assert scored["outside_sample"] == [False, True]
    assert {warning["code"] for warning in scored["warnings"]} == {
        "beyond_sample",
        "only_the_pairing",
    }


@pytest.mark.parametrize(("route", "body"), [("contours", {}), *REQUESTS[3:]])
def test_what_needs_margins_says_how_to_get_them(api, route, body):
    for source in {"fit_id": api.fit(**DATA)["id"]}, {"model": BARE}:
        assert '"smooth"' in problem(
            api.post(f"/v1/{route}", json=source | body), 422, "margins_needed"
        )


def test_a_margin_that_cannot_hold_the_data_is_refused(api):
    body = DATA | {"x": np.maximum(RAIN - 5, 0).tolist(), "margins": {"x": {"kind": "lognormal"}}}
    assert "lognormal" in problem(api.post("/v1/fits", json=body), 422, "unsuitable_margin")


@pytest.mark.parametrize("text", ["smoth", "{", '{"kind": "gev", "lowr": 0}'])
def test_a_bad_margin_in_a_form_is_named(api, text):
    response = api.post("/v1/fits/file", files={"file": CSV.encode()}, data={"x_margin": text})
    assert "x_margin" in problem(response, 422, "invalid_option")


@pytest.mark.parametrize(
    ("plot", "query", "shown"),
    [
        ("contours", {}, "99%: "),
        (
            "contours",
            {"kind": "either", "return_periods": "10, 50", "events_per_year": 1},
            "50-year",
        ),
        ("margins", {}, "Margin: smooth"),
        ("tails", {}, "given that x is high"),
        ("regions", {"scale": "data"}, "they are not the smallest"),
    ],
)
def test_pictures_say_what_they_show(api, plot, query, shown):
    fit_id = api.fit(**DATA, margins=SMOOTH)["id"]
    assert shown in api.get(f"/v1/fits/{fit_id}/plots/{plot}", params=query).text


@pytest.mark.parametrize(
    ("plot", "query", "code"),
    [
        ("contours", {}, "margins_needed"),
        ("contours", {"alphas": "0.5,half"}, "invalid_value"),
        ("tails", {"kind": "both"}, "invalid_request"),
    ],
)
def test_a_picture_that_cannot_be_drawn_is_refused(api, plot, query, code):
    problem(api.get(f"/v1/fits/{api.fit(**DATA)['id']}/plots/{plot}", params=query), 422, code)
