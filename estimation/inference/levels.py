"""Intervals for return levels, and the band of their picture."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.copulas.base import Copula
from estimation.errors import UnsuitableMarginError
from estimation.inference.margin_errors import MarginErrors, Replicate
from estimation.inference.percentiles import OpenInterval, percentiles
from estimation.joint import Joint
from estimation.margins.base import Margin
from estimation.margins.options import MarginOptions
from estimation.queries.return_levels import ReturnLevelsRequest, checked_periods, level_of
from estimation.sample.sorted_column import SortedColumn
from estimation.warnings import FitWarning

# Fewer for `parametric`, which fits ten laws each time, and for a long record.
_BAND_REFITS, _FEWER_REFITS, _LONG_RECORD = 199, 59, 2_000
# A longer record gets the band of one this long, which is somewhat too wide.
_MOST_BAND_VALUES = 20_000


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
        self._joint, self._answer, asked = (
            fit,
            request.ask(fit.on_scale(request.scale)),
            request.settled(fit),
        )
        self._probabilities = checked_periods(request.return_periods, asked.events_per_year)[1]
        self._highs = asked.x_tail == "high", asked.y_tail == "high"

    def replicate(self, margins: Sequence[Replicate], copula: Copula) -> Floats:
        """The levels of x, and those of y."""
        sides = zip(margins, self._highs, strict=True)
        return np.array([margin.levels(self._probabilities, high) for margin, high in sides])

    def intervals(self, replicates: Sequence[Floats], tail: float) -> LevelIntervals:
        answer = self._answer
        ends = _spanning(np.array([answer.x, answer.y]), replicates, tail).tolist()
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


def level_band(
    margin: Margin,
    options: MarginOptions,
    column: SortedColumn,
    probabilities: Floats,
    *,
    high: bool = True,
    confidence_level: float = 0.95,
) -> tuple[Floats, Floats]:
    """The low and the high end of an interval for the level of each tail probability.

    It is the same each time, and takes the values for independent. It is NaN if the margin
    cannot be refitted to most samples of itself.
    """
    errors, rng, found = MarginErrors(margin, options, column), np.random.default_rng(0), []
    slow = options.kind == "parametric" or column.n > _LONG_RECORD
    for _ in range(refits := _FEWER_REFITS if slow else _BAND_REFITS):
        ranks = np.sort(rng.random(min(column.n, _MOST_BAND_VALUES)))
        with suppress(UnsuitableMarginError):
            found.append(errors.at_ranks(ranks, rng).levels(probabilities, high))
    if 2 * len(found) < refits:
        return np.full(len(probabilities), np.nan), np.full(len(probabilities), np.nan)
    ends = _spanning(level_of(margin, probabilities, high), found, (1 - confidence_level) / 2)
    return ends[0], ends[1]


def _spanning(estimate: Floats, replicates: Sequence[Floats], tail: float) -> Floats:
    # Halves, as an endless level would make the interpolation between two replicates NaN.
    largest = np.finfo(float).max / 2
    low, high = percentiles(np.clip(replicates, -largest, largest), tail)
    return np.array([np.minimum(low, estimate), np.maximum(high, estimate)])
