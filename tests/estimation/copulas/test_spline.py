import json

import numpy as np
import pytest
from scipy.integrate import quad

from estimation import load_model
from estimation.copulas.knots import Knots
from estimation.errors import InvalidModelError

# The slopes integrate to 0.15 - 0.15 - 0 = 0.
UNEVEN = {
    "format_version": 1,
    "kind": "spline",
    "sign": -1,
    "knots": [0.0, 0.2, 0.8, 1.0],
    "coefficients": [1.0, 0.5, -1.0, 1.0],
}


def psi(x):
    def slope(t):
        return np.interp(t, UNEVEN["knots"], UNEVEN["coefficients"])

    return quad(slope, 0, x, points=[k for k in (0.2, 0.8) if k < x] or None)[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_straight_slope_is_the_fgm_copula(sign):
    spline = load_model({**UNEVEN, "sign": sign, "knots": [0, 1], "coefficients": [1, -1]})
    u, v = np.random.default_rng(0).random((2, 100))
    assert spline.cdf(u, v) == pytest.approx(u * v * (1 + sign * (1 - u) * (1 - v)))
    assert spline.pdf(u, v) == pytest.approx(1 + sign * (1 - 2 * u) * (1 - 2 * v))
    assert spline.rho == pytest.approx(sign / 3)


def test_uneven_knots_agree_with_quadrature():
    copula, x = load_model(UNEVEN), np.array([0, 0.1, 0.2, 0.55, 0.9, 1])
    values = np.array([psi(each) for each in x])
    expected = np.outer(x, x) - np.outer(values, values)
    assert copula.cdf(x[:, None], x[None, :]) == pytest.approx(expected, abs=1e-12)
    assert copula.rho == pytest.approx(-12 * quad(psi, 0, 1, points=[0.2, 0.8])[0] ** 2)


def test_the_document_survives_json():
    assert json.loads(json.dumps(load_model(UNEVEN).document())) == UNEVEN


def test_long_arrays_find_the_same_intervals_as_a_binary_search():
    points = np.array([0, 1e-9, 2e-9, 0.25, 0.2500001, 0.7, 1 - 1e-6, 1])
    x = np.concatenate([np.random.default_rng(0).random(20_000), points, np.nextafter(points, 0)])
    expected = np.minimum(points.searchsorted(x, side="right") - 1, len(points) - 2)
    assert np.array_equal(Knots(points).locate(x)[0], expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sign": 0}, "sign"),
        ({"sign": 0.5}, "sign"),
        ({"sign": True}, "sign"),
        ({"sign": "1"}, "sign"),
        ({"knots": []}, "2 to 300"),
        ({"knots": np.linspace(0, 1, 301).tolist()}, "2 to 300"),
        ({"knots": [0.1, 0.2, 0.8, 1]}, "rise from 0 to 1"),
        ({"knots": [0, 0.8, 0.2, 1]}, "rise from 0 to 1"),
        ({"knots": [0, 5e-324, 0.8, 1]}, "rise from 0 to 1"),
        ({"knots": [0, float("nan"), 0.8, 1]}, "knots"),
        ({"coefficients": [1, -1]}, "one number for each knot"),
        ({"coefficients": [1, 0.5, -1.01, 1]}, r"coefficients\[2\]"),
        ({"coefficients": [1, 0.5, -1, 0.9]}, r"ψ\(1\)"),
    ],
)
def test_a_document_that_is_no_copula_is_refused(change, message):
    with pytest.raises(InvalidModelError, match=message):
        load_model({**UNEVEN, **change})
