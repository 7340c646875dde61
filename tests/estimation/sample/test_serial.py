from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from scipy import signal, stats

import estimation
from estimation.sample.ranks import rank_pairs
from estimation.sample.serial import margins_order, row_order
from tests.dated import noise
from tests.samples import awkward_pairs, series


def order(x, y):
    return row_order(rank_pairs(np.asarray(x, float), np.asarray(y, float)))


def share_warned(make, runs=100):
    rng = np.random.default_rng(0)
    return np.mean([order(*make(rng)).is_series for _ in range(runs)])


def test_the_effective_size_is_bartletts_sum_on_the_ranks():
    rng = np.random.default_rng(0)
    x, y = series(500, 0.8, rng).round(1), series(500, 0.7, rng)
    a, b = (stats.rankdata(column) - 250.5 for column in (x, y))
    products = np.array([a[k:] @ a[:-k] * (b[k:] @ b[:-k]) for k in range(1, 99)]) / (a @ a * b @ b)
    expected = 500 / (1 + 2 * products[: np.argmax(products <= 0)].sum())
    fit = estimation.fit(x, y)
    assert fit.diagnostics.effective_n == pytest.approx(expected, rel=0.01)
    assert "serial_dependence" in [warning.code for warning in fit.warnings]


@pytest.mark.parametrize("coefficient", [0, 0.5, 0.9, -0.9])
def test_a_long_series_has_the_closed_forms_size(coefficient):
    noise = np.random.default_rng(0).normal(size=(2, 100_000))
    ranks = 6 / np.pi * np.arcsin(coefficient ** np.arange(1, 200) / 2)
    found = order(*signal.lfilter([1], [1, -coefficient], noise)).effective_n
    assert found == pytest.approx(100_000 / (1 + 2 * ranks @ ranks), rel=0.06)


@pytest.mark.parametrize(
    ("make", "least"),
    [
        (lambda rng: (series(500, 0.9, rng), series(500, 0.9, rng)), 0.99),
        (lambda rng: (series(30, 0.9, rng), series(30, 0.9, rng)), 0.8),
        (lambda rng: (series(200, -0.8, rng), series(200, -0.8, rng)), 0.99),
        (lambda rng: (series(300, 0.8, rng, lag=12), series(300, 0.8, rng, lag=12)), 0.95),
        (lambda rng: np.sin(np.arange(200) * np.pi / 2) * 2 + rng.normal(size=(2, 200)), 0.95),
        (lambda rng: (series(500, 0.9, rng) > 0.5, series(500, 0.9, rng).round()), 0.95),
    ],
    ids=["persistent", "short", "alternating", "yearly memory", "quarters", "tied"],
)
def test_series_are_warned_of(make, least):
    assert share_warned(make) >= least


@pytest.mark.parametrize("n", [30, 500])
@pytest.mark.parametrize("noise", [0.1, 10])
def test_independent_rows_are_not(n, noise):
    def make(rng):
        x = rng.normal(size=n)
        return x, x + noise * rng.normal(size=n)

    assert share_warned(make, 300) <= 0.05


@pytest.mark.parametrize("other", [0, -0.9])
def test_one_persistent_column_does_no_harm(other):
    assert share_warned(lambda rng: (series(300, 0.9, rng), series(300, other, rng))) <= 0.05


@pytest.mark.parametrize("column", [0, 1])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("decimals", [0, 9])
def test_a_sorted_file_is_no_series(column, step, decimals):
    pairs = np.random.default_rng(0).normal(size=(2, 300)).cumsum(axis=0).round(decimals)
    found = order(*pairs[:, np.argsort(pairs[column])[::step]])
    assert (found.effective_n, found.sorted_by) == (300, "xy"[column])


def test_copies_count_once_and_are_no_series():
    fit = estimation.fit(*np.random.default_rng(0).random((2, 100)).repeat(5, axis=1))
    assert fit.diagnostics.effective_n == 100
    assert "serial_dependence" not in [warning.code for warning in fit.warnings]


def test_a_long_column_that_rests_at_its_middle_value_is_measured_whole():
    x = np.zeros(20_000)
    x[3_000:3_400], x[8_000:8_400] = 1, -1
    assert order(x, x + np.random.default_rng(0).normal(size=20_000) / 10).is_series


@given(awkward_pairs())
def test_the_effective_size_is_at_most_n_and_needs_the_row_order(pairs):
    sample = rank_pairs(*pairs)
    assert 1 <= row_order(sample).effective_n <= sample.n
    assert row_order(replace(sample, rows=None)).effective_n == sample.n


def test_calm_and_wild_spells_make_a_series_for_the_margins_alone():
    spread = np.exp(0.6 * noise(2_000, 1, 0.97))
    sample = rank_pairs(spread * noise(2_000, 2), spread * noise(2_000, 3))
    assert margins_order(sample).is_series
    assert not row_order(sample).is_series
    assert not margins_order(rank_pairs(noise(2_000, 2), noise(2_000, 3))).is_series
