"""Functions on [0, 1] that are linear between knots, and their exact integrals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Ints

MAX_KNOTS = 300
# Keeps 1 / width, and so every slope and density, far from overflow and rounding noise.
LEAST_WIDTH = 1e-9
_BUCKETS = 4096
_BUCKETS_PAY_FROM = 2000


@dataclass(frozen=True, eq=False)
class Knots:
    """Points that rise from 0 to 1."""

    points: Floats

    @cached_property
    def widths(self) -> Floats:
        return self.points[1:] - self.points[:-1]

    @cached_property
    def weights(self) -> Floats:
        """The trapezoid rule: weights @ values is the integral over [0, 1]."""
        return np.convolve(self.widths, [0.5, 0.5])

    @cached_property
    def moments(self) -> Floats:
        """moments @ values is the integral of x times the function."""
        squares = self.widths**2 / 6
        return self.weights * self.points + np.convolve(squares, [1.0, -1.0])

    def mirrored(self) -> "Knots":
        return Knots(1 - self.points[::-1])

    def locate(self, x: Floats) -> tuple[Ints, Floats]:
        """Each point's interval, and how far through it the point lies, from 0 to 1."""
        index = self._interval(np.ravel(x)).reshape(np.shape(x))
        return index, (x - self.points[index]) / self.widths[index]

    def interpolate(self, values: Floats, x: Floats) -> Floats:
        """The function with these `values` at the knots. A matrix holds one in each column."""
        index, fraction = self.locate(x)
        return (values[index].T * (1 - fraction.T) + values[index + 1].T * fraction.T).T

    def accumulate(self, values: Floats) -> Floats:
        """The integral from 0 to each knot. A matrix holds one function in each column."""
        integrals = np.zeros(values.shape)
        np.cumsum(((values[:-1] + values[1:]).T * (self.widths / 2)).T, axis=0, out=integrals[1:])
        return integrals

    def partial_weights(self, x: Floats) -> tuple[Ints, Floats, Floats]:
        """Each point's interval, and what its two knots weigh in the integral up to the point."""
        index, fraction = self.locate(x)
        length = x - self.points[index]
        right = length * fraction / 2
        return index, length - right, right

    def integrate(self, values: Floats, x: Floats) -> Floats:
        """The integral from 0 to x. A matrix holds one function in each column."""
        index, left, right = self.partial_weights(x)
        inside = values[index].T * left.T + values[index + 1].T * right.T
        return self.accumulate(values)[index] + inside.T

    def basis(self, x: Floats) -> Floats:
        """The matrix whose product with a function's values is its value at each x."""
        (index, fraction), rows = self.locate(x), np.arange(len(x))
        matrix = np.zeros((len(x), len(self.points)))
        matrix[rows, index], matrix[rows, index + 1] = 1 - fraction, fraction
        return matrix

    def basis_integrals(self, x: Floats) -> Floats:
        """The matrix whose product with a function's values is its integral from 0 to each x."""
        lengths = np.minimum(np.maximum(x[:, None] - self.points[:-1], 0), self.widths)
        right, matrix = lengths * lengths / (2 * self.widths), np.zeros((len(x), len(self.points)))
        matrix[:, 1:] = right
        matrix[:, :-1] += lengths - right
        return matrix

    def _interval(self, x: Floats) -> Ints:
        inner = self.points[1:-1]
        if len(x) < _BUCKETS_PAY_FROM:
            return inner.searchsorted(x, side="right")
        # A binary search mispredicts its branches. Only points near a knot need one.
        index: Ints = self._bucket_intervals[(x * _BUCKETS).astype(np.intp)]
        near = np.flatnonzero(index < 0)
        index[near] = inner.searchsorted(x[near], side="right")
        return index

    @cached_property
    def _bucket_intervals(self) -> Ints:
        """The interval that holds each of many even buckets, or -1 if a knot cuts the bucket."""
        at_edges = self.points[1:-1].searchsorted(np.arange(_BUCKETS + 2) / _BUCKETS, side="right")
        return np.where(at_edges[:-1] == at_edges[1:], at_edges[:-1], -1)
