"""At a tied value, every answer follows from the model's own cdf."""

import numpy as np
import pytest

import estimation
from tests.laws import rain_and_flow
from tests.samples import METHODS

RAIN, FLOW = rain_and_flow(2_000, dry=0.6)
STORMS, FLOODS = np.ceil(RAIN / 5), 1.0 * (FLOW > 80)
BELOW = 1e-9


def cdf(joint, x, y):
    return estimation.evaluate(joint, *np.broadcast_arrays(x, y)).cdf


@pytest.mark.parametrize("method", [*METHODS, "parametric"])
@pytest.mark.parametrize(
    ("x", "value", "margins"), [(RAIN, 0, None), (RAIN, 0, "smooth"), (STORMS, 2, None)]
)
def test_conditionals_and_quantiles_are_differences_of_the_cdf(method, x, value, margins):
    joint, y = estimation.fit(x, FLOW, method=method, margins=margins).joint, np.array([30, 50, 80])
    strip = cdf(joint, value, y) - cdf(joint, value - BELOW, y)
    mass = cdf(joint, [value], 1e9) - cdf(joint, [value - BELOW], 1e9)
    given_value = estimation.evaluate(joint, [value] * 3, y).cdf_y_given_x
    assert given_value == pytest.approx(strip / mass, abs=1e-7)
    assert estimation.quantiles(joint, [value], given_value)[0] == pytest.approx(y, rel=1e-5)


def test_the_same_holds_given_y():
    joint, x = estimation.fit(FLOW, STORMS, method="expansion").joint, np.array([30, 50, 80])
    strip = (cdf(joint, x, 1) - cdf(joint, x, 0)) / np.mean(STORMS == 1)
    assert estimation.evaluate(joint, x, [1] * 3).cdf_x_given_y == pytest.approx(strip)
    assert estimation.quantiles(joint, [1], strip, given="y")[0] == pytest.approx(x)


def test_the_density_of_a_tied_pair_is_its_probability_over_that_of_independence():
    joint = estimation.fit(STORMS, FLOODS, method="expansion").joint
    corners = cdf(joint, [2, 1, 2, 1], [1, 1, 0, 0])
    expected = corners @ [1, -1, -1, 1] / (np.mean(STORMS == 2) * FLOODS.mean())
    assert estimation.evaluate(joint, [2], [1]).pdf[0] == pytest.approx(expected)


def test_draws_and_quantiles_hold_only_possible_values_in_their_shares():
    fit = estimation.fit(STORMS, FLOODS, method="expansion")
    draws = estimation.draw(fit.copula, 2**14, seed=0, quasi_random=True, sample=fit.sample)
    assert set(draws.x) <= set(STORMS)
    assert set(draws.y) == {0, 1}
    assert draws.y.mean() == pytest.approx(FLOODS.mean(), abs=1e-3)
    table = estimation.quantiles(fit.joint, [0, 1], np.linspace(0, 1, 101), given="y")
    assert set(table.ravel()) <= set(STORMS)


def test_the_greatest_value_has_a_cdf_of_one():
    joint = estimation.fit([0] * 6 + [1] * 4, np.arange(10) / 3).joint
    assert cdf(joint, [0, 1], 3).tolist() == pytest.approx([0.6, 1])
