"""A smooth correction to a log-density on a lattice.

It is a sum of products of cosines, each scaled so that one ridge penalty weighs against the fast
ones most. Free functions of each score alone go with it: ranks fix the margins, so the fit to them
must not count as evidence.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr

from estimation.arrays import Floats, Ints
from estimation.methods.expansion.lattice import Lattice

_FREQUENCIES = 14
# The product of two cosines is the mean of two others, at the sum and at the difference.
_DOUBLED = 2 * _FREQUENCIES - 1
_MARGIN_FREQUENCIES = 11
# The margins' coefficients come first. The two share one constant.
MARGINS = 2 * _MARGIN_FREQUENCIES - 1
# The cosines run over Φ(score / _WARP): finest where the data are, and flat far outside them.
_WARP = 1.85
# A Matérn spectrum: a product's variance is (1 + (frequency / _KNEE)²)^-_DECAY.
_KNEE = 1.5
_DECAY = 2.5
# A product is left out while the sample tells less of it than this share of what the prior does.
_LEAST_INFORMATION = 0.1
# Products are added as if for a penalty this much smaller, or each step would add a few.
_HEADROOM = 2.5
_DESIGN_ROWS = 128
_LARGEST_CORRELATION = 0.9998


@dataclass(frozen=True, eq=False)
class _Products:
    """Functions scale cos(k a) cos(m b). `pairs` has where each two lie in a table of moments."""

    k: Ints
    m: Ints
    scales: Floats
    pairs: Ints

    @classmethod
    def of(cls, k: Ints, m: Ints, scales: Floats) -> "_Products":
        ks, ms = (np.abs([each[:, None] + each, each[:, None] - each]) for each in (k, m))
        return cls(k, m, scales, (ks[:, None] * _DOUBLED + ms).reshape(4, len(k), len(k)))

    def first(self, count: int) -> "_Products":
        own = slice(count)
        return _Products(
            self.k[own],
            self.m[own],
            self.scales[own],
            np.ascontiguousarray(self.pairs[:, own, own]),
        )

    def squares(self, moments: Floats) -> Floats:
        """The sum of each two functions' product, from the sums of all cos(k a) cos(m b)."""
        sums: Floats = moments.take(self.pairs[0])
        for positions in self.pairs[1:]:
            sums += moments.take(positions)
        sums *= self.scales * (self.scales / 4)[:, None]
        return sums


