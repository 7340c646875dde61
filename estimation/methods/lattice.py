"""A square lattice of normal scores: a sample binned on it, and a copula read off it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from estimation.arrays import Floats, Ints
from estimation.copulas.grid import GridCopula
from estimation.copulas.knots import Knots
from estimation.empirical import cell_counts, rank_edges
from estimation.ranks import RankedSample

P = dict(step=0.16, per=3.0, most=161, reach=0.3, sharp=1.0)
_LARGEST_SCORE = 3.8


@dataclass(frozen=True, eq=False)
class Lattice:
    """counts[i, j] pairs lie nearest (scores[i], scores[j]), and each row holds `ranks` of them."""

    scores: Floats
    ranks: Floats
    counts: Floats
    correlation: float

    @property
    def n(self) -> float:
        return float(self.ranks.sum())


def bin_sample(sample: RankedSample) -> Lattice:
    """Bin on a lattice that is fine enough for the sample's dependence."""
    reach = min(float(ndtri(sample.n / (sample.n + 1))) + P["reach"], _LARGEST_SCORE)
    lattice = _binned(sample, reach, 2 * int(reach / P["step"]) + 3)
    for _ in range(2):
        spread = np.sqrt(2 * (1 - abs(lattice.correlation)))
        size = int(min(2 * int(reach * P["per"] / max(spread, 1e-3)) + 1, P["most"]))
        if size <= len(lattice.scores):
            break
        lattice = _binned(sample, reach, size)
    return lattice


def _binned(sample: RankedSample, reach: float, size: int) -> Lattice:
    scores = np.linspace(-reach, reach, size)
    lower = rank_edges(sample.n, ndtr((scores[:-1] + scores[1:])[: size // 2] / 2))
    edges: Ints = np.concatenate([[0], lower, sample.n - lower[::-1], [sample.n]])
    ranks = np.diff(edges).astype(np.float64)
    counts = np.zeros((size, size))
    counts[np.ix_(ranks > 0, ranks > 0)] = cell_counts(sample, np.unique(edges))
    return Lattice(scores, ranks, counts, float(scores @ counts @ scores / (ranks @ scores**2)))


def copula_on(scores: Floats, density: Floats, floor: float) -> GridCopula:
    """The copula with this pattern of dependence, mixed with a share `floor` of independence."""
    knots = Knots(np.concatenate([[0], ndtr(scores[1:-1]), [1]]))
    density = _with_uniform_margins(_sharpened(density), knots.weights)
    return GridCopula(knots, np.ascontiguousarray((1 - floor) * density + floor))


def _sharpened(density: Floats) -> Floats:
    """Undo the blur that binning and bilinear interpolation add to a narrow ridge."""
    blurred = density
    a = P["sharp"] / 8
    for _ in range(2):
        padded = np.vstack([blurred[:1], blurred, blurred[-1:]])
        blurred = ((1 - 2 * a) * blurred + a * (padded[:-2] + padded[2:])).T
    return density * density / blurred


def _with_uniform_margins(density: Floats, weights: Floats) -> Floats:
    """Scale rows and columns in turn (Sinkhorn), then add what the margins still lack."""
    columns = np.ones(len(weights))
    for _ in range(100):
        rows = 1 / (density @ (weights * columns))
        totals = (weights * rows) @ density
        if np.abs(totals * columns - 1).max() < 1e-5:
            break
        columns = 1 / totals
    density = density * rows[:, None] * np.minimum(columns, 1 / totals)
    row_lack = np.maximum(1 - density @ weights, 0)
    column_lack = np.maximum(1 - weights @ density, 0)
    return density + np.outer(row_lack, column_lack) / max(float(weights @ row_lack), 1e-300)
