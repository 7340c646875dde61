import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import estimation
from tests.laws import codes, law, rain_and_flow
from tests.samples import known

PAIRS = rain_and_flow()
COPULAS = [
    known("gumbel", theta=3),
    known("clayton", theta=2, rotation=90),
    known("student", correlation=0.5, degrees=3),
    known("gaussian", correlation=-0.9),
    known("power", k=4),
    estimation.fit(*PAIRS, method="expansion").copula,
]
RANKS = st.floats(-20, 20).map(lambda logit: 1 / (1 + np.exp(-logit)))
TAIL = st.sampled_from(["high", "low"])


def test_the_published_return_periods():
    """Salvadori, De Michele, Kottegoda and Rosso, Extremes in Nature (2007)."""
    copula, on_the_level = known("gumbel", theta=3.055), 0.99 ** (2 ** (-1 / 3.055))
    points = [0.999, on_the_level]
    periods = estimation.exceedances(copula, points, points, events_per_year=1).return_period
    assert (periods.either[0], periods.both[0]) == pytest.approx((797.110, 1341.438), abs=1e-3)
    assert periods.kendall[1] == pytest.approx(148.3, abs=0.05)


@pytest.mark.parametrize("points", [20, 400], ids=["computed", "interpolated"])
@pytest.mark.parametrize("theta", [1, 1.5, 20])
def test_kendalls_probability_has_gumbels_closed_form(theta, points):
    u = 1 - np.geomspace(0.9, 3e-5 if theta == 1 else 1e-9, points)
    found = estimation.exceedances(known("gumbel", theta=theta), u, u**1.3).probability
    either = found.either
    assert found.kendall == pytest.approx(
        either + (1 - either) * np.log1p(-either) / theta, rel=1e-3
    )


@pytest.mark.parametrize(("x_tail", "y_tail"), [("high", "high"), ("low", "high"), ("low", "low")])
@pytest.mark.parametrize("copula", COPULAS)
def test_probabilities_are_the_shares_of_the_draws(copula, x_tail, y_tail):
    draws, tails = estimation.draw(copula, 2**13, seed=0, quasi_random=True), (x_tail, y_tail)
    u, v = (0.8 if x_tail == "high" else 0.2), (0.6 if y_tail == "high" else 0.4)
    x, y = (draws.x > u) == (x_tail == "high"), (draws.y > v) == (y_tail == "high")
    asked = dict(zip(["x_tail", "y_tail"], tails, strict=True))
    found = estimation.exceedances(copula, [u], [v], **asked).probability
    rarer = estimation.exceedances(copula, draws.x, draws.y, **asked).probability.either
    counted = [x, y, x & y, x | y, rarer < found.either, y[x]]
    assert np.ravel(list(vars(found).values())) == pytest.approx(
        list(map(np.mean, counted)), abs=6e-3
    )


@settings(max_examples=25)
@given(st.sampled_from(COPULAS), RANKS, RANKS, TAIL, TAIL)
def test_the_periods_are_ordered(copula, u, v, x_tail, y_tail):
    asked = {"events_per_year": 4, "x_tail": x_tail, "y_tail": y_tail}
    periods = estimation.exceedances(copula, [u], [v], **asked).return_period
    assert periods.either <= min(periods.x, periods.y)
    assert max(periods.x, periods.y) <= periods.both
    assert periods.either <= periods.kendall <= periods.both


def test_probabilities_keep_their_relative_accuracy():
    z = stats.norm.isf(1e-9)
    found = estimation.exceedances(law("independence"), [z], [-z], y_tail="low").probability
    expected = [1e-9, 1e-9, 1e-18, 2e-9, 2e-18, 1e-9]
    assert np.ravel(list(vars(found).values())) == pytest.approx(expected, rel=1e-5, abs=0)


def test_no_rate_is_guessed():
    assert estimation.exceedances(COPULAS[0], [0.9], [0.9]).return_period is None


def test_an_event_that_cannot_happen_has_no_period():
    found = estimation.exceedances(COPULAS[0], [1], [0.5], events_per_year=1)
    assert np.isinf(found.return_period.both[0])
    assert np.isnan(found.probability.y_given_x[0])


def test_an_extrapolated_answer_says_so():
    joint = estimation.fit(*PAIRS, method="expansion", margins="smooth").joint
    rain, flow = PAIRS
    assert codes(estimation.exceedances(joint, [15], [70])) == []
    assert "beyond_sample" in codes(estimation.exceedances(joint, [1.2 * rain.max()], [70]))
    # Each value has been seen, but never the two together.
    apart = estimation.exceedances(joint, [np.quantile(rain, 0.01)], [flow.max()], x_tail="low")
    assert codes(apart) == ["beyond_sample"]


def test_the_papers_family_warns_of_rare_events_alone():
    copula = estimation.fit(*PAIRS).copula
    assert codes(estimation.exceedances(copula, [0.5], [0.5])) == []
    assert codes(estimation.exceedances(copula, [0.99], [0.99])) == ["no_tail_dependence"]


def test_an_expansion_says_where_its_tail_ends():
    copula = COPULAS[-1]
    assert "beyond_model" not in codes(estimation.exceedances(copula, [1 - 1e-6], [1 - 1e-6]))
    assert "beyond_model" in codes(estimation.exceedances(copula, [1 - 1e-10], [1 - 1e-10]))


def test_the_samples_own_margins_answer_inside_the_sample_alone():
    rain, flow = PAIRS
    joint = estimation.fit(rain, flow, method="expansion").joint
    both = estimation.exceedances(joint, [15], [70]).probability.both
    assert both == pytest.approx(np.mean((rain > 15) & (flow > 70)), abs=0.01)
    with pytest.raises(estimation.EstimationError, match=r"above x\[0\]") as refusal:
        estimation.exceedances(joint, [rain.max()], [70])
    assert refusal.value.code == "margins_needed"
