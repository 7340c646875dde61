"""The likelihood of a lattice's counts, as a Poisson regression on its cells."""

import numpy as np
from scipy import sparse

from estimation.arrays import Floats, Ints
from estimation.methods.expansion.lattice import Lattice
from estimation.methods.expansion.surface import Surface
from estimation.methods.expansion.ties import Blocks

# Empty cells that expect fewer pairs than this are left out of the regression.
_NEGLIGIBLE_COUNT = 2e-3
# In a cell left out, the count may grow to this, or else by a factor e.
_NEARLY_EMPTY = 5 * _NEGLIGIBLE_COUNT
# Past the sample, a row counts as holding this many ranks.
_LEAST_RANKS = 0.3
_CORRECTION_RANGE = (-25.0, 50.0)


class Cells:
    """The cells in use, at `rows` and `columns`. A correction is added to their log-means."""

    def __init__(self, lattice: Lattice, start: Floats) -> None:
        """`start` is a density on the lattice's scores, with a tail of more on each side."""
        tail = (len(start) - len(lattice.scores)) // 2
        inner = slice(tail, -tail)
        expected = (lattice.ranks / lattice.n)[:, None] * lattice.ranks * start[inner, inner]
        seen = lattice.counts > 0
        if lattice.blocks is not None:
            seen = lattice.blocks.shared_out(expected) > _NEGLIGIBLE_COUNT
        used = (expected > _NEGLIGIBLE_COUNT) | seen
        self.rows, self.columns = used.nonzero()
        self._counts, self._expected, self._start = lattice.counts[used], expected[used], start

        # Nothing holds a correction down in the cells left out, so a ceiling does.
        ranks = np.full(len(start), _LEAST_RANKS)
        ranks[inner] = np.maximum(lattice.ranks, _LEAST_RANKS)
        room = (_NEARLY_EMPTY * lattice.n / ranks)[:, None] / (ranks * start)
        self._ceiling = np.maximum(np.log(room), 1)
        self._ceiling[inner, inner][used] = _CORRECTION_RANGE[1]

    def likelihood(self, correction: Floats) -> tuple[float, Floats]:
        """The log-likelihood but for a constant, and each cell's expected count."""
        means = self._expected * np.exp(np.minimum(correction, _CORRECTION_RANGE[1]))
        return float(self._counts @ correction - means.sum()), means

    def derivatives(self, surface: Surface, means: Floats) -> tuple[Floats, Floats]:
        """The gradient and Fisher's information, in the surface's coefficients."""
        return surface.sums(self._counts - means), surface.squares(means)

    def corrected(self, correction: Floats) -> Floats:
        """The start times a correction on its whole grid."""
        limited = np.minimum(np.maximum(correction, _CORRECTION_RANGE[0]), self._ceiling)
        density: Floats = self._start * np.exp(limited)
        return density


class SummedCells(Cells):
    """Where ties hide the cells, only sums were counted (Thompson and Baker's composite link).

    The sums are the blocks, and also the lattice's rows and columns: ranks are uniform inside a
    run of ties as well, which no block would tell the surface.
    """

    def __init__(self, lattice: Lattice, blocks: Blocks, start: Floats) -> None:
        super().__init__(lattice, start)
        rows, columns = self.rows, self.columns
        x_pieces, x_shares = _pieces(blocks.x_ranks)
        y_pieces, y_shares = _pieces(blocks.y_ranks)
        # For each cell: the sums that it enters, and with what share of itself.
        in_blocks = x_pieces[rows, :, None] * len(blocks.y_ranks) + y_pieces[columns, None]
        in_margins = blocks.counts.size + np.column_stack([rows, len(lattice.ranks) + columns])
        sums = np.hstack([in_blocks.reshape(len(rows), -1), in_margins])
        shares = (x_shares[rows, :, None] * y_shares[columns, None]).reshape(len(rows), -1)
        shares = np.hstack([shares, np.ones(in_margins.shape)])
        entered = shares > 0
        totals = np.concatenate([blocks.counts.ravel(), lattice.ranks, lattice.ranks])
        reached = np.bincount(sums[entered], minlength=len(totals)) > 0
        self._totals, self._shares = totals[reached], shares[entered]
        self._sums, self._cells = (reached.cumsum() - 1)[sums[entered]], entered.nonzero()[0]
        self._starts = self._cells.searchsorted(np.arange(len(rows) + 1))

    def likelihood(self, correction: Floats) -> tuple[float, Floats]:
        means = self._expected * np.exp(np.clip(correction, -100, _CORRECTION_RANGE[1]))
        expected = np.bincount(self._sums, self._shares * means[self._cells])
        return float(self._totals @ np.log(expected) - expected.sum()), means

    def derivatives(self, surface: Surface, means: Floats) -> tuple[Floats, Floats]:
        parts = self._shares * means[self._cells]
        expected = np.bincount(self._sums, parts)
        root = np.sqrt(expected)
        weights = parts / root[self._sums], self._sums, self._starts
        slopes = sparse.csc_array(weights, (len(root), len(means))) @ surface.design()
        return ((self._totals - expected) / root) @ slopes, slopes.T @ slopes


def cells_of(lattice: Lattice, start: Floats) -> Cells:
    blocks = lattice.blocks
    return Cells(lattice, start) if blocks is None else SummedCells(lattice, blocks, start)


def _pieces(ranks: Floats) -> tuple[Ints, Floats]:
    """For each row of the lattice, the few pieces that it meets and its share in each."""
    pieces = np.argsort(-ranks.T, axis=1)[:, : np.count_nonzero(ranks, axis=0).max()]
    return pieces, np.take_along_axis((ranks / np.maximum(ranks.sum(axis=0), 1)).T, pieces, axis=1)
