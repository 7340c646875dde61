"""The ranks at which the tests read the empirical copula.

Ties fix the copula only where their runs end. Inside a run, C_n is a line that the truth need not
follow, and a large sample would show that as a misfit or an asymmetry.
"""

import math

import numpy as np
from scipy.special import ndtri

from estimation.arrays import Floats, Ints
from estimation.sample.counts import cell_counts, rank_edges
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn

# The line's error may be this much, in units of 1/√n. The noise of C_n is about 0.25.
_TOLERATED_ERROR = 0.2


def even_ranks(n: int) -> Ints:
    """Twenty even steps up to 1, moved to multiples of 1/n, where C_n has exact margins."""
    return rank_edges(n, np.arange(1, 21) / 20)


def empirical_copula(sample: RankedSample, x_ranks: Ints, y_ranks: Ints) -> Floats:
    """C_n at every pair of these ranks, each from 0 to n."""
    edges = np.unique(np.concatenate([x_ranks, y_ranks, [0, sample.n]]))
    below = np.zeros((len(edges), len(edges)))
    below[1:, 1:] = cell_counts(sample, edges).cumsum(axis=0).cumsum(axis=1)
    return below[np.ix_(edges.searchsorted(x_ranks), edges.searchsorted(y_ranks))] / sample.n


def at_run_ends(column: SortedColumn, ranks: Ints) -> Ints:
    """Each rank moved to the nearest border between two values. n stays."""
    borders = column.bounds[1:-1]
    if not (column.has_ties and len(borders)):
        return ranks
    return np.where(ranks == column.n, ranks, _nearest(borders, ranks))


def comparable_ranks(bounds: Ints, other_bounds: Ints, rho: float) -> Ints:
    """The ranks, from 0 to n, near which both of two sets of runs have an end.

    At t in a run from a to b, the line misses C by (t - a)(b - t) / 2 times its curvature. That
    grows with the dependence and toward the tails. The factors for both were set by simulation.
    """
    n = int(bounds[-1])
    if len(bounds) == len(other_bounds) == n + 1:
        return bounds
    partners = _nearest(other_bounds, bounds)
    ranks = ((bounds + partners) // 2)[_nearest(bounds, partners) == bounds]
    slack = np.maximum(_slack(bounds, ranks), _slack(other_bounds, ranks)) / n**2
    dependence = (1 - min(rho**2, 0.999)) ** -1.5
    tails = np.exp(ndtri(ranks.clip(1, n - 1) / n) ** 2 / 4)
    safe: Ints = ranks[slack / 2 * dependence * tails <= _TOLERATED_ERROR / math.sqrt(n)]
    return safe


def thinned(ranks: Ints, levels: int) -> Ints:
    """Of rising ranks from 0 to n, those nearest to an even grid with this many steps."""
    if len(ranks) <= levels + 1:
        return ranks
    return np.unique(_nearest(ranks, np.arange(levels + 1) * ranks[-1] // levels))


def _nearest(ranks: Ints, targets: Ints) -> Ints:
    above = np.minimum(ranks.searchsorted(targets), len(ranks) - 1)
    low, high = ranks[np.maximum(above - 1, 0)], ranks[above]
    return np.where(targets - low <= high - targets, low, high)


def _slack(bounds: Ints, ranks: Ints) -> Ints:
    above = bounds.searchsorted(ranks).clip(1, len(bounds) - 1)
    slack: Ints = (ranks - bounds[above - 1]) * (bounds[above] - ranks)
    return slack
