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
    """Find the runs of values strictly past the threshold. A gap of over `days` ends one.

    A weekend or a few missing rows do not, as nothing shows that x came back in between.
    """
    rows, threshold = source.rows, used.threshold
    if threshold is None:
        threshold = float(np.quantile(rows.x, used.quantile or 0.0))
    past = np.flatnonzero(rows.x > threshold if used.x_tail == "high" else rows.x < threshold)
    apart = np.diff(rows.clock[past]) > ticks(days)
    if ticks(days) >= rows.step.length:
        apart &= ~((np.diff(past) == 1) & rows.follows_closely(past[:-1]))
    first, last = np.append(past[:1], past[1:][apart]), np.append(past[:-1][apart], past[-1:])
    return replace(used, threshold=threshold, separation_days=days), Spans(first, last + 1)


def is_whole(rows: Rows, runs: Spans) -> Flags:
    """Whether each run is clear of holes and of the record's ends."""
    around = rows.stretches[rows.stretch_of(runs.first)]
    return ((around.first < runs.first) & (runs.stop < around.stop)) | (rows.listed is not None)


def are_complete(rows: Rows, used: EventsUsed, whole_x: Flags, whole_y: Flags) -> Flags:
    """Flag the events whose statistics are known, from those that were seen whole in x and in y.

    An extreme always is: gauges fail in floods, so to drop those would bias the tail low. The
    `excess` that goes with the extreme of one series by default does not cost it its place.
    """
    x_needs = used.x_statistic in NEED_THE_WHOLE
    only_goes_with_x = rows.y is None and used.y_statistic == "excess" and not x_needs
    y_needs = used.y_statistic in NEED_THE_WHOLE and not only_goes_with_x
    return (whole_x | (not x_needs)) & (whole_y | (not y_needs))


def _cut(source: Cuttable, used: EventsUsed) -> Cut:
    used, runs = runs_past(source, used, or_default(used.separation_days, source.rows.step.days))
    whole = is_whole(source.rows, runs)
    return Cut(used, runs, complete=are_complete(source.rows, used, whole, whole))


SPELLS = Kind(_cut, partner="excess", for_more=FOR_MORE, x_statistic="duration")
