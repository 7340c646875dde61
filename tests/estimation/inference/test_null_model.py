import pytest

import estimation
from estimation.inference.goodness import null_model
from estimation.methods import estimate
from tests.samples import family_sample


def fitted(k, sign=1, method="least_squares"):
    x, y = family_sample(k, 300)
    analysis = estimation.fit(x, sign * y, method=method)
    return estimate(analysis.sample, analysis.options), analysis.sample


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("method", ["least_squares", "likelihood"])
def test_near_the_ceiling_it_is_a_copula_with_the_nonparametric_rho(sign, method):
    fit, sample = fitted(8, sign, method)
    target = fit.copula.rho + sign * 0.02
    assert estimation.load_model(null_model(fit, sample, target).document()).rho == pytest.approx(
        target, abs=1e-3
    )
    beyond = estimation.load_model(null_model(fit, sample, sign * 1.5).document())
    assert abs(target) < sign * beyond.rho <= 0.75


@pytest.mark.parametrize(
    ("k", "method", "rho_np"),
    [(1.5, "least_squares", 0.6), (8, "least_squares", 0.5), (8, "expansion", 1)],
)
def test_elsewhere_it_is_the_fit(k, method, rho_np):
    fit, sample = fitted(k, method=method)
    assert null_model(fit, sample, rho_np) is fit.copula


def test_true_models_are_seldom_rejected_on_two_valued_columns():
    rejected = 0
    for seed in range(20):
        fit = estimation.fit(*(column.round() for column in family_sample(4, 1_000, seed)))
        rejected += estimation.run_tests(fit, n_resamples=19, seed=seed).cramer_von_mises.rejects
    assert rejected <= 3
