import numpy as np
import pytest
from hypothesis import given
from scipy import stats

import estimation
from estimation.inference.schemes import Rows
from estimation.inference.symmetry import Exchangeability, MirroredExchangeability, RadialSymmetry
from estimation.sample.ranks import rank_pairs
from tests.samples import awkward_pairs, known, skewed_sample

TAWN = known("tawn", theta=4, x_weight=0.4, y_weight=1)


def drawn(copula, n, seed=0):
    draws = estimation.draw(copula, n, seed=seed)
    return draws.x, draws.y


def share_rejected(kind, make, runs=100):
    rng, rejected = np.random.default_rng(0), 0
    for seed in range(runs):
        sample = rank_pairs(*make(seed))
        test, rows = kind(sample, rng), Rows(sample)
        limit = test.observed() - 1e-10
        rejected += all(test.replicate(rows.coins(rng)) < limit for _ in range(19))
    return rejected / runs


def summary(x, y, **options):
    return estimation.run_tests(estimation.fit(x, y, **options), n_resamples=39, seed=0).summary


def test_statistics_equal_their_definitions():
    x, y = skewed_sample(301, sign=-1)
    result = estimation.run_tests(estimation.fit(x, y), n_resamples=1)
    r, s = stats.rankdata(x), stats.rankdata(y)

    def distance(r, s, image_r, image_s):
        own = (r <= r[:, None]) & (s <= s[:, None])
        image = (image_r <= r[:, None]) & (image_s <= s[:, None])
        return pytest.approx(((own.mean(axis=1) - image.mean(axis=1)) ** 2).sum())

    assert result.exchangeability.statistic == distance(r, s, s, r)
    assert result.radial_symmetry.statistic == distance(r, s, 302 - r, 302 - s)
    assert result.mirrored_exchangeability.statistic == distance(r, 302 - s, 302 - s, r)


@pytest.mark.parametrize("kind", [Exchangeability, RadialSymmetry, MirroredExchangeability])
def test_a_replicate_that_moves_no_pair_is_the_sample(kind):
    test = kind(rank_pairs(*skewed_sample(203)), np.random.default_rng(0))
    assert test.replicate(np.zeros(203, bool)) == pytest.approx(test.observed())
    assert test.observed() == pytest.approx(test.statistic(), rel=0.15)


@pytest.mark.parametrize("kind", [Exchangeability, RadialSymmetry])
@pytest.mark.parametrize("levels", [(2**40, 2**40), (5, 5), (3, 2**40), (6, 4), (2, 2)])
def test_ties_do_not_pass_for_asymmetry(kind, levels):
    def make(seed):
        pairs = drawn(known("gaussian", correlation=0.8), 600, seed)
        return [np.floor(column**1.2 * k) for column, k in zip(pairs, levels, strict=True)]

    assert share_rejected(kind, make) <= 0.1


@pytest.mark.parametrize("levels", [2**40, 6])
@pytest.mark.parametrize(
    ("kind", "copula"), [(Exchangeability, TAWN), (RadialSymmetry, known("clayton", theta=2))]
)
def test_asymmetry_is_found(kind, copula, levels):
    def make(seed):
        return np.floor(np.array(drawn(copula, 500, seed)) * levels)

    assert share_rejected(kind, make, runs=20) >= 0.85


def test_the_summary_says_what_the_symmetries_rule_out():
    assert "so the paper's family (least_squares" in summary(*drawn(TAWN, 600))
    assert "opposite tails differ" in summary(*drawn(known("clayton", theta=2), 400))
    assert "too little to test exchangeability" in summary(*np.round(drawn(TAWN, 100)))


def test_under_negative_dependence_the_mirrored_frame_decides():
    x, y = drawn(known("clayton", theta=2), 500)
    text = summary(x, -y)
    assert "does not speak against the paper's family" in text
    assert "x and -y are exchangeable, and nothing speaks against" in text
    x, y = drawn(TAWN, 600)
    assert "x and -y are not exchangeable" in summary(x, -y)


@given(awkward_pairs(max_n=100))
def test_any_sample_gives_finite_statistics(pairs):
    sample, rng = rank_pairs(*pairs), np.random.default_rng(0)
    for kind in Exchangeability, RadialSymmetry, MirroredExchangeability:
        test = kind(sample, rng)
        for value in test.statistic(), test.replicate(Rows(sample).coins(rng)):
            assert 0 <= value <= sample.n
