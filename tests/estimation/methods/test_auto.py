import numpy as np
import pytest

from estimation import draw, fit, load_model


def gaussian(correlation, n):
    covariance = [[1, correlation], [correlation, 1]]
    return np.random.default_rng(0).multivariate_normal([0, 0], covariance, n).T


def test_chooses_the_expansion_beyond_the_family_and_returns_its_fit():
    x, y = gaussian(0.9, 2000)
    result = fit(x, y, method="auto")
    assert result.model == fit(x, y, method="expansion").model
    assert result.method == "expansion"
    scores = result.diagnostics.scores
    assert list(scores) == ["least_squares", "likelihood", "expansion"]
    # The mutual information, and the most that a density of at most 2 can score.
    assert scores["expansion"] == pytest.approx(-np.log(1 - 0.9**2) / 2, abs=0.06)
    assert max(scores["least_squares"], scores["likelihood"]) < np.log(2)


def test_stays_in_the_family_when_the_data_do():
    pairs = draw(load_model({"format_version": 1, "kind": "power", "k": 4}), 1000, seed=0)
    assert fit(pairs.x, pairs.y, method="auto").method != "expansion"


def test_prefers_the_simpler_method_on_a_near_tie():
    # On a full grid of levels every method finds independence, or nearly.
    x, y = np.indices((4, 4)).reshape(2, -1).repeat(500, axis=1)
    result = fit(x, y, method="auto")
    assert result.diagnostics.scores["expansion"] == pytest.approx(0, abs=1e-3)
    assert result.method != "expansion"


def test_scores_are_held_out():
    result = fit(*gaussian(0, 100), method="auto", smoothing=0)
    assert result.diagnostics.scores["expansion"] < -0.2
    assert result.diagnostics.smoothing == 0


def test_ignores_row_order_with_ties():
    x, y = gaussian(-0.5, 200).round(1)
    order = np.random.default_rng(1).permutation(200)
    first, shuffled = fit(x, y, method="auto"), fit(x[order], y[order], method="auto")
    assert shuffled.diagnostics.scores == first.diagnostics.scores
    assert shuffled.model == first.model


def test_passes_the_level_to_least_squares_alone():
    x, y = gaussian(0.5, 100)
    coarse, fine = (fit(x, y, method="auto", level=level).diagnostics.scores for level in (0, 3))
    assert [method for method in coarse if coarse[method] != fine[method]] == ["least_squares"]


def test_copes_with_a_fold_that_leaves_a_column_constant():
    result = fit([0] * 9 + [1], range(10), method="auto")
    assert np.isfinite(list(result.diagnostics.scores.values())).all()
