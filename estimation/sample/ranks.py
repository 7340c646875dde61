"""A sample as two sorted margins and the permutation that pairs them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.sample.sorted_column import SortedColumn

# Steps of the R2 sequence (powers of 1 / the plastic number), which fills a square evenly.
_EVEN_STEPS = (0.7548776662466927, 0.5698402909980532)


@dataclass(frozen=True, eq=False)
class RankedSample:
    """Pair i is (x.values[i], y.values[y_position[i]]).

    Pairs are sorted by x, then y, and tied y values take their positions in that order. This form
    is the same for every row order of the input, so all that is computed from it is too.

    `rows` alone tells the order: pair i was the caller's rows[i]-th complete row, from 0. It is
    None for a derived sample, and for one that was stored without it.
    """

    x: SortedColumn
    y: SortedColumn
    y_position: Ints
    rows: Ints | None = None

    @property
    def n(self) -> int:
        return self.x.n

    @property
    def has_ties(self) -> bool:
        return self.x.has_ties or self.y.has_ties

    def paired_by(self, y_position: Ints) -> "RankedSample":
        """The same margins, ties included, joined by another permutation."""
        return _in_standard_order(self.x, self.y, y_position)

    def mirrored(self) -> "RankedSample":
        """The sample (x, -y)."""
        return _in_standard_order(
            self.x, SortedColumn(-self.y.values[::-1]), self.n - 1 - self.y_position
        )

    def take(self, rows: Ints) -> "RankedSample":
        """The given pairs, repeats allowed, ranked among themselves. Needs no sort."""
        copies = np.bincount(rows, minlength=self.n)
        y_copies = copies[_inverse(self.y_position)]
        first_x, first_y = np.cumsum(copies) - copies, np.cumsum(y_copies) - y_copies
        return _in_standard_order(
            SortedColumn(np.repeat(self.x.values, copies)),
            SortedColumn(np.repeat(self.y.values, y_copies)),
            np.repeat(first_y[self.y_position] - first_x, copies) + np.arange(len(rows)),
        )

    @property
    def in_row_order(self) -> tuple[Floats, Floats]:
        """The pairs as the caller gave them, or sorted where that order is not known."""
        order = slice(None) if self.rows is None else _inverse(self.rows)
        return self.x.values[order], self.y.values[self.y_position[order]]

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        """Pseudo-observations rank/(n+1), with tied values spread evenly over their ranks."""
        rows = np.arange(self.n)
        return (
            _spread(self.x, rows, _EVEN_STEPS[0]),
            _spread(self.y, self.y_position, _EVEN_STEPS[1]),
        )


def rank_pairs(x: Floats, y: Floats) -> RankedSample:
    """Rank complete pairs with one sort of each column."""
    x_order, y_order = np.argsort(x), np.argsort(y)
    # Adding 0.0 turns -0.0 into 0.0, whose order would otherwise show the row order.
    xs, ys = SortedColumn(x[x_order] + 0.0), SortedColumn(y[y_order] + 0.0)
    y_position = _x_ties_by_y(xs, _inverse(y_order)[x_order])
    rows = y_order[y_position] if xs.has_ties else x_order
    return RankedSample(xs, ys, _y_ties_by_x(ys, y_position), rows)


def _in_standard_order(x: SortedColumn, y: SortedColumn, y_position: Ints) -> RankedSample:
    return RankedSample(x, y, _y_ties_by_x(y, _x_ties_by_y(x, y_position)))


def _x_ties_by_y(x: SortedColumn, y_position: Ints) -> Ints:
    return _stable_order(_run_numbers(x)[_inverse(y_position)]) if x.has_ties else y_position


def _y_ties_by_x(y: SortedColumn, y_position: Ints) -> Ints:
    return _inverse(_stable_order(_run_numbers(y)[y_position])) if y.has_ties else y_position


def _run_numbers(margin: SortedColumn) -> Ints:
    return np.repeat(np.arange(len(margin.run_sizes)), margin.run_sizes)


def _stable_order(keys: Ints) -> Ints:
    """A stable argsort in linear time: numpy uses radix sort for 16-bit keys only."""
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    for shift in range(16, int(keys.max()).bit_length(), 16):
        order = order[np.argsort((keys >> shift).astype(np.uint16)[order], kind="stable")]
    return order


def _inverse(permutation: Ints) -> Ints:
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation))
    return inverse


def _spread(margin: SortedColumn, positions: Ints, step: float) -> Floats:
    if margin.has_ties:
        low, size = margin.low[positions], (margin.high - margin.low)[positions]
        fraction = (0.5 + step * np.arange(len(positions))) % 1
        positions = low + (fraction * size).astype(np.intp)
    return (positions + 1) / (margin.n + 1)
