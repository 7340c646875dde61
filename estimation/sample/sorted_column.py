"""One variable's sorted values: its ties and its quantiles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class SortedColumn:
    """Sorted values. The one at position i (from 0) has the pseudo-observation (i+1)/(n+1)."""

    values: Floats

    @property
    def n(self) -> int:
        return len(self.values)

    @cached_property
    def has_ties(self) -> bool:
        return bool((self.values[1:] == self.values[:-1]).any())

    @cached_property
    def bounds(self) -> Ints:
        """The position where each run of equal values starts, then n."""
        return np.flatnonzero(np.concatenate([[True], self.values[1:] != self.values[:-1], [True]]))

    @cached_property
    def run_sizes(self) -> Ints:
        return np.diff(self.bounds)

    @cached_property
    def low(self) -> Ints:
        """For each position, the number of smaller values."""
        return np.repeat(self.bounds[:-1], self.run_sizes) if self.has_ties else np.arange(self.n)

    @cached_property
    def high(self) -> Ints:
        """For each position, the number of values that are not larger."""
        return np.repeat(self.bounds[1:], self.run_sizes) if self.has_ties else self.low + 1

    @cached_property
    def tied_pairs(self) -> int:
        return int(self.run_sizes @ (self.run_sizes - 1)) // 2 if self.has_ties else 0

    @property
    def tied_share(self) -> float:
        """The share of values that equal another."""
        return 1 - int(np.count_nonzero(self.run_sizes == 1)) / self.n if self.has_ties else 0.0

    def quantile(self, probabilities: Floats) -> Floats:
        """Values in the data's units: linear between order statistics, never beyond them."""
        n = len(self.values)
        position = np.minimum(np.maximum(probabilities * (n + 1.0) - 1.0, 0.0), n - 1.0)
        index = np.minimum(position, n - 2.0).astype(np.intp)
        below, above, weight = self.values[index], self.values[index + 1], position - index
        # A weighted mean, as above - below can overflow. Clipping keeps tied values exact.
        with np.errstate(over="ignore"):
            mean: Floats = below * (1 - weight) + above * weight
        inside: Floats = np.minimum(np.maximum(mean, below), above)
        return inside
