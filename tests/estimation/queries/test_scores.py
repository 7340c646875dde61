import numpy as np
import pytest
from scipy import stats

import estimation
from tests.laws import codes, law, rain_and_flow
from tests.samples import METHODS, known

COMPASS = np.array([(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1) if a or b]).T


def test_a_normal_laws_joint_score_is_the_chi_square_of_the_distance():
    x, y = np.random.default_rng(0).normal(size=(2, 200))
    expected = stats.chi2.cdf((x * x - 1.6 * x * y + y * y) / 0.36, 2)
    found = estimation.scores(law("gaussian", correlation=0.8), x, y, kind="joint")
    assert found == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("dry", [0, 0.6])
@pytest.mark.parametrize("method", [*METHODS, "parametric"])
def test_joint_scores_of_the_draws_are_uniform_and_outliers_score_near_one(method, dry):
    rain, flow = rain_and_flow(dry=dry)
    joint = estimation.fit(rain, flow, method=method, margins="smooth").joint
    draws = estimation.draw(joint, 2**14, seed=0, quasi_random=True)
    alpha = estimation.scores(joint, draws.x, draws.y, kind="joint")
    assert stats.kstest(alpha, "uniform").statistic < 0.01
    for far in (1e3, 1e300):
        x, y = np.median(rain) + far * COMPASS[0], np.median(flow) + far * COMPASS[1]
        report = estimation.score_report(joint, x, y, kind="joint")
        assert report.alpha.min() > 0.999
        assert report.outside_sample.all()


def test_a_pairing_score_flags_a_point_outside_the_sample():
    rain, flow = rain_and_flow()
    joint = estimation.fit(rain, flow).joint
    report = estimation.score_report(joint, [1e9, 10, rain.max(), 10], [1e9, 50, flow.min(), 0])
    assert report.outside_sample.tolist() == [True, False, False, True]
    assert codes(report) == ["poor_fit", "beyond_sample", "beyond_sample", "only_the_pairing"]
    assert [(warning.column, warning.value) for warning in report.warnings[1:3]] == [
        ("x", 1e9),
        ("y", 1e9),
    ]
    assert report.warnings[-1].remedies[0].options == {"kind": "joint"}
    assert codes(estimation.score_report(joint, rain, flow)) == ["poor_fit"]


def test_without_a_sample_nothing_is_flagged():
    assert estimation.score_report(known("power", k=2), [0.5], [1]).outside_sample is None


def test_a_joint_score_needs_margins():
    fit = estimation.fit(*rain_and_flow(50))
    for model in fit.joint, fit.copula:
        with pytest.raises(estimation.EstimationError) as refusal:
            estimation.scores(model, [0.5], [0.5], kind="joint")
        assert refusal.value.code == "margins_needed"
