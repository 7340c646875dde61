"""Intervals for return levels, and the band of their picture."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.errors import FitWarning, InvalidOptionError, UnsuitableMarginError
from estimation.inference.margin_errors import MarginErrors, Replicate
from estimation.inference.percentiles import Interval, percentiles
from estimation.joint import Joint
from estimation.margins.base import Margin
from estimation.margins.options import MarginOptions, known_fields
from estimation.queries.return_levels import checked_periods, level_of, return_levels
from estimation.remedies import completed
from estimation.sample.sorted_column import SortedColumn

_FIELDS = ["return_periods", "events_per_year", "x_tail", "y_tail"]
# Fewer for `parametric`, which fits ten laws each time, and for a long record.
_BAND_REFITS, _FEWER_REFITS, _LONG_RECORD = 199, 59, 2_000
# A longer record gets the band of one this long, which is somewhat too wide.
_MOST_BAND_VALUES = 20_000


@dataclass(frozen=True)
class LevelIntervals:
    """An interval for each period. `n_resamples` counts the replicates that the margins held."""

    return_periods: tuple[float, ...]
    x: tuple[Interval, ...]
    y: tuple[Interval, ...]
    warnings: tuple[FitWarning, ...]
    n_resamples: int


class LevelQuestion:
    """The arguments of `return_levels`, checked by answering them."""

    def __init__(self, joint: Joint, fields: Mapping[str, Any]) -> None:
        given = known_fields("return_levels", fields, _FIELDS)
        if "return_periods" not in given:
            raise InvalidOptionError("return_levels needs return_periods.")
        self._joint, self._answer = joint, return_levels(joint, **given)
        rate = given.get("events_per_year")
        self._probabilities = checked_periods(self._answer.return_periods, rate)[1]
        self._highs = [given.get(f"{name}_tail", "high") == "high" for name in "xy"]

    def replicate(self, margins: Sequence[Replicate]) -> Floats:
        """The levels of x, and those of y."""
        sides = zip(margins, self._highs, strict=True)
        return np.array([margin.levels(self._probabilities, high) for margin, high in sides])

    def intervals(self, replicates: Sequence[Floats], tail: float) -> LevelIntervals:
        answer = self._answer
        ends = _spanning(np.array([answer.x, answer.y]), replicates, tail).tolist()
        x, y = (tuple(map(Interval, *pair)) for pair in zip(*ends, strict=True))
        warnings = completed(answer.warnings, self._joint.asked_margins)
        periods = tuple(answer.return_periods.tolist())
        return LevelIntervals(periods, x, y, warnings, len(replicates))

    def notes(self) -> Iterator[str]:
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
