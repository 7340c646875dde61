import json
from dataclasses import asdict, replace
from itertools import combinations, groupby

import numpy as np
import pytest

from estimation.queries.counting import counts_rows
from estimation.sample.ranks import rank_pairs
from estimation.sample.runs import Runs, _clear_length, measure_runs
from tests.dated import noise


def mean_run(marked):
    return np.mean([len(list(run)) for is_marked, run in groupby(marked) if is_marked])


def test_the_length_is_the_mean_run_past_the_five_percent_points():
    x, y = noise(2_000, 1), noise(2_000, 2, memory=0.9)
    low, high = np.quantile(y, [0.05, 0.95])
    runs = measure_runs(rank_pairs(x, y))
    assert runs == Runs(None, None, mean_run(y > high), mean_run(y < low))
    assert Runs(**json.loads(json.dumps(asdict(runs)))) == runs


def test_only_the_tail_that_is_asked_about_warns():
    dry_spells = np.where(noise(2_000, 1, memory=0.9) < 0, 0, np.exp(noise(2_000, 2)))
    runs = measure_runs(rank_pairs(dry_spells, noise(2_000, 3)))
    assert not list(counts_rows(runs, "high", "high", True))
    (warning,) = counts_rows(runs, "low", "high", True)
    assert (warning.code, warning.column) == ("counts_rows", "x")
    assert warning.value == mean_run(dry_spells == 0)
    assert warning.remedies[0].options == {
        "events": {"kind": "storms", "x_tail": "low", "y_tail": "high"}
    }


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize(("memory", "least", "most"), [(0, 0, 0.05), (0.85, 0.9, 1)])
def test_the_share_that_is_warned(ties, memory, least, most):
    def warned(seed):
        x, y = noise(300, seed), noise(300, seed + 1_000, memory)
        if ties:
            x, y = np.maximum(x, 0).round(), y.round()
        return any(counts_rows(measure_runs(rank_pairs(x, y)), "high", "high", True))

    assert least <= np.mean([warned(seed) for seed in range(200)]) <= most


@pytest.mark.parametrize("column", [0, 1])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_sorted_file_has_no_runs(column, sign):
    pairs = np.array([noise(500, 1), noise(500, 1) + 0.2 * noise(500, 2)]).round(1)
    assert measure_runs(rank_pairs(*pairs[:, np.argsort(sign * pairs[column])])) == Runs()


def test_a_sample_with_no_order_has_no_runs():
    sample = rank_pairs(noise(500, 1, 0.9), noise(500, 2, 0.9))
    assert measure_runs(replace(sample, rows=None)) == Runs()


def test_the_level_agrees_with_counting_every_order():
    n, k = 18, 6
    runs = np.array([1 + (np.diff(rows) > 1).sum() for rows in combinations(range(n), k)])
    for count in range(1, k + 1):
        assert (_clear_length(k, count, n) is not None) == (np.mean(runs <= count) <= 0.02)
