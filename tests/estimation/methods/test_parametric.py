"""The named families' fit: against pyvinecopulib, brute force and simulation."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats
from scipy.special import ndtri

import estimation
from estimation.copulas.families import FAMILIES
from estimation.errors import InvalidOptionError
from estimation.methods.parametric import observations, select
from estimation.methods.parametric.standard_errors import StandardErrors
from estimation.options import FitOptions
from estimation.sample.ranks import rank_pairs
from tests.oracle import CASES, oracle_fit, oracle_values
from tests.samples import NAMED, awkward_pairs, known


def scores_of(name, n, seed=0, **fields):
    draws = estimation.draw(known(name, **NAMED[name] | fields), n, seed=seed)
    return ndtri(draws.x), ndtri(draws.y)


def fit(x, y, **options):
    return estimation.fit(x, y, method="parametric", **options)


def selection(x, y, *families):
    return select(rank_pairs(x, y), FitOptions("parametric", families=families or None))


@pytest.mark.parametrize(("name", "rotation"), CASES[1:])
def test_the_fit_agrees_with_pyvinecopulib(name, rotation):
    x, y = scores_of(name, 500, rotation=rotation)
    points = stats.rankdata([x, y], axis=1).T / 501
    ours = next(c for c in selection(x, y, name).candidates if c.copula.rotation == rotation)
    theirs = oracle_fit(name, rotation, points)
    np.testing.assert_allclose(oracle_values(ours.copula), theirs.parameters.ravel(), rtol=1e-3)
    assert ours.aic == pytest.approx(theirs.aic(points), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "rotation"), [("student", 0), ("frank", 0), ("bb1", 90), ("tawn", 180), ("tawn", 270)]
)
def test_a_large_sample_names_its_family(name, rotation):
    result = fit(*scores_of(name, 20_000, rotation=rotation))
    family, aics = result.family, [each.aic for each in result.candidates]
    assert (family.name, family.rotation, family) == (name, rotation, result.candidates[0])
    assert aics == sorted(aics)
    assert {each.name for each in result.candidates} == set(FAMILIES)
    for parameter, value in NAMED[name].items():
        assert abs(family.parameters[parameter] - value) < 4 * family.standard_errors[parameter]
    assert result.model == {
        "format_version": 1,
        "kind": name,
        "rotation": rotation,
        **family.parameters,
        "sample_size": 20_000,
    }
    assert result.orientation == ("negative" if result.rho.spearman < 0 else "positive")
    assert f"Family:         {name}" in repr(result)


@pytest.mark.parametrize("digits", [12, 0])
def test_pooling_a_large_sample_hardly_changes_the_table(monkeypatch, digits):
    x, y = scores_of("tawn", 12_000)
    pooled = selection(x.round(digits), y).candidates
    monkeypatch.setattr(observations, "_EXACT_UP_TO", 12_000)
    for ours, exact in zip(pooled, selection(x.round(digits), y).candidates, strict=True):
        assert ours.log_likelihood == pytest.approx(exact.log_likelihood, abs=0.1)
        np.testing.assert_allclose(ours.copula.values, exact.copula.values, rtol=1e-3, atol=1e-4)


def brute_log_likelihood(copula, x, y):
    """Each pair's probability or density, by differences of the cdf alone."""
    ends = []
    for column in x, y:
        low, high = stats.rankdata(column, "min") - 1, stats.rankdata(column, "max")
        point = high / (len(x) + 1) + np.array([[-1e-5], [1e-5]])
        ends.append(np.where(high - low == 1, point, np.array([low, high]) / len(x)))
    (a, b), (c, d) = ends
    mass = copula.cdf(b, d) - copula.cdf(a, d) - copula.cdf(b, c) + copula.cdf(a, c)
    return np.log(mass / ((b - a) * (d - c))).sum()


@pytest.mark.parametrize("rotation", [0, 90])
@pytest.mark.parametrize("ties", [np.round, lambda column: column.clip(-0.3)])
def test_tied_pairs_count_by_their_rectangles(rotation, ties):
    x, y = map(ties, scores_of("tawn", 300, rotation=rotation))
    for candidate in selection(x, y).candidates:
        copula = candidate.copula
        best = brute_log_likelihood(copula, x, y)
        assert candidate.log_likelihood == pytest.approx(best, abs=0.01)
        if len(copula.values) == 1:
            for factor in 0.98, 1.02:
                moved = type(copula)(copula.family, (copula.values[0] * factor,), copula.rotation)
                assert brute_log_likelihood(moved, x, y) < best


@pytest.mark.parametrize("name", list(FAMILIES)[1:])
def test_two_binary_columns_keep_their_joint_share(name):
    x, y = scores_of("gaussian", 2_000, correlation=-0.5)
    x, y = 1.0 * (x > 1), 1.0 * (y < -1.3)
    result = fit(x, y, families=[name])
    draws = estimation.draw(result.copula, 2**14, seed=0, quasi_random=True, sample=result.sample)
    assert np.mean(draws.x * draws.y) == pytest.approx(np.mean(x * y), abs=1e-3)
    # One cell cannot fix two parameters.
    if len(errors := result.family.standard_errors.values()) > 1:
        assert None in errors


