"""What every kind of copula must do, in both orientations or every rotation."""

import json
from functools import cache, partial

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import estimation
from estimation.copulas.families.copula import FamilyCopula
from estimation.errors import InvalidValueError, LengthMismatchError
from service.schemas.encoding import json_fields
from tests.samples import METHODS, NAMED, known, skewed_sample

KNOWN = {
    "power 1": ("power", {"k": 1}),
    "power 1.5": ("power", {"k": 1.5}),
    "power 40": ("power", {"k": 40}),
    "fgm": ("fgm", {"theta": -1}),
    "cubic": ("cubic", {"theta": 0.8}),
}
U, V = np.random.default_rng(0).uniform(0.002, 0.998, size=(2, 400))
STEP = 1e-7


@cache
def build(name, orientation):
    if name in NAMED:
        return known(name, rotation=int(orientation), **NAMED[name])
    if name in KNOWN:
        return known(KNOWN[name][0], orientation=orientation, **KNOWN[name][1])
    fit = estimation.fit(
        *skewed_sample(600, sign=1 if orientation == "positive" else -1), method=name
    )
    assert fit.orientation == orientation
    return fit.copula


@pytest.fixture(
    params=[
        *((name, way) for name in [*KNOWN, *METHODS] for way in ("positive", "negative")),
        *((name, rotation) for name in NAMED for rotation in ("0", "90", "180", "270")),
    ],
    ids="-".join,
)
def copula(request):
    return build(*request.param)


def test_margins_are_uniform(copula):
    zeros, ones = np.zeros_like(U), np.ones_like(U)
    assert not copula.cdf(U, zeros).any()
    assert not copula.cdf(zeros, U).any()
    np.testing.assert_allclose([copula.cdf(U, ones), copula.cdf(ones, U)], [U, U], atol=1e-12)


def test_the_density_has_uniform_margins_and_the_stated_rho(copula):
    # Even in normal scores, which resolves a dependent tail. A smooth density needs fewer cells.
    edges = ndtr(np.linspace(-7, 7, 561 if isinstance(copula, FamilyCopula) else 1_601))
    centres, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    density = copula.pdf(centres[:, None], centres)
    assert density.min() >= 0
    assert widths @ density @ widths == pytest.approx(1, abs=1e-4)
    inner = abs(centres - 0.5) < 0.5 - 1e-7
    np.testing.assert_allclose([density[inner] @ widths, widths @ density[:, inner]], 1, atol=5e-3)
    moment = (centres * widths) @ density @ (centres * widths)
    assert copula.rho == pytest.approx(12 * moment - 3, abs=1e-3)


def test_conditionals_and_density_are_derivatives(copula):
    def slope(function, du, dv):
        return (function(U + du, V + dv) - function(U - du, V - dv)) / (2 * STEP)

    np.testing.assert_allclose(copula.cdf_v_given_u(U, V), slope(copula.cdf, STEP, 0), atol=1e-6)
    np.testing.assert_allclose(copula.cdf_u_given_v(U, V), slope(copula.cdf, 0, STEP), atol=1e-6)
    np.testing.assert_allclose(copula.pdf(U, V), slope(copula.cdf_v_given_u, 0, STEP), atol=1e-5)


