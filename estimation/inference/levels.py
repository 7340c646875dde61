"""Intervals for what needs the margins alone, such as return levels and their picture's band."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.errors import UnsuitableMarginError
from estimation.inference.margin_errors import Replicate
from estimation.inference.percentiles import OpenInterval, percentiles
from estimation.inference.replicator import MarginReplicator, about_refusals
from estimation.inference.resampling import Plan, Progress, SuitedIntervals, replicates
from estimation.joint import Joint
from estimation.options import chosen_seed
from estimation.queries.return_levels import ReturnLevelsRequest, checked_periods, level_bounds
from estimation.series.bounds import kept_within
from estimation.warnings import FitWarning


@dataclass(frozen=True)
class LevelIntervals:
    """Intervals for the answer of POST /v1/return-levels."""

    return_periods: tuple[float, ...]
    """The periods asked for, in years."""
    x: tuple[OpenInterval, ...]
    """For each one, an interval for the level of x."""
    y: tuple[OpenInterval, ...]
    """The same for y."""
    warnings: tuple[FitWarning, ...]
    """Those of POST /v1/return-levels for the same periods."""
    n_resamples: int
    """The replicates behind these intervals: all but those that a margin could not hold."""


class LevelQuestion:
    """Follows both variables' levels through the resamples."""

    refits_margins = True

    def __init__(self, fit: Joint, given: Mapping[str, Any]) -> None:
        request = ReturnLevelsRequest.from_field("return_levels", given)
        self._joint, self._asked = fit, request.settled(fit)
        self._answer = request.ask(fit.on_scale(request.scale))
        self._probabilities = checked_periods(request.return_periods, self._asked.events_per_year)[
            1
        ]

    def replicate(self, margins: Sequence[Replicate], copula: Copula | None = None) -> Floats:
        """The levels of x, and those of y."""
        sides = zip(margins, (self._asked.x_tail, self._asked.y_tail), strict=False)
        return np.array([each.levels(self._probabilities, tail == "high") for each, tail in sides])

    def intervals(self, replicates: Sequence[Floats], tail: float) -> LevelIntervals:
        answer, bounds = self._answer, level_bounds(self._joint, self._asked)
        within = [(each[0], kept_within(bounds, "y", each[-1], each[0])) for each in replicates]
        ends = spanning(np.array([answer.x, answer.y]), np.array(within), tail).tolist()
        x, y = (tuple(map(OpenInterval, *pair)) for pair in zip(*ends, strict=True))
        periods = tuple(answer.return_periods.tolist())
        return LevelIntervals(periods, x, y, answer.warnings, len(replicates))

    def notes(self, result: LevelIntervals) -> Iterator[str]:
        yield (
            "The intervals of the return levels refit the margins. Past the sample they cover the "
            "truth only where a margin's tail keeps the form that was fitted."
        )
        if not self._joint.has_density:
            yield "An empirical margin's intervals stop at the ends of its sample."


class Resampled(NamedTuple):
    """What each replicate gave, and the share of them that an interval leaves out on each side."""

    values: list[Floats]
    tail: float
    plan: Plan
    warnings: tuple[FitWarning, ...]


def resample_margins(
    fit: Joint,
    asked: SuitedIntervals,
    measure: Callable[[Sequence[Replicate]], Floats],
    progress: Progress | None = None,
) -> Resampled:
    """Measure the margins' replicates, which are those of an `intervals` job with these options."""
    plan, count = asked._planned(fit, "An interval", with_margins=True), asked.n_resamples
    margins = MarginReplicator.of(fit, plan, asked.confidence_level)

    def step(rng: np.random.Generator, margins_rng: np.random.Generator) -> Floats | str:
        try:
            return measure(margins.replicate(plan.scheme.drawn(rng), margins_rng))
        except UnsuitableMarginError as refusal:
            return str(refusal)

    steps = list(replicates(step, count, chosen_seed(asked.seed), progress))
    warnings = [*plan.about_intervals(count, asked.confidence_level)]
    warnings += about_refusals([each for each in steps if isinstance(each, str)], count)
    values = [each for each in steps if not isinstance(each, str)]
    return Resampled(values, plan.scheme.tail(asked.confidence_level), plan, tuple(warnings))


def spanning(estimate: Floats, replicates: Floats, tail: float) -> Floats:
    """Return the percentile interval, widened to hold the estimate. That of NaN is NaN."""
    # Halves, as an endless level would make the interpolation between two replicates NaN.
    largest = np.finfo(float).max / 2
    low, high = percentiles(replicates.clip(-largest, largest), tail)
    return np.array([np.minimum(low, estimate), np.maximum(high, estimate)])
