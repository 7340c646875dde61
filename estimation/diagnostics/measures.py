"""Cheap measures of how a fitted copula sits on its sample."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, in_blocks
from estimation.copulas.base import Copula
from estimation.sample.counts import cell_counts, rank_edges
from estimation.sample.ranks import RankedSample

# Keeps the log-likelihood finite where a pair falls on a density of 0.
_LEAST_DENSITY = 1e-12
_EXACT_UP_TO = 30_000
# Cells that narrow towards the ends, where a copula's density changes fastest.
_LIKELIHOOD_EDGES = (1 - np.cos(np.linspace(0, np.pi, 321))) / 2
_MISFIT_EDGES = np.array([0, 0.08, 0.25, 0.5, 0.75, 0.92, 1])
_TAIL_EDGES = np.array([0, 0.01, 0.05, 0.95, 0.99, 1])


@dataclass(frozen=True)
class TailProbabilities:
    """The chance that both variables are in a tail of size `level`. Independence gives level²."""

    level: float
    low_x_low_y: float
    low_x_high_y: float
    high_x_low_y: float
    high_x_high_y: float


@dataclass(frozen=True)
class Misfit:
    """Chi-square distances of a 6 x 6 table of the sample from three tables."""

    from_fit: float
    from_family: float
    from_independence: float


def log_density(copula: Copula, u: Floats, v: Floats) -> Floats:
    return np.log(np.maximum(copula.pdf(u, v), _LEAST_DENSITY))


def log_likelihood(copula: Copula, sample: RankedSample) -> float:
    """The sum of the log-density over the pseudo-observations, binned for a large sample."""
    if sample.n <= _EXACT_UP_TO:
        return float(in_blocks(lambda u, v: log_density(copula, u, v), *sample.points).sum())
    edges = rank_edges(sample.n, _LIKELIHOOD_EDGES)
    centres = (edges[:-1] + edges[1:] + 1) / (2 * (sample.n + 1))
    return float(
        np.vdot(cell_counts(sample, edges), log_density(copula, centres[:, None], centres))
    )


def misfit(copula: Copula, sample: RankedSample) -> Misfit:
    edges = rank_edges(sample.n, _MISFIT_EDGES)
    observed, widths = cell_counts(sample, edges), edges[1:] - edges[:-1]
    independent = widths[:, None] * widths / sample.n
    tables = np.array(
        [
            sample.n * copula.cell_probabilities(edges / sample.n),
            _nearest_in_family(observed, independent),
            _nearest_in_family(observed[:, ::-1], independent[:, ::-1])[:, ::-1],
            independent,
        ]
    )
    # The additions keep stray pairs in a nearly empty cell from deciding alone.
    terms = (observed - tables) ** 2 / (tables + 0.1 * independent + 0.5)
    from_fit, *from_family, from_independence = terms.sum(axis=(1, 2)).tolist()
    return Misfit(from_fit, min(from_family), from_independence)


def _nearest_in_family(observed: Floats, independent: Floats) -> Floats:
    """The table of density 1 ± ψ'(u) ψ'(v), with ψ' from the leading eigenvector of the excess."""
    spread = np.sqrt(independent + 1e-9)
    excess = (observed - independent) / spread
    weights, vectors = np.linalg.eigh((excess + excess.T) / 2)
    leading = 0 if -weights[0] > weights[-1] else -1
    slopes = vectors[:, leading] * np.sqrt(abs(weights[leading]) / spread.diagonal())
    slopes = slopes.clip(-1, 1)
    table: Floats = independent * (1 + np.sign(weights[leading]) * slopes[:, None] * slopes)
    return table


def tail_probabilities(copula: Copula) -> tuple[TailProbabilities, ...]:
    # One grid serves both levels: its outer cell, and its two outer cells.
    cells = copula.cell_probabilities(_TAIL_EDGES)
    corners = [cells, cells[:, ::-1], cells[::-1], cells[::-1, ::-1]]
    sums = np.array(corners).cumsum(axis=1).cumsum(axis=2)
    return tuple(
        TailProbabilities(_TAIL_EDGES[i + 1].item(), *sums[:, i, i].tolist()) for i in (0, 1)
    )
