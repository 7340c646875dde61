"""A sample binned on a square lattice of normal scores."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from estimation.arrays import Floats, Ints
from estimation.copulas.families import FAMILIES
from estimation.copulas.families.position import Position
from estimation.methods.expansion.ties import Blocks, blocks_on, widest_run
from estimation.sample.counts import cell_counts, rank_edges
from estimation.sample.ranks import RankedSample

_WIDEST_STEP = 0.14
# Steps in one standard deviation of the difference of the two scores.
_STEPS_ACROSS_RIDGE = 3
_MAX_SIZE = 181
# The lattice runs just past the sample's extreme scores, so that its last cells are like any other.
_OVERHANG = 0.15
# Leaves room for the knots of the tails.
_LARGEST_SCORE = 5.2
# Spreading a run of ties evenly does no harm if it spans less than this many such deviations.
_HARMLESS_RUN = 0.5
# The deviations that are tried for tied data, as multiples of the one with the ties spread evenly.
_NARROWINGS = 0.75 ** np.array([-0.3, 0, 0.4, 1, 2, 3, 4.5, 6, 8, 11])
# Each density is raised by this many pairs in n, so that no stray pair decides the fit.
STRAY_PAIRS = 0.3


@dataclass(frozen=True, eq=False)
class Lattice:
    """counts[i, j] pairs lie nearest (scores[i], scores[j]). Row or column i holds ranks[i].

    The scores are evenly spaced and symmetric about 0, and the ranks are symmetric too. `counts`
    has ties spread evenly. Where that would blur the dependence, `blocks` has what was observed,
    and `correlation` is that of the scores behind the ties.
    """

    scores: Floats
    ranks: Floats
    counts: Floats
    correlation: float
    blocks: Blocks | None = None

    @cached_property
    def n(self) -> float:
        return float(self.ranks.sum())

    @property
    def ridge_width(self) -> float:
        return float(np.sqrt(2 * (1 - abs(self.correlation))))

    @property
    def hidden_share(self) -> float:
        """The share of the information on a weak correlation that the ties take away."""
        if self.blocks is None:
            return 0.0
        x, y = (
            ((ranks @ self.scores) ** 2 / ranks.sum(axis=1)).sum()
            for ranks in (self.blocks.x_ranks, self.blocks.y_ranks)
        )
        return 1 - float(x * y / (self.ranks @ self.scores**2) ** 2)

    def mirrored(self) -> "Lattice":
        blocks = self.blocks and self.blocks.mirrored()
        return Lattice(self.scores, self.ranks, self.counts[:, ::-1], -self.correlation, blocks)


def bin_sample(sample: RankedSample) -> Lattice:
    """Bin on a lattice that is fine enough for the strength of the sample's dependence."""
    reach = min(float(ndtri(sample.n / (sample.n + 1))) + _OVERHANG, _LARGEST_SCORE)
    run = max(widest_run(sample.x), widest_run(sample.y))
    lattice = _binned(sample, reach, _size(reach, _WIDEST_STEP), run)
    # A coarse lattice overstates the width of a narrow ridge, so look twice.
    for _ in range(2):
        size = _size(reach, max(lattice.ridge_width / _STEPS_ACROSS_RIDGE, 1e-3))
        if size <= len(lattice.scores):
            break
        lattice = _binned(sample, reach, size, run)
    return lattice


def _size(reach: float, step: float) -> int:
    return min(2 * int(reach / step) + 1, _MAX_SIZE)


def _binned(sample: RankedSample, reach: float, size: int, run: float) -> Lattice:
    scores = np.linspace(-reach, reach, size)
    lower = rank_edges(sample.n, ndtr((scores[:-1] + scores[1:])[: size // 2] / 2))
    edges: Ints = np.concatenate([[0], lower, sample.n - lower[::-1], [sample.n]])
    ranks, counts = (edges[1:] - edges[:-1]).astype(np.float64), cell_counts(sample, edges)
    correlation = min(max(float(scores @ counts @ scores / (ranks @ scores**2)), -1.0), 1.0)
    lattice = Lattice(scores, ranks, counts, correlation)
    if run <= _HARMLESS_RUN * min(lattice.ridge_width, 1):
        return lattice
    blocks = blocks_on(sample, edges)
    return replace(lattice, blocks=blocks, correlation=_hidden_correlation(lattice, blocks))


def _hidden_correlation(lattice: Lattice, blocks: Blocks) -> float:
    """The correlation of a Gaussian copula behind the blocks: the polychoric one, roughly."""
    sign = -1 if lattice.correlation < 0 else 1
    widths = np.clip(lattice.ridge_width * _NARROWINGS, 0.02, np.sqrt(2))
    axis, index = Position.at_score(lattice.scores), np.arange(len(lattice.scores))
    correlations = (1 - widths**2 / 2)[:, None, None]
    logs = FAMILIES["gaussian"].log_density(
        axis.take(index[:, None]), axis.take(index), (correlations,)
    )
    densities = np.exp(logs)[:, :, ::sign] + STRAY_PAIRS / lattice.n
    # An empty block is likeliest under perfect dependence, however little it shows: hence a prior.
    width = softmax(blocks.log_likelihoods(densities) + np.log(widths)) @ widths
    return sign * max(float(1 - width**2 / 2), 0)
