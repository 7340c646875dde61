"""The checkerboard empirical copula: a tied value is spread evenly over the ranks it shares.

Without ties every function here gives plain counts of the pseudo-observations.
"""

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn


def rank_edges(n: int, edges: Floats) -> Ints:
    """For each cell edge in [0, 1], how many of the values rank/(n+1) lie below it."""
    # The allowance keeps a value that is exactly on an edge in the upper cell despite rounding.
    below: Floats = np.minimum(np.maximum(np.ceil(edges * (n + 1) - 1e-7) - 1, 0.0), n)
    return below.astype(np.intp)


def cell_counts(sample: RankedSample, edges: Ints) -> Floats:
    """Pairs in each cell of a grid. `edges` are ranks that rise from 0 to n, for both axes."""
    x_cuts, y_cuts = _cuts(sample.x, edges), _cuts(sample.y, edges)
    rows, columns = len(x_cuts) - 1, len(y_cuts) - 1
    # Methods, as numpy's functions of the same names cost a small sample more than the work does.
    pieces = np.arange(columns, dtype=np.min_scalar_type(columns))
    y_piece = pieces.repeat(y_cuts[1:] - y_cuts[:-1])
    cell = np.arange(0, rows * columns, columns).repeat(x_cuts[1:] - x_cuts[:-1])
    cell += y_piece[sample.y_position]
    counts = np.bincount(cell, minlength=rows * columns).reshape(rows, columns).astype(np.float64)
    if sample.x.has_ties:
        counts = _shares(x_cuts, edges).T @ counts
    if sample.y.has_ties:
        counts = counts @ _shares(y_cuts, edges)
    return counts


def cell_shares(sample: RankedSample, grid_size: int) -> Floats:
    """The share of the sample in each cell of the even grid: the paper's P_NP."""
    edges = rank_edges(sample.n, np.arange(grid_size + 1) / grid_size)
    return cell_counts(sample, edges) / sample.n


def diagonal_counts(sample: RankedSample) -> Floats:
    """For r = 1..n, the number of pairs whose ranks are both at most r."""
    n, x, y = sample.n, sample.x, sample.y
    position = np.arange(n)
    if not sample.has_ties:
        larger = np.maximum(position, sample.y_position)
        return np.bincount(larger, minlength=n).cumsum().astype(np.float64)

    def started(x_from: Ints, y_from: Ints) -> Ints:
        later = np.maximum(x_from, y_from[sample.y_position])
        return np.cumsum(np.bincount(later, minlength=n + 1)[:n])

    # Inside its run of ties a value counts with the fraction f of the run that lies up to r,
    # which is f [r > low] + (1 - f) [r > high]. The product of both axes has four such terms.
    f = (position + 1 - x.low) / (x.high - x.low)
    g = (position + 1 - y.low) / (y.high - y.low)
    x_begun = g * started(x.low, y.low) + (1 - g) * started(x.low, y.high)
    x_passed = g * started(x.high, y.low) + (1 - g) * started(x.high, y.high)
    counts: Floats = f * x_begun + (1 - f) * x_passed
    return counts


def _cuts(margin: SortedColumn, edges: Ints) -> Ints:
    """Cut the ranks into pieces that lie in one cell, or are one run of ties."""
    if not margin.has_ties:
        return edges
    after = np.searchsorted(margin.bounds, edges, side="left")
    before = np.searchsorted(margin.bounds, edges, side="right") - 1
    return margin.bounds[np.union1d(before, after)]


def _shares(cuts: Ints, edges: Ints) -> Floats:
    """The fraction of each piece (row) that lies in each cell (column)."""
    below: Floats = np.clip((edges - cuts[:-1, None]) / np.diff(cuts)[:, None], 0, 1)
    return np.diff(below, axis=1)