@pytest.mark.parametrize(("u_high", "v_high"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_a_corner_is_the_integral_of_the_density_however_small(copula, u_high, v_high):
    sides = {"u_high": bool(u_high), "v_high": bool(v_high)}
    u, v = abs(u_high - U), abs(v_high - V)
    by_cdf = copula.cdf(u, v)
    by_cdf = u - by_cdf if v_high else by_cdf
    by_cdf = V - by_cdf if u_high else by_cdf
    np.testing.assert_allclose(copula.corner(U, V, **sides), by_cdf, atol=1e-9)

    edges = np.geomspace(1e-5, 1, 301)
    centres, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    for p, q in (1e-4, 1e-3), (1e-9, 2e-9):
        density = copula.pdf(abs(u_high - p * centres)[:, None], abs(v_high - q * centres))
        mean_density = copula.corner(np.array([p]), np.array([q]), **sides) / (p * q)
        assert mean_density == pytest.approx(widths @ density @ widths, rel=0.01, abs=1e-12)


def test_quantiles_invert_the_conditionals(copula):
    given = np.concatenate([U, [0, 0, 0, 1, 1, 1, 0.5, 0.5]])
    levels = np.concatenate([V, [0, 0.5, 1, 0, 0.5, 1, 1e-12, 1 - 1e-12]])
    v, u = copula.quantile_v_given_u(given, levels), copula.quantile_u_given_v(given, levels)
    # Given an end with tail dependence, the whole law can lie between two neighbouring doubles.
    for end, side in (0, -1), (1, 1):
        assert (side * (copula.cdf_v_given_u(given, np.nextafter(v, end)) - levels)).min() > -1e-9
        assert (side * (copula.cdf_u_given_v(np.nextafter(u, end), given) - levels)).min() > -1e-9


def test_corners_and_edges_are_finite(copula):
    u, v = (axis.ravel() for axis in np.meshgrid(*[[0, 5e-324, 0.5, 1 - 1e-16, 1]] * 2))
    values = json_fields(estimation.evaluate(copula, u, v))
    del values["joint_pdf"], values["warnings"], values["scale"]
    assert np.isfinite(values.pop("pdf")).all()
    assert all(((column >= 0) & (column <= 1)).all() for column in values.values())


def test_a_saved_model_evaluates_exactly_as_its_source(copula):
    loaded = estimation.load_model(json.loads(json.dumps(copula.document())))
    assert loaded.document() == copula.document()
    np.testing.assert_equal(*(json_fields(estimation.evaluate(c, U, V)) for c in (loaded, copula)))


@pytest.mark.parametrize("quasi_random", [False, True])
def test_draws_have_uniform_margins_and_the_models_rho(copula, quasi_random):
    draws = estimation.draw(copula, 20_000, seed=1, quasi_random=quasi_random)
    assert min(stats.kstest(column, "uniform").pvalue for column in (draws.x, draws.y)) > 1e-3
    allowed = 0.003 if quasi_random else 0.025
    assert stats.spearmanr(draws.x, draws.y).statistic == pytest.approx(copula.rho, abs=allowed)


def test_a_share_alpha_of_the_draws_scores_at_most_alpha(copula):
    draws = estimation.draw(copula, 2**15, seed=2, quasi_random=True)
    scores = estimation.scores(copula, draws.x, draws.y)
    one_cell = estimation.regions(copula).probabilities.max()
    for alpha in (0.1, 0.5, 0.9):
        assert alpha - one_cell - 0.005 <= np.mean(scores <= alpha) <= alpha + 0.005


def test_every_method_takes_numbers_lists_and_arrays_that_broadcast(copula):
    corner = partial(copula.corner, u_high=True, v_high=False)
    conditionals = copula.cdf_v_given_u, copula.cdf_u_given_v
    inverses = copula.quantile_v_given_u, copula.quantile_u_given_v
    u, v = [0, 0.3, 0.5], [0.2, 1]
    for method in copula.cdf, copula.pdf, corner, *conditionals, *inverses:
        table = method(np.repeat(u, 2), np.tile(v, 3)).reshape(3, 2)
        assert isinstance(method(0.3, 0.2), float)
        assert method(0.3, 1) == pytest.approx(table[1, 1])
        assert method(0.5, v) == pytest.approx(table[2])
        assert method(u, 0.2) == pytest.approx(table[:, 0])
        assert method(np.c_[u], v) == pytest.approx(table)
        assert method([], []).shape == (0,)
        for outside in 30, -0.1, np.nan:
            with pytest.raises(InvalidValueError, match="from 0 to 1"):
                method([0.5, outside], 0.5)
        with pytest.raises(LengthMismatchError):
            method(u, v)
    assert copula.cell_probabilities([0, 0.5, 1])[0, 0] == pytest.approx(copula.cdf(0.5, 0.5))


def test_all_four_functions_at_once_are_each_of_them(copula):
    u = np.array([0, 1e-70, 1e-12, 0.3, 0.8, 1 - 1e-12, 1])
    each = copula.cdf, copula.pdf, copula.cdf_v_given_u, copula.cdf_u_given_v
    expected = [method(u[:, None], u) for method in each]
    np.testing.assert_allclose(copula.all_at(u[:, None], u), expected, rtol=1e-12)


@pytest.mark.parametrize("edges", [[0, 0.1, 0.5, 0.9, 1], [0.05, 0.2, 0.7]])
def test_cell_probabilities_are_differences_of_the_cdf(copula, edges):
    expected = np.diff(np.diff(copula.cdf(np.c_[edges], edges), axis=0), axis=1)
    np.testing.assert_allclose(copula.cell_probabilities(edges), expected, atol=1e-9)
