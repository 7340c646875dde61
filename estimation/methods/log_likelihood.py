"""A copula's likelihood of a sample. A tied value counts with all the ranks that it shares."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints, in_blocks
from estimation.copulas.base import Copula
from estimation.sample.blocks import block_counts, edges_around_runs
from estimation.sample.counts import cell_counts, rank_edges
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn

# Keeps the log-likelihood finite where a pair falls on a density of 0.
_LEAST_DENSITY = 1e-12
_EXACT_UP_TO = 30_000
# Cells that narrow towards the ends, where a copula's density changes fastest.
_EDGES = (1 - np.cos(np.linspace(0, np.pi, 321))) / 2
# Over a run with a smaller share of the ranks, one point's density is as good as the mean.
_LONG_RUN = 0.005
_INDEPENDENT_SHARES = np.array([[0.1], [0.4]])


@dataclass(frozen=True)
class Likelihood:
    """The log-likelihood, and what it would gain with a share of independence mixed in.

    A large gain means that pairs lie where the copula has almost none.
    """

    total: float
    gain_from_independence: float


def measure_likelihood(copula: Copula, sample: RankedSample) -> Likelihood:
    """A large sample is binned."""
    if sample.n <= _EXACT_UP_TO:
        counts, densities = np.ones(sample.n), pair_densities(copula, sample, np.arange(sample.n))
    else:
        counts, densities = _binned(copula, sample)
    total = float(np.log(densities) @ counts)
    mixed = np.log(densities + _INDEPENDENT_SHARES * (1 - densities)) @ counts
    return Likelihood(total, float(mixed.max()) - total)


def pair_densities(copula: Copula, sample: RankedSample, pairs: Ints) -> Floats:
    """The copula's mean density over the ranks that each of these pairs may have.

    That is the density at an untied pair, and P(rectangle) / its area at one tied in both.
    """
    u, v = (points[pairs] for points in sample.points)
    if not (_has_long_run(sample.x) or _has_long_run(sample.y)):
        return np.maximum(in_blocks(copula.pdf, u, v), _LEAST_DENSITY)
    x_runs, y_runs = _runs(sample.x, pairs), _runs(sample.y, sample.y_position[pairs])
    x_long, y_long = (high - low > max(_LONG_RUN, 1.5 / sample.n) for low, high in (x_runs, y_runs))
    densities = np.empty(len(pairs))
    at = ~x_long & ~y_long
    densities[at] = in_blocks(copula.pdf, u[at], v[at])
    at = x_long & ~y_long
    low, high = x_runs[:, at]
    below, above = (in_blocks(copula.cdf_u_given_v, end, v[at]) for end in (low, high))
    densities[at] = (above - below) / (high - low)
    at = ~x_long & y_long
    low, high = y_runs[:, at]
    below, above = (in_blocks(copula.cdf_v_given_u, u[at], end) for end in (low, high))
    densities[at] = (above - below) / (high - low)
    if (at := x_long & y_long).any():
        # There are at most 1 / _LONG_RUN such runs on each axis, so one table serves all pairs.
        x_edges, y_edges = np.unique(x_runs[:, at]), np.unique(y_runs[:, at])
        cells = x_edges.searchsorted(x_runs[0, at]), y_edges.searchsorted(y_runs[0, at])
        densities[at] = mean_densities(copula, x_edges, y_edges)[cells]
    return np.maximum(densities, _LEAST_DENSITY)


def mean_densities(copula: Copula, u_edges: Floats, v_edges: Floats) -> Floats:
    """Each cell's probability over its area."""
    cells = np.diff(np.diff(copula.cdf(u_edges[:, None], v_edges), axis=0), axis=1)
    return np.maximum(cells / np.outer(np.diff(u_edges), np.diff(v_edges)), _LEAST_DENSITY)


def _binned(copula: Copula, sample: RankedSample) -> tuple[Floats, Floats]:
    """The count and the density of each cell that holds a pair."""
    edges = rank_edges(sample.n, _EDGES)
    if _has_long_run(sample.x) or _has_long_run(sample.y):
        x_edges, y_edges = (edges_around_runs(each, edges[::2]) for each in (sample.x, sample.y))
        counts = block_counts(sample, x_edges, y_edges)
        densities = mean_densities(copula, x_edges / sample.n, y_edges / sample.n)
    else:
        centres = (edges[:-1] + edges[1:] + 1) / (2 * (sample.n + 1))
        counts, densities = cell_counts(sample, edges), copula.pdf(centres[:, None], centres)
    return counts[counts > 0], np.maximum(densities[counts > 0], _LEAST_DENSITY)


def _has_long_run(column: SortedColumn) -> bool:
    return column.has_ties and bool(column.run_sizes.max() > _LONG_RUN * column.n)


def _runs(column: SortedColumn, positions: Ints) -> Floats:
    """Where the run of each value starts and ends, from 0 to 1."""
    return np.array([column.low[positions], column.high[positions]]) / column.n
