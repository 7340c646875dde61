"""The sample's own distribution, which ends at its least and greatest values."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import ndtr, ndtri

from estimation.arrays import Floats
from estimation.errors import MarginsNeededError
from estimation.margins.base import Margin
from estimation.sample.sorted_column import SortedColumn

_MOSTLY_TIED = 0.5
# Every double beyond this is a whole number, whatever it measures.
_LARGEST_COUNT = 2.0**53
MAX_SAVED_VALUES = 1_000


@dataclass(frozen=True, eq=False)
class EmpiricalMargin(Margin):
    """At values[j] the cdf jumps from below[j] to up_to[j]. Between values it is linear."""

    values: Floats
    below: Floats
    up_to: Floats

    @classmethod
    def of(cls, column: SortedColumn) -> Self:
        """Steps of 1/n for a discrete column. Otherwise lines that join the points i/(n+1)."""
        starts, ends, n = column.bounds[:-1], column.bounds[1:], column.n
        values = column.values[starts]
        if is_discrete(column):
            return cls(values, starts / n, ends / n)
        below, up_to = (starts + 1) / (n + 1), ends / (n + 1)
        below[0], up_to[-1] = 0, 1
        return cls(values, below, up_to)

    def thinned(self) -> "EmpiricalMargin":
        """Nearly the same on at most `MAX_SAVED_VALUES` values, closest in the tails."""
        if len(self.values) <= MAX_SAVED_VALUES:
            return self
        reach = -ndtri(min(self.up_to[0], 1 - self.below[-1], 1e-3))
        tails = ndtr(np.linspace(-reach, reach, MAX_SAVED_VALUES // 2))
        levels = np.concatenate([tails, np.linspace(0, 1, MAX_SAVED_VALUES // 2)])
        kept = np.unique(self.up_to.searchsorted(levels))
        below, up_to = self.below[kept], self.up_to[kept]
        if (self.below[1:] == self.up_to[:-1]).all():
            # A discrete column stays so: each value takes the mass of those dropped before it.
            below = np.concatenate([[0], up_to[:-1]])
        return EmpiricalMargin(self.values[kept], below, up_to)

    @property
    def has_density(self) -> bool:
        return False

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        jumps = self.up_to > self.below
        return self.values[jumps], (self.up_to - self.below)[jumps]

    def cdf(self, x: Floats) -> Floats:
        last = np.maximum(self.values.searchsorted(x, side="right") - 1, 0)
        following = np.minimum(last + 1, len(self.values) - 1)
        left, right = self.values[last], self.values[following]
        # In halves, as the differences can overflow.
        with np.errstate(all="ignore"):
            along = np.clip(np.nan_to_num((x / 2 - left / 2) / (right / 2 - left / 2)), 0, 1)
        rise = np.maximum(self.below[following] - self.up_to[last], 0)
        return np.where(x < self.values[0], 0.0, self.up_to[last] + along * rise)

    def survival(self, x: Floats) -> Floats:
        return 1 - self.cdf(x)

    def quantile(self, probability: Floats) -> Floats:
        reached = np.minimum(self.up_to.searchsorted(probability), len(self.values) - 1)
        before = np.maximum(reached - 1, 0)
        short = np.maximum(self.below[reached] - probability, 0)
        back = short / np.maximum(self.below[reached] - self.up_to[before], 1e-300)
        left, right = self.values[before], self.values[reached]
        # A weighted mean, as right - left can overflow.
        with np.errstate(over="ignore"):
            mean: Floats = left * back + right * (1 - back)
        return mean.clip(left, right)

    def upper_quantile(self, probability: Floats) -> Floats:
        return self.quantile(1 - probability)

    def log_pdf(self, x: Floats) -> Floats:
        raise MarginsNeededError('An empirical margin has no density. Use the kind "smooth".')

    def parameters(self) -> dict[str, Any]:
        tables = {name: getattr(self, name).tolist() for name in ("values", "below", "up_to")}
        return {"kind": "empirical", **tables}


def is_discrete(column: SortedColumn) -> bool:
    """Whether a value between two of the column's own may be impossible, as between counts."""
    if column.tied_share >= _MOSTLY_TIED:
        return True
    values = column.values
    return bool(max(-values[0], values[-1]) < _LARGEST_COUNT and (values == np.rint(values)).all())
