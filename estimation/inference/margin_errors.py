"""What one variable's own probabilities and levels may really be, given how they are estimated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import boxcox1p, inv_boxcox1p

from estimation.arrays import Floats, Ints
from estimation.errors import UnsuitableMarginError
from estimation.inference.order_bounds import OrderBounds
from estimation.margins.base import Margin
from estimation.margins.distributions.law import TINY
from estimation.margins.fitting import refit_margin
from estimation.margins.options import MarginOptions
from estimation.margins.smooth.masses import common_counts
from estimation.margins.smooth.tails import outer_count
from estimation.queries.corner import tail_probability
from estimation.queries.return_levels import level_of
from estimation.sample.sorted_column import SortedColumn

_LARGEST = np.finfo(np.float64).max
_EDGE = np.finfo(np.float64).eps
# The tail begins at the quartile, or past any point mass, and is tabled at these falls of log p.
_TAIL_SHARE, _FALLS = 0.25, np.sinh(np.linspace(0, 4.5, 181))
_MOST_STRETCH = 1e3
# How much a smooth tail's prior may be off, and the number of values that weigh as much as it does.
PRIOR_DOUBT, _PRIOR_VALUES = 0.33, 40
# A series' extremes cluster less than its values do: by this power of their inflation.
EXTREMES_POWER = 0.5


@dataclass(frozen=True, eq=False)
class MarginErrors:
    """Draws replicates of a margin that was fitted with these `options` to this `column`.

    In a series, so many values (`inflation`) are worth one independent value. No replicate is one
    that the column's counts rule out at the level `doubt`.
    """

    margin: Margin
    options: MarginOptions
    column: SortedColumn
    inflation: float = 1.0
    doubt: float = 0.005

    @cached_property
    def bounds(self) -> tuple[OrderBounds, ...]:
        """For the low tail, and for the high one."""
        return tuple(
            OrderBounds.of(self.column, h, self.inflation, self.doubt) for h in (False, True)
        )

    def replicate(self, positions: Ints, rng: np.random.Generator) -> "Replicate":
        """A resample's ranks, spread evenly over their cells, are uniform.

        Through the margin they give a sample of it that keeps the rows' pairing and blocks.
        Raises UnsuitableMarginError if that cannot be refitted.
        """
        low, high = self.column.low[positions], self.column.high[positions]
        ranks = np.sort((low + (high - low) * rng.random(len(positions))) / self.column.n)
        refit = margin = self.margin
        fraction, power = rng.random(), 1.0
        if margin.has_density:
            values = np.sort(margin.quantile(ranks.clip(_EDGE, 1 - _EDGE)))
            if not np.isfinite(values).all():
                raise UnsuitableMarginError("A draw from the margin passes the largest double.")
            if (
                len(margin.atoms[0])
                and self.options.threshold is None
                and common_counts(self.column)
            ):
                values = np.ceil(values)
            refit = refit_margin(SortedColumn(values), self.options)
            if self.options.kind == "smooth" and self.options.threshold is None:
                weight = _PRIOR_VALUES / (
                    _PRIOR_VALUES + outer_count(len(ranks) / self.inflation**EXTREMES_POWER)
                )
                power = np.exp(PRIOR_DOUBT * weight**0.5 * rng.normal())
        return Replicate(margin, refit, self.options, ranks, fraction, power, self.bounds)


@dataclass(frozen=True, eq=False)
class Replicate:
    """The truth that would have led to the `margin` F, had its error been that of the `refit` F*.

    Its probability at x is that under F of F*⁻¹(F(x)), which is exact for a location and a scale.
    F*(x) itself would repeat the estimate's error: after a fit with too light a tail, nearly every
    refit has one too, and the interval ends below the truth.

    That never passes an end of F, and runs away where F* is much lighter. So in the tail, a level's
    distance from the quartile is instead stretched by as much as the refit shrank it. This too is
    exact for a location and a scale, and it reverses the error of a shape.

    Every refit of a smooth margin leans on the same prior, so none shows the prior's own error.
    That is drawn apart, as a `power` that bends the log of the tail's probability.
    """

    margin: Margin
    refit: Margin
    options: MarginOptions
    ranks: Floats
    fraction: float
    power: float
    bounds: tuple[OrderBounds, ...]

    def probabilities(self, x: Floats, high: bool) -> Floats:
        """Of passing each x."""
        margin, refit = self.margin, self.refit
        counted = self._counted(tail_probability(margin, x, high), high)
        if not margin.has_density:
            return counted
        below, above = margin.cdf(x), margin.survival(x)
        moved = np.where(above < below, refit.upper_quantile(above), refit.quantile(below))
        # A threshold past the margin's end keeps its distance from the refit's end.
        with np.errstate(over="ignore", invalid="ignore"):
            moved += x - x.clip(*margin.ends)
        moved = np.where(np.isnan(moved), x, moved).clip(-_LARGEST, _LARGEST)
        found = tail_probability(margin, moved, high)
        if table := self._tail(high):
            logs, outwards = table
            along = x if high else -x
            tabled = np.exp(np.interp(along, outwards, logs, right=-np.inf))
            found = np.where(along > outwards[0], tabled, found)
        found = self.bounds[high].probabilities(x, self._bent(found, inv_boxcox1p))
        # A quantile does not move inside a mass, though the mass is uncertain.
        at_mass = (margin.mass(x) > 0) | (margin.mass(moved) > 0)
        return np.where(at_mass, counted, found)

    def levels(self, probabilities: Floats, high: bool) -> Floats:
        """That are passed with each of these probabilities."""
        margin = self.margin
        counted = level_of(margin, self._uncounted(probabilities, high), high)
        if not margin.has_density:
            return counted
        bent = self._bent(probabilities, boxcox1p)
        found = self._composed(bent, high)
        if table := self._tail(high):
            logs, outwards = table
            tabled = np.interp(-np.log(bent), -logs, outwards) * (1 if high else -1)
            found = np.where(np.log(bent) < logs[0], tabled, found)
        found = self.bounds[high].levels(probabilities, found)
        return np.where(margin.mass(level_of(margin, probabilities, high)) > 0, counted, found)

    @np.errstate(all="ignore")
    def _bent(self, probabilities: Floats, bend: np.ufunc) -> Floats:
        """From the middle of the values to which the tail was fitted, outwards."""
        start = outer_count(len(self.ranks)) / len(self.ranks) / np.e
        bent = start * np.exp(-bend(np.log(start / probabilities), self.power))
        return np.where((probabilities > 0) & (probabilities < start), bent + TINY, probabilities)

    def _composed(self, probabilities: Floats, high: bool) -> Floats:
        levels = level_of(self.margin, probabilities, high)
        # A refit may end short of a level, which would send the replicate to the margin's own end.
        least, most = probabilities**2 / _MOST_STRETCH, 1 - (1 - probabilities) / _MOST_STRETCH
        moved = tail_probability(self.refit, levels, high).clip(least, most)
        return level_of(self.margin, moved, high)

    @np.errstate(all="ignore")
    def _tail(self, high: bool) -> tuple[Floats, Floats] | None:
        """Logs of probabilities, and their levels: of -x if low. None towards a true bound."""
        margin, options, n, sign = self.margin, self.options, len(self.ranks), 1 if high else -1
        end, bound = margin.ends[high], options.upper if high else options.lower
        if end in (0, bound, options.threshold, *margin.atoms[0]):
            return None
        past_masses = tail_probability(margin, margin.atoms[0], high).min(initial=1)
        logs = np.log(min(_TAIL_SHARE, past_masses / 2)) - _FALLS
        own, theirs = (sign * level_of(each, np.exp(logs), high) for each in (margin, self.refit))
        stretches = np.fmin((own - own[0]) / (theirs - theirs[0]), _MOST_STRETCH)
        steps = np.diff(np.maximum.accumulate(np.nan_to_num((own - own[0]) * stretches)))
        past = int(np.count_nonzero(logs > -np.log(n)))
        if np.isfinite(end) and stretches[past] > 1:
            # No sample shows that a law ends. A tail that is longer than the fit's does not.
            widths = np.diff(_FALLS)[past:]
            steps[past:] = np.maximum.accumulate(steps[past:] / widths) * widths
        start = sign * self._composed(np.exp(logs[:1]), high)
        outwards = np.append(start, start + steps.cumsum())
        if not np.isfinite(outwards[0]):
            return None
        return logs, np.fmin(outwards, _LARGEST if bound is None else sign * bound)

    def _counted(self, estimates: Floats, high: bool) -> Floats:
        """With k values in the event, its probability lies between the k-th rank and the next."""
        n = len(self.ranks)
        return np.asarray(
            np.interp(n * estimates + self.fraction, np.arange(n + 2), self._tails(high))
        )

    def _uncounted(self, probabilities: Floats, high: bool) -> Floats:
        n = len(self.ranks)
        places = np.interp(probabilities, self._tails(high), np.arange(n + 2)) - self.fraction
        return np.asarray(np.clip(places / n, 0, 1))

    def _tails(self, high: bool) -> Floats:
        return np.concatenate([[0], 1 - self.ranks[::-1] if high else self.ranks, [1]])
