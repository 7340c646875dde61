import numpy as np
import pytest
from scipy import stats

import estimation
from tests.laws import NORMAL, codes, law, margin, rain_and_flow

NORMALS = law("gaussian", margin("normal", 10, 2), margin("normal", -1, 3), correlation=0.6)


@pytest.mark.parametrize("tail", ["high", "low"])
@pytest.mark.parametrize(("a", "b"), [(1, 1), (2, -0.5), (0, 1)])
def test_a_sum_of_normals_matches_its_closed_form(a, b, tail):
    mean, sd = 10 * a - b, np.sqrt(4 * a * a + 9 * b * b + 2 * 0.6 * 6 * a * b)
    beyond, sign = np.array([0.5, 0.005, 1e-9]), 1 if tail == "high" else -1
    levels = 1 - beyond if tail == "high" else beyond
    found = estimation.sums(NORMALS, levels, weights={"x": a, "y": b}, tail=tail, seed=0)
    z = stats.norm.isf(beyond)
    for name, exact in ("quantile", z), ("expected_shortfall", stats.norm.pdf(z) / beyond):
        errors = getattr(found, f"{name}_standard_errors")
        assert (abs(getattr(found, f"{name}s") - mean - sign * sd * exact) < 4 * errors).all()
        assert (errors < sd * np.array([0.005, 0.005, 0.03])).all()
    assert not found.warnings


def test_the_standard_errors_are_the_scatter_between_seeds():
    runs = [estimation.sums(NORMALS, [0.995], n=10_000, seed=seed) for seed in range(40)]
    for name in "quantile", "expected_shortfall":
        scatter = np.std([getattr(run, f"{name}s") for run in runs])
        stated = np.mean([getattr(run, f"{name}_standard_errors") for run in runs])
        assert 0.6 < stated / scatter < 1.6


@pytest.mark.parametrize("shape", [0.3, 0.8, 0.97])
def test_a_heavy_tails_shortfall_is_not_cut_short(shape):
    joint = law("gumbel", NORMAL, margin("generalized_pareto", shape=shape), theta=2)
    found = estimation.sums(joint, [0.995], weights={"x": 0}, seed=0)
    quantile = stats.genpareto.ppf(0.995, shape)
    assert found.quantiles[0] == pytest.approx(quantile, rel=0.005)
    assert found.expected_shortfalls[0] == pytest.approx((quantile + 1) / (1 - shape), rel=0.02)


def test_a_shortfall_is_infinite_only_on_the_side_that_has_no_mean():
    joint = law("frank", margin("generalized_pareto", shape=1.2), theta=2)
    found = estimation.sums(joint, [0.99], seed=0)
    assert (found.expected_shortfalls[0], codes(found)) == (np.inf, ["infinite_shortfall"])
    assert np.isfinite(found.quantiles[0])
    assert np.isfinite(
        estimation.sums(joint, [0.99], weights={"x": -1}, seed=0).expected_shortfalls
    )


def test_a_fits_sum_is_near_the_samples_and_a_seed_repeats_it():
    rain, flow = rain_and_flow(3_000, dry=0.5)
    joint = estimation.fit(rain, flow, method="expansion", margins="smooth").joint
    found = estimation.sums(joint, [0.9])
    totals = np.sort(rain + flow)
    assert found.quantiles[0] == pytest.approx(totals[2_700], rel=0.02)
    assert found.expected_shortfalls[0] == pytest.approx(totals[2_700:].mean(), rel=0.02)
    assert estimation.sums(joint, [0.9], seed=found.seed).quantiles == found.quantiles
    assert codes(estimation.sums(joint, [0.9999], seed=0)) == ["beyond_sample"]


def test_a_probability_on_the_wrong_side_is_pointed_out():
    assert codes(estimation.sums(NORMALS, [0.99], tail="low", n=20_000)) == ["wide_tail"]


@pytest.mark.parametrize("weights", [{"x": 0, "y": 0}, {"z": 1}, {"x": np.nan}, (1, 2)])
def test_bad_weights_are_refused(weights):
    with pytest.raises(estimation.EstimationError, match="weights"):
        estimation.sums(NORMALS, [0.9], weights=weights)
