"""The surface's regression where ties hide the cells, and only sums of them were counted."""

import numpy as np
from scipy import sparse

from estimation.arrays import Floats, Ints
from estimation.methods.expansion.lattice import Lattice
from estimation.methods.expansion.surface import Surface
from estimation.methods.expansion.ties import Blocks


class BlockSurface(Surface):
    """Poisson counts whose means are sums of the cells' (Thompson and Baker's composite link).

    The sums are the blocks, and also the lattice's rows and columns: ranks are uniform inside a
    run of ties as well, which no block would tell the surface.
    """

    def __init__(
        self, lattice: Lattice, blocks: Blocks, scores: Floats, start: Floats, *, rotated: bool
    ) -> None:
        super().__init__(lattice, scores, start, rotated=rotated)
        rows, columns = self._used
        x_pieces, x_shares = _pieces(blocks.x_ranks)
        y_pieces, y_shares = _pieces(blocks.y_ranks)
        # For each cell: the sums that it enters, and with what share of itself.
        in_blocks = x_pieces[rows, :, None] * len(blocks.y_ranks) + y_pieces[columns, None]
        in_margins = blocks.counts.size + np.column_stack([rows, len(lattice.ranks) + columns])
        sums = np.hstack([in_blocks.reshape(len(rows), -1), in_margins])
        shares = (x_shares[rows, :, None] * y_shares[columns, None]).reshape(len(rows), -1)
        shares = np.hstack([shares, np.ones(in_margins.shape)])
        entered = shares > 0
        reached, numbers = np.unique(sums[entered], return_inverse=True)
        self._sums = sparse.csr_array((shares[entered], (numbers, np.nonzero(entered)[0])))
        self._totals = np.concatenate([blocks.counts.ravel(), lattice.ranks, lattice.ranks])[
            reached
        ]
        self._design = self.design()

    def likelihood(self, coefficients: Floats) -> tuple[float, Floats]:
        means = np.exp(np.clip(self._log_means(coefficients), -100, 50))
        expected = self._sums @ means
        return float(self._totals @ np.log(expected) - expected.sum()), means

    def derivatives(self, means: Floats) -> tuple[Floats, Floats]:
        """The gradient, and Fisher's information: the Hessian need not be definite here."""
        sums = self._sums
        expected = np.asarray(sums @ means)
        root = np.sqrt(expected)
        weighted = sparse.csr_array(
            (sums.data * means[sums.indices], sums.indices, sums.indptr), sums.shape
        )
        slopes = weighted @ self._design
        slopes /= root[:, None]
        return ((self._totals - expected) / root) @ slopes, slopes.T @ slopes


def _pieces(ranks: Floats) -> tuple[Ints, Floats]:
    """For each row of the lattice, the few pieces that it meets and its share in each."""
    pieces = np.argsort(-ranks.T, axis=1)[:, : np.count_nonzero(ranks, axis=0).max()]
    return pieces, np.take_along_axis((ranks / np.maximum(ranks.sum(axis=0), 1)).T, pieces, axis=1)
