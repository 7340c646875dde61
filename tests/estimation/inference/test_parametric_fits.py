import numpy as np
import pytest

import estimation
from tests.samples import known


def fitted(copula, n, seed=0, **options):
    draws = estimation.draw(copula, n, seed=seed)
    return estimation.fit(draws.x, draws.y, method="parametric", **options)


@pytest.mark.parametrize(("family", "least", "most"), [("clayton", 0, 3), ("gaussian", 11, 12)])
def test_the_test_of_fit_tells_the_true_family_from_a_wrong_one(family, least, most):
    fits = (fitted(known("clayton", theta=4), 200, seed, families=[family]) for seed in range(12))
    results = [estimation.run_tests(fit, n_resamples=19, seed=k) for k, fit in enumerate(fits)]
    assert least <= sum(result.cramer_von_mises.rejects for result in results) <= most
    assert results[0].rho_gap is None
    assert "beyond the family" not in results[0].summary


def test_a_parameters_interval_agrees_with_its_standard_error():
    fit = fitted(known("clayton", theta=5, rotation=90), 400, families=["clayton", "frank"])
    result = estimation.bootstrap_intervals(fit, n_resamples=99, confidence_level=0.8, seed=0)
    theta = result.parameters["theta"]
    assert theta.low < fit.family.parameters["theta"] < theta.high
    error = fit.family.standard_errors["theta"]
    assert theta.high - theta.low == pytest.approx(2 * 1.28 * error, rel=0.3)
    assert (result.families[0].name, result.families[0].rotation) == ("clayton", 90)
    assert result.rho.semiparametric.high < -0.75


@pytest.mark.parametrize("family", ["gaussian", "joe", "independence"])
def test_near_independence_the_sign_and_the_family_may_change(family):
    fit = fitted(known("independence"), 40, families=[family])
    result = estimation.bootstrap_intervals(fit, n_resamples=59, seed=0)
    assert list(result.parameters) == list(fit.family.parameters)
    assert sum(each.share for each in result.families) == pytest.approx(1)
    if family == "gaussian":
        assert result.parameters["correlation"].low < 0 < result.parameters["correlation"].high


@pytest.mark.parametrize("method", ["least_squares", "expansion", "parametric"])
def test_a_diluted_rare_block_is_noticed(method):
    draws = estimation.draw(known("gaussian", correlation=0.8), 2_000, seed=0)
    pairs = (np.array([draws.x, draws.y]) > 0.95) * 1.0
    fit = estimation.fit(*pairs, method=method)
    diluted = estimation.Analysis(**vars(fit) | {"copula": known("gaussian", correlation=0.45)})
    tested = fit if method == "least_squares" else diluted
    assert estimation.run_tests(tested, n_resamples=19, seed=0).cramer_von_mises.rejects
