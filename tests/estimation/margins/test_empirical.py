import numpy as np
import pytest
from hypothesis import given

from estimation.margins.empirical import MAX_SAVED_VALUES, EmpiricalMargin
from estimation.sample.sorted_column import SortedColumn
from tests.samples import awkward_pairs

LEVELS = np.linspace(0.0101, 0.9899, 77)


def margin_of(values):
    return EmpiricalMargin.of(SortedColumn(np.sort(np.asarray(values, float))))


def test_a_continuous_column_has_numpys_quantiles_and_the_cdf_inverts_them():
    values = np.random.default_rng(0).lognormal(size=99)
    margin = margin_of(values)
    quantiles = margin.quantile(LEVELS)
    np.testing.assert_allclose(quantiles, np.quantile(values, LEVELS, method="weibull"))
    np.testing.assert_allclose(margin.cdf(quantiles), LEVELS)
    assert margin.cdf(np.array([-1.0, values.max(), 1e9])).tolist() == [0, 1, 1]


def test_six_zeros_and_four_ones():
    margin, points = margin_of([0] * 6 + [1] * 4), np.array([-1, 0, 0.5, 1, 2])
    assert margin.cdf(points).tolist() == [0, 0.6, 0.6, 1, 1]
    assert margin.mass(points).tolist() == [0, 0.6, 0, 0.4, 0]


@pytest.mark.parametrize(
    "values",
    [
        np.random.default_rng(0).integers(18, 90, 200),
        np.random.default_rng(0).permutation(1_000)[:30],
        np.random.default_rng(0).integers(0, 10, 60) / 2,
    ],
    ids=["ages", "counts without ties", "half stars"],
)
def test_a_discrete_column_gives_only_its_own_values(values):
    expected = np.quantile(values, LEVELS, method="inverted_cdf")
    np.testing.assert_array_equal(margin_of(values).quantile(LEVELS), expected)


@given(awkward_pairs())
def test_the_quantile_is_the_least_value_that_reaches_its_probability(pairs):
    margin = margin_of(pairs[0])
    values = margin.quantile(LEVELS)
    assert (margin.cdf(values) >= LEVELS - 1e-9).all()
    assert (margin.cdf(values) - margin.mass(values) <= LEVELS + 1e-9).all()


def test_it_survives_the_widest_range_of_floats():
    margin = margin_of([-1.7e308, 1.7e308])
    assert abs(margin.quantile(np.array([0.5]))) < 1e294
    assert margin.cdf(np.zeros(1)) == 0.5


@pytest.mark.parametrize("whole", [False, True])
def test_a_thinned_margin_is_small_close_and_keeps_its_mass_at_zero(whole):
    values = np.maximum(np.random.default_rng(0).normal(5e4, 1e5, 200_000), 0)
    full = margin_of(values.round() if whole else values)
    thin = full.thinned()
    assert len(thin.values) <= MAX_SAVED_VALUES
    np.testing.assert_allclose(thin.cdf(full.values), full.cdf(full.values), atol=0.0025)
    assert thin.mass(np.zeros(1)) == full.mass(np.zeros(1))
    assert thin.quantile(np.ones(1)) == full.values[-1]
    assert (thin.quantile(LEVELS) % 1 == 0).all() == whole
