"""Models with margins."""

import json
import re

import numpy as np
import pytest
from scipy import stats

import estimation
from estimation.documents import load_document
from tests.laws import NORMAL, codes, law, margin, model, rain_and_flow
from tests.samples import METHODS


@pytest.mark.parametrize("method", [*METHODS, "auto", "parametric"])
@pytest.mark.parametrize("margins", ["smooth", "parametric", {"x": "gamma"}])
def test_a_saved_model_answers_exactly_as_its_fit(method, margins):
    fit = estimation.fit(*rain_and_flow(200), method=method, margins=margins)
    loaded = estimation.load_joint(json.loads(json.dumps(fit.model)))
    assert fit.model["format_version"] == 2
    assert estimation.load_model(fit.model).document() == fit.copula.document()
    for ask in (
        lambda joint: estimation.evaluate(joint, [5, 500], [40, 90]),
        lambda joint: estimation.draw(joint, 50, seed=1),
        lambda joint: estimation.score_report(joint, [5, 500], [40, 90]),
    ):
        np.testing.assert_equal(vars(ask(loaded)), vars(ask(fit.joint)))


pytestmark = pytest.mark.filterwarnings("ignore:load_model drops")


def test_a_saved_family_knows_when_it_is_extrapolated():
    saved = estimation.fit(*rain_and_flow(200), method="parametric").model
    joint = load_document(saved)
    assert codes(estimation.exceedances(joint, [0.9], [0.9])) == []
    assert codes(estimation.exceedances(joint, [0.999], [0.999])) == ["beyond_sample"]
    by_hand = saved | {"format_version": 2, "margins": {"x": NORMAL, "y": NORMAL}}
    far = estimation.exceedances(estimation.load_joint(by_hand), [4], [4])
    assert codes(far) == ["beyond_sample"]


@pytest.mark.parametrize("size", [0, 2.5, True, "9", float("nan")])
def test_a_sample_size_must_be_a_count(size):
    with pytest.raises(estimation.EstimationError, match="sample_size"):
        estimation.load_model({"format_version": 1, "kind": "independence", "sample_size": size})


def test_margins_leave_the_copula_as_it_is():
    pairs = rain_and_flow(200)
    plain, with_margins = estimation.fit(*pairs), estimation.fit(*pairs, margins="smooth")
    assert (plain.margins, plain.model["format_version"]) == (None, 1)
    assert with_margins.copula.document() == plain.model
    assert estimation.evaluate(plain.joint, [5], [40]).joint_pdf is None


@pytest.mark.parametrize("margins", ["smooth", "empirical"])
def test_a_models_size_does_not_grow_with_n(margins):
    small, large = (
        len(json.dumps(estimation.fit(*rain_and_flow(n), margins=margins).model))
        for n in (20_000, 300_000)
    )
    assert large < 1.3 * small


def test_the_joint_density_is_scipys():
    joint = law("gaussian", margin("normal", 1, 2), margin("normal", -3, 0.5), correlation=-0.4)
    truth = stats.multivariate_normal([1, -3], [[4, -0.4], [-0.4, 0.25]])
    points = truth.rvs(50, random_state=0)
    assert estimation.evaluate(joint, *points.T).joint_pdf == pytest.approx(truth.pdf(points))


def test_a_quantile_past_the_sample_is_given_and_called_extrapolated():
    rain, flow = rain_and_flow(200)
    joint = estimation.fit(rain, flow, method="expansion", margins="smooth").joint
    report = estimation.quantile_report(joint, [rain.max()], [0.999])
    assert report.quantiles[0, 0] > flow.max()
    assert set(codes(report)) == {"beyond_sample"}
    with pytest.raises(estimation.EstimationError, match="infinite"):
        estimation.quantiles(law("independence"), [0], [1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 1}, "2 with margins"),
        ({"margins": None}, "2 with margins"),
        ({"format_version": 4}, "1, 2 or 3"),
        ({"margins": {"x": NORMAL}}, "x and y"),
        ({"margins": {"x": NORMAL, "y": margin("normal", 0, -1)}}, "model.margins.y"),
        ({"margins": {"x": NORMAL, "y": NORMAL | {"observed": {"n": 5}}}}, "y.observed"),
    ],
)
def test_a_broken_model_is_refused_by_both_loaders(changes, message):
    for load in estimation.load_joint, estimation.load_model:
        with pytest.raises(estimation.EstimationError, match=re.escape(message)):
            load(model("independence") | changes)
