"""Stretches of rows, and one number from each."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints

Flags = NDArray[np.bool_]

_REDUCERS = {"max": np.maximum, "min": np.minimum, "sum": np.add, "mean": np.add}


@dataclass(frozen=True, eq=False)
class Spans:
    """Span i is the rows first[i] to stop[i] - 1. They are in order, and may overlap."""

    first: Ints
    stop: Ints

    @classmethod
    def cut_at(cls, first: Ints, n: int) -> Self:
        """All of n rows, in pieces."""
        return cls(first, np.append(first[1:], n)[: len(first)])

    @classmethod
    def of_rows(cls, n: int) -> Self:
        """Make a span of each of n rows."""
        bounds = np.arange(n + 1)
        return cls(bounds[:-1], bounds[1:])

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, chosen: Flags | Ints) -> "Spans":
        return Spans(self.first[chosen], self.stop[chosen])

    @property
    def last(self) -> Ints:
        return self.stop - 1

    @property
    def sizes(self) -> Ints:
        return self.stop - self.first

    def covers(self, n: int) -> Flags:
        """Flag those of n rows that are in a span. No two spans may overlap."""
        marks = np.zeros(n + 1, np.int8)
        marks[self.first[filled := self.sizes > 0]] = 1
        marks[self.stop[filled]] -= 1
        return marks.cumsum(dtype=np.int8)[:n].view(bool)

    def joined(self, runs: "Spans") -> "Spans":
        """Make one span of each run of these spans."""
        return Spans(self.first[runs.first], self.stop[runs.last])

    def packed(self) -> tuple[Ints, "Spans"]:
        """The rows of all spans, one after another, and each span's place among them."""
        stop = np.cumsum(self.sizes)
        rows = np.repeat(self.stop - stop, self.sizes) + np.arange(self.sizes.sum())
        return rows, Spans(stop - self.sizes, stop)

    def reduce(self, values: Floats, statistic: str) -> Floats:
        """The max, min, sum, mean or last of each span. An empty span's has no meaning."""
        if statistic == "last":
            return values[self.last]
        if not len(self):
            return np.empty(0)
        reducer, n = _REDUCERS[statistic], len(values)
        # reduceat takes no index past the last row, and also reduces what lies between the spans.
        edges = np.minimum(np.stack([self.first, self.stop], axis=1).ravel(), n - 1)
        found: Floats = reducer.reduceat(values, edges)[::2]
        lacks_last = (self.stop == n) & (self.first < n - 1)
        found[lacks_last] = reducer(found[lacks_last], values[-1])
        return found / self.sizes if statistic == "mean" else found


def first_highest(values: Floats, first: Ints) -> Ints:
    """Where each piece first reaches its maximum. The pieces start at `first`, from row 0."""
    highest = np.repeat(np.maximum.reduceat(values, first), np.diff(first, append=len(values)))
    rows = np.flatnonzero(values == highest)
    return rows[rows.searchsorted(first)]
