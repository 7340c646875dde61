"""Masses at single values, such as dry days or a policy's limit."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.margins.base import Margin
from estimation.margins.smooth.margin import SmoothMargin
from estimation.sample.sorted_column import SortedColumn

_NEIGHBOURS = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_SMALL_SHARE = 0.005
_LARGE_SHARE = 0.1
# More peaks than this are the heaps that people make by rounding.
_MOST_PEAKS = 3
# A density needs this many distinct values, and counts leave it this many values if they can.
FEWEST_DISTINCT, _FEWEST_LEFT = 4, 10
_COMMON_SHARE, _SPARSEST = 0.03, 3


def common_counts(column: SortedColumn) -> int:
    """How many of the least distinct values keep their own probability, if they are counts.

    Counts are whole numbers that start near 0 for their spread, and are so coarse that one besides
    0 holds a tenth of the sample. Finer steps, as of whole degrees, are taken for rounding.
    """
    values, n = column.values, column.n
    if not (column.has_ties and 0 <= values[0] <= max(values[3 * n // 4] - values[n // 4], 1)):
        return 0
    distinct = values[column.bounds[:-1]]
    # A pile at a cap or a round sum stands among whole numbers that are mostly not seen.
    sizes = column.run_sizes * (distinct - distinct[0] <= _SPARSEST * np.arange(len(distinct)))
    if sizes[distinct > 0].max() < _LARGE_SHARE * n + 2 or (distinct % 1).any():
        return 0
    # Steps of 10, say, or the codes of classes.
    if np.diff(distinct).min() > 1:
        return 0
    common = np.flatnonzero(sizes >= _COMMON_SHARE * n)[-1] + 1
    leaving_enough = np.count_nonzero(column.bounds[1:] <= n - _FEWEST_LEFT)
    return max(min(int(common), int(leaving_enough), len(sizes) - FEWEST_DISTINCT), 1)


def massive_runs(column: SortedColumn) -> Ints:
    """The runs of equal values that are far longer than rounding or repeated rows explain.

    A peak is three times as long as the runs near it. That is enough at 0 and at the ends, where
    masses are expected. Elsewhere it must also tower over the column's other runs.
    """
    if not column.has_ties:
        return np.empty(0, np.intp)
    sizes, n = column.run_sizes, column.n
    last = len(sizes) - 1
    runs = np.union1d(np.flatnonzero(sizes >= max(_SMALL_SHARE * n, 3)), [0, last])
    near = runs[:, None] + _NEIGHBOURS
    usual = np.where((near >= 0) & (near <= last), sizes[near.clip(0, last)], 0)
    # The second largest, as the neighbour of a mass can be another.
    usual = np.sort(usual, axis=1)[:, -2]
    next_door = np.minimum(sizes[np.abs(runs - 1)], sizes[last - np.abs(last - runs - 1)])
    usual = np.maximum(usual, next_door)
    size, is_zero = sizes[runs], column.values[column.bounds[runs]] == 0
    peak = (size >= 3 * usual + 3) | (is_zero & (runs == 0) & (size >= 2 * usual))
    if not peak.any():
        return runs[:0]
    lesser_peaks = np.sort(size[peak])[:-_MOST_PEAKS]
    rival = max(size[~peak].max(initial=1), lesser_peaks.max(initial=1))
    towers = (size >= 4 * rival + 6) | ((size >= _LARGE_SHARE * n + 5) & (not len(lesser_peaks)))
    return np.asarray(runs[peak & (towers | is_zero | (runs == 0) | (runs == last))])


@dataclass(frozen=True, eq=False)
class WithMasses(Margin):
    """`masses` at the rising `values`, and the rest of the probability spread as `rest`."""

    rest: SmoothMargin
    values: Floats
    masses: Floats

    @cached_property
    def share(self) -> float:
        """The probability that is not in the masses."""
        return 1 - math.fsum(self.masses)

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        return self.values, self.masses

    @property
    def ends(self) -> tuple[float, float]:
        first, last = self.rest.ends
        return min(first, float(self.values[0])), max(last, float(self.values[-1]))

    def cdf(self, x: Floats) -> Floats:
        passed = _running(self.masses)[self.values.searchsorted(x, side="right")]
        return np.minimum(self.share * self.rest.cdf(x) + passed, 1)

    def survival(self, x: Floats) -> Floats:
        ahead = _running(self.masses[::-1])[::-1][self.values.searchsorted(x, side="right")]
        return np.minimum(self.share * self.rest.survival(x) + ahead, 1)

    def quantile(self, probability: Floats) -> Floats:
        # Past `count` whole masses, the answer is the rest's quantile or else the next mass.
        count = self.cdf(self.values).searchsorted(probability)
        x = self.rest.quantile(self._left_over(probability, self.masses, count))
        next_mass = np.append(self.values, np.inf)[count]
        before = np.append(self.cdf(self.values) - self.masses, np.inf)[count]
        x = np.where(probability > before, next_mass, self._fenced(x, count))
        return np.where(probability == 1, self.ends[1], x)

    def upper_quantile(self, probability: Floats) -> Floats:
        beyond = self.survival(self.values)[::-1]
        count = (beyond + self.masses[::-1]).searchsorted(probability, side="right")
        x = self.rest.upper_quantile(self._left_over(probability, self.masses[::-1], count))
        next_mass = np.append(self.values[::-1], -np.inf)[count]
        reached = probability >= np.append(beyond, np.inf)[count]
        x = np.where(reached, next_mass, self._fenced(x, len(self.values) - count))
        return np.where(probability == 1, self.ends[0], x)

    def log_pdf(self, x: Floats) -> Floats:
        return self.rest.log_pdf(x) + math.log(self.share)

    def tail_shape(self, *, high: bool) -> float:
        return self.rest.tail_shape(high=high)

    def parameters(self) -> dict[str, Any]:
        masses = {"values": self.values.tolist(), "masses": self.masses.tolist()}
        return self.rest.parameters() | masses

    def _left_over(self, probability: Floats, masses: Floats, count: Ints) -> Floats:
        return np.clip((probability - _running(masses)[count]) / self.share, 0, 1)

    def _fenced(self, x: Floats, passed: Ints) -> Floats:
        fences = np.concatenate([[-np.inf], self.values, [np.inf]])
        return np.clip(x, fences[passed], fences[passed + 1])


def _running(masses: Floats) -> Floats:
    return np.concatenate([[0], masses.cumsum()])
