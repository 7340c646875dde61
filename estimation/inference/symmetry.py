"""Tests that the copula is its own image: with U and V swapped, or turned by half a circle.

The statistic is Σ (C_n - C'_n)² over the sample's points, where C'_n is the empirical copula of
the image (Genest, Nešlehová and Quessy, 2012; Genest and Nešlehová, 2014). A replicate replaces
each pair by its image on the toss of a coin, and ranks anew.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.inference.grids import comparable_ranks, empirical_copula, thinned
from estimation.inference.schemes import Coins
from estimation.sample.association import spearman
from estimation.sample.ranks import RankedSample
from estimation.sample.sorted_column import SortedColumn

# At how many ranks of each axis C_n is read: for the reported statistic, and for its p-value.
_REPORTED_LEVELS = 1_024
_COMPARED_LEVELS = 50
# Spreading ties over a grid takes the cube of its size.
_REPORTED_TIED_LEVELS = 200

Pair = tuple[Ints, Ints]


class SymmetryTest(ABC):
    name: str
    # The power of `Scheme.kept` that a replicate is divided by.
    caution = 1

    def __init__(self, sample: RankedSample, rng: np.random.Generator) -> None:
        self._sample, self._rho = sample, spearman(sample)
        self._edges = self._grid(_COMPARED_LEVELS)
        ranks = _untied(sample.x, rng), _untied(sample.y, rng)[sample.y_position]
        # Rank r has the slots 2r and 2r + 1: one for its own pair, one for the image that has it.
        self._slots, self._moves = [], []
        for own, image in zip(ranks, self._image(*ranks), strict=True):
            first = rng.integers(2, size=sample.n)
            self._slots.append(2 * own + first[own])
            self._moves.append(2 * image + 1 - first[image] - self._slots[-1])

    @property
    def is_possible(self) -> bool:
        """Whether the ties leave anything to compare. A 2 × 2 table is always its own image."""
        fewer, more = sorted(len(edges) - 1 for edges in self._edges)
        return fewer >= 2 and more >= 3

    def statistic(self) -> float:
        levels = _REPORTED_TIED_LEVELS if self._sample.has_ties else _REPORTED_LEVELS
        return self._observed(self._grid(levels))

    def observed(self) -> float:
        """The statistic on the replicates' coarser grid."""
        return self._observed(self._edges)

    def replicate(self, coins: Coins) -> float:
        if not self.is_possible:
            return 0.0
        x, y = (
            _cells(slots + moves * coins, edges)
            for slots, moves, edges in zip(self._slots, self._moves, self._edges, strict=True)
        )
        rows, columns = (len(edges) - 1 for edges in self._edges)
        counts = np.bincount(x * columns + y, minlength=rows * columns)
        return self._distance(counts.reshape(rows, columns).astype(np.float64))

    def _observed(self, edges: Pair) -> float:
        if not self.is_possible:
            return 0.0
        below = empirical_copula(self._sample, *edges) * self._sample.n
        return self._distance(np.diff(np.diff(below, axis=0), axis=1))

    def _distance(self, counts: Floats) -> float:
        gaps = (counts - self._table_image(counts)).cumsum(axis=0).cumsum(axis=1) / self._sample.n
        return max(0.0, float(np.vdot(counts, gaps**2)))

    @abstractmethod
    def _grid(self, levels: int) -> Pair:
        """Ranks from 0 to n along each axis, which the image maps onto themselves."""

    @abstractmethod
    def _image(self, x: Ints, y: Ints) -> Pair: ...

    @abstractmethod
    def _table_image(self, counts: Floats) -> Floats: ...


class Exchangeability(SymmetryTest):
    """(V, U) has the copula of (U, V)."""

    name = "exchangeability"

    @cached_property
    def _ranks(self) -> Ints:
        return comparable_ranks(self._sample.x.bounds, self._sample.y.bounds, self._rho)

    def _grid(self, levels: int) -> Pair:
        edges = thinned(self._ranks, levels)
        return edges, edges

    def _image(self, x: Ints, y: Ints) -> Pair:
        return y, x

    def _table_image(self, counts: Floats) -> Floats:
        return counts.T


class MirroredExchangeability(Exchangeability):
    """(U, 1 - V) is exchangeable, as in the paper's family under negative dependence."""

    name = "mirrored_exchangeability"

    def __init__(self, sample: RankedSample, rng: np.random.Generator) -> None:
        super().__init__(sample.mirrored(), rng)
        # Mirroring reorders the pairs inside each run of tied x.
        self._pairs = np.lexsort((-sample.y_position, sample.x.low))

    def replicate(self, coins: Coins) -> float:
        return super().replicate(coins[self._pairs])


class RadialSymmetry(SymmetryTest):
    """(1 - U, 1 - V) has the copula of (U, V)."""

    name = "radial_symmetry"
    # In a series, chance moves a sharp edge of the density far off centre. Reflected blocks blur
    # that edge rather than move it. Set by simulation on the paper's family.
    caution = 5

    @cached_property
    def _ranks(self) -> list[Ints]:
        n, columns = self._sample.n, (self._sample.x, self._sample.y)
        return [comparable_ranks(c.bounds, n - c.bounds[::-1], self._rho) for c in columns]

    def _grid(self, levels: int) -> Pair:
        n, halves = self._sample.n, (thinned(ranks, levels) for ranks in self._ranks)
        x, y = (np.union1d(half, n - half) for half in (h[2 * h <= n] for h in halves))
        return x, y

    def _image(self, x: Ints, y: Ints) -> Pair:
        return self._sample.n - 1 - x, self._sample.n - 1 - y

    def _table_image(self, counts: Floats) -> Floats:
        return counts[::-1, ::-1]


def _untied(column: SortedColumn, rng: np.random.Generator) -> Ints:
    """A rank for each sorted value, with ties in random order."""
    return np.argsort(column.low + rng.random(column.n)) if column.has_ties else column.low


def _cells(slots: Ints, edges: Ints) -> Ints:
    """The cell that each slot's rank among the slots falls in. Needs no sort."""
    taken = np.zeros(2 * len(slots), np.bool_)
    taken[slots] = True
    starts = np.flatnonzero(taken)[edges[1:-1]]
    sizes = np.diff(starts, prepend=0, append=len(taken))
    return np.arange(len(sizes), dtype=np.uint8).repeat(sizes)[slots].astype(np.intp)
