"""A square lattice of normal scores: a sample binned on it, and a copula read off it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from estimation.arrays import Floats
from estimation.copulas.grid import GridCopula
from estimation.copulas.knots import Knots
from estimation.sample.counts import cell_counts, rank_edges
from estimation.sample.ranks import RankedSample

_WIDEST_STEP = 0.14
# Steps in one standard deviation of the difference of the two scores.
_STEPS_ACROSS_RIDGE = 3
_MAX_SIZE = 181
# The lattice runs past the sample's extreme scores, since new points can.
_OVERHANG = 0.6
_LARGEST_SCORE = 3.8
_SCALING_ROUNDS = 1000
_SCALING_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class Lattice:
    """counts[i, j] pairs lie nearest (scores[i], scores[j]). Row or column i holds ranks[i].

    The scores are evenly spaced and symmetric about 0, and the ranks are symmetric too.
    """

    scores: Floats
    ranks: Floats
    counts: Floats

    @property
    def n(self) -> float:
        return float(self.ranks.sum())

    @property
    def correlation(self) -> float:
        covariance = self.scores @ self.counts @ self.scores
        return float(np.clip(covariance / (self.ranks @ self.scores**2), -1, 1))

    def mirrored(self) -> "Lattice":
        return Lattice(self.scores, self.ranks, self.counts[:, ::-1])


def bin_sample(sample: RankedSample) -> Lattice:
    """Bin on a lattice that is fine enough for the strength of the sample's dependence."""
    reach = min(float(ndtri(sample.n / (sample.n + 1))) + _OVERHANG, _LARGEST_SCORE)
    lattice = _binned(sample, reach, _size(reach, _WIDEST_STEP))
    # A coarse lattice overstates the width of a narrow ridge, so look twice.
    for _ in range(2):
        width = np.sqrt(2 * (1 - abs(lattice.correlation)))
        size = _size(reach, max(width / _STEPS_ACROSS_RIDGE, 1e-3))
        if size <= len(lattice.scores):
            break
        lattice = _binned(sample, reach, size)
    return lattice


def copula_on(scores: Floats, density: Floats, floor: float) -> GridCopula:
    """The copula with this positive density's dependence, and a share `floor` of independence."""
    knots = Knots(np.concatenate([[0], ndtr(scores[1:-1]), [1]]))
    density = _with_uniform_margins(_sharpened(density), knots.weights)
    return GridCopula(knots, np.ascontiguousarray((1 - floor) * density + floor))


def _size(reach: float, step: float) -> int:
    return min(2 * int(reach / step) + 1, _MAX_SIZE)


def _binned(sample: RankedSample, reach: float, size: int) -> Lattice:
    scores = np.linspace(-reach, reach, size)
    lower = rank_edges(sample.n, ndtr((scores[:-1] + scores[1:])[: size // 2] / 2))
    edges = np.concatenate([[0], lower, sample.n - lower[::-1], [sample.n]])
    ranks = np.diff(edges).astype(np.float64)
    counts = np.zeros((size, size))
    counts[np.ix_(ranks > 0, ranks > 0)] = cell_counts(sample, np.unique(edges))
    return Lattice(scores, ranks, counts)


def _sharpened(density: Floats) -> Floats:
    """Undo a blur of variance step²/4 on each axis: 1/12 from binning, 1/6 from interpolation."""
    blurred = density
    for _ in range(2):
        padded = np.vstack([blurred[:1], blurred, blurred[-1:]])
        blurred = (0.75 * blurred + 0.125 * (padded[:-2] + padded[2:])).T
    return density * density / blurred


def _with_uniform_margins(density: Floats, weights: Floats) -> Floats:
    """Scale rows and columns in turn (Sinkhorn), then add what the margins still lack.

    Scaling alone converges slowly under strong dependence. The addition makes it exact.
    """
    columns = np.ones(len(weights))
    for _ in range(_SCALING_ROUNDS):
        rows = 1 / (density @ (weights * columns))
        totals = (weights * rows) @ density
        if np.abs(totals * columns - 1).max() < _SCALING_TOLERANCE:
            break
        columns = 1 / totals
    density = density * rows[:, None] * columns
    density /= np.maximum(density @ weights, 1)[:, None]
    density /= np.maximum(weights @ density, 1)
    row_lack = np.maximum(1 - density @ weights, 0)
    column_lack = np.maximum(1 - weights @ density, 0)
    density += np.outer(row_lack, column_lack) / max(float(weights @ row_lack), 1e-300)
    return density
