import numpy as np
import pytest
from scipy import stats

import estimation
from tests.samples import METHODS, family_sample, known


def test_the_spearman_interval_agrees_with_scipys_bootstrap():
    x, y = family_sample(2, 200)
    ours = estimation.bootstrap_intervals(
        estimation.fit(x, y), n_resamples=399, confidence_level=0.8, seed=0
    ).rho.spearman
    theirs = stats.bootstrap(
        (x, y),
        lambda a, b: stats.spearmanr(a, b).statistic,
        paired=True,
        n_resamples=999,
        confidence_level=0.8,
        method="percentile",
        rng=0,
    ).confidence_interval
    np.testing.assert_allclose([ours.low, ours.high], theirs, atol=0.02)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sign", [1, -1])
def test_intervals_hold_the_estimates(method, sign):
    x, y = family_sample(3, 300)
    fit = estimation.fit(x, sign * y, method=method, alphas=[0.5], grid_size=10)
    result = estimation.bootstrap_intervals(fit, n_resamples=39, seed=0)
    for name, estimate in vars(fit.rho).items():
        interval = getattr(result.rho, name)
        assert estimate - 0.25 < interval.low < estimate < interval.high < estimate + 0.25
    assert (result.psi.low <= fit.psi.values + 1e-9).all()
    assert (result.psi.high >= fit.psi.values - 1e-9).all()
    frequency = result.regions[0].frequency[:, ::sign]
    assert frequency[0, 0] > 0.5
    assert frequency[0, -1] == 0


@pytest.mark.parametrize("k", [1, 8])
def test_the_fitted_rhos_interval_covers_at_both_bounds(k):
    covered = 0
    for seed in range(12):
        fit = estimation.fit(*family_sample(k, 300, seed))
        interval = estimation.bootstrap_intervals(fit, n_resamples=39, seed=seed).rho.semiparametric
        covered += interval.low <= known("power", k=k).rho <= interval.high
    assert covered >= 9


@pytest.mark.parametrize("method", METHODS)
def test_a_resample_with_a_constant_column_does_no_harm(method):
    fit = estimation.fit([0] * 9 + [1], range(10), method=method)
    result = estimation.bootstrap_intervals(fit, n_resamples=19, seed=0)
    assert result.rho.spearman.low == 0
    assert np.isfinite([result.psi.low, result.psi.high]).all()


def test_under_independence_the_band_mostly_reaches_zero():
    fits = (estimation.fit(*family_sample(1, 300, seed)) for seed in range(10))
    lows = [estimation.bootstrap_intervals(fit, n_resamples=39, seed=0).psi.low for fit in fits]
    assert np.mean(np.array(lows) == 0) > 0.85


def test_repeated_rows_do_not_pull_rho_np_down_and_too_few_resamples_are_named():
    fit = estimation.fit(range(100), range(100))
    enough, few = (estimation.bootstrap_intervals(fit, n_resamples=b, seed=0) for b in (39, 38))
    assert enough.rho.nonparametric.high == fit.rho.nonparametric == 1.5
    assert ["too few" in result.note for result in (enough, few)] == [False, True]
