"""What a sample's own counts rule out, whatever its distribution."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betaincinv

from estimation.arrays import Floats
from estimation.sample.sorted_column import SortedColumn

_MOST_RANKS = 100


@dataclass(frozen=True, eq=False)
class OrderBounds:
    """Some of the most extreme values, the most extreme first, turned by `sign` so that they fall.

    Each is reached with a probability of at least `least`, and passed with at most `most`.
    """

    sign: int
    values: Floats
    least: Floats
    most: Floats

    @classmethod
    def of(cls, column: SortedColumn, high: bool, inflation: float, doubt: float) -> Self:
        """Take Clopper and Pearson's bounds, each wrong with the chance `doubt`.

        A series has fewer independent values, but Markov's inequality holds for any.
        """
        n, sign = column.n, 1 if high else -1
        ranks = np.unique(np.geomspace(1, n / 2, _MOST_RANKS).astype(np.intp))
        shapes = ranks / inflation, (n + 1 - ranks) / inflation
        least = np.maximum(betaincinv(*shapes, doubt), doubt * ranks / n)
        most = np.asarray(betaincinv((ranks - 1) / inflation + 1, shapes[1], 1 - doubt), float)
        return cls(sign, sign * column.values[::-sign][ranks - 1], least, most)

    def probabilities(self, x: Floats, found: Floats) -> Floats:
        """Bring the probabilities of passing each x within the bounds."""
        passed = (-self.values).searchsorted(-self.sign * x)
        return found.clip(np.append(0, self.least)[passed], np.append(self.most, 1)[passed])

    def levels(self, probabilities: Floats, found: Floats) -> Floats:
        """Bring the levels of these probabilities within the bounds."""
        floor = np.append(self.values, -np.inf)[self.least.searchsorted(probabilities)]
        ceiling = np.append(np.inf, self.values)[self.most.searchsorted(probabilities)]
        return np.asarray(self.sign * (self.sign * found).clip(floor, ceiling))
