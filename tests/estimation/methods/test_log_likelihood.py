import numpy as np
import pytest

from estimation import fit
from estimation.methods.log_likelihood import measure_likelihood, pair_densities
from estimation.sample.ranks import rank_pairs
from tests.samples import family_sample, known


def test_a_tied_pair_counts_with_the_mean_density_over_its_ranks():
    x, y = (np.maximum(values, 0.4) for values in family_sample(2, 300))
    sample = rank_pairs(x, y)
    # This density, 1 + (1 - 2u)(1 - 2v), is linear in each, so its mean is at the middle.
    u, v = (
        np.where(c.high - c.low > 1, (c.low + c.high) / 600, c.high / 301)
        for c in (sample.x, sample.y)
    )
    expected = 1 + (1 - 2 * u) * (1 - 2 * v[sample.y_position])
    assert pair_densities(known("fgm", theta=1), sample, np.arange(300)) == pytest.approx(expected)


@pytest.mark.parametrize("n", [2000, 40_000])
def test_a_two_by_two_table_scores_its_mutual_information(n):
    shares = np.array([[0.92, 0.03], [0.025, 0.025]])
    x, y = np.indices((2, 2)).reshape(2, -1).repeat(np.rint(n * shares).astype(int).ravel(), axis=1)
    information = np.sum(shares * np.log(shares / np.outer(shares.sum(1), shares.sum(0))))
    result = fit(x, y, method="auto")
    assert result.method == "expansion"
    assert result.diagnostics.log_likelihood == pytest.approx(n * information, rel=0.005)
    assert result.diagnostics.scores["expansion"] == pytest.approx(information, rel=0.03)


@pytest.mark.parametrize("floor", [0, 0.5])
def test_binning_a_large_sample_changes_little(floor):
    sample = rank_pairs(*(np.maximum(values, floor) for values in family_sample(2, 40_000)))
    copula = known("power", k=2)
    exact = np.log(pair_densities(copula, sample, np.arange(sample.n))).sum()
    assert measure_likelihood(copula, sample).total == pytest.approx(exact, rel=0.005)
