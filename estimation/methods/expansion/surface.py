"""A smooth correction to a log-density on a lattice, as a Poisson regression.

The correction is a sum of products of cosines, each scaled so that one ridge penalty weighs
against the fast ones most. Free functions of each score alone go with it: ranks fix the margins,
so the fit to them must not count as evidence.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr

from estimation.arrays import Floats, Ints
from estimation.methods.expansion.lattice import Lattice

_FREQUENCIES = 14
_MARGIN_FREQUENCIES = 11
_MARGIN_PENALTY = 0.01
# The cosines run over Φ(score / _WARP): finest where the data are, and flat far outside them.
_WARP = 1.85
# A Matérn spectrum: a product's variance is (1 + (frequency / _KNEE)²)^-_DECAY.
_KNEE = 1.5
_DECAY = 2.5
# Empty cells that expect fewer pairs than this are left out of the regression.
_NEGLIGIBLE_COUNT = 2e-3
_DESIGN_ROWS = 100


@dataclass(frozen=True, eq=False)
class _Frame:
    """Two axes of cosines. The lattice's cell (i, j) is at (rows[i, j], columns[i, j]) on them."""

    first: Floats
    second: Floats
    rows: Ints
    columns: Ints


class Surface:
    """The regression in one frame. Its coefficients are the products', then the margins'.

    Sums over the cells are taken one axis at a time, so that no design matrix is ever formed
    (Currie, Durbán and Eilers' array method).
    """

    def __init__(self, lattice: Lattice, scores: Floats, start: Floats, *, rotated: bool) -> None:
        """`start` is on the grid of `scores`, which are the lattice's with a tail on each side."""
        self._lattice, self._scores, self._start, self._rotated = lattice, scores, start, rotated
        self._tail = tail = (len(scores) - len(lattice.scores)) // 2
        self._frame = frame = _frame(lattice, rotated)
        self._k, self._m, self._scales = _spectrum(rotated)
        expected = (
            np.outer(lattice.ranks, lattice.ranks) / lattice.n * start[tail:-tail, tail:-tail]
        )
        seen = lattice.counts > 0
        if lattice.blocks is not None:
            seen = lattice.blocks.shared_out(expected) > _NEGLIGIBLE_COUNT
        self._used = used = np.nonzero((expected > _NEGLIGIBLE_COUNT) | seen)
        self._counts, self._log_expected = lattice.counts[used], np.log(expected[used])
        # A narrow ridge uses few places on the second axis.
        places, column = np.unique(frame.columns[used], return_inverse=True)
        self._first, self._second = frame.first, frame.second[places]
        self._cells = frame.rows[used] * len(places) + column
        self._waves = _cosines(lattice.scores)[:, :_MARGIN_FREQUENCIES]
        self._margins = np.hstack([self._waves[used[0]], self._waves[used[1], 1:]]).T.copy()

    def penalties(self, penalty: float) -> Floats:
        """The ridge penalty on each coefficient."""
        return np.repeat([penalty, _MARGIN_PENALTY], [len(self._k), len(self._margins)])

    def likelihood(self, coefficients: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and the expected count of each cell in use."""
        log_means = self._log_means(coefficients)
        means = np.exp(np.minimum(log_means, 50))
        return float(self._counts @ log_means - means.sum()), means

    def derivatives(self, means: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood's gradient, and its negated Hessian."""
        residuals, weighted = self._counts - means, self._margins * means
        # The first margin function is the constant 1, so its table holds the means.
        tables = np.zeros((len(weighted) + 1, len(self._first), len(self._second)))
        tables.reshape(len(tables), -1)[:, self._cells] = np.vstack([weighted, residuals])
        sums = (self._first.T @ (tables @ self._second))[:, self._k, self._m] * self._scales
        squares = _pairs(self._first).T @ tables[0] @ _pairs(self._second)
        among_products = squares.take(_pair_positions(self._k, self._m))
        information = np.block(
            [
                [among_products * np.outer(self._scales, self._scales), sums[:-1].T],
                [sums[:-1], weighted @ self._margins.T],
            ]
        )
        return np.concatenate([sums[-1], self._margins @ residuals]), information

    def density(self, coefficients: Floats) -> Floats:
        """The corrected density on the start's grid. Far out, the correction levels off."""
        lattice, scores, tail = self._lattice, self._scores, self._tail
        of_rows, of_columns = np.split(coefficients[len(self._k) :], [_MARGIN_FREQUENCIES])
        places = (scores - lattice.scores[0]) / (lattice.scores[1] - lattice.scores[0])
        nearest = _nearest(places, len(lattice.scores), self._rotated)
        correction = self._products(coefficients, self._frame.second)[nearest]
        waves = np.pad(self._waves, ((tail, tail), (0, 0)), mode="edge")
        correction += (waves @ of_rows)[:, None] + waves[:, 1:] @ of_columns
        # Nothing holds the surface down in the cells left out, so keep them nearly empty.
        ranks = np.pad(np.maximum(lattice.ranks, 0.3), tail, constant_values=0.3)
        expected = np.outer(ranks, ranks) / lattice.n * self._start
        ceiling = np.maximum(np.log(5 * _NEGLIGIBLE_COUNT / expected), 1)
        ceiling[tail:-tail, tail:-tail][self._used] = 50
        corrected: Floats = self._start * np.exp(np.clip(correction, -25, ceiling))
        return corrected

    def design(self) -> Floats:
        """What each coefficient (column) adds to the log-density of each cell in use (row)."""
        frame, products = self._frame, len(self._k)
        first = frame.first.take(self._k, axis=1) * self._scales
        second = frame.second.take(self._m, axis=1)
        rows, columns = frame.rows[self._used], frame.columns[self._used]
        design = np.empty((len(rows), products + len(self._margins)))
        # In parts, as fresh pages for two more such matrices would cost more than the work.
        for start in range(0, len(rows), _DESIGN_ROWS):
            part = slice(start, start + _DESIGN_ROWS)
            np.multiply(first[rows[part]], second[columns[part]], out=design[part, :products])
        design[:, products:] = self._margins.T
        return design

    def _log_means(self, coefficients: Floats) -> Floats:
        products = self._products(coefficients, self._second).take(self._cells)
        return self._log_expected + products + coefficients[len(self._k) :] @ self._margins

    def _products(self, coefficients: Floats, second: Floats) -> Floats:
        table = np.zeros((_FREQUENCIES, _FREQUENCIES))
        table[self._k, self._m] = coefficients[: len(self._k)] * self._scales
        return self._first @ table @ second.T


def _frame(lattice: Lattice, rotated: bool) -> _Frame:
    """The two scores or, if `rotated`, their standardised sum and difference.

    Rotation lets a fixed number of cosines resolve a ridge however narrow it is.
    """
    scores, size = lattice.scores, len(lattice.scores)
    rows, columns = np.broadcast_arrays(*_nearest(np.arange(float(size)), size, rotated))
    if not rotated:
        return _Frame(_cosines(scores), _cosines(scores), rows, columns)
    sums = np.linspace(2 * scores[0], 2 * scores[-1], 2 * size - 1)
    correlation = min(lattice.correlation, 0.9998)
    along, across = sums / np.sqrt(2 + 2 * correlation), sums / np.sqrt(2 - 2 * correlation)
    return _Frame(_cosines(along), _cosines(across), rows, columns)


def _nearest(places: Floats, size: int, rotated: bool) -> tuple[Ints, Ints]:
    """The nearest positions on a frame's two axes, for a grid given in steps of the lattice."""
    first, second, last = places[:, None], places, size - 1
    if rotated:
        first, second, last = first + second, first - second + last, 2 * last
    return np.rint(first).astype(np.intp).clip(0, last), np.rint(second).astype(np.intp).clip(
        0, last
    )


def _cosines(scores: Floats) -> Floats:
    waves: Floats = np.cos(np.pi * np.outer(ndtr(scores / _WARP), np.arange(_FREQUENCIES)))
    return waves


@cache
def _spectrum(rotated: bool) -> tuple[Ints, Ints, Floats]:
    """Each product's two frequencies and its scale, such that the surface's variance is near 1."""
    k, m = np.indices((_FREQUENCIES, _FREQUENCIES)).reshape(2, -1)
    # Without rotation, a function of one axis alone belongs to the margins.
    keep = (np.hypot(k, m) <= _FREQUENCIES - 1) & ((k + m if rotated else k * m) > 0)
    k, m = k[keep], m[keep]
    variances = (1 + (k * k + m * m) / _KNEE**2) ** -_DECAY * np.where(k * m > 0, 1, 0.5)
    return k, m, np.sqrt(4 * variances / variances.sum())


def _pairs(waves: Floats) -> Floats:
    """The product of every two columns."""
    return (waves[:, :, None] * waves[:, None, :]).reshape(len(waves), -1)


def _pair_positions(k: Ints, m: Ints) -> Ints:
    """Where each two products lie in the flat table of `_pairs` by `_pairs`."""
    own = k * _FREQUENCIES**2 + m
    positions: Ints = own[:, None] * _FREQUENCIES + own
    return positions
