"""How often one variable is in its tail when the other is: in the sample, and in the fit."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.copulas.base import Copula
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn

_TAIL_EDGES = np.array([0, 0.01, 0.05, 0.95, 0.99, 1])
_LEVELS = 40
_FEWEST_PAIRS = 3
_PAST_THE_SAMPLE = 30
_MOST_UNEQUAL = 1.2
_NORMAL_95 = 1.96


@dataclass(frozen=True)
class TailProbabilities:
    """The fitted chance that both variables are in a tail. Independence gives level²."""

    level: float
    """The probability of each variable's own tail."""
    low_x_low_y: float
    """Both are low."""
    low_x_high_y: float
    """x is low and y is high."""
    high_x_low_y: float
    """x is high and y is low."""
    high_x_high_y: float
    """Both are high."""


def tail_probabilities(copula: Copula) -> tuple[TailProbabilities, ...]:
    # One grid serves both levels: its outer cell, and its two outer cells.
    cells = copula.cell_probabilities(_TAIL_EDGES)
    corners = [cells, cells[:, ::-1], cells[::-1], cells[::-1, ::-1]]
    sums = np.array(corners).cumsum(axis=1).cumsum(axis=2)
    return tuple(
        TailProbabilities(_TAIL_EDGES[i + 1].item(), *sums[:, i, i].tolist()) for i in (0, 1)
    )


@dataclass(frozen=True, eq=False)
class TailCurve:
    """P(y is in its tail | x is in its tail), as both tails shrink.

    The fit gives `fitted` at `sizes`. The sample gives `counted` at `counted_sizes`, with Wilson's
    95% interval from `low` to `high`.
    """

    sizes: Floats
    fitted: Floats
    counted_sizes: Floats
    counted: Floats
    low: Floats
    high: Floats


def tail_curve(copula: Copula, sample: RankedSample, *, x_high: bool, y_high: bool) -> TailCurve:
    n = sample.n
    sizes = np.geomspace(0.5, 1 / (_PAST_THE_SAMPLE * n), 2 * _LEVELS)
    fitted = copula.corner(sizes, sizes, u_high=x_high, v_high=y_high) / sizes

    wanted = np.geomspace(n / 2, _FEWEST_PAIRS, _LEVELS).round().astype(np.intp)
    tails = np.array([_whole_runs(sample.x, wanted, x_high), _whole_runs(sample.y, wanted, y_high)])
    # Ties can make the two tails too unequal to stand beside the fit's.
    alike = tails.max(axis=0) <= np.minimum(_MOST_UNEQUAL * tails.min(axis=0), 0.6 * n)
    in_x, in_y = np.unique(tails[:, alike], axis=1)
    depths = (n - 1 - sample.y_position if y_high else sample.y_position)[:: -1 if x_high else 1]
    hits = np.array([np.count_nonzero(depths[:a] < b) for a, b in zip(in_x, in_y, strict=True)])

    extra = _NORMAL_95**2
    centre = (hits + extra / 2) / (in_x + extra)
    half = _NORMAL_95 * np.sqrt(hits * (1 - hits / in_x) + extra / 4) / (in_x + extra)
    return TailCurve(sizes, fitted, in_x / n, hits / in_x, centre - half, centre + half)


def _whole_runs(column: SortedColumn, wanted: Ints, high: bool) -> Ints:
    """The size of each tail, grown so that it splits no run of ties."""
    return column.n - column.low[column.n - wanted] if high else column.high[wanted - 1]