def test_standard_errors_match_closed_forms():
    """Both are the efficient ones: (1 - r²)/√n, and that of a 2 x 2 table split at the medians."""
    x, y = scores_of("gaussian", 40_000)
    family = fit(x, y, families=["gaussian"]).family
    assert family.standard_errors["correlation"] == pytest.approx(0.64 / 200, rel=0.03)
    family = fit(np.sign(x), np.sign(y), families=["gaussian"]).family
    split = np.sqrt(0.64 * (np.pi**2 / 4 - np.arcsin(0.6) ** 2)) / 200
    assert family.standard_errors["correlation"] == pytest.approx(split, rel=0.03)


@pytest.mark.parametrize("digits", [(12, 12), (0, 12), (0, 0)])
def test_standard_errors_match_the_spread_of_the_estimates(digits):
    rows = []
    for seed in range(200):
        x, y = scores_of("clayton", 300, seed, rotation=90, theta=3)
        chosen = selection(x.round(digits[0]), y.round(digits[1]), "clayton")
        error = StandardErrors(chosen.likelihood).of(chosen.candidates[0])["theta"]
        rows.append([chosen.copula.values[0], error])
    estimates, errors = np.array(rows).T
    assert errors.mean() == pytest.approx(estimates.std(), rel=0.15)
    assert abs(estimates.mean() - 3) < estimates.std() / 2


@pytest.mark.parametrize("smoothing", [None, 1.0])
def test_copies_of_the_rows_change_nothing(smoothing):
    x, y = scores_of("gumbel", 80)
    assert fit(np.tile(x, 4), np.tile(y, 4), smoothing=smoothing).candidates == fit(x, y).candidates


def test_a_given_orientation_allows_only_its_direction():
    x, y = scores_of("gumbel", 300)
    result = fit(x, y, orientation="negative", families=["gaussian", "gumbel", "frank"])
    assert {each.rotation for each in result.candidates if each.name == "gumbel"} == {90, 270}
    for each in result.candidates:
        assert each.log_likelihood == pytest.approx(0, abs=1e-9)
        assert list(each.standard_errors.values()) == [None]
    assert result.orientation == "negative"
    assert "orientation_mismatch" in [warning.code for warning in result.warnings]


def test_both_directions_are_tried_where_the_sign_is_not_clear():
    x = np.arange(200.0)
    result = fit(x, abs(x - 99.4), families=["joe", "frank"])
    assert sorted(each.rotation for each in result.candidates) == [0, 0, 90, 180, 270]


def test_a_mirrored_sample_gets_the_mirrored_fit():
    x, y = scores_of("tawn", 400)
    plain, mirrored = fit(x, y), fit(x, -y)
    assert (plain.family.rotation, mirrored.family.rotation) == (0, 270)
    assert mirrored.family.parameters == pytest.approx(plain.family.parameters)
    assert mirrored.family.standard_errors == pytest.approx(plain.family.standard_errors, rel=1e-3)
    high = plain.family.tail_dependence.high_x_high_y
    assert astuple(mirrored.family.tail_dependence) == pytest.approx((0, 0, high, 0))
    assert mirrored.psi.mirrored
    np.testing.assert_allclose(mirrored.psi.values, plain.psi.values, atol=1e-6)


def test_the_terms_add_up_to_the_copula():
    result = fit(*scores_of("tawn", 400))
    grid = result.psi.grid
    summed = np.outer(grid, grid) + sum(t.weight * np.outer(t.psi, t.chi) for t in result.terms)
    np.testing.assert_allclose(summed, result.copula.cdf(grid[:, None], grid), atol=5e-3)
    assert not fit(range(20), range(20), families=["independence"]).psi.values.any()


@settings(max_examples=30, deadline=None)
@given(awkward_pairs())
def test_any_sample_gets_a_finite_table(pair):
    result = fit(*pair)
    assert result.diagnostics.solver_status == "solved"
    for each in result.candidates:
        errors = [error for error in each.standard_errors.values() if error is not None]
        assert np.isfinite([each.aic, *each.parameters.values(), *errors]).all()
        # Every family but this one holds independence.
        assert each.log_likelihood > -0.01 or each.name == "student"
    assert estimation.load_model(result.model) == result.copula


def test_a_set_of_families_has_one_form():
    assert FitOptions("parametric", families=["joe", "frank", "joe"]).families == ("frank", "joe")
    assert FitOptions("parametric", families=set(FAMILIES)) == FitOptions("parametric")


@pytest.mark.parametrize(
    ("method", "families", "message"),
    [
        ("auto", ["joe"], "Set method to parametric"),
        ("parametric", [], "at least one name"),
        ("parametric", "joe", "must be a list"),
        ("parametric", ["joe", "t"], r"families\[1\] must be one of"),
    ],
)
def test_bad_families_are_refused(method, families, message):
    with pytest.raises(InvalidOptionError, match=message):
        estimation.fit(range(20), range(20), method=method, families=families)
