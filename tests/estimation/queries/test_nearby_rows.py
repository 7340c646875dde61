from dataclasses import replace

import numpy as np
import pytest

import estimation
from estimation.queries.nearby_rows import about_nearby_rows
from estimation.sample.ranks import rank_pairs
from estimation.sample.warnings import compass_warnings
from tests.laws import rain_and_flow, wind
from tests.samples import known

DIRECTION, SPEED = wind()


def doubts(joint, given, values):
    found = about_nearby_rows(joint, given, np.array(values, dtype=float))
    return [(warning.code, warning.column, warning.value) for warning in found]


@pytest.mark.parametrize("step", [1e-9, 10], ids=["exact", "rounded"])
@pytest.mark.parametrize("given", ["x", "y"])
def test_an_answer_borrowed_from_far_away_is_right_or_warned_of(given, step):
    pairs = np.round(DIRECTION / step) * step, SPEED
    joint = estimation.fit(*pairs[:: 1 if given == "x" else -1], method="expansion").joint
    found = estimation.quantiles(joint, [180], [0.99], given=given)[0, 0]
    is_right = found == pytest.approx(3 * np.sqrt(np.log(100)), rel=0.3)
    assert is_right or doubts(joint, given, [40, 180]) == [("rows_disagree", given, 180)]
    assert doubts(joint, given, [20, 40, 330]) == []


def test_both_queries_carry_the_warning():
    fit = estimation.fit(SPEED, DIRECTION, method="expansion")
    quantiles = estimation.quantile_report(fit, [180], [0.99], given="y")
    for answer in quantiles, estimation.evaluate(fit, [6], [180]):
        assert ("rows_disagree", "y", 180) in [(w.code, w.column, w.value) for w in answer.warnings]


def test_a_bound_is_checked_by_the_rows_next_to_it():
    joint = estimation.fit(DIRECTION, SPEED, method="expansion", margins="smooth").joint
    found = estimation.quantiles(joint, [0], [0.5])[0, 0]
    is_right = found == pytest.approx(9 * np.sqrt(np.log(2)), rel=0.3)
    assert is_right or doubts(joint, "x", [0]) == [("rows_disagree", "x", 0)]
    assert doubts(joint, "x", [1, 500]) == []


def test_one_sparse_value_is_found_among_many_and_on_the_copula_scale():
    fit = estimation.fit(DIRECTION, SPEED, method="expansion")
    assert doubts(fit.joint, "x", np.insert(np.linspace(20, 40, 9_999), 77, 180))[0][2] == 180
    ranks = estimation.Joint.on_copula_scale(fit.copula, fit.n, fit.sample)
    assert doubts(ranks, "x", [rank := np.mean(DIRECTION < 180)]) == [("rows_disagree", "x", rank)]
    assert doubts(replace(fit.joint, sample=None), "x", [180]) == []


@pytest.mark.parametrize("digits", [9, 0], ids=["exact", "rounded"])
def test_the_true_copula_is_seldom_doubted(digits):
    copula, alarms = known("gaussian", correlation=0.5**0.5), 0
    for seed in range(20):
        x, y = np.round(rain_and_flow(500, seed, dry=0.3), digits)
        joint = estimation.Joint.of_sample(copula, rank_pairs(x, y))
        alarms += len(doubts(joint, "x", x) + doubts(joint, "y", y[:1]))
    assert alarms <= 2


def directions(x, y):
    return [warning.column for warning in compass_warnings(rank_pairs(x, y))]


def test_a_compass_direction_is_named():
    assert directions(DIRECTION, SPEED) == ["x"]
    assert directions(SPEED, (DIRECTION + 180) % 360 - 180) == ["y"]
    sixteen_points = np.round(DIRECTION / 22.5) % 16 * 22.5
    assert directions(np.where(SPEED < 3, 0, sixteen_points), SPEED) == ["x"]


def test_other_columns_of_that_range_are_not_directions():
    rng = np.random.default_rng(0)
    even, skewed = rng.uniform(0, 360, 1_000), rng.exponential(size=1_000)
    assert directions(even, even + rng.normal(0, 50, 1_000)) == []
    assert directions(355 * skewed / skewed.max(), SPEED) == []
    assert directions(np.arange(1_000) % 365 + 1.0, SPEED) == []
    assert directions(DIRECTION[:10], SPEED[:10]) == []
