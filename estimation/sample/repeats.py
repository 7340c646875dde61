"""Rows that are copies of other rows, told apart from rows that are equal by chance.

Copies vouch for each other, so a fit takes their noise for structure. But equal rows are normal
where both columns are discrete or coarsely rounded, and at a mass such as two dry days.
"""

from dataclasses import dataclass
from functools import cached_property
from math import isqrt
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints
from estimation.sample.ranks import RankedSample

RepeatPolicy = Literal["drop", "keep"]
# The fewest pairs that can be fitted.
_LEAST_DISTINCT = 10
# A common factor of this many counts is no accident.
_TABLE_CELLS = 20
# A row is lonely if chance would give it fewer equals than this.
_LONELY = 0.2
# Lonely rows must have this many times the equals that chance gives, and this many more.
_EXCESS_FACTOR = 2.0
_EXCESS_ROWS = 5.0
# The equals for each lonely row that count as widespread.
_WIDESPREAD = 0.5
# With a smaller share of rows off a ridge, one column may be a function of a discrete other.
_CONTINUOUS_WITNESSES = 0.25

# The fit, the margins and the warnings all ask about one sample.
_FOUND: WeakKeyDictionary[RankedSample, RankedSample | None] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Distinct:
    """A `sample` without its `surplus` copies. It has `rows` if the whole sample has."""

    sample: RankedSample
    surplus: int


def without_copies(sample: RankedSample, policy: RepeatPolicy | None = None) -> Distinct:
    """Leave out the rows that repeat others more often than the columns' ties explain.

    With none, or with the policy "keep", the result holds `sample` itself.

    Example:
        >>> from estimation.sample.ranks import rank_pairs
        >>> x, y = np.random.default_rng(0).random((2, 50))
        >>> result = without_copies(rank_pairs(np.tile(x, 3), np.tile(y, 3)))
        >>> result.sample.n, result.surplus
        (50, 100)
    """
    if policy == "keep" or not (sample.x.has_ties and sample.y.has_ties):
        return Distinct(sample, 0)
    if sample not in _FOUND:
        _FOUND[sample] = _thinned(sample)
    part = _FOUND[sample] or sample
    return Distinct(part, sample.n - part.n)


def _thinned(sample: RankedSample) -> RankedSample | None:
    rows = _DistinctRows(sample)
    if not _LEAST_DISTINCT <= len(rows.counts) < sample.n:
        return None
    kept = _own_counts(rows)
    if kept.sum() == sample.n:
        return None
    chosen = np.repeat(rows.first - (kept.cumsum() - kept), kept) + np.arange(kept.sum())
    part = sample.take(chosen)
    if sample.rows is None:
        return part
    # Of equal rows, the caller's first ones stay.
    in_order = sample.rows[np.lexsort((sample.rows, _value_numbers(rows.counts)))]
    return RankedSample(part.x, part.y, part.y_position, in_order[chosen].argsort().argsort())


class _DistinctRows:
    """Each distinct row: its first position, its count, and the numbers of its two values."""

    def __init__(self, sample: RankedSample) -> None:
        self._sample, x, y = sample, sample.x.values, sample.y.values[sample.y_position]
        self.first = np.flatnonzero(np.append(True, (x[1:] != x[:-1]) | (y[1:] != y[:-1])))
        self.counts: Ints = np.diff(self.first, append=sample.n)

    @cached_property
    def x(self) -> Ints:
        return _value_numbers(self._sample.x.run_sizes)[self.first]

    @cached_property
    def y(self) -> Ints:
        return _value_numbers(self._sample.y.run_sizes)[self._sample.y_position[self.first]]

    @property
    def fill_the_table(self) -> bool:
        return len(self.counts) == len(self._sample.x.run_sizes) * len(self._sample.y.run_sizes)

    @property
    def share_no_value(self) -> bool:
        return len(self.counts) == len(self._sample.x.run_sizes) == len(self._sample.y.run_sizes)

    def chance_equals(self) -> Floats:
        """How many equals chance gives each row: its values' shares, times the local dependence."""
        size, bins = len(self.counts), isqrt(len(self.counts))
        shares, places = np.ones(size), []
        for numbers in self.x, self.y:
            rows = np.bincount(numbers)
            shares *= rows[numbers]
            places.append(((rows.cumsum() - rows) * bins // size)[numbers])
        cell = places[0] * bins + places[1]
        equals: Floats = shares / size * np.bincount(cell)[cell]
        return equals

    def has_neighbour(self) -> NDArray[np.bool_]:
        """Whether another row is within one value in both columns, as on a discrete ridge."""
        width = int(self.y.max()) + 3
        keys, found = self.x * width + self.y, np.zeros(len(self.counts), dtype=bool)
        for offset in 1, width - 1, width, width + 1:
            other = keys.searchsorted(keys + offset).clip(max=len(keys) - 1)
            matched = keys[other] == keys + offset
            found |= matched
            found[other[matched]] = True
        return found

    def is_mass(self) -> NDArray[np.bool_]:
        """Common rows at a floor, a cap or 0 in both columns."""
        sample, found = self._sample, self.counts >= 2 * np.median(self.counts)
        for column, positions in (sample.x, self.first), (sample.y, sample.y_position[self.first]):
            found &= np.isin(column.values[positions], [column.values[0], 0, column.values[-1]])
        return found


def _own_counts(rows: _DistinctRows) -> Ints:
    """How often each distinct row would occur without copies."""
    counts = rows.counts // _whole_copies(rows)
    chance, mass = rows.chance_equals(), rows.is_mass()
    lonely = ((chance < _LONELY) | rows.share_no_value) & ~mass
    if not (counts[lonely] > 1).any():
        return counts
    witnesses = lonely & ~rows.has_neighbour()
    if rows.share_no_value and witnesses.sum() >= _CONTINUOUS_WITNESSES * len(counts):
        # Rounding that made whole rows equal would have tied single values too.
        limit = 0.0
    else:
        limit = _EXCESS_FACTOR * chance[witnesses].sum() + _EXCESS_ROWS
        # Mostly discrete data heap on favourite pairs, so there copying must be widespread.
        if lonely.mean() < 0.5:
            limit = max(limit, _WIDESPREAD * witnesses.sum())
    if (counts[witnesses] - 1).sum() <= limit:
        return counts
    # Where rows may well be equal, take them to be copied as often as the lonely ones are.
    thinned = np.rint(counts / counts[witnesses].mean()).astype(np.intp)
    return np.where(lonely, 1, np.maximum(thinned, 1))


def _whole_copies(rows: _DistinctRows) -> int:
    """How many times the whole sample was given. A small table or a full design proves nothing."""
    factor = int(np.gcd.reduce(rows.counts))
    singles = float(np.mean(rows.counts == factor))
    if singles == 1 and rows.fill_the_table:
        return 1
    return factor if singles >= 0.5 or (singles > 0 and len(rows.counts) >= _TABLE_CELLS) else 1


def _value_numbers(run_sizes: Ints) -> Ints:
    return np.repeat(np.arange(len(run_sizes)), run_sizes)
