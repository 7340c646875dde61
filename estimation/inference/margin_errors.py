"""What one variable's own probability may really be, given how its margin is estimated."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.errors import UnsuitableMarginError
from estimation.margins.base import Margin
from estimation.margins.fitting import refit_margin
from estimation.margins.options import MarginOptions
from estimation.queries.corner import tail_probability
from estimation.sample.sorted_column import SortedColumn

_LARGEST = np.finfo(np.float64).max
_EDGE = np.finfo(np.float64).eps


@dataclass(frozen=True, eq=False)
class MarginErrors:
    """Replicates of the probability that a variable passes each of its `thresholds`.

    A resample's ranks, spread evenly over their cells, are uniform. Through the fitted margin F
    they give a sample of F that keeps the rows' pairing and blocks, and that is refitted as F*.
    The replicate is the probability under F of F*⁻¹(F(x)): the truth that would have led to the
    estimate, had the error been that of F*. This is exact for a location and a scale.

    F*(x) itself would repeat the estimate's error: after a fit with too light a tail, nearly every
    refit has one too, and the interval ends below the truth.
    """

    margin: Margin
    options: MarginOptions
    column: SortedColumn
    thresholds: Floats
    high: bool

    def replicate(self, positions: Ints, rng: np.random.Generator) -> Floats:
        """Raises UnsuitableMarginError if the margin cannot hold the resample."""
        low, high = self.column.low[positions], self.column.high[positions]
        ranks = np.sort((low + (high - low) * rng.random(len(positions))) / self.column.n)
        counted = self._counted(ranks, rng.random())
        if not self.margin.has_density:
            return counted
        values = self.margin.quantile(ranks.clip(_EDGE, 1 - _EDGE))
        if not np.isfinite(values).all():
            raise UnsuitableMarginError("A draw from the margin passes the largest double.")
        moved = self._moved(refit_margin(SortedColumn(np.sort(values)), self.options))
        # A quantile does not move inside a mass, though the mass is uncertain.
        at_mass = (self.margin.mass(self.thresholds) > 0) | (self.margin.mass(moved) > 0)
        return np.where(at_mass, counted, tail_probability(self.margin, moved, self.high))

    def _moved(self, refit: Margin) -> Floats:
        margin, x = self.margin, self.thresholds
        below, above = margin.cdf(x), margin.survival(x)
        moved = np.where(above < below, refit.upper_quantile(above), refit.quantile(below))
        # A threshold past the margin's end keeps its distance from the refit's end.
        with np.errstate(over="ignore", invalid="ignore"):
            moved += x - x.clip(*margin.quantile(np.array([0.0, 1.0])))
        return np.where(np.isnan(moved), x, moved).clip(-_LARGEST, _LARGEST)

    def _counted(self, ranks: Floats, fraction: float) -> Floats:
        """With k values in the event, its probability lies between the k-th rank and the next."""
        n, estimate = len(ranks), tail_probability(self.margin, self.thresholds, self.high)
        tails = np.concatenate([[0], 1 - ranks[::-1] if self.high else ranks, [1]])
        counted: Floats = np.interp(n * estimate + fraction, np.arange(n + 2), tails)
        return counted
