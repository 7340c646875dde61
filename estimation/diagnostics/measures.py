"""Cheap measures of how a fitted copula sits on its sample."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.special import kl_div

from estimation.arrays import Floats, Ints
from estimation.copulas.base import Copula
from estimation.diagnostics.likelihood import mean_densities
from estimation.methods.expansion.parametric_start import CENSORED_BELOW
from estimation.sample.blocks import block_counts, edges_around_runs, overlaps
from estimation.sample.counts import cell_counts, rank_edges
from estimation.sample.ranks import RankedSample

_MISFIT_EDGES = np.array([0, 0.08, 0.25, 0.5, 0.75, 0.92, 1])
_TAIL_EDGES = np.array([0, 0.01, 0.05, 0.95, 0.99, 1])
# A run with this share of the ranks is worth a look of its own.
_HEAVY_RUN = 0.05
# A block's count may be this many times what the fit expects, or as far below, however sure.
_TOLERATED_RATIO = 1.5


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
    """Chi-square distances of a 6 x 6 table of the sample from three tables.

    `in_a_block` is the largest deviance from the fit of one cell of the table whose edges avoid
    the runs of heavy ties. Spread over its neighbours, a rare block would go unseen.
    """

    from_fit: float
    from_family: float
    from_independence: float
    in_a_block: float


def misfit(copula: Copula, sample: RankedSample, extremes: Sequence[str] | None = None) -> Misfit:
    """With the `extremes` of storms, `in_a_block` leaves out what is mild in both variables."""
    edges = rank_edges(sample.n, _MISFIT_EDGES)
    observed, widths = cell_counts(sample, edges), edges[1:] - edges[:-1]
    independent = widths[:, None] * widths / sample.n
    if any(c.has_ties and c.run_sizes.max() > _HEAVY_RUN * c.n for c in (sample.x, sample.y)):
        fitted, in_a_block = _fitted_to_blocks(copula, sample, edges, extremes)
    else:
        fitted, in_a_block = sample.n * copula.cell_probabilities(edges / sample.n), 0.0
    tables = np.array(
        [
            fitted,
            _nearest_in_family(observed, independent),
            _nearest_in_family(observed[:, ::-1], independent[:, ::-1])[:, ::-1],
            independent,
        ]
    )
    # The additions keep stray pairs in a nearly empty cell from deciding alone.
    terms = (observed - tables) ** 2 / (tables + 0.1 * independent + 0.5)
    from_fit, *from_family, from_independence = terms.sum(axis=(1, 2)).tolist()
    return Misfit(from_fit, min(from_family), from_independence, in_a_block)


def _fitted_to_blocks(
    copula: Copula, sample: RankedSample, edges: Ints, extremes: Sequence[str] | None
) -> tuple[Floats, float]:
    """The copula's table with each block spread evenly, as the sample's is; and `in_a_block`."""
    x_edges, y_edges = edges_around_runs(sample.x, edges), edges_around_runs(sample.y, edges)
    densities = mean_densities(copula, x_edges / sample.n, y_edges / sample.n)
    table = overlaps(x_edges, edges).T @ densities @ overlaps(y_edges, edges) / sample.n
    observed = block_counts(sample, x_edges, y_edges)
    independent = np.outer(np.diff(x_edges), np.diff(y_edges)) / sample.n
    # As in the table, a stray pair in a nearly empty block does not decide.
    expected = independent * densities + 0.1
    nearest = observed.clip(expected / _TOLERATED_RATIO, expected * _TOLERATED_RATIO)
    is_judged = nearest != observed
    if extremes:
        x_mild, y_mild = (
            (bounds[1:] if tail == "high" else sample.n - bounds[:-1]) <= CENSORED_BELOW * sample.n
            for bounds, tail in zip((x_edges, y_edges), extremes, strict=True)
        )
        is_judged &= ~np.outer(x_mild, y_mild)
    return table, 2 * float((kl_div(observed, expected) * is_judged).max())


def _nearest_in_family(observed: Floats, independent: Floats) -> Floats:
    """The table of density 1 ± ψ'(u) ψ'(v), with ψ' from the leading eigenvector of the excess."""
    spread = np.sqrt(independent + 1e-9)
    excess = (observed - independent) / spread
    weights, vectors = lapack.dsyev((excess + excess.T) / 2)[:2]
    leading = 0 if -weights[0] > weights[-1] else -1
    weight = float(weights[leading])
    slopes = vectors[:, leading] * np.sqrt(abs(weight) / spread.diagonal())
    slopes = np.minimum(np.maximum(slopes, -1.0), 1.0)
    table: Floats = independent * (1 + slopes[:, None] * (slopes if weight > 0 else -slopes))
    return table


def tail_probabilities(copula: Copula) -> tuple[TailProbabilities, ...]:
    # One grid serves both levels: its outer cell, and its two outer cells.
    cells = copula.cell_probabilities(_TAIL_EDGES)
    corners = [cells, cells[:, ::-1], cells[::-1], cells[::-1, ::-1]]
    sums = np.array(corners).cumsum(axis=1).cumsum(axis=2)
    return tuple(
        TailProbabilities(_TAIL_EDGES[i + 1].item(), *sums[:, i, i].tolist()) for i in (0, 1)
    )
