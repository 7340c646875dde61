import numpy as np
import pytest
from scipy import stats

from estimation import fit
from estimation.sample.ranks import rank_pairs
from estimation.sample.repeats import without_copies
from tests.samples import METHODS


def gaussian(n, correlation=0.5, seed=0):
    covariance = [[1, correlation], [correlation, 1]]
    return np.random.default_rng(seed).multivariate_normal([0, 0], covariance, n)


def distinct(pairs):
    return without_copies(rank_pairs(*pairs.T))


COPIES = {
    "five times": np.full(100, 5),
    "uneven": np.random.default_rng(1).integers(1, 9, 100),
    "a fifth of them": np.repeat([4, 1], [20, 80]),
    "one stuck row": np.repeat([40, 1], [1, 99]),
}


@pytest.mark.parametrize("copies", COPIES.values(), ids=COPIES)
def test_copies_of_continuous_rows_are_left_out(copies):
    pairs = gaussian(100)
    result, plain = distinct(np.repeat(pairs, copies, axis=0)), rank_pairs(*pairs.T)
    assert result.surplus == copies.sum() - 100
    assert np.array_equal(result.sample.y.values, plain.y.values)
    assert np.array_equal(result.sample.y_position, plain.y_position)
    assert np.array_equal(result.sample.rows, plain.rows)


@pytest.mark.parametrize("digits", [0, 1, 2])
def test_a_rounded_sample_that_was_given_thrice_keeps_its_own_equal_rows(digits):
    assert distinct(np.tile(gaussian(400).round(digits), (3, 1))).sample.n == 400


def test_a_mass_at_zero_keeps_its_share_among_uneven_copies():
    pairs = np.maximum(gaussian(1000) - 0.5, 0)
    copies = np.random.default_rng(1).integers(1, 6, 1000)
    kept = distinct(np.repeat(pairs, copies, axis=0)).sample
    assert kept.n == pytest.approx(1000, rel=0.1)
    assert np.mean(kept.x.values == 0) == pytest.approx(np.mean(pairs[:, 0] == 0), abs=0.03)


@pytest.mark.parametrize(
    "shape",
    [
        lambda pairs: 1.0 * (pairs > 1),
        np.round,
        lambda pairs: pairs.round(1),
        lambda pairs: pairs.round(2),
        lambda pairs: np.exp(2 + 1.5 * pairs).round(),
        lambda pairs: np.maximum(pairs - 0.7, 0),
        lambda pairs: np.exp(pairs) * (np.arange(len(pairs)) % 3 == 0)[:, None],
    ],
)
@pytest.mark.parametrize("correlation", [0, 0.8, 0.999, 1])
def test_rows_that_are_equal_by_chance_are_no_copies(shape, correlation):
    for n in 30, 300, 5000:
        assert distinct(shape(gaussian(n, correlation))).surplus == 0


def test_a_replicated_design_holds_no_copies():
    assert distinct(np.indices((6, 6)).reshape(2, -1).repeat(5, axis=1).T * 1.0).surplus == 0


@pytest.mark.parametrize("method", [*METHODS, "auto"])
def test_copies_are_named_and_cost_nothing(method):
    pairs, fresh = gaussian(100), stats.norm.cdf(gaussian(5000, seed=1)).T
    plain, copied = (fit(*np.tile(pairs, (k, 1)).T, method=method) for k in (1, 5))
    scores = [np.log(each.copula.pdf(*fresh) + 1e-12).mean() for each in (plain, copied)]
    assert scores[1] > scores[0] - 0.03
    assert copied.diagnostics.scores == plain.diagnostics.scores
    assert "400 of 500" in {w.code: w.message for w in copied.warnings}["repeated_rows"]
    assert "repeated_rows" not in [w.code for w in plain.warnings]
