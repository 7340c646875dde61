"""Runs of x past a threshold, such as droughts and floods."""

from dataclasses import replace

import numpy as np

from estimation.series.events.base import Cut, Cuttable, Kind, or_default, ticks
from estimation.series.options import EventsUsed, Statistic
from estimation.series.rows import Rows
from estimation.series.spans import Flags, Spans

# These have no known value for an event that was seen in part.
NEED_THE_WHOLE: tuple[Statistic, ...] = ("duration", "excess", "sum", "mean")
FOR_MORE = "A threshold nearer to the usual values, a shorter separation_days"


def runs_past(source: Cuttable, used: EventsUsed, days: float) -> tuple[EventsUsed, Spans]:
    """A new run starts more than `days` after the last value strictly past the threshold."""
    rows, threshold = source.rows, used.threshold
    if threshold is None:
        threshold = float(np.quantile(rows.x, used.quantile or 0.0))
    past = np.flatnonzero(rows.x > threshold if used.x_tail == "high" else rows.x < threshold)
    apart = np.diff(rows.clock[past]) > ticks(days)
    first, last = np.append(past[:1], past[1:][apart]), np.append(past[:-1][apart], past[-1:])
    return replace(used, threshold=threshold, separation_days=days), Spans(first, last + 1)


def is_whole(rows: Rows, runs: Spans) -> Flags:
    """Whether each run is clear of holes and of the record's ends."""
    around = rows.stretches[rows.stretch_of(runs.first)]
    return (around.first < runs.first) & (runs.stop < around.stop)


def _cut(source: Cuttable, used: EventsUsed) -> Cut:
    used, runs = runs_past(source, used, or_default(used.separation_days, source.rows.step.days))
    needs_whole = used.x_statistic in NEED_THE_WHOLE or used.y_statistic in NEED_THE_WHOLE
    return Cut(used, runs, complete=is_whole(source.rows, runs) if needs_whole else None)


SPELLS = Kind(_cut, partner="excess", for_more=FOR_MORE, x_statistic="duration")
