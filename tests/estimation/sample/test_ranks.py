import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from estimation.sample.association import measure_rho
from estimation.sample.counts import cell_shares, diagonal_counts
from estimation.sample.inversions import count_inversions
from estimation.sample.ranks import rank_pairs
from estimation.sample.sorted_column import SortedColumn
from tests.samples import awkward_pairs, rank_weights, skewed_sample


def same(one, other):
    return all(
        np.array_equal(a, b)
        for a, b in [
            (one.x.values, other.x.values),
            (one.y.values, other.y.values),
            (one.y_position, other.y_position),
        ]
    )


@given(awkward_pairs())
def test_ranking_keeps_every_pair_in_sorted_order(pairs):
    sample = rank_pairs(*pairs)
    kept = zip(sample.x.values, sample.y.values[sample.y_position], strict=True)
    assert list(kept) == sorted(zip(*pairs, strict=True))


@given(awkward_pairs())
def test_derived_samples_equal_a_fresh_ranking(pairs):
    sample = rank_pairs(*pairs)
    x, y = sample.x.values, sample.y.values[sample.y_position]
    rng = np.random.default_rng(0)
    rows, shuffle = rng.integers(sample.n, size=sample.n), rng.permutation(sample.n)
    assert same(sample.mirrored(), rank_pairs(x, -y))
    assert same(sample.take(rows), rank_pairs(x[rows], y[rows]))
    assert same(sample.paired_by(shuffle), rank_pairs(x, sample.y.values[shuffle]))


@given(awkward_pairs())
def test_sample_measures_equal_scipy(pairs):
    rho = measure_rho(rank_pairs(*pairs), 0)
    assert rho.spearman == pytest.approx(stats.spearmanr(*pairs).statistic, abs=1e-12)
    assert rho.kendall_tau == pytest.approx(stats.kendalltau(*pairs).statistic, abs=1e-12)


def test_sample_measures_equal_scipy_with_more_distinct_values_than_16_bits_hold():
    x, y = (np.round(column, 5) for column in skewed_sample(150_000))
    rho = measure_rho(rank_pairs(x, y), 0)
    assert rho.spearman == pytest.approx(stats.spearmanr(x, y).statistic, abs=1e-12)
    assert rho.kendall_tau == pytest.approx(stats.kendalltau(x, y).statistic, abs=1e-12)


def test_rho_np_is_the_papers_double_sum():
    x, y = skewed_sample(137)
    below = (x[None, :] < x[:, None]) & (y[None, :] < y[:, None])
    expected = 6 / (137 * 136) * below.sum() - 1.5
    assert measure_rho(rank_pairs(x, y), 0).nonparametric == pytest.approx(expected, abs=1e-12)


@given(awkward_pairs())
def test_rho_np_counts_concordant_less_discordant_pairs(pairs):
    x, y = (np.sign(column[:, None] - column) for column in pairs)
    expected = 1.5 * (x * y).sum() / (len(x) * (len(x) - 1))
    assert measure_rho(rank_pairs(*pairs), 0).nonparametric == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("n", [1, 2, 63, 64, 65, 128, 1024, 1025, 2047, 2048, 2049, 4100])
def test_inversions_equal_a_brute_force_count(n):
    order = np.random.default_rng(n).permutation(n)
    assert count_inversions(order) == np.triu(order[:, None] > order).sum()
    assert count_inversions(np.arange(n)[::-1]) == n * (n - 1) // 2


@given(awkward_pairs())
def test_counts_equal_the_brute_force_checkerboard(pairs):
    sample, n = rank_pairs(*pairs), len(pairs[0])
    by_rank = rank_weights(pairs[0]).T @ rank_weights(pairs[1])
    diagonal = by_rank.cumsum(axis=0).cumsum(axis=1).diagonal()
    np.testing.assert_allclose(diagonal_counts(sample), diagonal, atol=1e-9)
    for size in (1, 3, 10, 30):
        in_cell = (np.arange(1, n + 1) * size // (n + 1))[:, None] == np.arange(size)
        expected = in_cell.T @ by_rank @ in_cell / n
        np.testing.assert_allclose(cell_shares(sample, size), expected, atol=1e-12)


def test_quantiles_are_numpys():
    column = SortedColumn(np.sort(skewed_sample(99)[0]))
    levels = np.linspace(0.01, 0.99, 77)
    expected = np.quantile(column.values, levels, method="weibull")
    np.testing.assert_allclose(column.quantile(levels), expected)


def test_quantiles_survive_the_widest_range_of_floats():
    assert SortedColumn(np.array([-1.7e308, 1.7e308])).quantile(np.array([0.5])) == 0


@given(awkward_pairs())
def test_rows_lead_back_to_the_callers_order(pairs):
    sample = rank_pairs(*pairs)
    assert sorted(sample.rows) == list(range(sample.n))
    np.testing.assert_array_equal(pairs[0][sample.rows], sample.x.values)
    np.testing.assert_array_equal(pairs[1][sample.rows], sample.y.values[sample.y_position])
