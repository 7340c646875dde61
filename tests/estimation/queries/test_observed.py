from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import estimation
from estimation.queries.observed import count_below
from estimation.sample.runs import Runs
from tests.laws import codes, law, rain_and_flow
from tests.samples import known

TAILS = [("high", "high"), ("low", "high"), ("high", "low"), ("low", "low")]


def disagreements(answer):
    return [warning for warning in answer.warnings if warning.code == "counts_disagree"]


@pytest.mark.parametrize("n", [1, 2, 63, 64, 65, 1_000])
def test_the_tree_counts_as_brute_force_does(n):
    rng = np.random.default_rng(n)
    permutation, (lengths, limits) = rng.permutation(n), rng.integers(n + 1, size=(2, 500))
    counted = ((np.arange(n) < lengths[:, None]) & (permutation < limits[:, None])).sum(axis=1)
    assert (count_below(permutation, lengths, limits) == counted).all()


@pytest.mark.parametrize("points", [5, 400], ids=["direct", "tree"])
@pytest.mark.parametrize(("x_tail", "y_tail"), TAILS)
def test_tied_rows_are_counted_on_their_own_side_of_a_threshold(x_tail, y_tail, points):
    x, y = np.round(rain_and_flow(400, dry=0.4))
    a, b = x[:points], y[::-1][:points]
    joint = estimation.fit(x, y, margins="smooth").joint
    found = estimation.exceedances(joint, a, b, x_tail=x_tail, y_tail=y_tail)
    of_x, of_y = (x > a[:, None]) == (x_tail == "high"), (y > b[:, None]) == (y_tail == "high")
    for kind, rows in {"x": of_x, "y": of_y, "both": of_x & of_y, "either": of_x | of_y}.items():
        assert (getattr(found.observed, kind) == rows.sum(axis=1)).all()
        assert (getattr(found.expected, kind) == 400 * getattr(found.probability, kind)).all()


def test_ranks_are_counted_on_the_copula_scale():
    fit = estimation.fit(*(pairs := rain_and_flow(200)), method="expansion")
    u, v = stats.rankdata(pairs, axis=1) / 201
    joint = estimation.Joint.on_copula_scale(fit.copula, fit.n, fit.sample)
    found = estimation.exceedances(joint, [0.8], [0.7], y_tail="low").observed
    assert (found.x, found.y, found.both) == (40, 140, np.sum((u > 0.8) & (v <= 0.7)))


def test_a_rank_inside_a_run_of_ties_raises_no_alarm():
    z, noise = np.random.default_rng(0).normal(size=(2, 2_000))
    sample = estimation.fit(np.maximum(z, 0.5), 0.9 * z + 0.436 * noise).sample
    joint = estimation.Joint.on_copula_scale(known("gaussian", correlation=0.9), 2_000, sample)
    found = estimation.exceedances(joint, [0.1], [0.1], x_tail="low", y_tail="low")
    assert found.observed.x == pytest.approx(200, abs=5)
    assert found.observed.both < found.expected.both / 2
    assert not disagreements(found)


def test_a_model_has_no_counts():
    found = estimation.exceedances(law("gumbel", theta=2), [1], [1])
    assert (found.observed, found.expected) == (None, None)


def test_too_few_joint_extremes_are_warned_of_and_the_remedy_works():
    draws = estimation.draw(known("gumbel", theta=2), 1_000, seed=0)
    found = estimation.exceedances(estimation.fit(draws.x, draws.y).joint, [0.97], [0.97])
    (warning,) = disagreements(found)
    assert (warning.column, warning.value) == (None, np.sum((draws.x > 0.97) & (draws.y > 0.97)))
    refit = estimation.fit(draws.x, draws.y, **warning.remedies[0].options)
    assert not disagreements(estimation.exceedances(refit.joint, draws.x / 2, draws.y / 2))
    assert not disagreements(estimation.exceedances(refit.joint, [0.97], [0.97]))


def with_sample(x, y):
    """Independent standard normals, as if they had been fitted to these pairs."""
    return replace(law("independence"), n=len(x), sample=estimation.fit(x, y).sample)


def test_the_alarm_is_the_exact_binomial_test():
    x, y = np.random.default_rng(0).normal(size=(2, 1_000))
    level = stats.norm.isf(0.01)
    # Two-sided at 5%, over four kinds of event.
    first = int(stats.binom.isf(0.05 / 8, 1_000, 0.01)) + 1
    for count in first - 1, first:
        joint = with_sample(np.r_[np.full(count, 3.0), x[count:].clip(None, 2)], y)
        columns = [w.column for w in disagreements(estimation.exceedances(joint, [level], [-9]))]
        assert ("x" in columns) == (count == first)


def test_many_points_and_runs_of_rows_raise_no_false_alarm():
    rng, alarms = np.random.default_rng(0), []
    for _ in range(10):
        x, y = rng.normal(size=(2, 300))
        thresholds = rng.normal(size=(2, 100))
        series = with_sample(*np.repeat([x, y], rng.geometric(0.1, 300), axis=1))
        asked = with_sample(x, y), replace(series, runs=Runs(10, 10, 10, 10)), series
        answers = (estimation.exceedances(joint, *thresholds) for joint in asked)
        alarms.append(["counts_disagree" in codes(answer) for answer in answers])
    independent, told, untold = np.sum(alarms, axis=0)
    assert max(independent, told) <= 1
    assert untold >= 8
