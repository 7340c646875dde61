"""Copulas whose density is bilinear between knots, so that all else follows exactly."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.copulas.base import Copula, within_frechet_bounds
from estimation.copulas.knots import Knots

_TRUSTED_STEPS = 4


class _Corner:
    """Integrals of a bilinear density from its first row and column, in which nothing cancels."""

    def __init__(self, rows: Knots, columns: Knots, density: Floats) -> None:
        self._rows, self._columns, self._density = rows, columns, density
        self._over_u = rows.accumulate(density)
        self._over_v = np.ascontiguousarray(columns.accumulate(density.T).T)
        self._over_both = rows.accumulate(self._over_v)

    def integral(self, u: Floats, v: Floats) -> Floats:
        size = len(self._density)
        row, u_left, u_right = self._rows.partial_weights(u)
        column, left, right = self._columns.partial_weights(v)
        corner = row * size + column

        def along_v(integrals: Floats, values: Floats, at: Ints) -> Floats:
            return integrals.take(at) + left * values.take(at) + right * values.take(at + 1)

        return (
            along_v(self._over_both, self._over_u, corner)
            + u_left * along_v(self._over_v, self._density, corner)
            + u_right * along_v(self._over_v, self._density, corner + size)
        )


@dataclass(frozen=True, eq=False)
class GridCopula(Copula):
    """density[i, j] >= 0 is at (knot i, knot j). Each row and each column integrates to 1."""

    knots: Knots
    density: Floats

    @property
    def rho(self) -> float:
        centred = self.knots.moments - self.knots.weights / 2
        return 12 * float(centred @ self.density @ centred)

    @property
    def smallest_tail(self) -> float:
        """The least tail probability at which `corner` can be trusted.

        The density is bounded, so a dependent tail fades within the outermost steps, whatever
        the data said.
        """
        return _TRUSTED_STEPS * float(self.knots.widths[[0, -1]].max())

    def _pdf(self, u: Floats, v: Floats) -> Floats:
        row, across = self.knots.locate(u)
        column, along = self.knots.locate(v)
        corner = row * self._size + column
        left, right = (self._between_rows(self.density, at, across) for at in (corner, corner + 1))
        return left * (1 - along) + right * along

    def _corner(self, p: Floats, q: Floats, *, u_high: bool, v_high: bool) -> Floats:
        if (u_high, v_high) not in self._corners:
            rows, columns = (
                self.knots.mirrored() if high else self.knots for high in (u_high, v_high)
            )
            density = self.density[:: -1 if u_high else 1, :: -1 if v_high else 1]
            self._corners[u_high, v_high] = _Corner(rows, columns, np.ascontiguousarray(density))
        return within_frechet_bounds(self._corners[u_high, v_high].integral(p, q), p, q)

    def _cdf_v_given_u(self, u: Floats, v: Floats) -> Floats:
        row, across = self.knots.locate(u)
        column, left, right = self.knots.partial_weights(v)
        corner = row * self._size + column
        probability = (
            self._between_rows(self._over_v, corner, across)
            + left * self._between_rows(self.density, corner, across)
            + right * self._between_rows(self.density, corner + 1, across)
        )
        return np.where(v < 1, np.minimum(probability, 1), 1.0)

    def _cdf_u_given_v(self, u: Floats, v: Floats) -> Floats:
        return self._transposed._cdf_v_given_u(v, u)

    def _quantile_v_given_u(self, u: Floats, probability: Floats) -> Floats:
        """Bisect for the interval, inside which the conditional cdf is a quadratic."""
        row, across = self.knots.locate(u)
        first = row * self._size
        corner, candidates = first.copy(), self._size - 1
        while half := candidates // 2:
            corner += half * (self._between_rows(self._over_v, corner + half, across) < probability)
            candidates -= half
        column = corner - first
        width = self.knots.widths[column]
        rest = (probability - self._between_rows(self._over_v, corner, across)) / width
        left, right = (self._between_rows(self.density, at, across) for at in (corner, corner + 1))
        # This form of the root does not cancel where the density is flat.
        root = np.sqrt(np.maximum(left * left + 2 * (right - left) * rest, 0))
        fraction = np.clip(2 * rest / np.maximum(left + root, 1e-200), 0, 1)
        v = np.minimum(self.knots.points[column] + width * fraction, 1)
        return np.where(probability < 1, v, 1.0)

    def _quantile_u_given_v(self, v: Floats, probability: Floats) -> Floats:
        return self._transposed._quantile_v_given_u(v, probability)

    def _cells(self, edges: Floats) -> Floats:
        integrals = self.knots.basis_integrals(edges)
        strips = integrals[1:] - integrals[:-1]
        return strips @ self.density @ strips.T

    def parameters(self) -> dict[str, Any]:
        return {
            "kind": "expansion",
            "knots": self.knots.points.tolist(),
            "density": self.density.tolist(),
        }

    def _between_rows(self, table: Floats, corner: Ints, fraction: Floats) -> Floats:
        """Interpolate from a flat position in a table to the one in the next row."""
        low = table.take(corner)
        return low + fraction * (table.take(corner + self._size) - low)

    @property
    def _size(self) -> int:
        return len(self.density)

    @cached_property
    def _corners(self) -> dict[tuple[bool, bool], _Corner]:
        return {}

    @cached_property
    def _over_v(self) -> Floats:
        return np.ascontiguousarray(self.knots.accumulate(self.density.T).T)

    @cached_property
    def _transposed(self) -> "GridCopula":
        return GridCopula(self.knots, np.ascontiguousarray(self.density.T))
