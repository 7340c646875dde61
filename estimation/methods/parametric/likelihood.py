"""The pseudo-likelihood of a family in several rotations, and at several values, at once.

A pair's term is the log of the copula's mean density over all that the pair may be: a point, a
segment or a rectangle. Independence gives 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints
from estimation.copulas.families.base import Family, Values
from estimation.copulas.families.copula import ROTATIONS
from estimation.copulas.families.position import Position
from estimation.methods.parametric.observations import Block

# With the rotations and the trial values, a piece's temporaries stay in the processor's cache.
_PIECE = 1_024
_LEAST_PROBABILITY = 1e-300


@dataclass(frozen=True, eq=False)
class Piece:
    """Some of a block, as indices (end, rotation, 1, pair) into an axis that all pieces share."""

    axis: Position
    u: Ints
    v: Ints
    counts: Floats

    def terms(self, family: Family, values: Values) -> Floats:
        """Values of the shape (rotation, trial, 1) give terms of (rotation, trial, pair)."""
        u, v = self._positions
        if len(self.u) == len(self.v) == 1:
            return family.log_density(u, v, values)
        if len(self.u) == 1:
            probability = _between(family.conditional(u, v, values))
        elif len(self.v) == 1:
            probability = _between(family.conditional(v, u, family.transposed(values)))
        else:
            values = tuple(
                value if other is value else np.where(self._under_diagonal, other, value)
                for value, other in zip(values, family.transposed(values), strict=True)
            )
            corners = family.low_high(u, v, values)
            probability = np.abs(corners[0, 0] - corners[0, 1] - corners[1, 0] + corners[1, 1])
        return np.log(np.maximum(probability, _LEAST_PROBABILITY) / self._size)

    @cached_property
    def _positions(self) -> tuple[Position, Position]:
        u, v = self.u, self.v
        if len(u) == len(v) == 2:
            # Measured from the nearer empty corner, a stray pair's rectangle keeps its digits.
            u, v = np.where(self._under_diagonal, v, u), np.where(self._under_diagonal, u, v)
            return self.axis.take(u[:, None]), self.axis.take(v)
        return self.axis.take(u if len(u) == 2 else u[0]), self.axis.take(
            v if len(v) == 2 else v[0]
        )

    @cached_property
    def _under_diagonal(self) -> NDArray[np.bool_]:
        under: NDArray[np.bool_] = (self.axis.below[self.u] - self.axis.below[self.v]).sum(0) > 0
        return under

    @cached_property
    def _size(self) -> Floats:
        widths = [_between(self.axis.take(ends)) for ends in (self.u, self.v) if len(ends) == 2]
        size: Floats = np.prod(widths, axis=0)
        return size


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The first half of the pieces' axis holds the sample's places; the second, their mirrors."""

    pieces: tuple[Piece, ...]

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> Self:
        sides = [side for block in blocks for side in (block.u, block.v)]
        below = np.concatenate([side.below.ravel() for side in sides])
        above = np.concatenate([side.above.ravel() for side in sides])
        axis, used, pieces = Position(np.append(below, above), np.append(above, below)), 0, []
        for block in blocks:
            rows, size = len(block.u.below) + len(block.v.below), len(block.counts)
            index = used + np.arange(rows * size).reshape(rows, 1, 1, size)
            u, v = index[: len(block.u.below)], index[len(block.u.below) :]
            used += rows * size
            for start in range(0, size, _PIECE):
                part = slice(start, start + _PIECE)
                pieces.append(Piece(axis, u[..., part], v[..., part], block.counts[part]))
        return cls(tuple(pieces))

    @property
    def axis(self) -> Position:
        return self.pieces[0].axis

    def rotated(self, rotations: Sequence[int]) -> "Likelihood":
        flips = np.array([ROTATIONS[rotation] for rotation in rotations]).T[:, :, None, None]
        u_shift, v_shift = flips * (len(self.axis.below) // 2)
        return Likelihood(tuple(replace(p, u=p.u + u_shift, v=p.v + v_shift) for p in self.pieces))

    def totals(self, family: Family, values: Values) -> Floats:
        first, *others = (piece.terms(family, values) @ piece.counts for piece in self.pieces)
        return sum(others, first)


def _between(ends: Position) -> Floats:
    """The distance between two ends, from the side on which both have their digits."""
    (a, b), (c, d) = ends.below, ends.above
    distance: Floats = np.abs(np.where(a + b < 1, a - b, c - d))
    return distance
