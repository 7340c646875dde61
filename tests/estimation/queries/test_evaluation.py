import numpy as np
import pytest
from scipy import stats

import estimation
from service.schemas.encoding import json_fields
from tests.laws import codes, law
from tests.samples import known, skewed_sample

X, Y = skewed_sample(2_000)


@pytest.fixture(scope="module")
def fit():
    return estimation.fit(X, Y, method="expansion")


def test_the_cdf_in_data_units_is_near_the_samples(fit):
    x, y = [0.5, 3, 1e9, -5], [110, 100, 105, 105]
    counted = [np.mean((a >= X) & (b >= Y)) for a, b in zip(x, y, strict=True)]
    cdf = estimation.evaluate(fit.copula, x, y, sample=fit.sample).cdf
    np.testing.assert_allclose(cdf, counted, atol=0.015)


def test_the_cdf_at_a_tied_value_takes_in_all_of_it():
    x = np.maximum(X - np.quantile(X, 0.7), 0)
    tied = estimation.fit(x, Y)
    cdf = estimation.evaluate(tied.copula, [0], [1e9], sample=tied.sample).cdf
    assert cdf[0] == pytest.approx(0.7, abs=1e-3)


@pytest.mark.parametrize(("given", "values"), [("x", [0.4, 1, 3]), ("y", [98, 105, 120])])
def test_quantiles_in_data_units_invert_the_conditional(fit, given, values):
    table = estimation.quantiles(fit.copula, values, [0.2, 0.9], given=given, sample=fit.sample)
    points = (np.repeat(values, 2), table.ravel())[:: 1 if given == "x" else -1]
    at = estimation.evaluate(fit.copula, *points, sample=fit.sample)
    reached = at.cdf_y_given_x if given == "x" else at.cdf_x_given_y
    np.testing.assert_allclose(reached, [0.2, 0.9] * 3, atol=1e-9)


def test_draws_in_data_units_have_the_samples_margins(fit):
    draws = estimation.draw(fit.copula, 5_000, seed=0, sample=fit.sample)
    assert stats.ks_2samp(draws.x, X).pvalue > 0.01
    assert stats.ks_2samp(draws.y, Y).pvalue > 0.01


@pytest.mark.parametrize("quasi_random", [False, True])
def test_the_returned_seed_repeats_the_draws(quasi_random):
    def draw(seed=None):
        return estimation.draw(known("power", k=2), 7, seed=seed, quasi_random=quasi_random)

    first = draw()
    np.testing.assert_equal(json_fields(draw(first.seed)), json_fields(first))
    assert draw().seed != first.seed


def test_an_unusual_pairing_scores_near_one(fit):
    usual, unusual = estimation.scores(fit.copula, [0.2, 0.2], [87, 140], sample=fit.sample)
    assert usual < 0.5
    assert unusual > 0.99


@pytest.mark.parametrize(
    ("x", "message"), [([0.5, 1.1], r"x\[1\] must lie"), ([np.nan, 0], "missing"), ([0], "equal")]
)
def test_bad_points_are_refused(x, message):
    with pytest.raises(estimation.EstimationError, match=message):
        estimation.evaluate(known("fgm", theta=1), x, [0.5, 0.5])


@pytest.mark.parametrize("x", [-30, -9, 6, 7, 7.5, 8.5, 12, 50])
def test_far_out_an_answer_is_right_or_says_that_it_is_not(x):
    joint, far = law("gaussian", correlation=0.3), not -21 < x < 7.03
    median = estimation.quantile_report(joint, [x], [0.5])
    point = estimation.evaluate(joint, [x], [0])
    side = "high" if x > 0 else "low"
    event = estimation.exceedances(joint, [x], [x], x_tail=side, y_tail=side)
    for answer in median, point, event:
        assert ("beyond_model" in codes(answer)) == far
    if not far:
        assert median.quantiles[0, 0] == pytest.approx(0.3 * x, rel=1e-4)
        normal = stats.multivariate_normal(cov=[[1, 0.3], [0.3, 1]])
        assert point.joint_pdf[0] == pytest.approx(normal.pdf([x, 0]), rel=1e-3, abs=0)
