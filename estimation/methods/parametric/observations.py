"""What the ranks say of each pair: on each axis a point, or the interval of a run of ties."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from estimation.arrays import Floats, Ints
from estimation.copulas.families.position import LEAST_TAIL, Position
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn

# Widths are in normal scores. The ridge's is the spread of one score given the other.
_NARROWEST_RIDGE = 0.01
# A run narrower than this x ridge / n^¼ counts as its middle, at about 3% of a standard error.
_NARROW_RUN = 0.7
# So does one narrower than this x √ridge, which keeps the rectangles to some thousands.
_NARROWEST_RUN = 0.05
# The cells in which many points are pooled, as a share of the ridge and at the least.
_CELL = 0.15
_NARROWEST_CELL = 0.01
# A row that is drawn again, as in a bootstrap, is still a point.
_MOST_COPIES = 8
_EXACT_UP_TO = 5_000
# Three points of mean 0 and unit covariance.
_TRIANGLE = np.array([[0, 1.5**0.5, -(1.5**0.5)], [2**0.5, -(0.5**0.5), -(0.5**0.5)]])[:, :, None]


@dataclass(frozen=True, eq=False)
class Block:
    """counts[i] pairs lie at (u[:, i], v[:, i]). One row is a point; two are an interval's ends."""

    u: Position
    v: Position
    counts: Floats


@dataclass(frozen=True, eq=False)
class _Side:
    """The distinct pairs on one axis: the ranks low < r <= high that each one's value shares."""

    low: Ints
    high: Ints
    wide: NDArray[np.bool_]
    n: int

    def at(self, rows: Ints, wide: bool) -> Position:
        low, high, n = self.low[rows], self.high[rows], self.n
        ranks, size = (np.array([low, high]), n) if wide else ((low + high + 1)[None] / 2, n + 1)
        return Position(*(np.maximum(part / size, LEAST_TAIL) for part in (ranks, size - ranks)))


def observe(sample: RankedSample, correlation: float) -> list[Block]:
    """One block for each mix of points and intervals. `correlation` sets how fine they must be."""
    ridge, n = max(1 - correlation**2, _NARROWEST_RIDGE**2) ** 0.5, sample.n
    first = _distinct_pairs(sample)
    counts = np.diff(first, append=n)
    narrow = max(_NARROW_RUN * ridge / n**0.25, _NARROWEST_RUN * ridge**0.5)
    x, y = _side(sample.x, first, narrow), _side(sample.y, sample.y_position[first], narrow)
    kinds = 2 * x.wide + y.wide
    kinds[(x.high - x.low == counts) & (y.high - y.low == counts) & (counts <= _MOST_COPIES)] = 0
    blocks = []
    for kind in np.flatnonzero(np.bincount(kinds)).tolist():
        rows = np.flatnonzero(kinds == kind)
        block = Block(x.at(rows, kind >= 2), y.at(rows, kind % 2 == 1), counts[rows] * 1.0)
        if kind < 3 and len(rows) > _EXACT_UP_TO:
            block = _pooled(block, max(_CELL * ridge, _NARROWEST_CELL))
        blocks.append(block)
    return blocks


def _distinct_pairs(sample: RankedSample) -> Ints:
    if not (sample.x.has_ties and sample.y.has_ties):
        return np.arange(sample.n)
    x, y = sample.x.values, sample.y.values[sample.y_position]
    return np.flatnonzero(np.append(True, (x[1:] != x[:-1]) | (y[1:] != y[:-1])))


def _side(column: SortedColumn, positions: Ints, narrow: float) -> _Side:
    wide = np.zeros(len(positions), dtype=bool)
    if column.has_ties:
        runs = (column.run_sizes > 1) & (np.diff(ndtri(column.bounds / column.n)) > narrow)
        wide = np.repeat(runs, column.run_sizes)[positions]
    return _Side(column.low[positions], column.high[positions], wide, column.n)


def _pooled(block: Block, width: float) -> Block:
    """Replace each small cell's pairs by three with their mean and covariance in normal scores.

    A log-density is nearly quadratic across a cell, so its sum hardly changes.
    """
    sides = block.u, block.v
    scores = [side.score[0] for side in sides]
    x_cell, y_cell = (
        np.floor(score / width).astype(np.intp) if len(side.below) == 1 else _numbered(score)
        for side, score in zip(sides, scores, strict=True)
    )
    keys = (x_cell - x_cell.min()) * (np.ptp(y_cell) + 1) + y_cell - y_cell.min()
    sizes = np.bincount(keys)
    full, kept = np.flatnonzero(sizes > 3), np.flatnonzero(sizes[keys] <= 3)
    member = np.empty(len(sizes), dtype=np.intp)
    member[keys] = np.arange(len(keys))
    totals = np.bincount(keys, block.counts)[full]

    def mean(values: Floats) -> Floats:
        return np.bincount(keys, block.counts * values)[full] / totals

    # An interval is the same throughout its cell.
    x, y = (score * (len(side.below) == 1) for side, score in zip(sides, scores, strict=True))
    x_mean, y_mean = mean(x), mean(y)
    x_spread = np.sqrt(np.maximum(mean(x * x) - x_mean**2, 1e-12))
    along = (mean(x * y) - x_mean * y_mean) / x_spread
    across = np.sqrt(np.maximum(mean(y * y) - y_mean**2 - along**2, 0))
    # A triangle is skewed. Neighbours point opposite ways, so that their errors cancel.
    first, second = _TRIANGLE * (1 - 2 * ((x_cell + y_cell)[member[full]] % 2))
    points = x_mean + x_spread * first, y_mean + along * first + across * second

    def joined(side: Position, score: Floats) -> Position:
        if len(side.below) == 2:
            rows = np.concatenate([kept, np.tile(member[full], 3)])
            return Position(side.below[:, rows], side.above[:, rows])
        return Position.at_score(np.append(side.score[0, kept], score)[None])

    u, v = map(joined, sides, points)
    return Block(u, v, np.concatenate([block.counts[kept], np.tile(totals / 3, 3)]))


def _numbered(values: Floats) -> Ints:
    return np.unique(values).searchsorted(values)
