import numpy as np
import pytest
from scipy import integrate

import estimation
from tests.samples import known

U, V = np.random.default_rng(0).random((2, 200))


@pytest.mark.parametrize("theta", [-1, 0.4, 1])
def test_fgm_matches_its_closed_forms(theta):
    copula = known("fgm", theta=theta)
    values, tilt = estimation.evaluate(copula, U, V), theta * (1 - 2 * U)
    np.testing.assert_allclose(values.cdf, U * V * (1 + theta * (1 - U) * (1 - V)))
    np.testing.assert_allclose(values.pdf, 1 + tilt * (1 - 2 * V))
    np.testing.assert_allclose(values.cdf_y_given_x, V * (1 + tilt * (1 - V)))
    root = 2 * V / (1 + tilt + np.sqrt((1 + tilt) ** 2 - 4 * tilt * V))
    np.testing.assert_allclose(copula.quantile_v_given_u(U, V), root, atol=1e-10)
    assert copula.rho == pytest.approx(theta / 3)


@pytest.mark.parametrize("k", [1, 1.2, 2, 4, 8, 100])
def test_the_rho_of_the_power_family_agrees_with_quadrature(k):
    area, _ = integrate.quad(lambda x: 1 - (x**k + (1 - x) ** k) ** (1 / k), 0, 1, points=[0.5])
    assert known("power", k=k).rho == pytest.approx(12 * area**2, abs=1e-8)


def test_a_huge_power_is_the_two_squares():
    copula = known("power", k=1e12)
    np.testing.assert_allclose(copula.pdf(U, V), 2.0 * ((U < 0.5) == (V < 0.5)), atol=1e-9)
    assert copula.rho == pytest.approx(0.75)


def test_a_sine_model_may_touch_the_bound():
    assert known("sine", level=0, coefficients=[1 / np.pi]).rho == pytest.approx(48 / np.pi**4)


@pytest.mark.parametrize(
    ("document", "named"),
    [
        ({"format_version": 2, "kind": "fgm", "theta": 0}, "format_version"),
        ({"kind": "gumbel"}, "kind"),
        ({"kind": "fgm"}, "theta"),
        ({"kind": "fgm", "theta": 1.01}, "theta"),
        ({"kind": "fgm", "theta": 0, "k": 2}, "model.k"),
        ({"kind": "fgm", "theta": 0, "orientation": "up"}, "orientation"),
        ({"kind": "power", "k": 0.5}, "model.k"),
        ({"kind": "sine", "level": 0, "coefficients": [0.3184]}, "not a copula"),
        ({"kind": "sine", "level": 1, "coefficients": [0.1]}, "4 numbers"),
        ({"kind": "sine", "level": 0, "coefficients": [1e308]}, "coefficients"),
        ({"kind": "sine", "level": 0, "coefficients": ["a"]}, "coefficients"),
    ],
)
def test_a_bad_model_is_refused_with_its_cause(document, named):
    with pytest.raises(estimation.EstimationError, match=named) as caught:
        estimation.load_model({"format_version": 1, **document})
    assert caught.value.code == "invalid_model"
