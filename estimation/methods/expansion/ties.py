"""Heavy ties on the lattice: what was observed is each block's total, not its cells'."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from estimation.arrays import Floats, Ints
from estimation.sample.blocks import block_counts, edges_around_runs, overlaps
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn

_LEAST_RUN = 4
_SCALING_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Blocks:
    """counts[a, b] pairs lie in piece a of x and piece b of y.

    A piece is a run of ties, or what is left of a lattice cell. x_ranks[a, i] of its ranks lie in
    the lattice's row i, and y_ranks likewise in the columns.
    """

    counts: Floats
    x_ranks: Floats
    y_ranks: Floats

    def mirrored(self) -> "Blocks":
        return replace(self, y_ranks=self.y_ranks[:, ::-1])

    def shared_out(self, expected: Floats) -> Floats:
        """Each block's count, shared among its cells in proportion to what they expect."""
        ranks = np.maximum(self.x_ranks.sum(axis=0), 1)
        x_shares, y_shares = self.x_ranks / ranks, self.y_ranks / ranks
        ratios = self.counts / (x_shares @ expected @ y_shares.T)
        shared: Floats = expected * (x_shares.T @ ratios @ y_shares)
        return shared

    def log_likelihoods(self, densities: Floats) -> Floats:
        """Σ count log(probability / area) for each of a stack of densities on the lattice.

        A sum over cells only nears a block's integral, and with little to go on the likelihood
        would chase the error. So each density is first scaled to uniform margins.
        """
        weights, seen, counts, areas = self._observed
        rows = 1 / np.sqrt(densities @ weights)[:, None, :]
        for _ in range(_SCALING_ROUNDS):
            columns = 1 / ((rows * weights) @ densities)
            rows = 1 / ((columns * weights) @ densities.mT)
        totals = (self.x_ranks * rows) @ densities @ (self.y_ranks * columns).mT
        result: Floats = np.log(totals.reshape(len(totals), -1).take(seen, 1) / areas) @ counts
        return result

    @cached_property
    def _observed(self) -> tuple[Floats, Ints, Floats, Floats]:
        """Each row's share of the ranks. The blocks that hold pairs, their counts and areas."""
        seen = np.flatnonzero(self.counts)
        areas = np.outer(self.x_ranks.sum(axis=1), self.y_ranks.sum(axis=1)).take(seen)
        return self.x_ranks.sum(axis=0) / self.x_ranks.sum(), seen, self.counts.take(seen), areas


def blocks_on(sample: RankedSample, edges: Ints) -> Blocks:
    """The sample's blocks on a lattice whose cells have these ranks as edges."""
    x_edges, y_edges = edges_around_runs(sample.x, edges), edges_around_runs(sample.y, edges)
    counts = block_counts(sample, x_edges, y_edges)
    return Blocks(counts, overlaps(x_edges, edges), overlaps(y_edges, edges))


def widest_run(column: SortedColumn) -> float:
    """The most normal scores that one run of ties spans."""
    if not column.has_ties:
        return 0.0
    long = np.flatnonzero(column.run_sizes >= _LEAST_RUN)
    first, last = column.bounds[long] + 1, column.bounds[long + 1]
    return float((ndtri(last / (column.n + 1)) - ndtri(first / (column.n + 1))).max(initial=0))
