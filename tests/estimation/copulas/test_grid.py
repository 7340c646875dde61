import json

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import RegularGridInterpolator

import estimation
from estimation import load_model
from estimation.errors import InvalidModelError

KNOTS = np.array([0, 0.05, 0.3, 0.4, 0.75, 1])
FINE = np.linspace(0, 1, 401)


def document(knots, density):
    return {
        "format_version": 1,
        "kind": "expansion",
        "knots": np.asarray(knots).tolist(),
        "density": np.asarray(density).tolist(),
    }


@pytest.fixture(scope="module")
def density():
    """Asymmetric, with a patch of zeros."""
    values = np.random.default_rng(0).random((6, 6)) ** 2
    values[1:3, 2:4] = 0
    for _ in range(500):
        values /= np.trapezoid(values, KNOTS, axis=0)
        values /= np.trapezoid(values, KNOTS, axis=1)[:, None]
    return values


def test_two_knots_give_the_fgm_copula():
    copula = load_model(document([0, 1], [[2, 0], [0, 2]]))
    u, v = np.random.default_rng(0).random((2, 100))
    assert copula.cdf(u, v) == pytest.approx(u * v * (1 + (1 - u) * (1 - v)))
    assert copula.rho == pytest.approx(1 / 3)


def test_every_function_agrees_with_numerical_integration(density):
    copula = load_model(document(KNOTS, density))
    u, v = np.meshgrid(FINE, FINE, indexing="ij")
    pdf = RegularGridInterpolator((KNOTS, KNOTS), density)((u, v))
    over_u, over_v = (cumulative_trapezoid(pdf, FINE, axis=axis, initial=0) for axis in (0, 1))
    cdf = cumulative_trapezoid(over_v, FINE, axis=0, initial=0)
    np.testing.assert_allclose(copula.pdf(FINE[:, None], FINE), pdf, atol=1e-12)
    np.testing.assert_allclose(copula.cdf(FINE[:, None], FINE), cdf, atol=1e-12)
    u, v = u.ravel(), v.ravel()
    np.testing.assert_allclose(copula.cdf_v_given_u(u, v), over_v.ravel(), atol=1e-12)
    np.testing.assert_allclose(copula.cdf_u_given_v(u, v), over_u.ravel(), atol=1e-12)
    rho = 12 * np.trapezoid(np.trapezoid(cdf, FINE), FINE) - 3
    assert copula.rho == pytest.approx(rho, abs=1e-4)


def test_quantiles_invert_the_conditionals_across_zeros(density):
    copula = load_model(document(KNOTS, density))
    given, probability = (a.ravel() for a in np.meshgrid(FINE[::4], FINE[::4]))
    v = copula.quantile_v_given_u(given, probability)
    u = copula.quantile_u_given_v(given, probability)
    np.testing.assert_allclose(copula.cdf_v_given_u(given, v), probability, atol=1e-12)
    np.testing.assert_allclose(copula.cdf_u_given_v(u, given), probability, atol=1e-12)


def test_the_document_survives_json(density):
    saved = document(KNOTS, density)
    assert json.loads(json.dumps(load_model(saved).document())) == saved


def test_the_closest_knots_and_largest_density_allowed_stay_finite():
    knots = np.array([0, 1e-9, 2e-9, 0.5, 1])
    copula = load_model(document(knots, np.diag(1 / np.trapezoid(np.eye(5), knots))))
    points = np.concatenate([knots, [5e-324, 5e-10, 1.5e-9, 0.3, 1 - 1e-16]])
    a, b = (grid.ravel() for grid in np.meshgrid(points, points))
    assert np.isfinite(copula.pdf(a, b)).all()
    for function in copula.cdf, copula.cdf_v_given_u, copula.quantile_v_given_u:
        assert ((function(a, b) >= 0) & (function(a, b) <= 1)).all()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, 1], "equally long lists"),
        ([[1, 1], [1]], "equally long lists"),
        ([[1, 1], [1, float("inf")]], "equally long lists"),
        ([[1, 1, 1], [1, 1, 1]], "one row and one column for each knot"),
        ([[3, -1], [-1, 3]], r"density\[0\]\[1\]"),
        ([[1, 1], [1, 1.001]], "row 1"),
        ([[2, 0], [2, 0]], "column 0"),
    ],
)
def test_a_density_that_is_no_copula_is_refused(values, message):
    with pytest.raises(InvalidModelError, match=message):
        load_model({**document([0, 1], []), "density": values})


def test_a_dependent_tail_holds_down_to_the_smallest_tail_and_no_further():
    copula = estimation.fit(range(200), range(200), method="expansion").copula
    levels = copula.smallest_tail * np.array([1, 0.01])
    trusted, beyond = copula.corner(levels, levels, u_high=True, v_high=True) / levels
    assert copula.smallest_tail < 5e-9
    assert trusted > 0.85
    assert beyond < 0.1
