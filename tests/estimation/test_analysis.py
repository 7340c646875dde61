import ast
import sys
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import estimation
from tests.live import ROOT
from tests.samples import METHODS, awkward_pairs, family_sample, skewed_sample

TEN = list(range(10))


@pytest.mark.parametrize("method", [*METHODS, "auto"])
@settings(max_examples=15)
@given(pairs=awkward_pairs(150))
def test_row_order_and_increasing_transforms_change_nothing(method, pairs):
    order = np.random.default_rng(0).permutation(len(pairs[0]))
    x, y = (stats.rankdata(column, "dense")[order] for column in pairs)
    one, other = (estimation.fit(*xy, method=method) for xy in (pairs, (x**3.0, np.log(y))))
    assert (one.model, one.rho) == (other.model, other.rho)
    # The effective size alone is about the order of the rows.
    assert one.diagnostics == replace(other.diagnostics, effective_n=one.diagnostics.effective_n)
    for name in ("semiparametric", "nonparametric"):
        masks = [[r.mask for r in getattr(f.regions, name).levels] for f in (one, other)]
        np.testing.assert_array_equal(*masks)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=40)
@given(pairs=awkward_pairs(), smoothing=st.sampled_from([None, None, 0, 1e12]))
def test_every_fit_is_a_copula_with_minimal_nested_regions(method, pairs, smoothing):
    alphas = [0.9, 0.1, 1, 0.5]
    fit = estimation.fit(*pairs, method=method, smoothing=smoothing, alphas=alphas, grid_size=23)
    estimation.load_model(fit.model)
    assert np.isfinite(fit.diagnostics.log_likelihood)
    cells = fit.regions.semiparametric.probabilities
    assert cells.min() >= 0
    np.testing.assert_allclose([cells.sum(axis=0), cells.sum(axis=1)], 1 / 23, atol=1e-9)
    for regions in (fit.regions.semiparametric, fit.regions.nonparametric):
        assert [level.alpha for level in regions.levels] == alphas
        assert np.isfinite([regions.x_edges, regions.y_edges]).all()
        best = np.sort(regions.probabilities, axis=None)[::-1].cumsum()
        for level in regions.levels:
            held = regions.probabilities[level.mask == 1].sum()
            assert level.probability == pytest.approx(held, abs=1e-9)
            assert held >= level.alpha - 1e-9
            assert level.cells == level.mask.sum()
            assert level.cells == 1 or best[level.cells - 2] < level.alpha
        masks = [level.mask * 1.0 for level in sorted(regions.levels, key=lambda r: r.alpha)]
        assert (np.diff(masks, axis=0) >= 0).all()


@pytest.mark.parametrize("method", METHODS)
def test_missing_pairs_are_dropped_and_counted(method):
    x, y = skewed_sample(80)
    fit = estimation.fit([*x, None, 1], [*y, 2, np.nan], method=method)
    assert (fit.n, fit.n_dropped) == (80, 2)
    assert fit.model == estimation.fit(x, y, method=method).model


def test_masked_entries_are_missing_and_decimals_are_numbers():
    x = np.ma.masked_equal(np.arange(12.0), 3)
    assert estimation.fit(x, [Decimal(v) for v in range(12)]).n_dropped == 1


@pytest.mark.parametrize("n", [500, 40_000])
def test_the_log_likelihood_is_the_sum_over_the_ranks(n):
    x, y = family_sample(2, n)
    fit = estimation.fit(x, y)
    density = fit.copula.pdf(stats.rankdata(x) / (n + 1), stats.rankdata(y) / (n + 1))
    assert fit.diagnostics.log_likelihood == pytest.approx(np.log(density).sum(), rel=5e-3)


def test_tail_probabilities_come_from_the_cdf():
    fit = estimation.fit(*skewed_sample(400), method="expansion")
    assert [tail.level for tail in fit.tails] == [0.01, 0.05]
    low, high = np.array([0.05]), np.array([0.95])
    cdf, tail = fit.copula.cdf, fit.tails[1]
    assert tail.low_x_low_y == pytest.approx(cdf(low, low)[0])
    assert tail.low_x_high_y == pytest.approx(0.05 - cdf(low, high)[0])
    assert tail.high_x_low_y == pytest.approx(0.05 - cdf(high, low)[0])
    assert tail.high_x_high_y == pytest.approx(cdf(high, high)[0] - 0.9)


@pytest.mark.parametrize(
    ("x", "options", "code", "named"),
    [
        ([1] * 10, {}, "constant_column", "x"),
        (TEN[:9], {}, "length_mismatch", "9"),
        ([None, *TEN[1:]], {}, "too_few_pairs", "dropping 1"),
        ([*TEN[:9], None], {"missing": "reject"}, "missing_value", "x[9]"),
        ([*TEN[:9], np.inf], {}, "invalid_value", "x[9]"),
        ([*TEN[:9], "9"], {}, "invalid_value", "x[9]"),
        ([*TEN[:9], 10**400], {}, "invalid_value", "too large"),
        ([True, False] * 5, {}, "invalid_value", "x[0]"),
        ([TEN, TEN], {}, "invalid_value", "flat"),
        (TEN, {"method": "best"}, "invalid_option", "method"),
        (TEN, {"level": 6}, "invalid_option", "level"),
        (TEN, {"smoothing": np.nan}, "invalid_option", "smoothing"),
        (TEN, {"alphas": [0.5, 0]}, "invalid_option", "alphas[1]"),
        (TEN, {"alphas": "0.5"}, "invalid_option", "list"),
        (TEN, {"grid_size": 501}, "invalid_option", "grid_size"),
    ],
)
def test_bad_input_is_a_typed_error_that_names_its_cause(x, options, code, named):
    with pytest.raises(estimation.EstimationError) as caught:
        estimation.fit(x, TEN, **options)
    assert caught.value.code == code
    assert named in str(caught.value)


def test_the_library_imports_only_its_four_dependencies():
    imported = set()
    for path in (ROOT / "estimation").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {
        "estimation",
        "contourpy",
        "numpy",
        "osqp",
        "pandas",  # For type checkers only. tests/test_front.py runs the library without it.
        "scipy",
    }
