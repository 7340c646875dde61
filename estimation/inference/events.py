"""Intervals for the probabilities and return periods of `exceedances`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.copulas.base import Copula
from estimation.declarations import Limits, WrittenAs
from estimation.errors import InvalidOptionError
from estimation.inference.margin_errors import Replicate
from estimation.inference.percentiles import Interval, OpenInterval, percentiles
from estimation.joint import Joint
from estimation.options import PAPERS_FAMILY, Scale
from estimation.queries.corner import Corner, either_from
from estimation.queries.counting import Counting
from estimation.queries.exceedances import ExceedancesRequest, event_probabilities
from estimation.queries.points import checked_points
from estimation.queries.request import RANKS_UNLESS_SAID
from estimation.sample.repeats import without_copies
from estimation.warnings import FitWarning

# The size of the tails at which the copula's corner is measured.
_TAIL = np.array([0.05])
# With a power of 1, intervals end under the truth too often (benchmarks/coverage.py --tuning).
COUPLING_POWER = 0.5
# Where an event cannot happen, copulas are compared at this many pairs in the sample.
_LEAST_PAIRS = 0.1
_TINY = 1e-300
_MOST_POINTS = 100
_FewPoints = Annotated[
    Any, WrittenAs(Annotated[list[float], Limits(min_length=1, max_length=_MOST_POINTS)])
]


@dataclass(frozen=True, kw_only=True)
class ExceedancePoints(Counting):
    """The request of POST /v1/exceedances, less the fit, with up to 100 points."""

    scale: Scale = RANKS_UNLESS_SAID
    """`copula` for thresholds in [0, 1], or `data` for the sample's units."""
    x: _FewPoints
    """The threshold of x at each point."""
    y: _FewPoints
    """The threshold of y at each point."""


@dataclass(frozen=True)
class ReturnPeriodIntervals:
    """For each point, an interval in years. An end is null where it is endless."""

    x: tuple[OpenInterval, ...]
    """x passes its threshold."""
    y: tuple[OpenInterval, ...]
    """y passes its threshold."""
    both: tuple[OpenInterval, ...]
    """Both do."""
    either: tuple[OpenInterval, ...]
    """At least one does."""
    kendall: tuple[OpenInterval, ...]
    """The pair lies beyond the point's isoline of `either`."""


@dataclass(frozen=True)
class ProbabilityIntervals:
    """For each point, an interval for the probability of each event in one row."""

    x: tuple[Interval, ...]
    """x passes its threshold."""
    y: tuple[Interval, ...]
    """y passes its threshold."""
    both: tuple[Interval, ...]
    """Both do."""
    either: tuple[Interval, ...]
    """At least one does."""
    kendall: tuple[Interval, ...]
    """The pair lies beyond the point's isoline of `either`."""
    y_given_x: tuple[OpenInterval, ...]
    """y passes its threshold, given that x does. Both ends are null where x never can."""


@dataclass(frozen=True)
class ExceedanceIntervals:
    """Intervals for the answer of POST /v1/exceedances."""

    probability: ProbabilityIntervals
    """In one row."""
    return_period: ReturnPeriodIntervals | None
    """In years. Null without `events_per_year` or times."""
    warnings: tuple[FitWarning, ...]
    """Those of POST /v1/exceedances for the same points."""
    n_resamples: int
    """The replicates behind these intervals: all but those that a margin could not hold."""
    scale: Scale | None = None
    """The scale of the thresholds. Null in a job that an earlier release ran."""


