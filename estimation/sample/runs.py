"""Whether a column's extremes come in runs of rows, so that a return period counts rows."""

import math
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.declarations import Options
from estimation.sample.ranks import RankedSample
from estimation.sample.serial import row_order

# The extremes are this share of the rows. A short sample takes more: up to this many, within a
# third of its rows. benchmarks/series_warnings.py measures what these four give.
_SHARE, _WANTED = 0.05, 30
# Runs count if they are this many times as long as chance gives, and chance is this unlikely.
_HARMFUL_RATIO, _LEVEL = 1.2, 0.02
# So many standard deviations need no exact probability.
_UNCLEAR, _CERTAIN = 2.0, 8.0


@dataclass(frozen=True)
class Runs(Options):
    """The mean length in rows of a run of extremes, where it is longer than chance gives."""

    x_high: float | None = None
    """For the high values of x."""
    x_low: float | None = None
    """For its low values."""
    y_high: float | None = None
    """For the high values of y."""
    y_low: float | None = None
    """For its low values."""


def measure_runs(sample: RankedSample, *, dated: bool = False) -> Runs:
    """The runs estimator of the mean cluster size, with the runs test of Wald and Wolfowitz (1940).

    A sample that is only sorted is no series, and has no runs.
    """
    rows, n, positions = sample.rows, sample.n, sample.y_position
    if rows is None:
        return Runs()
    wanted = max(int(_SHARE * n), min(_WANTED, n // 3))
    x_top, x_bottom = _tails(sample.x.values, wanted)
    y_top, y_bottom = _tails(sample.y.values, wanted)
    extremes = rows[x_top:], rows[:x_bottom], rows[positions >= y_top], rows[positions < y_bottom]
    counts = [_count_runs(each, n) for each in extremes]
    runs = Runs(*map(_clear_length, map(len, extremes), counts, (n,) * 4))
    return Runs() if runs == Runs() or row_order(sample, dated=dated).sorted_by else runs


def _tails(values: Floats, wanted: int) -> tuple[int, int]:
    """Where the high extremes start among sorted values, and where the low ones stop.

    Equal values stay together: outside the extremes, unless that leaves under half as many.
    """
    n = len(values)
    top, bottom = n - wanted, wanted
    if (edge := values[top]) == values[top - 1]:
        top = int(values.searchsorted(edge, "right"))
        if 2 * (n - top) < wanted:
            top = int(values.searchsorted(edge))
    if (edge := values[bottom - 1]) == values[bottom]:
        bottom = int(values.searchsorted(edge))
        if 2 * bottom < wanted:
            bottom = int(values.searchsorted(edge, "right"))
    return top, bottom


def _count_runs(rows: Ints, n: int) -> int:
    marked = np.zeros(n + 1, bool)
    marked[rows] = True
    return len(rows) - int(np.count_nonzero(marked[1:][rows]))


def _clear_length(k: int, runs: int, n: int) -> float | None:
    """The mean run of k marked rows among n, if they make clearly fewer runs than by chance."""
    expected = k * (n - k + 1) / n
    if runs * _HARMFUL_RATIO > expected:
        return None
    deviation = math.sqrt(expected * (k - 1) * (n - k) / (n * (n - 1)))
    if expected - runs < _UNCLEAR * deviation:
        return None
    if expected - runs < _CERTAIN * deviation:
        # The number of runs is hypergeometric.
        every = _log_choose(n, k)
        ways = (_log_choose(k - 1, r - 1) + _log_choose(n - k + 1, r) for r in range(1, runs + 1))
        if sum(math.exp(each - every) for each in ways) > _LEVEL:
            return None
    return k / runs


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