class Surface:
    """The correction along the two scores or, if `rotated`, their standardised sum and difference.

    Rotation lets a fixed number of cosines resolve a ridge however narrow it is. Sums over the
    cells are taken one axis at a time, with no design matrix (Currie, Durbán and Eilers' method).
    """

    def __init__(self, lattice: Lattice, rows: Ints, columns: Ints, *, rotated: bool) -> None:
        """`rows` and `columns` list the cells in use."""
        self._lattice, self._rotated, self._rows, self._columns = lattice, rotated, rows, columns
        self._products, size = _spectrum(rotated).first(1), len(lattice.scores)
        # A row for each frequency, and a column for each place on the axis.
        self._waves = self._first = self._second = waves = _cosines(lattice.scores)
        self._on_lattice = waves[:, :, None], waves[:, None, :]
        self._places = rows, columns
        if rotated:
            sums = np.arange(1 - size, size) * (lattice.scores[1] - lattice.scores[0])
            correlation = min(lattice.correlation, _LARGEST_CORRELATION)
            self._first = _cosines(sums / np.sqrt(2 + 2 * correlation))
            self._second = _cosines(sums / np.sqrt(2 - 2 * correlation))
            self._on_lattice = (
                sliding_window_view(self._first, size, axis=1),
                sliding_window_view(self._second, size, axis=1)[:, ::-1],
            )
            self._places = rows + columns, columns - rows + (size - 1)
        self._cells = rows * size + columns
        self._frame_cells = self._places[0] * self._first.shape[1] + self._places[1]
        self._design: Floats | None = None

    @property
    def size(self) -> int:
        return MARGINS + len(self._products.k)

    def grow(self, penalty: float) -> bool:
        """Add the products that the sample could move against this penalty. Were there any?"""
        spectrum = _spectrum(self._rotated)
        # A product of cosines has a mean square of about 1/4.
        information = self._lattice.n / 4 * spectrum.scales**2
        least = _LEAST_INFORMATION * penalty
        if not (information[len(self._products.k) :] >= least).any():
            return False
        wanted = int(np.count_nonzero(information >= least / _HEADROOM))
        self._products, self._design = spectrum.first(wanted), None
        return True

    def correction(self, coefficients: Floats) -> Floats:
        """What the coefficients add to the log-density of each cell in use."""
        products, of_rows, of_columns = self._parts(coefficients)
        total: Floats = of_rows[self._rows] + of_columns[self._columns]
        total += products.take(self._frame_cells)
        return total

    def sums(self, values: Floats) -> Floats:
        """design.T @ values, for a value in each cell in use."""
        (plain, own), products = self._moments(values), self._products
        margins = plain[_MARGINS.k, _MARGINS.m]
        return np.concatenate([margins, own[products.k, products.m] * products.scales])

    def squares(self, weights: Floats) -> Floats:
        """design.T @ diag(weights) @ design."""
        (plain, own), products = self._moments(weights), self._products
        table, top = _table(self._cells, weights, len(self._lattice.scores)), products.k.max() + 1
        first, second = self._on_lattice[0][:top], self._on_lattice[1][: products.m.max() + 1]
        by_rows = _along_rows(first, second, table)[:, products.k, products.m]
        by_columns = _along_rows(second.mT, first.mT, table.T)[:, products.m, products.k]
        waves, result = self._waves[:_MARGIN_FREQUENCIES], np.empty((self.size, self.size))
        mixed = np.concatenate([waves @ by_rows, waves[1:] @ by_columns]) * products.scales
        result[:MARGINS, MARGINS:], result[MARGINS:, :MARGINS] = mixed, mixed.T
        result[:MARGINS, :MARGINS] = _MARGINS.squares(plain)
        result[MARGINS:, MARGINS:] = products.squares(own)
        return result

    def design(self) -> Floats:
        """What each coefficient (column) adds to the log-density of each cell in use (row)."""
        if self._design is None:
            own, waves = self._products, self._waves[:_MARGIN_FREQUENCIES].T
            self._design = design = np.empty((len(self._rows), self.size))
            first, second = self._first.T.take(own.k, 1) * own.scales, self._second.T.take(own.m, 1)
            design[:, :_MARGIN_FREQUENCIES] = waves.take(self._rows, 0)
            design[:, _MARGIN_FREQUENCIES:MARGINS] = waves[:, 1:].take(self._columns, 0)
            # In parts, as fresh pages for two more such matrices would cost more than the work.
            for start in range(0, len(design), _DESIGN_ROWS):
                part = slice(start, start + _DESIGN_ROWS)
                a, b = (places[part] for places in self._places)
                np.multiply(first.take(a, 0), second.take(b, 0), out=design[part, MARGINS:])
        return self._design

    def on_grid(self, coefficients: Floats, scores: Floats) -> Floats:
        """The correction on a grid that reaches past the lattice, where it levels off."""
        products, of_rows, of_columns = self._parts(coefficients)
        own = self._lattice.scores
        places = (scores - own[0]) / (own[1] - own[0])
        first, second = places[:, None], places
        if self._rotated:
            first, second = first + second, second - first + (len(own) - 1)
        nearest = np.rint(first).astype(np.intp), np.rint(second).astype(np.intp)
        correction: Floats = products.take(np.ravel_multi_index(nearest, products.shape, "clip"))
        correction += np.interp(scores, own, of_rows)[:, None]
        return correction + np.interp(scores, own, of_columns)

    def _parts(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """The products' sum on the frame's two axes, and the functions of rows and of columns."""
        own, table = self._products, np.zeros((_FREQUENCIES, _FREQUENCIES))
        table[own.k, own.m] = coefficients[MARGINS:] * own.scales
        return (
            self._first[:_FREQUENCIES].T @ table @ self._second[:_FREQUENCIES],
            coefficients[:_MARGIN_FREQUENCIES] @ self._waves[:_MARGIN_FREQUENCIES],
            coefficients[_MARGIN_FREQUENCIES:MARGINS] @ self._waves[1:_MARGIN_FREQUENCIES],
        )

    def _moments(self, values: Floats) -> tuple[Floats, Floats]:
        """The sums of the values times each two cosines: on the lattice's axes, and the frame's."""
        plain = self._waves @ _table(self._cells, values, self._waves.shape[1]) @ self._waves.T
        if not self._rotated:
            return plain, plain
        table = _table(self._frame_cells, values, self._first.shape[1])
        return plain, self._first @ table @ self._second.T


def _table(cells: Ints, values: Floats, size: int) -> Floats:
    table = np.zeros(size * size)
    table[cells] = values
    return table.reshape(size, size)


def _along_rows(first: Floats, second: Floats, weights: Floats) -> Floats:
    """[i, k, m] is the sum over j of weights[i, j] first[k, i, j] second[m, i, j]."""
    sums: Floats = np.multiply(first, weights, order="C").swapaxes(0, 1) @ second.transpose(1, 2, 0)
    return sums


def _cosines(scores: Floats) -> Floats:
    # Powers of one exponential cost less than so many cosines.
    powers = np.ones((_DOUBLED, len(scores)), complex)
    powers[1:] = np.exp(1j * np.pi * ndtr(scores / _WARP))
    return powers.cumprod(axis=0).real.copy()


@cache
def _spectrum(rotated: bool) -> _Products:
    """The products, largest first, scaled such that the surface's variance is near 1."""
    k, m = np.indices((_FREQUENCIES, _FREQUENCIES)).reshape(2, -1)
    # Without rotation, a function of one axis alone belongs to the margins.
    keep = (np.hypot(k, m) <= _FREQUENCIES - 1) & ((k + m if rotated else k * m) > 0)
    k, m = k[keep], m[keep]
    variances = (1 + (k * k + m * m) / _KNEE**2) ** -_DECAY * np.where(k * m > 0, 1, 0.5)
    order = np.argsort(-variances, kind="stable")
    return _Products.of(k[order], m[order], np.sqrt(4 * variances[order] / variances.sum()))


_MARGINS = _Products.of(
    np.append(np.arange(_MARGIN_FREQUENCIES), np.zeros(_MARGIN_FREQUENCIES - 1, np.intp)),
    np.append(np.zeros(_MARGIN_FREQUENCIES, np.intp), np.arange(1, _MARGIN_FREQUENCIES)),
    np.ones(MARGINS),
)
