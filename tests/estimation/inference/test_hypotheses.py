import numpy as np
import pytest
from scipy import stats

import estimation
from tests.samples import METHODS, family_sample, known

NORMAL = np.random.default_rng(0).normal(size=(2, 300))


def run(x, y, n_resamples=39, **options):
    return estimation.run_tests(estimation.fit(x, y, **options), n_resamples=n_resamples, seed=0)


def test_statistics_equal_their_definitions():
    x, y = family_sample(2, 200)
    fit = estimation.fit(x, -y, orientation="positive")
    result = estimation.run_tests(fit, n_resamples=1)
    grid = np.arange(1, 21) / 20
    below_x, below_y = (stats.rankdata(c)[:, None] / 200 <= grid + 1e-12 for c in (x, -y))
    empirical = below_x.T @ (below_y / 200)
    excess = empirical - np.outer(grid, grid)
    distance = 200 * np.mean((empirical - fit.copula.cdf(grid[:, None], grid)) ** 2)
    assert result.cramer_von_mises.statistic == pytest.approx(distance)
    assert result.independence.statistic == pytest.approx(200 * np.mean(excess**2))
    assert result.quadrant_dependence.statistic == pytest.approx(-np.sqrt(200) * excess.min())
    gap = abs(fit.rho.nonparametric - fit.rho.semiparametric)
    assert result.rho_gap.statistic == pytest.approx(gap)
    assert "say nothing" in result.summary


def test_a_gaussian_sample_is_rejected_with_the_reason():
    result = run(NORMAL[0], NORMAL[0] + NORMAL[1] / 2)
    assert result.cramer_von_mises.pvalue == result.rho_gap.pvalue == 1 / 40
    assert "is rejected" in result.summary
    assert "beyond the family" in result.summary


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_sample_of_the_family_is_dependent_in_one_direction(method, sign):
    x, y = family_sample(2, 150)
    result = run(x, sign * y, n_resamples=19, method=method)
    assert result.independence.pvalue == 1 / 20
    assert result.quadrant_dependence.pvalue > 0.5
    assert (result.rho_gap is None) == (method == "expansion")


def test_dependence_with_no_rho_is_seen():
    draws = estimation.draw(known("cubic", theta=1), 10_000, seed=0)
    result = run(draws.x, draws.y)
    assert result.independence.pvalue <= 0.05
    assert result.quadrant_dependence.pvalue <= 0.05


@pytest.mark.parametrize("levels", [None, 4])
def test_p_values_are_not_too_small_under_independence(levels):
    pvalues = []
    for seed in range(40):
        x, y = np.random.default_rng(seed).random((2, 60))
        result = run(*(np.floor(c * levels) if levels else c for c in (x, y)), n_resamples=9)
        tests = result.rho_gap, result.cramer_von_mises, result.independence
        pvalues.append([test.pvalue for test in tests])
    # Uniform p-values would have a mean of 0.55, with a standard error of 0.045.
    assert np.mean(pvalues, axis=0).min() > 0.4


def test_a_seed_repeats_the_tests_and_progress_reaches_one():
    fit, reports = estimation.fit(*NORMAL), []
    first = estimation.run_tests(fit, n_resamples=4, progress=reports.append)
    assert estimation.run_tests(fit, n_resamples=4, seed=first.seed) == first
    assert reports == [0.25, 0.5, 0.75, 1]
