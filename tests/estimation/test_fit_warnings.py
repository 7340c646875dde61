import numpy as np
import pytest
from scipy import stats

import estimation
from tests.samples import family_sample

X, Y = family_sample(3, 600)
NORMAL = np.random.default_rng(0).normal(size=(2, 600))


def codes(x, y, **options):
    return [warning.code for warning in estimation.fit(x, y, **options).warnings]


@pytest.mark.parametrize(
    ("x", "y", "options", "expected"),
    [
        (X, Y, {}, []),
        ([*X, None], [*Y, 1], {}, ["rows_dropped"]),
        (X[:40], Y[:40], {}, ["small_sample"]),
        (np.round(X * 4), Y, {}, ["heavy_ties"]),
        (X, X, {}, ["dependence_beyond_family", "poor_fit"]),
        (*NORMAL, {}, ["weak_dependence"]),
        (X, -Y, {"orientation": "positive"}, ["poor_fit", "orientation_mismatch"]),
        (X, Y, {"method": "expansion", "level": 2}, ["option_ignored"]),
        (X, abs(X - 0.5) + Y / 9, {"method": "expansion"}, []),
    ],
)
def test_each_sample_gets_the_warnings_that_it_deserves(x, y, options, expected):
    assert codes(x, y, **options) == expected


def test_a_misfit_names_the_method_to_try():
    warnings = estimation.fit(NORMAL[0], NORMAL[0] + NORMAL[1] / 2).warnings
    assert [warning.code for warning in warnings] == ["dependence_beyond_family", "poor_fit"]
    assert all(warning.remedies[0].options == {"method": "expansion"} for warning in warnings)


def test_the_expansion_warns_only_near_a_perfect_dependence():
    assert codes(NORMAL[0], NORMAL[0] + NORMAL[1] / 2, method="expansion") == []
    assert "dependence_beyond_family" in codes(X, -X, method="expansion")


@pytest.mark.parametrize(("k", "n"), [(1, 300), (2, 100), (2, 2_000), (4, 500), (8, 2_000)])
def test_poor_fit_is_silent_on_the_family(k, n):
    assert sum("poor_fit" in codes(*family_sample(k, n, seed)) for seed in range(100)) <= 5


@pytest.mark.parametrize(
    ("extra", "flagged"),
    [
        ([-200] * 5, True),
        ([-999], True),
        ([-99.9] * 20, True),
        ([-1] * 20, True),
        ([9999, 9999], True),
        ([-999, 9999], True),
        ([0] * 50, False),
        ([5_000], False),
        ([101] * 20, False),
    ],
)
def test_a_likely_missing_code_is_told_from_a_real_extreme(extra, flagged):
    x = [*(50 + 50 * X), *extra]
    assert ("likely_missing_code" in codes(x, [*Y, *Y[: len(extra)]])) == flagged


@pytest.mark.parametrize("scale", [[-10, 0, 10], [-1, 0, 1, 2, 3]])
def test_a_scale_around_zero_holds_no_missing_code(scale):
    assert "likely_missing_code" not in codes(np.resize(scale, 600), Y)


def test_a_fit_that_predicts_worse_than_independence_says_so():
    law = stats.multivariate_t(shape=[[1, 0.3], [0.3, 1]], df=4)
    fresh, warned = stats.t(4).cdf(law.rvs(4000, random_state=999)).T, []
    for seed in range(60):
        result = estimation.fit(*law.rvs(250, random_state=seed).T)
        if np.log(result.copula.pdf(*fresh) + 1e-12).mean() < -0.02:
            warned.append("poor_fit" in [warning.code for warning in result.warnings])
    assert len(warned) > 20
    assert np.mean(warned) >= 0.8


@pytest.mark.parametrize("method", ["least_squares", "likelihood", "expansion"])
@pytest.mark.parametrize("threshold", [1.645, 2.3])
def test_a_method_that_dilutes_a_rare_block_says_so(method, threshold):
    x, y = stats.multivariate_normal(cov=[[1, 0.8], [0.8, 1]]).rvs(2000, random_state=0).T
    found = codes(1.0 * (x > threshold), 1.0 * (y > threshold), method=method)
    assert ("poor_fit" in found) == (method != "expansion")


def test_copies_do_not_make_noise_a_misfit():
    assert codes(np.tile(X[:100], 20), np.tile(Y[:100], 20)) == ["repeated_rows"]


def test_a_wrong_named_family_points_to_the_expansion():
    x, y = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]]).rvs(20_000, random_state=0).T
    assert codes(x, y, method="parametric", families=["gaussian"]) == []
    (warning,) = estimation.fit(x, y, method="parametric", families=["frank"]).warnings
    assert warning.code == "poor_fit"
    assert "expansion" in warning.message


@pytest.mark.parametrize("options", [{"level": 2}, {"smoothing": 1}, {"level": 2, "smoothing": 1}])
def test_a_named_family_ignores_level_and_smoothing(options):
    warnings = estimation.fit(X, Y, method="parametric", **options).warnings
    message = {warning.code: warning.message for warning in warnings}["option_ignored"]
    assert all(name in message for name in options)


def test_a_tawn_ridge_through_a_few_pairs_is_a_poor_fit():
    rng, ridges = np.random.default_rng(0), 0
    for _ in range(40):
        x, noise = rng.normal(size=(2, 15))
        fit = estimation.fit(x, 0.6 * x + 0.8 * noise, method="parametric")
        ridge = fit.family.name == "tawn" and fit.family.parameters["theta"] > 8
        assert any("sharp ridge" in warning.message for warning in fit.warnings) == ridge
        ridges += ridge
    assert ridges
