"""A sample binned on a square lattice of normal scores."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from estimation.arrays import Floats
from estimation.sample.counts import cell_counts, rank_edges
from estimation.sample.ranks import RankedSample

_WIDEST_STEP = 0.14
# Steps in one standard deviation of the difference of the two scores.
_STEPS_ACROSS_RIDGE = 3
_MAX_SIZE = 181
# The lattice runs just past the sample's extreme scores, so that its last cells are like any other.
_OVERHANG = 0.15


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
    reach = float(ndtri(sample.n / (sample.n + 1))) + _OVERHANG
    lattice = _binned(sample, reach, _size(reach, _WIDEST_STEP))
    # A coarse lattice overstates the width of a narrow ridge, so look twice.
    for _ in range(2):
        width = np.sqrt(2 * (1 - abs(lattice.correlation)))
        size = _size(reach, max(width / _STEPS_ACROSS_RIDGE, 1e-3))
        if size <= len(lattice.scores):
            break
        lattice = _binned(sample, reach, size)
    return lattice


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