class EventQuestion:
    """Joins the errors of the margins and of the copula in each resample.

    The copula's error is the ratio of a refit's probability to the fit's. A refit can lose a tail
    that the fit has more easily than find one that it missed, so the interval spans that error
    and its inverse.
    """

    def __init__(self, fit: Joint, given: Mapping[str, Any]) -> None:
        points = ExceedancePoints.from_field("exceedances", given)
        joint, asked = fit.on_scale(points.scale), points.settled(fit)
        self._thresholds = checked_points(joint, points.x, points.y)
        if not 1 <= len(self._thresholds[0]) <= _MOST_POINTS:
            raise InvalidOptionError(f"exceedances must have 1 to {_MOST_POINTS} points.")
        self.refits_margins, self._rate = points.scale == "data", asked.events_per_year
        self._method, self._answer = (
            fit.options.method,
            ExceedancesRequest(**vars(points)).ask(joint),
        )
        self._corner = Corner.of(fit.copula, asked.x_tail, asked.y_tail)
        self._own = np.array([self._answer.probability.x, self._answer.probability.y])
        n = without_copies(fit.require_sample("An interval"), fit.options.repeated_rows).sample.n
        self._compared_at = np.where(self._own > 0, self._own, _LEAST_PAIRS / n)

    def replicate(self, margins: Sequence[Replicate], copula: Copula) -> Floats:
        """Each variable's own probability, then the refitted copula's `both` and `kendall`."""
        p, q = self._own
        if self.refits_margins:
            p = margins[0].probabilities(self._thresholds[0], self._corner.x_high)
            q = margins[1].probabilities(self._thresholds[1], self._corner.y_high)
        refit = event_probabilities(replace(self._corner, copula=copula), *self._compared_at)
        return np.array([p, q, refit.both, refit.kendall])

    def intervals(self, replicates: Sequence[Floats], tail: float) -> ExceedanceIntervals:
        joined = self._joined(np.array(replicates))
        estimates = np.array(list(vars(self._answer.probability).values()))
        ends = [estimates, *(end for each in joined for end in percentiles(each, tail))]
        low, high = np.fmin.reduce(ends), np.fmax.reduce(ends)
        periods = None
        if (rate := self._rate) is not None:
            with np.errstate(divide="ignore", over="ignore"):
                periods = ReturnPeriodIntervals(
                    *_table(OpenInterval, 1 / (rate * high[:-1]), 1 / (rate * low[:-1]))
                )
        probability = ProbabilityIntervals(
            *_table(Interval, low[:-1], high[:-1]), *_table(OpenInterval, low[-1:], high[-1:])
        )
        warnings, scale = self._answer.warnings, self._answer.scale
        return ExceedanceIntervals(probability, periods, warnings, len(replicates), scale)

    def _joined(self, replicates: Floats) -> Iterator[Floats]:
        """Replicate × kind of event × point: with the copula's error, then with its inverse."""
        p, q, *refitted = replicates.transpose(1, 0, 2)
        q = _coupled(p, q, float(self._corner.both(_TAIL, _TAIL)[0] / _TAIL[0]) ** COUPLING_POWER)
        fitted = event_probabilities(self._corner, *self._compared_at)
        moved = event_probabilities(self._corner, p.ravel(), q.ravel())
        own = np.array([fitted.both, fitted.kendall])[:, None]
        errors = (np.array(refitted) + _TINY) / (own + _TINY)
        for factors in errors, 1 / errors:
            both, kendall = np.array([moved.both, moved.kendall]).reshape(errors.shape) * factors
            both = np.minimum(np.maximum(both, p + q - 1), np.minimum(p, q))
            either = either_from(p, q, both)
            y_given_x = np.divide(both, p, out=np.full(p.shape, np.nan), where=p > 0)
            yield np.stack([p, q, both, either, kendall.clip(both, either), y_given_x], axis=1)

    def notes(self, result: ExceedanceIntervals) -> Iterator[str]:
        redone = "the choice of family" if self._method == "parametric" else "the copula"
        if self.refits_margins:
            yield (
                f"The intervals of the exceedances refit the margins and {redone}. Past the sample "
                "they cover the truth only where the margins' tails and the copula's keep the "
                "form that was fitted."
            )
        else:
            yield f"The intervals of the exceedances refit {redone}, and take the ranks as exact."
        if self._method in PAPERS_FAMILY:
            yield "No refit of this family has tail dependence, so they do not allow for any."
        if any(interval.high == 0 for interval in result.probability.both):
            yield (
                "An interval from 0 to 0 means that the event is out of reach of nearly every "
                "refit, which does not prove that it cannot happen. Its return period is endless "
                "(null in JSON)."
            )
        if any(interval.low == 0 < interval.high for interval in result.probability.both):
            yield (
                "Where an interval reaches down to a probability of 0, the data allow a law that "
                "ends before the threshold, and the return period's upper end is endless (null in "
                "JSON)."
            )


def _coupled(p: Floats, q: Floats, strength: float) -> Floats:
    """q's replicates, reordered toward p's ranks by a `strength` from the copula's corner.

    Under strong dependence, `both` follows the smaller of p and q. The smaller of two noisy
    estimates is too low, and replicates that err separately would lower it a second time.
    """

    def ranks(values: Floats) -> Ints:
        return values.argsort(axis=0, kind="stable").argsort(axis=0)

    order = ranks(strength * ranks(p) + (1 - strength) * ranks(q))
    return np.take_along_axis(np.sort(q, axis=0), order, axis=0)


def _table(kind: type[Interval], low: Floats, high: Floats) -> list[Any]:
    return [tuple(map(kind, *ends)) for ends in zip(low.tolist(), high.tolist(), strict=True)]
